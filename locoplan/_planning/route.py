"""The one route from a week to a published plan.

    lay_out -> task_for -> supervise -> staged_plan -> checked_plan -> with_rotations -> publish_plan

The assets take these steps one at a time. The Python API, studies, `evaluate` and the benchmarks call the same ones.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from locoplan._base.errors import SolverFailedError
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._plan.stored import read_if_possible
from locoplan._planning.build import build_plan
from locoplan._planning.fleet_floor import fleet_floor
from locoplan._planning.gates import checked, replay_problems, require_none, require_sound
from locoplan._planning.layout import Layout, arcs_on_offer, lay_out
from locoplan._planning.previous import starting_from, steady_from
from locoplan._planning.publication_files import fill_folder
from locoplan._planning.serviceable import serviceable_fleet
from locoplan._planning.stages import plain_allowance, staged_plan
from locoplan._publishing.folder import latest_plan, publish_folder
from locoplan._publishing.places import place_in
from locoplan._publishing.publication import Documents
from locoplan._publishing.workbook import plan_workbook
from locoplan._report.plan_page import plan_page
from locoplan._rotations.rotations import with_rotations
from locoplan._solving.supervisor import Solution, supervise
from locoplan._solving.task import Task
from locoplan._week.week import WeekData

SOLVER_CRASHED = "The solver crashed, so this plan is only the best that it had found."


def task_for(week: WeekData, layout: Layout, previous: PlanData | None = None) -> Task:
    """The plain solve, which starts from `previous`. Raises NoPlanError if no plan can keep the service limits."""
    week.require_valid()
    if week.settings.rotations.binds:
        serviceable_fleet(week, layout.network)
    arcs = arcs_on_offer(week, layout.network, layout.exact_arcs, layout.mcf_arcs)
    allowance = plain_allowance(week, steady_from(previous, week))
    task = Task(layout.network, week.ruled_fleet, arcs, layout.exact_arcs, allowance=allowance)
    return starting_from(previous, task, week) if previous else task


def checked_plan(week: WeekData, network: Network, solution: Solution, previous: PlanData | None = None) -> PlanData:
    """A solution as a plan, after any stages, with what the checks find wrong in it."""
    plan = staged_plan(week, network, solution, steady_from(previous, week))
    with ThreadPoolExecutor(1) as beside:
        floor = beside.submit(fleet_floor, week, network)
        return checked(week, plan or build_plan(week, network, solution)).adding(fleet_floor=floor.result())


def finished(week: WeekData, plan: PlanData) -> PlanData:
    """A checked plan with its rotations. Raises LocoplanError if it has failed a check."""
    require_sound(plan)
    return plan if "rotations" in plan.tables else with_rotations(week, plan)


def plan_week(week: WeekData, previous: PlanData | None = None) -> PlanData:
    """The whole route but for publishing. Raises NoPlanError if there is no plan."""
    task = task_for(week, lay_out(week), previous)
    return finished(week, checked_plan(week, task.network, supervise(task), previous))


def publish_plan(week: WeekData, plan: PlanData, out: Path, documents: Documents | None = None) -> Path:
    """Publish a checked plan in its place in `out`. The report and the workbook are made unless given."""
    scenario = week.run.scenario
    place = place_in(out, scenario=scenario, what_if=plan.summary.get("what_if", False))
    plan = finished(week, plan)
    require_none(replay_problems(week, plan))  # Once more, as it is now whole.
    if documents is None:
        previous = read_if_possible(latest_plan(place, scenario=scenario))
        documents = Documents(plan_page(week, plan, previous).encode(), plan_workbook(plan))
    fill = partial(fill_folder, week, plan, documents)
    return publish_folder(place, fill, week.settings.output.keep_publications)


def solver_crashed(plan: PlanData) -> bool:
    """Whether this is only the best plan that the solver had found when it crashed."""
    return bool(plan.summary["stop_reason"] == "solver_failed")


def require_no_crash(plan: PlanData) -> None:
    """Raises SolverFailedError if the solver crashed. A command calls it once the plan is published."""
    if solver_crashed(plan):
        raise SolverFailedError(f"{SOLVER_CRASHED} It is published. Run the command again for a better one.")
