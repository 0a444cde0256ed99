"""The sheets of an xlsx workbook as numbered rows of text cells, as a person who opened it would see them."""

import io
import itertools
import re
import warnings
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from typing import Any

from locoplan._reading.grids import HEADER_WITHIN, Row, cell_text, damage_reported
from locoplan._reading.sheet_marks import Merge, SheetMarks
from locoplan._settings.declarations import Input
from locoplan._settings.size_limits import require_cells, require_size

# Stands for a formula whose result was never worked out, which must not pass for an empty cell or a zero.
NO_VALUE = "#UNCALCULATED!"
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_SKIPS_CALCULATION = re.compile(rb"""(?:calcOnSave|calcCompleted)=["'](?:0|false)""")
_START_OF_1904 = datetime(1904, 1, 1)
# A wider block of merged cells is a title or a remark, and not a value for each column.
_WIDEST_MERGED_VALUE = 2


@dataclass(frozen=True)
class Sheet:
    """A sheet's rows, and what about them may not be as its user thinks. Columns count from 0."""

    rows: list[Row]
    counts_from_1904: bool = False
    is_hidden: bool = False
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_cells: set[tuple[int, int]] = field(default_factory=set)
    zero_formula_columns: set[int] = field(default_factory=set)  # Every formula in them gives 0.
    may_be_stale: bool = False  # It was saved with calculation still to do.


class Workbook:
    """An .xlsx file, whose sheets are read as they are asked for."""

    def __init__(self, data: bytes, file: str, limits: Input) -> None:
        self._data = data
        self._file = file
        self._limits = limits
        with damage_reported("xlsx", file):
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            unpacked = sum(part.file_size for part in self._archive.infolist())
            require_size(limits, "max_unzipped_mb", unpacked / 1e6, file)
            reader = self._open(data_only=True)
            self._sheets = {sheet.title: sheet for sheet in reader.wb.worksheets}
            self._parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            self._counts_from_1904: bool = reader.wb.epoch.year == 1904
            self._properties = self._archive.read(reader.parser.workbook_part_name)
            styles = [name for name in self._archive.namelist() if name.endswith("styles.xml")]
            self._has_strikes = any(b"strike" in self._archive.read(name) for name in styles)

    @property
    def titles(self) -> list[str]:
        return list(self._sheets)

    def is_hidden(self, title: str) -> bool:
        return bool(self._sheets[title].sheet_state != "visible")

    def top_rows(self, title: str) -> list[Row]:
        """As many as may come before a header, with the empty ones left out."""
        with damage_reported("xlsx", self._file):
            top = enumerate(itertools.islice(self._sheets[title].rows, HEADER_WITHIN), 1)
            rows = [(line, [self._shown(cell) for cell in cells]) for line, cells in top]
        return [row for row in rows if any(row[1])]

    def sheet(self, title: str) -> Sheet:
        rows: list[Row] = []
        struck = set()
        count = 0
        with damage_reported("xlsx", self._file):
            marks = SheetMarks.of(self._archive.read(self._parts[title]))
            for line, cells in enumerate(self._sheets[title].rows, 1):
                count += len(cells)
                require_cells(self._limits, line, count, self._file)
                rows.append((line, [self._shown(cell) for cell in cells]))
                if self._has_strikes:
                    struck |= {(line, place) for place, cell in enumerate(cells) if cell.value and cell.font.strike}
            zero_columns = self._mark_uncalculated(title, rows) if marks.has_doubtful_formulas else set()
        while rows and not any(rows[-1][1]):  # Formatting alone can reach to the last row of a sheet.
            rows.pop()
        self._spread_merged(rows, marks.merges)
        return Sheet(
            rows,
            counts_from_1904=self._counts_from_1904,
            is_hidden=self.is_hidden(title),
            hidden_lines=marks.hidden_lines,
            hidden_columns=marks.hidden_columns,
            struck_cells=struck,
            zero_formula_columns=zero_columns,
            may_be_stale=bool(_SKIPS_CALCULATION.search(self._properties)),
        )

    def _open(self, data_only: bool) -> Any:
        from openpyxl.reader.excel import ExcelReader

        reader: Any = ExcelReader(io.BytesIO(self._data), read_only=True, data_only=data_only)
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which hold no data.
            reader.read()
        for sheet in reader.wb.worksheets:
            sheet.reset_dimensions()  # Some writers declare too few rows.
        return reader

    def _mark_uncalculated(self, title: str, rows: list[Row]) -> set[int]:
        """Put NO_VALUE for each formula that has no result. Returns the columns whose formulas all give 0.

        Libraries save a formula with no result, or with 0 and a request that the workbook be calculated on opening.
        """
        results: dict[int, dict[int, Any]] = defaultdict(dict)
        written = self._open(data_only=False).wb[title].rows
        for number, (cells, formulas) in enumerate(zip(self._sheets[title].rows, written, strict=True)):
            for place, formula in enumerate(formulas):
                # A formula may rightly give an empty text.
                if formula.data_type == "f" and (cells[place].value is not None or cells[place].data_type == "n"):
                    results[place][number] = cells[place].value
        zeros = (None, 0, time(0), timedelta(0))
        zero_columns = {place for place, column in results.items() if all(value in zeros for value in column.values())}
        never_calculated = zero_columns == results.keys() and _ASKS_FOR_CALCULATION.search(self._properties)
        for place, column in results.items():
            for number, value in column.items():
                if value is None or never_calculated:
                    rows[number][1][place] = NO_VALUE
        return zero_columns

    def _spread_merged(self, rows: list[Row], merges: list[Merge]) -> None:
        """A merged block keeps its value in its first cell, and shows it across all of them."""
        count = 0
        for lines, columns in merges:
            block = rows[max(lines.start - 1, 0) : lines.stop - 1]
            first_cells = block[0][1] if block else []
            if not columns or columns.start >= len(first_cells) or len(columns) > _WIDEST_MERGED_VALUE:
                continue
            value = first_cells[columns.start]
            count += len(block) * len(columns)
            for _, cells in block:
                missing = max(columns.stop - len(cells), 0)
                count += missing
                require_cells(self._limits, 0, count, self._file)
                cells += [""] * missing
                cells[columns.start : columns.stop] = [value] * len(columns)

    def _shown(self, cell: Any) -> str:
        value = cell.value
        if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
            return str(value).zfill(len(cell.number_format))  # The number 7 in the format 000 is the id 007.
        if isinstance(value, str) and "_x" in value:
            value = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value).replace("\0", "")
        if self._counts_from_1904 and isinstance(value, datetime) and value.year == 1904:
            value -= _START_OF_1904  # A time past 24:00.
        return cell_text(value)
