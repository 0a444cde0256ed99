"""Solve, and verify."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import dagster as dg

from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._plan.build import build_plan
from locoplan._plan.plan import Plan
from locoplan._plan.previous import following
from locoplan._plan.stored import read_if_possible
from locoplan._plan.validation import replay_problems
from locoplan._publishing.folder import check_writable
from locoplan._solving.supervisor import Solution, supervise
from locoplan._solving.task import make_task, relative_gap
from locoplan._week.validation import require_valid
from locoplan._week.week import Week
from locoplan.assets.metadata import Metadata, check_result, logging_to, preview, table_metadata
from locoplan.pipelines.resources import Project


@dg.asset(group_name="planning", kinds={"python"})
def solution(
    context: dg.AssetExecutionContext,
    project: Project,
    week: Week,
    space_time_network: Network,
    exact_light_arcs: LightArcs,
    mcf_light_arcs: LightArcs,
) -> dg.Output[Solution]:
    """The best flow of units found in the time allowed, and a proven bound."""
    require_valid(week)
    check_writable(project.destination(context))
    follows = week.settings.solve.warm_start or week.settings.steady.cost_per_change
    with logging_to(context):
        previous = project.previous_plan(context) if follows else None
        task = following(make_task(space_time_network, exact_light_arcs, mcf_light_arcs), week, previous)
        found = supervise(task, project.keep_on_interrupt)
    if previous and task.reference:
        found = replace(found, steady_from=str(previous.folder))
    figures = {"cost": found.cost, "lower bound": found.bound.value, "gap": relative_gap(found.cost, found.bound.value)}
    course: Metadata = {"engine": found.engine, "stopped by": found.stop_reason, "warm start": task.start is not None}
    if previous and task.start is not None:
        course["follows"] = previous.folder.name
    return dg.Output(found, metadata={**figures, **course, "seconds": found.seconds, "light arcs": found.light_arcs})


@dg.asset(
    group_name="planning",
    kinds={"duckdb", "greatexpectations"},
    check_specs=[
        dg.AssetCheckSpec("plan_expectations", asset="plan", blocking=True, description="The plan suites."),
        dg.AssetCheckSpec(
            "plan_replay", asset="plan", blocking=True, description="An independent replay of the tables."
        ),
    ],
)
def plan(
    week: Week, space_time_network: Network, solution: Solution
) -> Iterator[dg.Output[Plan] | dg.AssetCheckResult]:
    """The solution as a planner's tables."""
    steady_from = read_if_possible(Path(solution.steady_from) if solution.steady_from else None)
    made = build_plan(week, space_time_network, solution, steady_from)
    metadata = {**table_metadata(made.tables["assignments"]), "activity": preview(made.tables["activity"])}
    yield dg.Output(made, metadata={**metadata, "fleet": made.fleet_size, "cost": made.summary["cost"]})
    yield check_result("plan_expectations", made._suite_problems)
    yield check_result("plan_replay", replay_problems(made))
