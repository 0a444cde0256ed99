"""Other plans that are known for a week. No plan is called optimal beside a cheaper one."""

from dataclasses import replace

from locoplan._plan.plan import PlanData
from locoplan._planning.previous import was_planned_for
from locoplan._solving.supervisor import Solution
from locoplan._week.week import WeekData


def least_known_cost(plan: PlanData) -> float:
    """The plan's own, or that of a cheaper plan which was known when it was made."""
    rival = plan.summary.get("cheaper_plan_cost")
    return min(rival, plan.total_cost) if isinstance(rival, float) else plan.total_cost


def beside_earlier(solution: Solution, earlier: PlanData | None, week: WeekData) -> Solution:
    """The solution, knowing of the earlier publication if that is a cheaper plan for this very week.

    It can be, even beside a proven optimum, if it has a relay.
    """
    if earlier and least_known_cost(earlier) < solution.least_cost and was_planned_for(earlier, week):
        return replace(solution, rival_cost=least_known_cost(earlier))
    return solution
