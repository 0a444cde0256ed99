"""Find a table's header among its first rows, and check it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import NamedTuple

from locoplan._base.errors import Problem
from locoplan._base.listing import first_few
from locoplan._reading.columns import mapping_lines, missing_columns, positions, with_examples
from locoplan._reading.grids import HEADER_WITHIN, Row
from locoplan._reading.hints import header_words, suggestions
from locoplan._reading.raw_table import Values
from locoplan._spellings.fault import Fault
from locoplan._spellings.weekdays import LANGUAGES, weekday

_MOST_LISTED = 40
_A_VALUE = re.compile(r"[-+\d.,:/ TZ]*\d[-+\d.,:/ TZ]*")  # A number, a time or a date.
_WORDS_BESIDE_A_WEEKDAY = re.compile(r"\b(train|runs?|running|operates?|op|on|is|days?|flag|ind)\b")


@dataclass(frozen=True)
class Header:
    """A table's header: where it stands, and a name for each column."""

    lines: tuple[int, ...]  # One, or two where a heading such as Arrival stands over Day and Time.
    cells: list[str]


class Merit(NamedTuple):
    """How much a row is like a table's header. Where no header is recognised, a title has fewer words."""

    is_complete: bool
    is_no_data: bool  # It has a header of ours, or else no number, time or date.
    recognised: int  # Headers that are ours, or suggest one of ours.
    known: int
    words: int


def find_header(table: str, filled_rows: list[Row], mapping: Mapping[str, str]) -> Header:
    """The row, or pair of rows, that has most of the table's columns."""
    top = filled_rows[:HEADER_WITHIN]
    single = max((Header((line,), cells) for line, cells in top), key=lambda h: header_merit(table, h.cells, mapping))
    doubles = [
        Header((upper_line, line), _joined(table, upper, cells, mapping))
        for (upper_line, upper), (line, cells) in pairwise(top)
        if line == upper_line + 1
    ]
    return max([single, *doubles], key=lambda header: len(positions(table, header.cells, mapping)))


def header_merit(table: str, cells: list[str], mapping: Mapping[str, str]) -> Merit:
    known = positions(table, cells, mapping)
    recognised = len(known) + len(suggestions(table, cells, known))
    words = sum(cell[:1].isalpha() for cell in cells)
    is_no_data = bool(known) or not any(map(_A_VALUE.fullmatch, cells))
    return Merit(not missing_columns(table, known), is_no_data, recognised, len(known), 0 if known else words)


def weekday_columns(header: list[str]) -> list[int] | None:
    """The places of seven columns that are named for the days of the week, from Monday, if there are such."""
    names = [_WORDS_BESIDE_A_WEEKDAY.sub("", header_words(cell)).strip() for cell in header]
    for language in LANGUAGES:
        days = [weekday(name, language) for name in names]
        if all(days.count(day) == 1 for day in range(7)):
            return [days.index(day) for day in range(7)]
    for start in range(len(names) - 6):
        if names[start : start + 7] == list("mtwtfss"):
            return list(range(start, start + 7))
        if names[start : start + 7] == list("smtwtfs"):
            return [*range(start + 1, start + 7), start]
    return None


def missing_column_problems(
    table: str,
    header: Header,
    mapping: Mapping[str, str],
    hints: Mapping[str, str],
    spare: Mapping[str, Values],
    file: str,
) -> Iterator[Problem]:
    """The problem, if the header lacks a column that is required or mapped. `spare` has its unread ones."""
    found = positions(table, header.cells, mapping)
    mapped = [name for name, theirs in mapping.items() if theirs and name not in found]
    missing = list(dict.fromkeys([*missing_columns(table, found, hints), *mapped]))
    if missing and not found and (shape := _other_shape(header.cells)):
        yield Problem(*shape, file, header.lines[-1])
    elif missing:
        wanted = [f"{mapping[name]} (for {name})" if mapping.get(name) else name for name in missing]
        message = f"No column {', '.join(wanted)}."
        if spare:
            message += f" Headers not in use, each with a value: {first_few(with_examples(spare), _MOST_LISTED)}."
        lines = mapping_lines(table, dict.fromkeys(missing, "its header") | dict(hints))
        remedy = f"Add what is missing, or check these lines and paste them into settings.toml:{lines}"
        yield Problem(message, remedy, file, header.lines[-1])


def _other_shape(cells: list[str]) -> Fault | None:
    """Why a row in which nothing is recognised is no header at all."""
    if any(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell) for cell in cells):
        return Fault("The table has no header row.", "Add a first row with the names of its columns.")
    if sum(bool(re.fullmatch(r"\D{0,4}\d+", cell)) for cell in cells) > max(2, len(cells) / 2):
        return Fault(
            "The table seems to have a column for each train or station, as a printed timetable or a matrix does.",
            "Give it a row for each stop, leg or link instead, under a header.",
        )
    return None


def _joined(table: str, upper: list[str], lower: list[str], mapping: Mapping[str, str]) -> list[str]:
    """One header from two rows. A heading reaches over the blanks to its right."""
    joined = []
    heading = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        heading = above or heading
        if not below or below == above:
            joined.append(above)
        elif positions(table, [f"{heading} {below}"], mapping) or not positions(table, [below], mapping):
            joined.append(f"{heading} {below}".strip())
        else:
            joined.append(below)
    return joined
