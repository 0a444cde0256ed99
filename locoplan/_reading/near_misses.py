"""Files and sheets that are not read, but were perhaps meant as a table that the input lacks."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from locoplan._base.errors import InputError
from locoplan._reading.columns import ALL_COLUMNS, missing_columns, plain, positions
from locoplan._reading.declarations import TABLES
from locoplan._reading.doubts import Caution, caution
from locoplan._reading.extract import Extract
from locoplan._reading.grids import HEADER_WITHIN, Row, delimited_grid, parquet_grid
from locoplan._reading.header import find_header
from locoplan._reading.hints import suggestions
from locoplan._reading.text import decode, read_bytes
from locoplan._reading.workbook import Workbook
from locoplan._settings.declarations import Settings
from locoplan._settings.size_limits import size_problems

_NEARLY_A_TABLES_NAME = 0.75
_A_SLIP_OF_THE_PEN = 0.85
# The tables that change a plan by being there, each with the words that people name it by.
_CHANGE_THE_PLAN = {
    "stations": "station|terminal|yard|location|stops",
    "transit_times": "transit|light|travel|link",
    "locomotive_types": "loco|fleet|types|roster",
    "outages": "outage|outofuse|outofservice|downtime",
}
_WORDS = _CHANGE_THE_PLAN | {"past_arrivals": "past|arriv|actual", "baseline_work_events": "baseline|event"}


def file_near_misses(table: str, extract: Extract, settings: Settings) -> list[Caution]:
    """A doubt or a warning for each such file of the input."""
    folder = extract.path.parent if extract.path.is_file() else extract.path
    mapping = getattr(settings.columns, table)
    cautions: list[Caution] = []
    for name in extract.unread_tables():
        top_rows = partial(_top_rows, folder / name, settings)
        cautions += _near_miss(table, f"file {name}", Path(name).stem, top_rows, mapping)
    return cautions


def sheet_near_misses(table: str, book: Workbook, mapping: Mapping[str, str]) -> list[Caution]:
    """A doubt or a warning for each such sheet of the workbook."""
    cautions: list[Caution] = []
    for title in book.titles:
        if plain(title) not in map(plain, ALL_COLUMNS):
            cautions += _near_miss(table, f"sheet {title}", title, partial(book.top_rows, title), mapping)
    return cautions


def _near_miss(
    table: str, what: str, name: str, top_rows: Callable[[], list[Row]], mapping: Mapping[str, str]
) -> Iterator[Caution]:
    """It is that table if it has all but its name, or a name like it and its headers, or all of its own headers."""
    likeness = difflib.SequenceMatcher(None, plain(name), plain(table)).ratio()
    is_named_alike = likeness >= _NEARLY_A_TABLES_NAME or bool(re.search(_WORDS.get(table, "$^"), plain(name)))
    try:
        top = top_rows()
    except InputError:
        top = []
    header = find_header(table, top, mapping).cells if top else []
    known = positions(table, header, mapping)
    likely = {*known, *suggestions(table, header, known)} if is_named_alike else {*known}
    has_headers = len(likely) > 1 and not missing_columns(table, likely)
    is_a_schedule = not missing_columns("schedule", positions("schedule", header, {}))
    is_that_table = likeness >= _A_SLIP_OF_THE_PEN or (has_headers and not is_a_schedule)
    if is_that_table or (not TABLES[table].is_a_record and table.partition("_")[0] in plain(name)):
        message = f"The input has no {table} table, and the {what} is not read."
        remedy = f"If it is that table, name it {table}, and keep it in the schedule's folder or workbook."
        yield caution(None, message, remedy, "unread-table" if is_that_table and table in _CHANGE_THE_PLAN else None)


def _top_rows(path: Path, settings: Settings) -> list[Row]:
    """The first filled rows of a file, or of its first sheet. Raises InputError."""
    limits = settings.input
    if not path.is_file() or size_problems(limits, "max_file_mb", path.stat().st_size / 1e6):
        return []
    data = read_bytes(path)
    if path.suffix.lower() == ".xlsx":
        book = Workbook(data, path.name, limits)
        return book.top_rows(book.titles[0]) if book.titles else []
    if path.suffix.lower() == ".parquet":
        return parquet_grid(data, path.name, limits)[:1]
    lines = decode(data, path.name, limits.encoding).split("\n", HEADER_WITHIN)[:HEADER_WITHIN]
    grid = delimited_grid("\n".join(lines), path.name, len, limits)
    return [row for row in grid if any(row[1])]
