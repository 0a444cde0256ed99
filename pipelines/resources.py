"""Where a run reads and writes, and how it departs from the settings file."""

from datetime import date
from pathlib import Path

import dagster as dg
from pydantic import Field

from locoplan._reading.extract import Extract, extract_for_week

BASE = "base"


class Project(dg.ConfigurableResource):  # type: ignore[type-arg]
    input: str = Field(description="The input folder, workbook or feed.")
    out: str = Field(description="The output folder.")
    scenario: str | None = Field(default=None, description="For a study: a scenario in settings.toml.")
    overrides: list[str] = Field(default=[], description="KEY=VALUE, as for --set.")
    by_partition: bool = Field(default=True, description="Take the week and the scenario from the partition.")
    keep_on_interrupt: bool = Field(default=False, description="If interrupted, publish the best plan so far.")
    out_url: str | None = Field(default=None, description="Where the output folder is served, for links to reports.")

    def url_of(self, file: Path) -> str:
        if not self.out_url:
            return file.absolute().as_uri()
        return f"{self.out_url.rstrip('/')}/{file.absolute().relative_to(Path(self.out).absolute()).as_posix()}"

    def monday(self, context: dg.AssetExecutionContext) -> date | None:
        return date.fromisoformat(_dimension(context, "week")) if self.by_partition else None

    def scenario_for(self, context: dg.AssetExecutionContext) -> str | None:
        name = _dimension(context, "scenario")
        return name if self.by_partition and name != BASE else self.scenario

    def extract(self, context: dg.AssetExecutionContext) -> Extract:
        monday = self.monday(context)
        return extract_for_week(Path(self.input), monday) if monday else Extract(Path(self.input))

    def destination(self, context: dg.AssetExecutionContext) -> Path:
        """A scenario has a folder of its own, so that a what-if never replaces the plan that others read."""
        name = _dimension(context, "scenario")
        return Path(self.out) / "scenarios" / name if self.by_partition and name != BASE else Path(self.out)


def _dimension(context: dg.AssetExecutionContext, name: str) -> str:
    return str(context.multi_partition_key.keys_by_dimension[name])
