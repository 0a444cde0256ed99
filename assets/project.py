"""Where a run reads and writes, and how it departs from the settings file."""

import os
from datetime import date
from pathlib import Path

import dagster as dg
from pydantic import Field

from locoplan._plan.plan import PlanData
from locoplan._plan.stored import read_if_possible
from locoplan._publishing.folder import latest_plan
from locoplan._reading.extract import Extract, extract_for_week
from locoplan.assets.links import Served

BASE = "base"
# Set by `locoplan ui` to the folder that it was started in. Its runs work in another, but paths are relative to this.
STARTED_IN = "LOCOPLAN_STARTED_IN"


class Project(dg.ConfigurableResource):  # type: ignore[type-arg]
    """The input and output folders of a run, and its changes to the settings."""

    input: str = Field(description="The input folder, workbook or feed.")
    out: str = Field(description="The output folder.")
    scenario: str | None = Field(default=None, description="For a study: a scenario in settings.toml.")
    overrides: list[str] = Field(default=[], description="KEY=VALUE, as for --set.")
    by_partition: bool = Field(default=True, description="Take the week and the scenario from the partition.")
    keep_on_interrupt: bool = Field(default=False, description="If interrupted, publish the best plan so far.")
    out_url: str | None = Field(default=None, description="Where the output folder is served, for links to reports.")

    def input_path(self) -> Path:
        return Path(os.environ.get(STARTED_IN, ""), self.input)

    def out_path(self) -> Path:
        return Path(os.environ.get(STARTED_IN, ""), self.out)

    def link(self, file: Path, served: Served) -> dg.UrlMetadataValue:
        return dg.MetadataValue.url(served.link(file, self.out_path(), self.out_url))

    def monday(self, context: dg.AssetExecutionContext) -> date | None:
        """The first day of the run's week, if that comes from its partition."""
        return date.fromisoformat(_dimension(context, "week")) if self.by_partition else None

    def scenario_for(self, context: dg.AssetExecutionContext) -> str | None:
        name = _dimension(context, "scenario")
        return name if self.by_partition and name != BASE else self.scenario

    def extract(self, context: dg.AssetExecutionContext) -> Extract:
        """The input for the run's week."""
        monday = self.monday(context)
        return extract_for_week(self.input_path(), monday) if monday else Extract(self.input_path())

    def destination(self, context: dg.AssetExecutionContext) -> Path:
        """The folder that the run publishes in."""
        return scenario_folder(self.out_path(), _dimension(context, "scenario") if self.by_partition else BASE)

    def previous_plan(self, context: dg.AssetExecutionContext) -> PlanData | None:
        """The published plan that this run's follows."""
        return read_if_possible(latest_plan(self.destination(context), self.monday(context)))


def scenario_folder(out: Path, scenario: str) -> Path:
    """A scenario's output folder. Each has its own, so that a what-if never replaces the plan that others read."""
    return out if scenario == BASE else out / "scenarios" / scenario


def _dimension(context: dg.AssetExecutionContext, name: str) -> str:
    return str(context.multi_partition_key.keys_by_dimension[name])
