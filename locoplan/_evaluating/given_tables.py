"""Read a given plan's tables, and type their values."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from locoplan._base.errors import InputError, Problem
from locoplan._base.sql import Database
from locoplan._reading.doubts import settled
from locoplan._reading.extract import Extract
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._reading.tables import read_file_or_sheet
from locoplan._spellings.times import Time, parse_times
from locoplan._week.stress_files import GivenFile, spares_from, start_day_sets
from locoplan._week.week import WeekData

TOTALS = ("assignments", "light_moves")
BY_TYPE = ("consists", "light_consists")


@dataclass(frozen=True)
class GivenTables:
    """A table of legs and one of light moves, each as it was read and typed. A row has a `line` and a `type_number`."""

    raw_legs: RawTable
    raw_moves: RawTable
    legs: pd.DataFrame
    moves: pd.DataFrame
    problems: list[Problem]
    notes: list[str]  # The warnings come first.


def read_given_tables(path: Path, week: WeekData) -> tuple[GivenTables, GivenTables | None]:
    """The tables that hold the plan's decisions and, if those are by type, its totals, which it may lack.

    Raises InputError, which lists every problem.
    """
    extract = Extract(path)
    is_mixed = week.fleet.type_count > 1
    decisive = _read_pair(extract, BY_TYPE if is_mixed else TOTALS, week, is_required=True)
    totals = _read_pair(extract, TOTALS, week, is_required=False) if is_mixed else None
    if problems := [*decisive.problems, *(totals.problems if totals else [])]:
        if is_mixed and decisive.raw_legs.source.file is None:
            remedy = "Give its units by type, in the tables consists and light_consists."
            problems.append(
                Problem("The input has several types, so the plan must say which it uses.", remedy, str(path))
            )
        raise InputError(problems)
    return decisive, totals


def read_given_spares(path: Path, week: WeekData) -> GivenFile:
    """The plan's spares, if it has that table. Raises InputError."""
    main = (BY_TYPE if week.fleet.type_count > 1 else TOTALS)[0]
    raw = read_part(Extract(path), "spares", main, week)
    return spares_from(raw, week.terminals, week.places, week.fleet.names, week.settings)


def _read_pair(extract: Extract, names: tuple[str, str], week: WeekData, is_required: bool) -> GivenTables:
    main = names[0] if is_required else BY_TYPE[0]
    raw_legs, raw_moves = (read_part(extract, name, main, week) for name in names)
    raw = {"legs": raw_legs, "moves": raw_moves}
    day_findings = Findings(raw_legs.source)
    no_type = {} if names == BY_TYPE else {"type_id": pd.Series(dtype="str")}
    stations = week.terminals
    places = pd.concat([stations.assign(name=stations[column]) for column in ("terminal_id", "station_id")])
    tables = {
        "raw_legs": raw_legs.rows.assign(**no_type),
        "raw_moves": raw_moves.rows.assign(**no_type),
        "times": clock_times(raw_moves.rows["departure_time"]),
        "day_sets": start_day_sets(
            pd.concat([raw_legs.rows["start_day"], raw_moves.rows["departure_day"]]), week.settings, day_findings
        ),
        "names": places[["name", "terminal_id"]].drop_duplicates("name"),
        "types": pd.DataFrame({"type_id": week.fleet.names, "type_number": range(week.fleet.type_count)}),
    }
    cautions = [*raw_legs.warnings, *day_findings.warnings, *raw_moves.warnings]
    doubts, warnings = settled(cautions, week.settings.input.accept)
    problems = [*raw_legs.problems, *raw_moves.problems, *doubts]
    with Database(tables, {"by_type": names == BY_TYPE}) as database:
        database.run("given_plan")
        for line, field, value, message, remedy in database.table("problems").to_numpy().tolist():
            table, _, column = field.partition(".")
            source = raw[table].source
            header = source.headers.get(column, column)
            problems.append(Problem(message, remedy, source.file, line, header, None if pd.isna(value) else value))
        legs, moves = database.table("given_legs"), database.table("given_moves")
    return GivenTables(raw_legs, raw_moves, legs, moves, problems, [*warnings, *raw_legs.notes, *raw_moves.notes])


def read_part(extract: Extract, name: str, main: str, week: WeekData) -> RawTable:
    """One table. A publication has it in several files, of which the CSV is the one that may have been edited."""
    files = extract.table_files(name)
    if len(files) > 1 and [path.suffix for path in files] != [".csv", ".parquet"]:
        message = f"{' and '.join(path.name for path in files)} hold the same table."
        return RawTable.unread(name, None, [Problem(message, "Keep one.", str(extract.path))])
    return read_file_or_sheet(extract, name, week.settings, next(iter(files), None), main=main)


def clock_times(texts: pd.Series) -> pd.DataFrame:
    """The `minute` of each `text` that is a time of day."""
    parsed, _ = parse_times(texts.dropna().unique().tolist())
    rows = [(text, time.minute) for text, time in parsed.items() if isinstance(time, Time) and not time.dated]
    return pd.DataFrame(rows, columns=["text", "minute"]).astype({"text": "str", "minute": "int64"})
