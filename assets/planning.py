"""Solve, and verify."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import dagster as dg

from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._plan.stored import read_if_possible
from locoplan._planning.build import build_plan
from locoplan._planning.gates import REPLAY, SUITES, checked, require_sound
from locoplan._planning.layout import Layout
from locoplan._planning.previous import steady_from
from locoplan._planning.route import SOLVER_CRASHED, solver_crashed, task_for
from locoplan._planning.stages import staged_plan
from locoplan._solving.supervisor import Solution, supervise
from locoplan._solving.task import relative_gap
from locoplan._week.week import WeekData
from locoplan.assets.destination import Destination
from locoplan.assets.metadata import Metadata, check_result, logging_to, preview, table_metadata
from locoplan.assets.project import Project
from locoplan.assets.step import step

_FINISHED = "solver_finished"


@step(group_name="planning", kinds={"python"})
def solution(
    context: dg.AssetExecutionContext,
    project: Project,
    destination: dg.ResourceParam[Destination],
    week: WeekData,
    space_time_network: Network,
    exact_light_arcs: LightArcs,
    mcf_light_arcs: LightArcs,
) -> dg.Output[Solution]:
    """The best flow of units found in the time allowed, and a proven bound."""
    destination.check(context.partition_key)
    follows = week.settings.solve.warm_start or week.settings.steady.cost_per_change
    with logging_to(context):
        previous = destination.previous_plan(context.partition_key) if follows else None
        task = task_for(week, Layout(space_time_network, exact_light_arcs, mcf_light_arcs), previous)
        found = supervise(task, project.keep_on_interrupt)
    if earlier := steady_from(previous, week):
        found = replace(found, steady_from=str(earlier.folder))
    figures = {"cost": found.cost, "lower bound": found.bound.value, "gap": relative_gap(found.cost, found.bound.value)}
    course: Metadata = {"engine": found.engine, "stopped by": found.stop_reason, "warm start": task.start is not None}
    if previous and task.start is not None:
        course["follows"] = previous.name
    return dg.Output(found, metadata={**figures, **course, "seconds": found.seconds, "light arcs": found.light_arcs})


@step(group_name="planning", kinds={"python"})
def protection(
    context: dg.AssetExecutionContext, project: Project, week: WeekData, space_time_network: Network, solution: Solution
) -> dg.Output[PlanData | None]:
    """The solution made steady, and given the buffers, detours and spares that the settings ask for."""
    earlier = read_if_possible(Path(solution.steady_from) if solution.steady_from else None)
    with logging_to(context):
        made = staged_plan(week, space_time_network, solution, earlier, project.keep_on_interrupt)
    summary = made.summary if made else {}
    figures = {key: value for key, value in summary.items() if key in ("protection", "steady")}
    return dg.Output(made, metadata=figures or {"asked for": False})


@step(
    group_name="planning",
    kinds={"duckdb", "greatexpectations"},
    check_specs=[
        dg.AssetCheckSpec(SUITES, asset="plan", blocking=True, description="The plan suites."),
        dg.AssetCheckSpec(REPLAY, asset="plan", blocking=True, description="An independent replay of the tables."),
        dg.AssetCheckSpec(_FINISHED, asset="plan", description="The solver did not crash."),
    ],
)
def plan(
    week: WeekData, space_time_network: Network, solution: Solution, protection: PlanData | None
) -> Iterator[dg.Output[PlanData] | dg.AssetCheckResult]:
    """The solution as a planner's tables."""
    made = checked(week, protection or build_plan(week, space_time_network, solution))
    metadata = {**table_metadata(made.tables["assignments"]), "activity": preview(made.tables["activity"])}
    yield dg.Output(made, metadata={**metadata, "fleet": made.fleet_size, "cost": made.summary["cost"]})
    for check, problems in made.problems.items():
        yield check_result(check, problems)
    crashed = solver_crashed(made)
    yield dg.AssetCheckResult(check_name=_FINISHED, passed=not crashed, description=SOLVER_CRASHED if crashed else None)
    require_sound(made)
