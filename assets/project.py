"""Where a run reads and writes, and how it departs from the settings file."""

import os
from datetime import date
from pathlib import Path

import dagster as dg
from pydantic import Field

from locoplan._base.errors import InputError
from locoplan._reading.extract import Extract, extract_for_week
from locoplan._reading.settings_file import parse_overrides, read_settings
from locoplan._settings.declarations import Settings
from locoplan.assets.links import Served
from locoplan.assets.step import located

BASE = "base"
# Set by `locoplan ui` to the folder that it was started in. Its runs work in another, but paths are relative to this.
STARTED_IN = "LOCOPLAN_STARTED_IN"


class Project(dg.ConfigurableResource):  # type: ignore[type-arg]
    """The input and output folders of a run, and its changes to the settings.

    Its methods take the run's `partition`, which is a scenario and a Monday, as in base|2026-02-02.
    """

    input: str = Field(description="The input folder, workbook or feed.")
    out: str = Field(description="The output folder.")
    scenario: str | None = Field(default=None, description="A scenario in settings.toml, in place of the partition's.")
    overrides: list[str] = Field(
        default=[], description="Each like solve.engine=highs. A plan with other settings goes to OUT/what-if."
    )
    by_partition: bool = Field(default=True, description="Take the week and the scenario from the partition.")
    keep_on_interrupt: bool = Field(default=False, description="If interrupted, publish the best plan so far.")
    out_url: str | None = Field(default=None, description="Where the output folder is served, for links to reports.")

    def input_path(self) -> Path:
        return self.path_to(self.input)

    def out_path(self) -> Path:
        return self.path_to(self.out)

    def path_to(self, path: str) -> Path:
        """A path that the user has written."""
        return Path(os.environ.get(STARTED_IN, ""), path)

    def link(self, file: Path, served: Served) -> dg.UrlMetadataValue:
        return dg.MetadataValue.url(served.link(file, self.out_path(), self.out_url))

    def monday(self, partition: str) -> date | None:
        """The first day of the run's week, if that comes from its partition."""
        return date.fromisoformat(partition.partition("|")[2]) if self.by_partition else None

    def scenario_for(self, partition: str) -> str | None:
        """The run's scenario, or None for the base settings."""
        name = self.scenario or (partition.partition("|")[0] if self.by_partition else BASE)
        return None if name == BASE else name

    def extract(self, partition: str) -> Extract:
        """The input for the run's week."""
        monday = self.monday(partition)
        return extract_for_week(self.input_path(), monday) if monday else Extract(self.input_path())

    def settings(self, partition: str) -> Settings:
        """The run's settings. Raises InputError."""
        extract = self.extract(partition)
        try:
            return read_settings(extract.settings_file(), self.scenario_for(partition), parse_overrides(self.overrides))
        except InputError as error:
            raise InputError(located(error.problems, extract)) from None
