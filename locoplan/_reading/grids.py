"""A text or Parquet file as numbered rows of text cells."""

import contextlib
import csv
import io
import re
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from locoplan._base.errors import InputError, Problem
from locoplan._base.formula_guard import GUARDED
from locoplan._reading.text import composed
from locoplan._settings.declarations import Input
from locoplan._settings.size_limits import require_cells, require_size

Row = tuple[int, list[str]]
# How many known headers a row has. It settles the separator, the header row, and the sheet of a workbook.
HeaderScore = Callable[[list[str]], int]
HEADER_WITHIN = 30
_LINE = re.compile(r"[^\r\n]*[\r\n]|[^\r\n]+")
_GUARDED = re.compile(GUARDED)


def delimited_grid(text: str, file: str, score: HeaderScore, limits: Input) -> list[Row]:
    separator = find_separator(text, score)
    require_cells(limits, text.count("\n"), text.count(separator), file)
    return [(line, [_unguarded(cell).strip() for cell in cells]) for line, cells in records(text, file, separator)]


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _GUARDED.match(cell) else cell


def find_separator(text: str, score: HeaderScore) -> str:
    """The separator under which one of the first rows is most like a header."""
    top = [line[:20_000] for line in re.split(r"[\r\n]", text[:1_000_000], maxsplit=HEADER_WITHIN)[:HEADER_WITHIN]]

    def fit(separator: str) -> tuple[int, int]:
        return max((score(cells), len(cells)) for line in top for cells in csv.reader([line], delimiter=separator))

    return max(",;\t|", key=fit)


def records(text: str, file: str, separator: str) -> Iterator[Row]:
    """The rows of a text, each with the line on which it begins. The cells are not trimmed."""
    lines = (match[0] for match in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        remedy = 'Close each quoted value, and double any quote inside one ("").'
        raise InputError([Problem(f"The quoting is broken ({error}).", remedy, file, line)]) from None


def extra_value(file: str, line: int, cells: list[str], width: int) -> Problem:
    """The problem of a row that has a value beyond the last header."""
    remedy = "Remove the extra value, or put quotes round a value that holds the separator."
    extra = next(cell for cell in cells[width:] if cell.strip())
    return Problem(f"More values than the {width} headers.", remedy, file, line, value=extra)


def parquet_grid(data: bytes, file: str, limits: Input) -> list[Row]:
    import pyarrow.parquet

    with damage_reported("parquet", file):
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        unpacked = sum(about.row_group(number).total_byte_size for number in range(about.num_row_groups))
        require_size(limits, "max_unzipped_mb", unpacked / 1e6, file)
        require_cells(limits, about.num_rows, about.num_rows * about.num_columns, file)
        # As a dictionary, a long text that many rows repeat is held once.
        paths = [about.schema.column(number).path for number in range(about.num_columns)]
        table = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=paths).read()
        columns = [[text for chunk in column.chunks for text in _texts(chunk)] for column in table.columns]
    # Numbered as if the names were line 1, as in the same table saved as CSV.
    return list(enumerate([list(table.column_names), *map(list, zip(*columns, strict=True))], 1))


def _texts(chunk: Any) -> list[str]:
    if not hasattr(chunk, "dictionary"):
        return [cell_text(cell) for cell in chunk.to_pylist()]
    texts = _texts(chunk.dictionary)
    return ["" if index is None else texts[index] for index in chunk.indices.to_pylist()]


@contextlib.contextmanager
def damage_reported(suffix: str, file: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into an InputError."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The libraries report a damaged file through many unrelated types.
        raise InputError([Problem(f"Not a readable {suffix} file ({error}).", "Export it again.", file)]) from None


def cell_text(cell: object) -> str:
    """A typed cell as the text that a CSV file would have for it."""
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, list):  # Parquet may hold a type's classes so.
        return "|".join(map(cell_text, cell))
    if isinstance(cell, float | Decimal):
        return re.sub(r"\.0+$", "", str(cell))
    return composed(cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else str(cell)).strip()
