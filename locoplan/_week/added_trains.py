"""Read a schedule of trains that are to be added to a week, as the week's own would be read."""

from dataclasses import replace
from pathlib import Path

from locoplan._base.errors import InputError, Problem
from locoplan._reading.extract import Extract
from locoplan._reading.raw_table import RawTable
from locoplan._reading.tables import read_named_file, read_table
from locoplan._settings.declarations import Settings
from locoplan._week.cleaning import Cleaned, build_legs, clean_schedule
from locoplan._week.loading import validated
from locoplan._week.week import WeekData

# A few trains are no whole week, and leave most of a railway unserved.
_OF_A_WHOLE_WEEK = ("part-week", "unusual-week", "station-names", "terminals", "transit-times", "missing-class")


def added_trains(file: Path, week: WeekData, input: Path) -> Cleaned:
    """Their legs between the week's terminals, and on its clock. Raises InputError, which lists every problem."""
    settings = week.settings.changed(
        {"schedule.time_zone": week.schedule.time_zone, "schedule.week_of": None, "keep.schedule": {}}
    )
    raw = _read(file, settings)
    raw = replace(raw, source=replace(raw.source, has_types=week.has_types))
    moves = clean_schedule(raw, read_table(Extract(input), "stations", settings), settings)
    stations = replace(week.stations, table=week.terminals.assign(line=0))
    legs = build_legs(moves, stations, settings)
    problems = _misfits(moves, week) or [
        problem
        for problem in validated(replace(week, schedule=legs)).problems
        if problem.file == raw.source.file and problem.doubt not in _OF_A_WHOLE_WEEK
    ]
    if problems:
        raise InputError([*moves.problems, *problems])
    return legs


def _read(file: Path, settings: Settings) -> RawTable:
    """The file has the headers of the input's schedule, or else our own."""
    try:
        return read_named_file(file, "schedule", settings)
    except InputError:
        if not settings.columns.schedule:
            raise
        return read_named_file(file, "schedule", settings.changed({"columns.schedule": {}}))


def _misfits(moves: Cleaned, week: WeekData) -> list[Problem]:
    """The trains that the week has already, and the stations that it does not know."""
    rows = moves.table
    source = moves.source
    taken = rows[rows["train_id"].isin(week.legs["train_id"])].drop_duplicates("train_id")
    problems = [
        Problem("The week has this train already.", "Give it another id.", source.file, line, "train_id", train)
        for train, line in taken[["train_id", "line"]].to_numpy().tolist()
    ]
    remedy = "Write it as the input does. A new station needs its rows in the input's stations and transit_times."
    for end, line_of in (("from_station", "line"), ("to_station", "arrival_line")):
        unknown = rows[rows[end].notna() & ~rows[end].isin(week.terminals["station_id"])]
        column = source.headers.get(end, source.headers.get("station_id"))
        problems += [
            Problem("The input has no such station.", remedy, source.file, line, column, station)
            for station, line in unknown[[end, line_of]].to_numpy().tolist()
        ]
    return problems
