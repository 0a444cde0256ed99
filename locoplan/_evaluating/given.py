"""Read a given plan's two tables, and lay them on the week's legs."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from locoplan._base.clock import WEEK
from locoplan._base.errors import InputError, Problem
from locoplan._base.sql import Database
from locoplan._planning.decisions import Decisions
from locoplan._reading.columns import PLAN_COLUMNS
from locoplan._reading.extract import Extract
from locoplan._reading.raw_table import RawTable
from locoplan._reading.tables import read_file_or_sheet
from locoplan._spellings.running_days import parse_running_days
from locoplan._spellings.times import Time, parse_times
from locoplan._week.week import WeekData, legs_in_units

_RUN_LEG = ["train_id", "start_day", "leg"]
_LEG = "Leg {leg} of train {train_id} on {start_day}"


@dataclass(frozen=True)
class GivenPlan:
    """Someone's plan, as decisions for this week."""

    decisions: Decisions
    mismatches: list[str]  # Where it is not a plan for this schedule.
    notes: list[str]
    digests: dict[str, str]


def read_given(path: Path, week: WeekData) -> GivenPlan:
    raw = {name: _read(Extract(path), name, week) for name in PLAN_COLUMNS}
    legs, moves = _typed(raw, week)
    placed = legs_in_units(week).drop(columns="line").merge(legs, how="left")
    units = (placed["given_active"].fillna(placed["active"]) + placed["deadhead"].fillna(0)).to_numpy("int64")
    notes = [note for table in raw.values() for note in [*table.warnings, *table.notes]]
    if raw["light_moves"].source.file is None:
        notes.append("The plan has no light_moves table, and so no light moves.")
    if spare := int((placed["given_active"] > placed["active"]).sum()):
        notes.append(
            f"{spare:,} leg(s) have more active units than the schedule needs. The others count as deadheading."
        )
    mismatches = list(_mismatches(placed, legs, raw["assignments"].source.file))
    digests = {file: digest for table in raw.values() for file, digest in table.source.digests.items()}
    moves = _timed(moves, week)
    decisions = Decisions(
        units.clip(0)[None],
        placed["active"].to_numpy()[None],
        moves.drop(columns="units"),
        moves["units"].to_numpy()[None],
    )
    return GivenPlan(decisions, mismatches, notes, digests)


def _read(extract: Extract, name: str, week: WeekData) -> RawTable:
    """A publication has each table in several files. The CSV is the one that may have been edited."""
    files = extract.table_files(name)
    if len(files) > 1 and [path.suffix for path in files] != [".csv", ".parquet"]:
        message = f"{' and '.join(path.name for path in files)} hold the same table."
        return RawTable.unread(name, None, [Problem(message, "Keep one.", str(extract.path))])
    return read_file_or_sheet(extract, name, week.settings, next(iter(files), None), main="assignments")


def _typed(raw: dict[str, RawTable], week: WeekData) -> tuple[pd.DataFrame, pd.DataFrame]:
    parsed, _ = parse_times(raw["light_moves"].rows["departure_time"].dropna().unique().tolist())
    clock = [(text, time.minute) for text, time in parsed.items() if isinstance(time, Time) and not time.dated]
    start_days = raw["assignments"].rows["start_day"].dropna().unique().tolist()
    masks = parse_running_days(start_days, week.settings.schedule.first_weekday).masks
    day_sets = [(text, mask) for text, mask in masks.items() if isinstance(mask, int)]
    stations = week.terminals
    names = pd.concat([stations.assign(name=stations[column]) for column in ("terminal_id", "station_id")])
    tables = {
        "raw_legs": raw["assignments"].rows,
        "raw_moves": raw["light_moves"].rows,
        "times": pd.DataFrame(clock, columns=["text", "minute"]).astype({"text": "str", "minute": "int64"}),
        "day_sets": pd.DataFrame(day_sets, columns=["text", "mask"]).astype({"text": "str", "mask": "int64"}),
        "names": names[["name", "terminal_id"]].drop_duplicates("name"),
    }
    with Database(tables) as database:
        database.run("given_plan")
        problems = [problem for table in raw.values() for problem in table.problems]
        for line, field, value, message, remedy in database.table("problems").to_numpy().tolist():
            table, _, column = field.partition(".")
            source, value = raw[table].source, None if pd.isna(value) else value
            problems.append(Problem(message, remedy, source.file, line, source.headers.get(column, column), value))
        if problems:
            raise InputError(problems)
        return database.table("given_legs"), database.table("given_moves")


def _mismatches(placed: pd.DataFrame, legs: pd.DataFrame, file: str | None) -> Iterator[str]:
    for row in placed[placed["line"].isna()].to_dict("records"):
        yield (
            _LEG + " is not in the plan, and has no power. It is costed with the {active} that it needs."
        ).format_map(row)
    unknown = legs.merge(placed[_RUN_LEG], how="left", indicator=True).query("_merge == 'left_only'")
    for row in unknown.sort_values("line").to_dict("records"):
        yield f"{file}, line {row['line']}: {_LEG.format_map(row)} is not in the schedule."
    for given, own in (
        ("from", "from_terminal"),
        ("to", "to_terminal"),
        ("departure", "departure_minute"),
        ("arrival", "arrival_minute"),
    ):
        stated = placed[f"given_{given}"]
        differs = (stated - placed[own]) % WEEK != 0 if "minute" in own else stated != placed[own]
        for row in placed[stated.notna() & differs].to_dict("records"):
            value = row[f"given_{given}"] if "terminal" in own else int(row[f"given_{given}"])
            yield (
                f"{file}, line {int(row['line'])}: {_LEG.format_map(row)} has {own} {value}, "
                f"but {row[own]} in the schedule."
            )


def _timed(moves: pd.DataFrame, week: WeekData) -> pd.DataFrame:
    """What a move leaves unsaid is the transit time, and as few trains as will do."""
    moves = moves.merge(week.transit_table, how="left")
    stated = moves["given_arrival"] - moves["departure_minute"]
    fewest = np.ceil(moves["units"] / week.settings.operations.max_units_per_light_train)
    moves = moves.assign(
        departure_minute=moves["departure_minute"] % WEEK,
        minutes=stated.where(stated >= 0, stated % WEEK).fillna(moves["minutes"]).fillna(0),
        trains=moves["trains"].fillna(fewest),
    )
    counts = dict.fromkeys(["departure_minute", "minutes", "units", "trains"], "int64")
    return moves[["from_terminal", "to_terminal", *counts]].astype(counts)
