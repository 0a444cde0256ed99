"""Rows under a header that are no part of the table: totals, ruled lines and closing remarks."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from locoplan._reading.columns import is_id
from locoplan._reading.declarations import PAST_TIME_COLUMNS, TABLES, TOTAL_LABEL
from locoplan._reading.grids import Row
from locoplan._reading.workbook import NO_VALUE

TOTAL = "a row of totals"
REMARK = "a remark under the table"
RULE = "a ruled line"
_FIGURE = re.compile(rf"[\d.,' ]+|{NO_VALUE}")
_REMARK = re.compile(r"[#*(©].*|\w+: .*|\S+ \S+ \S.*", re.DOTALL)
_TIMES = ("arrival_time", "departure_time", *PAST_TIME_COLUMNS)


class _Row(NamedTuple):
    """A row's cells, and the places of our columns among them."""

    cells: list[str]
    places: Mapping[str, int]

    def value(self, column: str) -> str:
        place = self.places.get(column, len(self.cells))
        return self.cells[place] if place < len(self.cells) else ""


def stray_rows(table: str, rows: list[Row], places: Mapping[str, int]) -> dict[int, str]:
    """The line of each such row, and what it is. `rows` are the filled ones under the header."""
    strays = {}
    is_at_end = True
    for line, cells in reversed(rows):
        reason = _reason(table, _Row(cells, places), is_at_end)
        is_at_end = is_at_end and reason is not None
        if reason:
            strays[line] = reason
    return strays


def _reason(table: str, row: _Row, is_at_end: bool) -> str | None:
    if row.cells[0][:2] in ("--", "==") and not "".join(row.cells).strip("-=+ "):
        return RULE
    if TABLES[table].is_own_row(row):
        return None
    filled = [cell for cell in row.cells if cell]
    words = [cell for cell in filled if not _FIGURE.fullmatch(cell)]
    if _is_labelled_a_total(row, words) or (is_at_end and not words and _names_nothing(row)):
        return TOTAL
    return REMARK if is_at_end and len(set(filled)) == 1 and _REMARK.fullmatch(filled[0]) else None


def _is_labelled_a_total(row: _Row, words: list[str]) -> bool:
    train = row.value("train_id")
    is_a_stop = row.value("stop_sequence").isdecimal() and train and not TOTAL_LABEL.fullmatch(train)
    return any(map(TOTAL_LABEL.fullmatch, words)) and len(set(words)) <= 2 and not is_a_stop


def _names_nothing(row: _Row) -> bool:
    """Whether it has no id and no time."""
    return not any(row.value(column) for column in row.places if is_id(column) or column in _TIMES)
