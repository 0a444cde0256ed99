"""A file of any supported kind as numbered rows of text cells."""

import csv
import io
import re
import warnings
from collections.abc import Callable
from datetime import datetime, time, timedelta
from decimal import Decimal

from locoplan._errors import InputError, Problem
from locoplan._reading.text import decode

Row = tuple[int, list[str]]
HeaderScore = Callable[[list[str]], int]
SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
HEADER_WITHIN = 30
_EXCEL_EPOCH = datetime(1899, 12, 31)


def read_grid(data: bytes, file: str, score: HeaderScore) -> list[Row]:
    """`score` counts the known headers in a row; it settles the separator, and the sheet of a workbook."""
    suffix = file.lower().rpartition(".")[2]
    if suffix in ("csv", "tsv"):
        return _delimited(decode(data, file), file, score)
    try:
        return _workbook(data, file, score) if suffix == "xlsx" else _parquet(data)
    except InputError:
        raise
    except Exception as error:  # Both libraries report a damaged file through many unrelated types.
        raise InputError([Problem(f"Not a readable {suffix} file ({error}).", "Export it again.", file)]) from None


def _delimited(text: str, file: str, score: HeaderScore) -> list[Row]:
    top = [line[:20_000] for line in text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]]

    def fit(separator: str) -> tuple[int, int]:
        return max((score(cells), len(cells)) for line in top for cells in csv.reader([line], delimiter=separator))

    reader = csv.reader(io.StringIO(text), delimiter=max(",;\t|", key=fit), skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        remedy = 'Close each quoted value, and double any quote inside one ("").'
        raise InputError([Problem(f"The quoting is broken ({error}).", remedy, file, line)]) from None
    return rows


def _workbook(data: bytes, file: str, score: HeaderScore) -> list[Row]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which hold no data.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some writers declare too few rows.
            rows = [(n, [_text(cell) for cell in cells]) for n, cells in enumerate(sheet.values, 1)]
            sheets[sheet.title] = (max((score(cells) for _, cells in rows[:HEADER_WITHIN]), default=0), rows)
    best = max(points for points, _ in sheets.values())
    titles = [title for title, (points, _) in sheets.items() if points == best]
    if best and len(titles) > 1:
        raise InputError([Problem(f"Sheets {', '.join(titles)} each look like this table.", "Keep one.", file)])
    return sheets[titles[0]][1]


def _parquet(data: bytes) -> list[Row]:
    import pyarrow.parquet

    table = pyarrow.parquet.ParquetFile(io.BytesIO(data)).read()
    columns = [[_text(cell) for cell in column.to_pylist()] for column in table.columns]
    # Numbered as if the names were line 1, as in the same table saved as CSV.
    return list(enumerate([list(table.column_names), *map(list, zip(*columns, strict=True))], 1))


def _text(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, datetime) and cell.year < 1901:  # A spreadsheet's form of a time past 24:00.
        cell = cell.replace(tzinfo=None) - _EXCEL_EPOCH
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, float | Decimal):
        return re.sub(r"\.0+$", "", str(cell))
    return cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else str(cell).strip()
