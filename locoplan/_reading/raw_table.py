"""A table as it was read: text under our column names, each row with its line in the file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from locoplan._base.errors import Problem
from locoplan._reading.columns import ALL_COLUMNS
from locoplan._reading.doubts import Caution
from locoplan._settings.units import UNITS, unit_named

Values = list[str]  # A sample of a column's distinct values.


@dataclass(frozen=True)
class Source:
    """Where a table came from. `headers` maps our name for each column found to the file's; empty if unreadable."""

    file: str | None = None
    digests: dict[str, str] = field(default_factory=dict)  # SHA-256 of each file that was read for it.
    headers: dict[str, str] = field(default_factory=dict)
    is_feed: bool = False
    units: dict[str, str] = field(default_factory=dict)  # Of our columns, as the settings give them.
    has_types: bool = False  # Of the schedule: whether it was read beside a table of locomotive types.
    lists_all: bool = False  # Of the stations: whether a station that it lacks is a mistake.
    is_in_dated_folder: bool = False  # Of the schedule: whether its folder is named for the week that is planned.

    def factors(self) -> dict[str, float]:
        """For the SQL, as `tons_factor` and so on: what turns each column's figures into our unit."""
        given = {column: unit_named(column, text) for column, text in self.units.items()}
        return {f"{column}_factor": float(unit.factor if (unit := given.get(column)) else 1) for column in UNITS}


@dataclass(frozen=True)
class RawTable:
    """One input table as text. `rows` has every column that the table may have, null where blank or absent.

    Problems are carried and not raised, so that validation can report those of all the tables at once.
    """

    name: str
    source: Source
    rows: pd.DataFrame
    skipped: list[tuple[int, str]]
    problems: list[Problem]
    notes: list[str] = field(default_factory=list)
    trips: pd.DataFrame | None = None  # Of a feed: each line of trips.txt, and the reason if it is left out.
    week_of: str | None = None  # Of a feed: the first day of the week that was taken.
    warnings: list[Caution] = field(default_factory=list)  # What was read, but may not be what was meant.
    time_zone: str | None = None  # Of a feed: the zone of all its times.
    hints: dict[str, str] = field(default_factory=dict)  # For columns that we lack, unread headers that name them.
    spare: dict[str, Values] = field(default_factory=dict)  # By header, the columns that are not read.
    declined: list[str] = field(default_factory=list)  # Our columns that the settings say it does not have.
    near_copies: list[tuple[int, str]] = field(default_factory=list)  # Lines, and the unread headers they differ in.

    @staticmethod
    def unread(name: str, file: str | None, problems: Sequence[Problem]) -> "RawTable":
        return RawTable(name, Source(file), text_frame(name, [], {}), [], list(problems))


def text_frame(name: str, lines: Sequence[int], columns: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """The `rows` of a raw table, from the columns that were found."""
    frame = pd.DataFrame({"line": pd.Series(lines, dtype="int64")})
    for column in ALL_COLUMNS[name]:
        values = [text or None for text in columns[column]] if column in columns else [None] * len(lines)
        frame[column] = pd.Series(values, dtype="str")
    return frame
