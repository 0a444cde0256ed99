"""Where a run reads and writes, and how it departs from the settings file."""

from datetime import date
from pathlib import Path

import dagster as dg
from pydantic import Field

from locoplan._reading.extract import Extract, extract_for_week


class Project(dg.ConfigurableResource):  # type: ignore[type-arg]
    input: str = Field(description="The input folder.")
    out: str = Field(description="The output folder.")
    scenario: str | None = Field(default=None, description="A scenario in settings.toml.")
    overrides: list[str] = Field(default=[], description="KEY=VALUE, as for --set.")
    by_week: bool = Field(default=True, description="Take the extract of the partition's week.")
    keep_on_interrupt: bool = Field(default=False, description="If interrupted, publish the best plan so far.")

    def monday(self, context: dg.AssetExecutionContext) -> date | None:
        return date.fromisoformat(context.partition_key) if self.by_week else None

    def extract(self, context: dg.AssetExecutionContext) -> Extract:
        monday = self.monday(context)
        return extract_for_week(Path(self.input), monday) if monday else Extract(Path(self.input))
