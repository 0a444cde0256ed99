"""The sheets of an xlsx workbook as numbered rows of text cells."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from locoplan._errors import InputError, Problem
from locoplan._reading.grids import HEADER_WITHIN, HeaderScore, Row, cell_text, damage_reported
from locoplan._settings import Input
from locoplan._size_limits import require_cells, require_size

# Stands for a formula whose result was never worked out, which must not pass for an empty cell.
NO_VALUE = "#UNCALCULATED!"
_UNCALCULATED = re.compile(rb"</(\w+:)?f>(?!<(\w+:)?v>[^<])")


class Workbook:
    def __init__(self, data: bytes, file: str, limits: Input) -> None:
        self._data, self._file, self._limits = data, file, limits
        with damage_reported("xlsx", file), zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_size(limits, "max_unzipped_mb", sum(part.file_size for part in archive.infolist()) / 1e6, file)
            sheets = (name for name in archive.namelist() if "worksheets/" in name)
            self._has_bare_formulas = any(_UNCALCULATED.search(archive.read(name)) for name in sheets)
            self._sheets = self._open(data_only=True)

    @property
    def titles(self) -> list[str]:
        return list(self._sheets)

    def likeliest_sheet(self, score: HeaderScore) -> str:
        with damage_reported("xlsx", self._file):
            points = {
                title: max((score(cells) for cells in itertools.islice(self._rows(title), HEADER_WITHIN)), default=0)
                for title in self.titles
            }
            best = max(points.values())
        titles = [title for title in points if points[title] == best]
        if best and len(titles) > 1:
            message = f"Sheets {', '.join(titles)} each look like this table."
            raise InputError([Problem(message, "Keep one, or name it for the table.", self._file)])
        return titles[0]

    def grid(self, title: str) -> list[Row]:
        rows, count = [], 0
        with damage_reported("xlsx", self._file):
            for line, cells in enumerate(self._rows(title), 1):
                require_cells(self._limits, line, count := count + len(cells), self._file)
                rows.append((line, cells))
        while rows and not any(rows[-1][1]):  # Formatting alone can reach to the last row of a sheet.
            rows.pop()
        return rows

    def _open(self, data_only: bool) -> dict[str, Any]:
        import openpyxl

        with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which hold no data.
            sheets: list[Any] = openpyxl.load_workbook(io.BytesIO(self._data), True, data_only=data_only).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # Some writers declare too few rows.
        return {sheet.title: sheet for sheet in sheets}

    def _rows(self, title: str) -> Iterator[list[str]]:
        formulas = self._open(data_only=False)[title].rows if self._has_bare_formulas else ()
        for cells, written in itertools.zip_longest(self._sheets[title].rows, formulas, fillvalue=()):
            texts = [_shown(cell) for cell in cells]
            for place, cell in enumerate(written):
                if cell.data_type == "f" and cells[place].value is None and cells[place].data_type == "n":
                    texts[place] = NO_VALUE
            yield texts


def _shown(cell: Any) -> str:
    """The number 7 in the format 000 is the id 007."""
    if type(cell.value) is int and cell.value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell_text(cell.value)
