"""The published plan, replayed with late trains."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import dagster as dg

from locoplan._delays import stress_test as testing
from locoplan._delays.sources import drawn_source
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import TABLES
from locoplan._planning.gates import require_sound
from locoplan._stress.publication import describe_stress, is_over_the_limit, publish_stress
from locoplan._week.week import WeekData
from locoplan.assets.destination import Destination
from locoplan.assets.links import Served
from locoplan.assets.metadata import Metadata
from locoplan.assets.project import Project
from locoplan.assets.step import step

_CHECK = "share_held"


@step(
    group_name="publishing",
    kinds={"numpy", "plotly"},
    check_specs=[
        dg.AssetCheckSpec(_CHECK, asset="stress_test", description="The share of runs held is within its limit.")
    ],
)
def stress_test(
    context: dg.AssetExecutionContext,
    project: Project,
    destination: dg.ResourceParam[Destination],
    served: dg.ResourceParam[Served],
    week: WeekData,
    plan: PlanData,
    publication: str,
) -> Iterator[dg.Output[str | None] | dg.AssetCheckResult]:
    """A folder under OUT/stress with the replay's report, if the settings or the input give any delays."""
    settings = week.settings
    source = drawn_source(plan.tables["assignments"], settings.delays, week.past_delays)
    if source is None:
        yield dg.Output(None, metadata={"delays": "none: set delays.mean_share, or add a past_arrivals table"})
        yield dg.AssetCheckResult(check_name=_CHECK, passed=True, description="There are no delays to test with.")
        return
    require_sound(plan)
    plan = replace(plan, folder=Path(publication))
    test = testing.stress_test(plan, settings, source, TABLES["spares"].empty())
    labels = destination.labels(context.partition_key)
    out = destination.place(context.partition_key) / "stress"
    keep = settings.output.keep_publications
    folder = publish_stress(test, plan.label, [], out, keep, **labels).absolute()
    figures: Metadata = {key: test.figures[key] for key in ("held_share", "max_held_share", "runs", "trend", "source")}
    yield dg.Output(str(folder), metadata={"report": project.link(folder / "report.html", served), **figures})
    verdict = " ".join(describe_stress(test))
    passed = not is_over_the_limit(test.figures)
    yield dg.AssetCheckResult(check_name=_CHECK, passed=passed, description=verdict, metadata=figures)
