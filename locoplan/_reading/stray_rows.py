"""Rows under a header that are no part of the table: totals, ruled lines and closing remarks."""

import re
from collections.abc import Mapping

from locoplan._reading.columns import PAST_TIME_COLUMNS, is_id
from locoplan._reading.grids import Row
from locoplan._reading.workbook import NO_VALUE

TOTAL = "a row of totals"
REMARK = "a remark under the table"
RULE = "a ruled line"
_TOTAL = (
    r"(grand ?|sub[- ]?)?totals?|sum|count|average"
    r"|(gesamt|zwischen)?summe|gesamt\w*|razem|suma|summa|totale|totaal|итого|合計"
)
_LABEL = re.compile(rf"({_TOTAL})\b.*|.*\b({_TOTAL}):?", re.IGNORECASE)
_FIGURE = re.compile(rf"[\d.,' ]+|{NO_VALUE}")
_REMARK = re.compile(r"[#*(©].*|\w+: .*|\S+ \S+ \S.*", re.DOTALL)
_TIMES = ("arrival_time", "departure_time", *PAST_TIME_COLUMNS)
# No row of the table lacks one of these, so a row that has them all is never taken for a total.
_NEEDED = {
    "transit_times": ("from_station", "to_station"),
    "baseline_work_events": ("station_id", "day"),
    "assignments": ("train_id", "start_day"),
    "light_moves": ("from_terminal", "to_terminal"),
    "consists": ("train_id", "start_day"),
    "light_consists": ("from_terminal", "to_terminal"),
    "delays": ("train_id", "start_day"),
    "spares": ("terminal_id", "units"),
}


def stray_rows(table: str, rows: list[Row], places: Mapping[str, int]) -> dict[int, str]:
    """The line of each such row, and what it is. `rows` are the filled ones under the header."""
    strays = {}
    is_at_end = True
    for line, cells in reversed(rows):
        kind = _kind(table, cells, places, is_at_end)
        is_at_end = is_at_end and kind is not None
        if kind:
            strays[line] = kind
    return strays


def _kind(table: str, cells: list[str], places: Mapping[str, int], is_at_end: bool) -> str | None:
    if cells[0][:2] in ("--", "==") and not "".join(cells).strip("-=+ "):
        return RULE
    if table == "stations":  # Any text can be a station's id.
        return None

    def value(column: str) -> str:
        place = places.get(column, len(cells))
        return cells[place] if place < len(cells) else ""

    if table == "schedule":
        if any(re.search(r"\d", value(column)) for column in _TIMES) and value("train_id"):
            return None
    elif table == "locomotive_types":
        is_alone = len(places) > 1 and sum(map(bool, cells)) == 1
        if value("type_id") and not is_alone and not _LABEL.fullmatch(value("type_id")):
            return None
    elif table == "past_arrivals":
        is_labelled = any(re.fullmatch(_TOTAL, cell, re.IGNORECASE) for cell in cells)
        if (all(map(value, PAST_TIME_COLUMNS)) or value("delay_minutes")) and not is_labelled:
            return None
    elif all(value(column) and not re.fullmatch(_TOTAL, value(column), re.IGNORECASE) for column in _NEEDED[table]):
        return None
    filled = [cell for cell in cells if cell]
    words = [cell for cell in filled if not _FIGURE.fullmatch(cell)]
    is_a_stop = value("stop_sequence").isdecimal() and value("train_id") and not _LABEL.fullmatch(value("train_id"))
    if any(map(_LABEL.fullmatch, words)) and len(set(words)) <= 2 and not is_a_stop:
        return TOTAL
    if is_at_end and not words and not any(value(column) for column in places if is_id(column) or column in _TIMES):
        return TOTAL
    if is_at_end and len(set(filled)) == 1 and _REMARK.fullmatch(filled[0]):
        return REMARK
    return None
