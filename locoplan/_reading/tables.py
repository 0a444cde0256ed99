"""One input table as text under our column names, each row with its line in the file."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from locoplan._errors import InputError, Problem
from locoplan._reading.columns import COLUMNS, header_problems, positions
from locoplan._reading.extract import Extract
from locoplan._reading.grids import HEADER_WITHIN, SUFFIXES, Row, read_grid
from locoplan._reading.text import read_bytes
from locoplan._settings import Settings


@dataclass(frozen=True)
class Source:
    """Where a table came from. `headers` maps our name for each column found to the file's; empty if unreadable."""

    file: str | None = None
    sha256: str | None = None
    headers: dict[str, str] = field(default_factory=dict)
    ignored_headers: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class RawTable:
    """`rows` has every column that the table may have, null where blank or absent.

    Problems are carried and not raised, so that validation can report those of all the tables at once.
    """

    name: str
    source: Source
    rows: pd.DataFrame
    skipped: list[tuple[int, str]]
    problems: list[Problem]


def read_table(extract: Extract, name: str, settings: Settings) -> RawTable:
    mapping: Mapping[str, str] = getattr(settings.columns, name)
    file = None
    try:
        path = extract.table_file(name)
        if path is None:
            return RawTable(name, Source(), _frame(name, {}, []), [], _absence(extract, name))
        file, data = path.name, read_bytes(path)
        grid = read_grid(data, file, lambda cells: len(positions(name, cells, mapping)))
        return _from_grid(name, grid, mapping, file, hashlib.sha256(data).hexdigest())
    except InputError as error:
        return RawTable(name, Source(file), _frame(name, {}, []), [], list(error.problems))


def _absence(extract: Extract, name: str) -> list[Problem]:
    remedy = f"Save it as {name}{', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}."
    if others := extract.look_alikes(name):
        return [Problem("This kind of file is not read.", remedy, other) for other in others]
    return [Problem("The folder has no schedule.", remedy, str(extract.folder))] if name == "schedule" else []


def _from_grid(name: str, grid: list[Row], mapping: Mapping[str, str], file: str, digest: str) -> RawTable:
    filled = [row for row in grid if any(row[1])]
    if not filled:
        raise InputError([Problem(f"The {name} table is empty.", "Export it again, with its header row.", file)])
    header_line, header = max(filled[:HEADER_WITHIN], key=lambda row: len(positions(name, row[1], mapping)))
    if problems := list(header_problems(name, header, mapping, file, header_line)):
        raise InputError(problems)
    places = {column: found[0] for column, found in positions(name, header, mapping).items()}
    width = max(i for i, cell in enumerate(header) if cell) + 1
    needed = max(places.values()) + 1
    # Workbooks drop a row's trailing blanks, and so do some CSV writers; a lone short row was cut off.
    lengths = [len(cells) for line, cells in filled if line > header_line]
    ragged = file.lower().endswith(".xlsx") or sum(length < width for length in lengths) > 1

    kept, skipped = [], []
    for line, cells in grid:
        if line == header_line:
            continue
        if not any(cells):
            skipped.append((line, "empty row"))
        elif line < header_line:
            skipped.append((line, "above the header"))
        elif cells[:width] == header[:width]:
            skipped.append((line, "repeats the header"))
        elif any(cells[width:]):
            remedy = "Remove the extra value, or put quotes round a value that holds the separator."
            extra = next(cell for cell in cells[width:] if cell)
            problems.append(Problem(f"More values than the {width} headers.", remedy, file, line, value=extra))
        elif len(cells) < needed and not ragged:
            message = f"Only {len(cells)} of the {width} values."
            problems.append(Problem(message, "Complete the row, or remove it.", file, line, value=cells[-1]))
        else:
            kept.append((line, cells + [""] * (width - len(cells))))
    ignored = [cell for i, cell in enumerate(header) if cell and i not in places.values()]
    source = Source(file, digest, {column: header[i] for column, i in places.items()}, ignored)
    return RawTable(name, source, _frame(name, places, kept), skipped, problems)


def _frame(name: str, places: Mapping[str, int], rows: list[Row]) -> pd.DataFrame:
    frame = pd.DataFrame({"line": pd.Series([line for line, _ in rows], dtype="int64")})
    for column in COLUMNS[name]:
        values = [cells[places[column]] or None for _, cells in rows] if column in places else [None] * len(rows)
        frame[column] = pd.Series(values, dtype="str")
    return frame
