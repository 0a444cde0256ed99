"""What leads from one week to the next: the orders, and the history of all plans."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import dagster as dg

from locoplan._orders.publication import orders_place, publish_orders
from locoplan._orders.weekly import orders_for_the_week
from locoplan._plan.plan import PlanData
from locoplan._publishing.history import HISTORY, write_history
from locoplan._rotations.rotations import Rotations, with_rotations
from locoplan._week.week import WeekData
from locoplan.assets.destination import Destination
from locoplan.assets.links import Served
from locoplan.assets.metadata import Metadata, logging_to, preview, warnings_metadata
from locoplan.assets.project import Project
from locoplan.assets.step import step

_CHECK = "no_missing_units"


@step(
    group_name="publishing",
    kinds={"python"},
    check_specs=[dg.AssetCheckSpec(_CHECK, asset="orders", description="A unit can reach every train.")],
)
def orders(
    context: dg.AssetExecutionContext,
    project: Project,
    destination: dg.ResourceParam[Destination],
    served: dg.ResourceParam[Served],
    week: WeekData,
    plan: PlanData,
    rotations: Rotations,
    publication: str,
) -> Iterator[dg.Output[str | None] | dg.AssetCheckResult]:
    """A folder under OUT/orders, with each unit's orders from where it stands on Monday at 00:00 into the new plan."""
    partition = context.partition_key
    monday = project.monday(partition)
    if monday is None:
        yield dg.Output(None, metadata={"orders": "none, as the run is for no week"})
        yield dg.AssetCheckResult(check_name=_CHECK, passed=True, description="There are no orders.")
        return
    published = replace(with_rotations(week, plan, rotations), folder=Path(publication))
    earlier = orders_place(destination.followed_place(partition))
    with logging_to(context):
        made = orders_for_the_week(
            week, published, monday, project.extract(partition), earlier, destination.last_weeks_plan(partition)
        )
        made = made.adding(**destination.labels(partition))
        folder = publish_orders(made, orders_place(destination.place(partition))).absolute()
    summary = made.summary
    figures: Metadata = {key: summary[key] for key in ("missing_units", "changes", "out_of_place", "status")}
    links = {
        "report": project.link(folder / "report.html", served),
        "workbook": project.link(folder / "orders.xlsx", served),
    }
    about = {
        "cost": summary["cost"]["total"],
        "units from": summary["positions"]["from"],
        **warnings_metadata(summary["warnings"]),
    }
    yield dg.Output(str(folder), metadata={**links, **figures, **about})
    missing = made.tables["missing"]
    listed: Metadata = {"missing": preview(missing.head(200))} if len(missing) else {}
    verdict = f"{len(missing):,} unit(s) must be found."
    yield dg.AssetCheckResult(check_name=_CHECK, passed=missing.empty, description=verdict, metadata=listed)


@step(group_name="publishing", kinds={"duckdb"})
def history(context: dg.AssetExecutionContext, project: Project, publication: str) -> dg.Output[str]:
    """OUT/history.duckdb, with every table of every plan in the output folder and its scenarios."""
    file = project.out_path() / HISTORY
    with logging_to(context):
        count = write_history(project.out_path(), file)
    return dg.Output(str(file), metadata={"file": dg.MetadataValue.path(file.absolute()), "publications": count})
