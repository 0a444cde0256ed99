"""Solve, verify and publish."""

from collections.abc import Iterator
from dataclasses import replace

import dagster as dg

from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._plan.plan import Plan, build_plan
from locoplan._plan.validation import replay_problems
from locoplan._publishing.folder import check_writable, latest_plan
from locoplan._publishing.publication import publish_plan
from locoplan._solving.supervisor import Solution, supervise
from locoplan._solving.task import make_task, relative_gap
from locoplan._solving.warm_start import start_from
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
    options, previous = week.settings.solve, latest_plan(project.destination(context))
    task = make_task(space_time_network, exact_light_arcs, mcf_light_arcs)
    with logging_to(context):
        start = start_from(previous, week, space_time_network, task.arcs) if previous and options.warm_start else None
        found = supervise(replace(task, start=start), project.keep_on_interrupt)
    figures = {"cost": found.cost, "lower bound": found.bound.value, "gap": relative_gap(found.cost, found.bound.value)}
    course: Metadata = {"engine": found.engine, "stopped by": found.stop_reason, "warm start": start is not None}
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
    made = build_plan(week, space_time_network, solution)
    metadata = {**table_metadata(made.tables["assignments"]), "activity": preview(made.tables["activity"])}
    yield dg.Output(made, metadata={**metadata, "fleet": made.fleet_size, "cost": made.summary["cost"]})
    yield check_result("plan_expectations", made._suite_problems)
    yield check_result("plan_replay", replay_problems(made))


@dg.asset(group_name="planning", kinds={"csv", "parquet", "duckdb"})
def publication(context: dg.AssetExecutionContext, project: Project, plan: Plan) -> dg.Output[str]:
    """The plan's own folder under OUT/plans, to which OUT/latest then points."""
    folder = publish_plan(plan, project.destination(context)).absolute()
    figures = {key: plan.summary[key] for key in ("status", "engine", "fleet_size", "lower_bound", "gap")}
    rows = {f"{name} rows": len(table) for name, table in plan.tables.items()}
    size = sum(file.stat().st_size for file in folder.iterdir()) / 1e6
    metadata = {"folder": dg.MetadataValue.path(folder), "total_cost": plan.total_cost, **figures, "megabytes": size}
    return dg.Output(str(folder), metadata={**metadata, **rows})
