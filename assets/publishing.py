"""What planners get from a plan: rotations, the report and the workbook, and the publication that holds them."""

import dagster as dg

from locoplan._plan.plan import PlanData
from locoplan._planning.gates import require_sound
from locoplan._planning.route import publish_plan
from locoplan._publishing.publication import Documents
from locoplan._publishing.workbook import plan_workbook
from locoplan._report.plan_page import plan_page
from locoplan._rotations.rotations import Rotations, build_rotations, with_rotations
from locoplan._week.week import WeekData
from locoplan.assets.destination import Destination
from locoplan.assets.links import Served
from locoplan.assets.metadata import Metadata, logging_to, table_metadata
from locoplan.assets.project import Project
from locoplan.assets.step import step


@step(group_name="publishing", kinds={"numpy"})
def rotations(week: WeekData, plan: PlanData) -> dg.Output[Rotations]:
    """The cycles that locomotives follow, and which inbound train's units power which outbound train."""
    require_sound(plan)
    made = build_rotations(week, plan)
    return dg.Output(made, metadata={**table_metadata(made.tables["connections"]), "figures": made.figures})


@step(group_name="publishing", kinds={"plotly"})
def report(
    context: dg.AssetExecutionContext,
    destination: dg.ResourceParam[Destination],
    week: WeekData,
    plan: PlanData,
    rotations: Rotations,
) -> dg.Output[bytes]:
    """report.html, with what has changed since the plan that this one follows. `publication` links to it."""
    plan = with_rotations(week, plan, rotations).adding(**destination.labels(context.partition_key))
    page = plan_page(week, plan, destination.previous_plan(context.partition_key)).encode()
    return dg.Output(page, metadata={"megabytes": len(page) / 1e6})


@step(group_name="publishing", kinds={"excel"})
def workbook(week: WeekData, plan: PlanData, rotations: Rotations) -> dg.Output[bytes]:
    """plan.xlsx, for the field."""
    book = plan_workbook(with_rotations(week, plan, rotations))
    return dg.Output(book, metadata={"megabytes": len(book) / 1e6})


@step(group_name="publishing", kinds={"csv", "parquet", "duckdb"})
def publication(
    context: dg.AssetExecutionContext,
    project: Project,
    destination: dg.ResourceParam[Destination],
    served: dg.ResourceParam[Served],
    week: WeekData,
    plan: PlanData,
    rotations: Rotations,
    report: bytes,
    workbook: bytes,
) -> dg.Output[str]:
    """The plan's own folder. The `latest` beside it then points to it, unless that is on a later week."""
    require_sound(plan)
    plan = with_rotations(week, plan, rotations).adding(**destination.labels(context.partition_key))
    with logging_to(context):
        folder = publish_plan(week, plan, project.out_path(), Documents(report, workbook)).absolute()
    figures = {key: plan.summary[key] for key in ("status", "engine", "fleet_size", "lower_bound", "gap")}
    rows = {f"{name} rows": len(table) for name, table in plan.tables.items()}
    size = sum(file.stat().st_size for file in folder.iterdir()) / 1e6
    metadata: Metadata = {
        "report": project.link(folder / "report.html", served),
        "workbook": project.link(folder / "plan.xlsx", served),
        "is latest": (folder.parent.parent / "latest").resolve() == folder.resolve(),
        "is a what-if": destination.is_what_if(context.partition_key),
        "folder": dg.MetadataValue.path(folder),
        "total_cost": plan.total_cost,
        "megabytes": size,
    }
    return dg.Output(str(folder), metadata={**metadata, **figures, **rows})
