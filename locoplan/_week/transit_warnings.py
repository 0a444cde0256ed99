"""Hold the transit times against the schedule's own running times. In another unit, they would still give a plan."""

import math
from collections.abc import Iterator

import pandas as pd

from locoplan._reading.column_units import unit_lines
from locoplan._reading.doubts import Caution, caution
from locoplan._settings.units import UNITS, unit_named
from locoplan._week.cases import cases, graded_cases
from locoplan._week.transit import NO_PATH
from locoplan._week.week import WeekData

# A light engine is quicker than a train, and a train may wait on its way. These factors are beyond both.
_FOR_THE_TABLE = 4
_FOR_ONE_PAIR = 10
_WORTH_A_WARNING_MINUTES = 60
# A table is faithful to the trains if this share of its other pairs is within this factor of them.
_FAITHFUL_SHARE = 0.9
_FAITHFUL_FACTOR = 2
_NINES = r"9{3,}(\.0*)?"


def transit_warnings(week: WeekData) -> Iterator[Caution]:
    """The doubts and warnings about transit times that are in another unit, far off, or marks for no value."""
    rows = week.transit.typed_rows
    if rows.empty:
        return
    file = week.transit.source.file
    terminal_of = week.stations.table.set_index("station_id")["terminal_id"]
    ends = [rows[end].map(terminal_of).fillna(rows[end]) for end in ("from_station", "to_station")]
    is_mark = rows["minutes_text"].str.fullmatch(rf"[0:.,]+|{_NINES}")
    # 999 is also a time that a long link can have.
    is_mark &= (rows["minutes"] != 999) | ((rows["minutes"] == 999).mean() > 0.05)
    marks = rows[is_mark & (ends[0] != ends[1])]
    what = 'transit time(s) between terminals look like a mark for "unknown"'
    case = "{from_station} to {to_station} has {minutes_text}"
    yield from cases(marks, what, case, file, "Give the time, or remove the row.", "transit-times")
    pairs = _scheduled_pairs(week)
    if not marks.empty or pairs.empty:
        return
    if 1 / _FOR_THE_TABLE <= pairs["ratio"].median() <= _FOR_THE_TABLE:
        yield from _odd_pairs(week, pairs)
    else:
        yield _wrong_unit(week, pairs)


def _odd_pairs(week: WeekData, pairs: pd.DataFrame) -> Iterator[Caution]:
    """The pairs that are far off. In a table that is otherwise faithful to the trains, they are probably slips."""
    is_far = (pairs["transit"] - pairs["running"]).abs() >= _WORTH_A_WARNING_MINUTES
    is_odd = is_far & ~(pairs["transit"] / pairs["running"]).between(1 / _FOR_ONE_PAIR, _FOR_ONE_PAIR)
    faithful = pairs["ratio"][~is_odd].between(1 / _FAITHFUL_FACTOR, _FAITHFUL_FACTOR).mean()
    odd = pairs[is_odd]
    yield from graded_cases(
        odd,
        (odd["ratio"] > 1) | (faithful >= _FAITHFUL_SHARE),
        "pair(s) of terminals have a transit time ten times shorter or longer than their fastest train's",
        "{from_terminal} to {to_terminal}, {transit:,} minutes light and {running:,} by train {train_id}",
        week.schedule.source.file,
        f"Check the links between them in {week.transit.source.file}.",
        "transit-times",
    )


def _scheduled_pairs(week: WeekData) -> pd.DataFrame:
    """The fastest leg between each two terminals, with its `running` and their `transit` minutes, and the `ratio`."""
    legs = week.legs.assign(running=week.legs["arrival_minute"] - week.legs["departure_minute"])
    legs = legs[(legs["running"] > 0) & (legs["from_terminal"] != legs["to_terminal"])]
    pairs = legs.sort_values("running", kind="stable").drop_duplicates(["from_terminal", "to_terminal"])
    names = pd.Index(week.served)
    ends = (names.get_indexer(pd.Index(pairs["from_terminal"])), names.get_indexer(pd.Index(pairs["to_terminal"])))
    pairs = pairs.assign(transit=week.transit_minutes[ends])
    pairs = pairs.assign(ratio=(pairs["transit"] + 0.5) / pairs["running"])
    return pairs[pairs["transit"] != NO_PATH]


def _wrong_unit(week: WeekData, pairs: pd.DataFrame) -> Caution:
    """A doubt if another unit fits the trains better, and else a warning."""
    source = week.transit.source
    column = week.transit.typed_rows["time_field"].mode()[0]
    read_as = unit_named(column, source.units.get(column, column)) or UNITS[column][-1]
    are_shorter = pairs["ratio"].median() < 1
    # The middle pair, or of two the one that is further off.
    usual = pairs.sort_values("ratio", ascending=are_shorter, kind="stable").iloc[(len(pairs) - 1) // 2]
    # Rounding to minutes has lost the size of small numbers, so they are judged as they were written.
    written = pd.to_numeric(week.transit.typed_rows["minutes_text"].str.replace(",", "."), errors="coerce")
    size = written[written > 0].median() / pairs["running"].median()
    if column == "km":
        size *= 60 / week.settings.operations.light_speed_kmh
    unit = min(UNITS[column], key=lambda unit: abs(math.log(size * unit.factor))) if size > 0 else read_as
    remedy = "Check their unit."
    if unit != read_as:
        remedy = f"If they are in {unit.name}, say so in settings.toml:{unit_lines('transit_times', column, unit.name)}"
    message = (
        f"the transit times, read as {read_as.name}, are far {'shorter' if are_shorter else 'longer'} than "
        f"the trains' running times: {usual['from_terminal']} to {usual['to_terminal']} takes "
        f"{usual['transit']:,} minutes light, and {usual['running']:,} by train {usual['train_id']}."
    )
    return caution(source.file, message, remedy, None if unit == read_as else "transit-times")
