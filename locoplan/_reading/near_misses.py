"""Warnings of files and sheets that are not read, but were perhaps meant as a table that the input lacks."""

import difflib
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from locoplan._base.errors import InputError
from locoplan._reading.columns import PAST_TIME_COLUMNS, plain, positions
from locoplan._reading.extract import Extract
from locoplan._reading.grids import HEADER_WITHIN, Row, delimited_grid, parquet_grid
from locoplan._reading.header import find_header
from locoplan._reading.hints import suggested_by_name
from locoplan._reading.text import decode, read_bytes
from locoplan._reading.workbook import Workbook
from locoplan._settings.declarations import Settings
from locoplan._settings.size_limits import size_problems

_ARRIVALS = "past_arrivals"
_NEARLY_A_TABLES_NAME = 0.75
_A_SLIP_OF_THE_PEN = 0.9
_MAY_BE_ARRIVALS = re.compile("past|arriv|actual")


def file_near_misses(table: str, extract: Extract, settings: Settings) -> list[str]:
    """A warning for each such file of the input."""
    folder = extract.path.parent if extract.path.is_file() else extract.path
    mapping = getattr(settings.columns, table)
    return [
        _warning(table, "file", name)
        for name in extract.unread_tables()
        if _is_near(table, Path(name).stem, partial(_top_rows, folder / name, settings), mapping)
    ]


def sheet_near_misses(table: str, book: Workbook, mapping: Mapping[str, str]) -> list[str]:
    """A warning for each such sheet of the workbook."""
    return [
        _warning(table, "sheet", title)
        for title in book.titles
        if _is_near(table, title, partial(book.top_rows, title), mapping)
    ]


def _warning(table: str, kind: str, name: str) -> str:
    return (
        f"The input has no {table} table, and the {kind} {name} is not read. "
        f"If it is that table, name it {table}, and keep it in the schedule's folder or workbook."
    )


def _is_near(table: str, stem: str, top_rows: Callable[[], list[Row]], mapping: Mapping[str, str]) -> bool:
    likeness = difflib.SequenceMatcher(None, plain(stem), plain(table)).ratio()
    if table != _ARRIVALS:
        return likeness >= _NEARLY_A_TABLES_NAME or table.partition("_")[0] in plain(stem)
    if likeness >= _A_SLIP_OF_THE_PEN:
        return True
    # Much else on a railway is named for arrivals or for the past, so the headers must bear the name out.
    try:
        return bool(_MAY_BE_ARRIVALS.search(plain(stem))) and _has_both_times(top_rows(), mapping)
    except InputError:
        return False


def _has_both_times(top: list[Row], mapping: Mapping[str, str]) -> bool:
    header = find_header(_ARRIVALS, top, mapping).cells if top else []
    return {*positions(_ARRIVALS, header, mapping), *suggested_by_name(_ARRIVALS, header)} >= {*PAST_TIME_COLUMNS}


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
    grid = delimited_grid("\n".join(lines), path.name, lambda cells: len(suggested_by_name(_ARRIVALS, cells)), limits)
    return [row for row in grid if any(row[1])]
