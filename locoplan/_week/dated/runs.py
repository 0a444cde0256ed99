"""Put each dated row into its run."""

import itertools
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pyarrow as pa

from locoplan._base.clock import DAY
from locoplan._week.dated.calls import DatedCall, Run, Window
from locoplan._week.dated.cut_runs import Cut, MendedRun, mend
from locoplan._week.dated.numbered import numbered_runs, runs_by_count
from locoplan._week.dated.unnumbered import joined_where_times_run_backwards, runs_of_legs, runs_of_stops

Row = dict[str, Any]
Placed = tuple[int, int, float, int, Cut | None]  # As in _COLUMNS.
_COLUMNS = {"line": "int64", "run": "int64", "position": "float64", "weeks_on": "int64", "cut": "str"}


def dated_runs(dated_rows: pd.DataFrame, by_leg: bool) -> pd.DataFrame:
    """A row for each call of each run: its line, the run's number, its position in it, and how the run was cut.

    `dated_rows` is the SQL table of that name, by train and line. A line that completes a cut run is there twice.
    """
    rows = pa.Table.from_pandas(dated_rows).to_pylist()
    calls = {row["line"]: call for row in rows if (call := _call(row, by_leg))}
    beginnings = [call.begins for call in calls.values()] or [0]
    window = Window(min(beginnings), max(beginnings))
    table: list[Placed] = []
    numbers = itertools.count()
    for _, group in itertools.groupby(rows, key=lambda row: row["train_id"]):
        train = list(group)
        timed = [calls[row["line"]] for row in train if row["line"] in calls]
        runs = {next(numbers): run for run in _runs(timed, by_leg, window)}
        for number, run in runs.items():
            table += [(call.line, number, place, call.weeks_on, run.cut) for place, call in enumerate(run.calls)]
        if len(timed) < len(train):
            table += _untimed(train, runs)
    return pd.DataFrame(table, columns=list(_COLUMNS)).astype(_COLUMNS)


def _call(row: Row, by_leg: bool) -> DatedCall | None:
    in_order = (row["departure"], row["arrival"]) if by_leg else (row["arrival"], row["departure"])
    times = [time for time in in_order if time is not None]
    if not times:
        return None
    return DatedCall(
        line=row["line"],
        sequence=row["sequence"],
        station=row["station"],
        to_station=row["to_station"],
        arrival=row["arrival"],
        departure=row["departure"],
        begins=times[0],
        ends=times[-1],
        day=row["local"] // DAY,
    )


def _runs(calls: list[DatedCall], by_leg: bool, window: Window) -> list[MendedRun]:
    if all(call.sequence is not None for call in calls):
        mended = mend(numbered_runs(calls, window), window)
        # Pieces that no edge of the extract explains come from a wrong time, which whole runs will show.
        by_count = runs_by_count(calls) if _has_loose_pieces(mended, by_leg) else None
        return [MendedRun(run) for run in by_count] if by_count else mended
    if not by_leg:
        return mend(runs_of_stops(calls), window)
    mended = mend(runs_of_legs(calls), window)
    uncut = joined_where_times_run_backwards([run.calls for run in mended if run.cut is None])
    return [MendedRun(run) for run in uncut] + [run for run in mended if run.cut]


def _has_loose_pieces(runs: list[MendedRun], by_leg: bool) -> bool:
    origin = min((run.calls[0].sequence or 0 for run in runs), default=0)
    uncut: list[Run] = [run.calls for run in runs if run.cut is None]
    return any((run[0].sequence or 0) > origin or (len(run) == 1 and not by_leg) for run in uncut)


def _untimed(train: list[Row], runs: dict[int, MendedRun]) -> Iterator[Placed]:
    """A row with no time that could be read goes beside the row above it, or where its number puts it."""
    places = {
        call.line: (number, place)
        for number, run in runs.items()
        for place, call in enumerate(run.calls)
        if not call.weeks_on
    }
    first_number, first_place = next(places[row["line"]] for row in train if row["line"] in places)
    number = first_number
    position = first_place - 0.5
    for row in train:
        if row["line"] in places:
            number, place = places[row["line"]]
            position = place + 0.5
            continue
        if row["sequence"] is not None:
            position = sum((call.sequence or 0) < row["sequence"] for call in runs[number].calls) - 0.5
        yield row["line"], number, position, 0, runs[number].cut
