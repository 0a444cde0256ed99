"""Read a plan that is given as diagrams: each locomotive's week, and the week that it leads to."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from locoplan._base.clock import DAY, WEEK
from locoplan._base.errors import InputError, Problem
from locoplan._base.sql import Database
from locoplan._evaluating.given_tables import BY_TYPE, TOTALS, clock_times, read_part
from locoplan._reading.doubts import settled
from locoplan._reading.extract import Extract
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._reading.tables import read_named_file
from locoplan._week.stress_files import start_day_sets
from locoplan._week.week import WeekData

_NAME = "diagrams"


@dataclass(frozen=True)
class Diagrams:
    """The units' moves, each cycle's together and in order, and the units that never move.

    A move has its `line`, `diagram`, `type_id`, `activity` and `cycle`. It leaves at `minute` of the cycle's `length`.
    It has a `leg_number`, or else is light and takes `minutes`, or else is for no leg of the schedule.
    """

    raw: RawTable
    moves: pd.DataFrame
    standing: pd.DataFrame  # A row for each, with its `terminal_id` and `type_id`.
    counts: dict[str, int]  # Of diagrams, by type.
    notes: list[str]


def read_diagrams(path: Path, week: WeekData) -> Diagrams | None:
    """None unless the plan is given as diagrams alone. Raises InputError, which lists every problem."""
    raw = _raw_diagrams(path, week)
    if raw is None:
        return None
    findings = Findings(raw.source)
    names = week.fleet.names
    tables = {
        "raw": raw.rows if week.has_types else raw.rows.assign(type_id=names[0]),
        "times": clock_times(pd.concat([raw.rows["departure_time"], raw.rows["arrival_time"]])),
        "day_sets": start_day_sets(raw.rows["day"], week.settings, findings),
        "stations": week.terminals[["station_id", "terminal_id", "name"]].astype("str"),
        "types": pd.DataFrame({"type_id": names}, dtype="str"),
        "legs": week.legs.assign(leg_number=np.arange(len(week.legs))),
    }
    doubts, warnings = settled([*raw.warnings, *findings.warnings], week.settings.input.accept)
    problems = [*raw.problems, *doubts]
    if raw.rows.empty and not problems:
        problems.append(Problem("The table has no rows.", "Give a row for each move.", raw.source.file))
    with Database(tables, {"only_type": pa.scalar(names[0] if len(names) == 1 else None, pa.string())}) as database:
        database.run("places", "given_diagrams")
        for line, field, value, message, remedy in database.table("problems").to_numpy().tolist():
            header = raw.source.headers.get(field, field)
            problems.append(Problem(message, remedy, raw.source.file, line, header, None if pd.isna(value) else value))
        if problems:
            raise InputError(problems)
        links = _with_cycles(database.table("diagram_links"))
        moves = _in_order(_with_light_minutes(database.table("diagram_moves"), week), links)
    counts = {name: int((links["type_id"] == name).sum()) for name in names}
    return Diagrams(
        raw, moves, links[~links["cycle"].isin(moves["cycle"])], counts, [*warnings, *raw.notes, *findings.notes]
    )


def _raw_diagrams(path: Path, week: WeekData) -> RawTable | None:
    extract = Extract(path)
    if path.is_file() and path.suffix.lower() != ".xlsx":
        return read_named_file(path, _NAME, week.settings)
    if any(extract.table_files(name) for name in (TOTALS[0], BY_TYPE[0])):
        return None
    if extract.table_files(_NAME):
        return read_part(extract, _NAME, _NAME, week)
    # In a workbook, only a sheet of that name is taken for it.
    sheets = [read_part(extract, name, "schedule", week) for name in (TOTALS[0], BY_TYPE[0], _NAME)]
    if sheets[0].source.file or sheets[1].source.file:
        return None
    if sheets[2].source.file:
        return sheets[2]
    unnamed = read_part(extract, _NAME, _NAME, week)
    return unnamed if "diagram" in unnamed.source.headers else None


def _with_cycles(links: pd.DataFrame) -> pd.DataFrame:
    """Each diagram with its `cycle`, its `week` in that from 0, and the cycle's `length`."""
    following = dict(zip(links["diagram"], links["next_diagram"], strict=True))
    places: dict[str, tuple[int, int]] = {}
    for cycle, diagram in enumerate(following):
        week = 0
        while diagram not in places:
            places[diagram] = cycle, week
            diagram, week = following[diagram], week + 1
    links = links.join(pd.DataFrame([places[name] for name in following], columns=["cycle", "week"]))
    return links.assign(length=links.groupby("cycle")["week"].transform("size") * WEEK)


def _with_light_minutes(moves: pd.DataFrame, week: WeekData) -> pd.DataFrame:
    """A light move takes its transit time, unless the clock says otherwise."""
    moves = moves.merge(week.transit_table[["from_terminal", "to_terminal", "minutes"]], how="left")
    by_clock = (moves["arrives"].astype(float) - moves["minute"]) % DAY
    minutes = moves["minutes"].where(by_clock.isna() | (moves["minutes"] % DAY == by_clock), by_clock)
    return moves.assign(minutes=minutes.fillna(0).astype("int64"))


def _in_order(moves: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """A diagram's week begins on Monday, unless its rows are in order from another day."""
    diagram = moves["diagram"]
    times = moves.groupby("diagram")["row_minute"]
    turns = (times.diff() < 0).groupby(diagram)
    starts_later = (turns.transform("sum") == 1) & (times.transform("last") < times.transform("first"))
    moves = moves.assign(minute=moves["minute"] + WEEK * turns.cumsum() * starts_later)
    moves = moves.merge(links[["diagram", "type_id", "cycle", "week", "length"]])
    moves["minute"] = (moves["minute"] + WEEK * moves["week"]) % moves["length"]
    return moves.sort_values(["cycle", "minute"], kind="stable", ignore_index=True)
