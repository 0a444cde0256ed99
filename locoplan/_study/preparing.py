"""Read a study's input, and make its folder."""

from dataclasses import replace
from pathlib import Path

from locoplan._reading.settings_file import parse_overrides
from locoplan._study.design import Design
from locoplan._study.workspace import Workspace
from locoplan._week.added_trains import added_trains
from locoplan._week.describe import log_description
from locoplan._week.loading import load_week


def prepared(input: Path, scenario: str | None, overrides: list[str], design: Design, out: Path) -> Workspace:
    """Raises InputError if the input or the design is wrong."""
    week = load_week(input, scenario, parse_overrides(overrides))
    log_description(week)
    added = None
    if design.study == "quote" and design.add:
        added = added_trains(Path(design.add), week, input)
        notes = [f"Of the trains to add: {note}" for note in added.notes]
        week = replace(week, schedule=replace(week.schedule, notes=[*week.schedule.notes, *notes]))
    return Workspace.prepare(week, design, out, added)
