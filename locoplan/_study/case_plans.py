"""The plan that each case publishes. If the week is protected, that is the cheapest protected plan that it allows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from locoplan._plan.plan import PlanData
from locoplan._planning.build import Proof, assemble_plan, build_plan
from locoplan._planning.fleet_floor import fleet_floor
from locoplan._rotations.rotations import with_rotations
from locoplan._study.protected import ProtectedPlan, Usage
from locoplan._study.sharing import Outcome, outcomes
from locoplan._study.workspace import Workspace
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class CasePlan:
    """A case's plan, not yet checked, and the solves that its plan and its bound came from."""

    name: str
    week: WeekData
    plan: PlanData
    plan_from: str
    bound_from: str | None


def case_plans(space: Workspace) -> Iterator[CasePlan]:
    """The plan of each case that has one, its own or another's. A case on exact arcs comes before its twin."""
    usages = {name: space.protected(name).usage for name in space.solved} if space.is_protected else {}
    costs: dict[str, float] = {}
    for outcome in outcomes(space):
        # A cheaper plan on exact arcs keeps the same rules. So one on MCF arcs is not optimal, however small its gap.
        if (twin := space.cases[outcome.name].on_exact_arcs) and twin in costs:
            rival_cost = min(costs[twin], outcome.solution.least_cost)
            outcome = replace(outcome, solution=replace(outcome.solution, rival_cost=rival_cost))
        plan = build_plan(outcome.week, outcome.network, outcome.solution)
        plan_from: str | None = outcome.plan_from
        if space.is_protected and (plan_from := _cheapest(space, outcome, usages)):
            plan = _in_this_case(space.protected(plan_from), outcome, plan, space.protected(outcome.plan_from))
        if plan_from:
            costs[outcome.name] = plan.total_cost
            plan = plan.adding(fleet_floor=fleet_floor(outcome.week, outcome.network))
            yield CasePlan(outcome.name, outcome.week, plan, plan_from, outcome.bound_from)


def _cheapest(space: Workspace, outcome: Outcome, usages: Mapping[str, Usage]) -> str | None:
    """The solve whose protected plan costs least in that case, if it allows any. In a tie, its own."""
    arcs = space.arcs_of(outcome.name)
    costs = {
        name: usage.cost_in(outcome.week, outcome.network)
        for name, usage in usages.items()
        if (arcs == "exact" or space.arcs_of(name) == arcs) and space.share_a_timetable(name, outcome.name)
    }
    allowed = [name for name, cost in costs.items() if cost < float("inf")]
    return min(allowed, key=lambda name: (round(costs[name], 6), name != outcome.name), default=None)


def _in_this_case(protected: ProtectedPlan, outcome: Outcome, plain: PlanData, of_plain: ProtectedPlan) -> PlanData:
    """A protected plan at a case's prices, with its bound, and set against its best `plain` plan.

    `of_plain` is what the solve that found that plain plan made of it.
    """
    week = outcome.week
    plan = assemble_plan(week, protected.decisions, Proof.of(week, outcome.network, outcome.solution))
    plan = with_rotations(week, plan, protected.rotations)
    figures: dict[str, Any] = protected.figures | {
        "plain_fleet_size": plain.fleet_size,
        "plain_cost": plain.total_cost,
        "cost": round(plan.total_cost - plain.total_cost, 9),
    }
    if "delays" in figures:
        figures["delays"] = figures["delays"] | {"plain_held_share": of_plain.figures["delays"]["plain_held_share"]}
    if round(plan.total_cost - protected.cost, 6):
        figures.pop("service", None)  # What servicing alone has cost is known only at the prices that it was made for.
    return plan.adding(protection=figures, warnings=[*plan.summary["warnings"], *protected.warnings])
