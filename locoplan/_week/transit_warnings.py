"""Hold the transit times against the schedule's own running times. In another unit, they would still give a plan."""

import math
import re
from collections.abc import Iterator

import pandas as pd

from locoplan._reading.hints import header_words
from locoplan._spellings.time_numbers import MINUTES_IN
from locoplan._week.cases import cases
from locoplan._week.week import NO_PATH, WeekData

# A light engine is quicker than a train, and a train may wait on its way. These factors are beyond both.
_FOR_THE_TABLE = 4
_FOR_ONE_PAIR = 10
_WORTH_A_WARNING_MINUTES = 60
_NINES = r"9{3,}(\.0*)?"
_UNIT_IN_A_HEADER = {"hours": "h|hrs?|hours?", "seconds": "s|secs?|seconds?", "days": "days?", "": "km|miles?|dist.*"}


def transit_warnings(week: WeekData) -> Iterator[str]:
    """The warnings about transit times that are in another unit, far off, or marks for no value."""
    rows = week.transit.typed_rows
    if rows.empty:
        return
    file = week.transit.source.file
    pairs = _scheduled_pairs(week)
    ratio = ((pairs["transit"] + 0.5) / pairs["running"]).median()
    if len(pairs) and not 1 / _FOR_THE_TABLE <= ratio <= _FOR_THE_TABLE:
        yield _wrong_unit(week, pairs, ratio)
        return
    yield from _unit_in_header(week)
    gap = (pairs["transit"] - pairs["running"]).abs()
    is_odd = ~(pairs["transit"] / pairs["running"]).between(1 / _FOR_ONE_PAIR, _FOR_ONE_PAIR)
    yield from cases(
        pairs[is_odd & (gap >= _WORTH_A_WARNING_MINUTES)],
        "pair(s) of terminals have a transit time ten times shorter or longer than their fastest train's",
        "{from_terminal} to {to_terminal}, {transit:,} minutes light and {running:,} by train {train_id}",
        week.schedule.source.file,
        f"Check the links between them in {file}.",
    )
    terminal_of = week.stations.table.set_index("station_id")["terminal_id"]
    ends = [rows[end].map(terminal_of).fillna(rows[end]) for end in ("from_station", "to_station")]
    is_mark = (rows["minutes"] == 0) | rows["minutes_text"].str.fullmatch(_NINES)
    # 999 is also a time that a long link can have.
    is_mark &= (rows["minutes"] != 999) | ((rows["minutes"] == 999).mean() > 0.05)
    yield from cases(
        rows[is_mark & (ends[0] != ends[1])],
        'transit time(s) between terminals look like a mark for "unknown", and are read as they stand',
        "{from_station} to {to_station} has {minutes_text}",
        file,
        "Give the time, or remove the row.",
    )


def _scheduled_pairs(week: WeekData) -> pd.DataFrame:
    """The fastest leg between each two terminals, with its `running` minutes, and their `transit` minutes."""
    legs = week.legs.assign(running=week.legs["arrival_minute"] - week.legs["departure_minute"])
    legs = legs[(legs["running"] > 0) & (legs["from_terminal"] != legs["to_terminal"])]
    pairs = legs.sort_values("running", kind="stable").drop_duplicates(["from_terminal", "to_terminal"])
    names = pd.Index(week.served)
    ends = (names.get_indexer(pd.Index(pairs["from_terminal"])), names.get_indexer(pd.Index(pairs["to_terminal"])))
    pairs = pairs.assign(transit=week.transit_minutes[ends])
    return pairs[pairs["transit"] != NO_PATH]


def _wrong_unit(week: WeekData, pairs: pd.DataFrame, ratio: float) -> str:
    source = week.transit.source
    usual = pairs.iloc[len(pairs) // 2]
    # Rounding to minutes has lost the size of small numbers, so they are judged as they were written.
    written = pd.to_numeric(week.transit.typed_rows["minutes_text"].str.replace(",", "."), errors="coerce")
    size = written[written > 0].median() / pairs["running"].median()
    unit = min(MINUTES_IN, key=lambda unit: abs(math.log(size * MINUTES_IN[unit]))) if size > 0 else source.unit
    remedy = (
        f'If they are in {unit}, set input.transit_unit = "{unit}".' if unit != source.unit else "Check their unit."
    )
    return (
        f"{source.file}: the transit times, read as {source.unit}, are far {'shorter' if ratio < 1 else 'longer'} than "
        f"the trains' running times, so the fleet may be wrong: "
        f"{usual['from_terminal']} to {usual['to_terminal']} takes "
        f"{usual['transit']:,} minutes light, and {usual['running']:,} by train {usual['train_id']}. {remedy}"
    )


def _unit_in_header(week: WeekData) -> Iterator[str]:
    source = week.transit.source
    header = source.headers.get("minutes", "")
    is_numbers = not week.transit.typed_rows["minutes_text"].str.contains("[:hH]").any()
    for unit, words in _UNIT_IN_A_HEADER.items():
        if is_numbers and unit != source.unit and re.search(rf"\b({words})\b", header_words(header)):
            remedy = f'If it is in {unit}, set input.transit_unit = "{unit}".' if unit else "Give times, not distances."
            yield f"{source.file}: the transit times in column {header} are read as {source.unit}. {remedy}"
