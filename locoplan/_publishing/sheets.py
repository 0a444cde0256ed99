"""Tables into an xlsx workbook.

openpyxl lays out the workbook and each sheet's header. The rows are then written into it as XML, because its cell
objects take some twenty times as long, and a large plan has a million cells. No cell is ever a formula.
"""

import io
import itertools
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

MOST_PAGES = 1000  # A sheet can have hardly more page breaks.

# In points: the room for cells on A4 and on Letter, and the size of a row and of a character.
_PAGE_SIDES = (530, 715)
_ROW_HEIGHT = 15
_CHARACTER_WIDTH = 7.8  # In the widest of the fonts that stand in for Calibri.
_MOST_ROWS = 1_048_575  # Below the header.
_MOST_CHARACTERS = 32_767
_LONGEST_TITLE = 120  # A footer holds 255 characters, and each & takes two.
_ROWS_AT_ONCE = 100_000
_FORMATS = {"text": "@", "integer": "0", "number": "#,##0.00", "share": "0.00%"}
# What XML cannot hold, and what would be taken for the format's own way of writing that.
_SPECIAL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
Styles = Mapping[tuple[str, str], int]  # The workbook's number for each style, by its side and its key in _FORMATS.


def workbook_of(tables: Mapping[str, pd.DataFrame], title: str, page_by: str | None = None) -> bytes:
    """An xlsx file with a sheet for each table. One that is too long for a sheet goes on in NAME 2.

    Each sheet has a frozen header, and all but the first have filters. The title stands at the foot of printed pages.
    A table that has the column `page_by` prints each of its values on one page, and may have MOST_PAGES of them.
    """
    import openpyxl

    sheets = {
        f"{name} {number}" if number > 1 else name: table[start : start + _MOST_ROWS]
        for name, table in tables.items()
        for number, start in enumerate(range(0, max(len(table), 1), _MOST_ROWS), 1)
    }
    book = openpyxl.Workbook()
    styles = _register_styles(book)
    book.properties.title = "".join(filter(str.isprintable, title))[:_LONGEST_TITLE]
    for number, (name, table) in enumerate(sheets.items()):
        sheet = book.create_sheet(name)
        _lay_out(sheet, table, has_filters=number > 0)
        if page_by in table:
            _break_pages(sheet, table[page_by])
        sheet.oddFooter.left.text = book.properties.title.replace("&", "&&")  # A single one begins a code.
    book.save(skeleton := io.BytesIO())
    return _with_rows(skeleton, list(sheets.values()), styles)


def _register_styles(book: Any) -> Styles:
    """Make the cells' styles known to a new workbook. Its first sheet is used for that, and then removed."""
    scratch = book.active
    styles = {}
    for row, (side, format_) in enumerate(itertools.product(("left", "right"), _FORMATS), 1):
        cell = scratch.cell(row, 1)
        cell.number_format = _FORMATS[format_]
        cell.alignment = _alignment(side)
        styles[side, format_] = cell.style_id
    book.remove(scratch)
    return styles


def _alignment(side: str) -> Any:
    from openpyxl.styles import Alignment

    # The indent keeps a number off the text in the next column, and its header off the filter's button.
    return Alignment(horizontal="right", indent=2) if side == "right" else Alignment(horizontal="left")


def _lay_out(sheet: Any, table: pd.DataFrame, has_filters: bool) -> None:
    """Give a sheet the table's header, its columns' widths and its page set-up."""
    from openpyxl.styles import Font, PatternFill

    sheet.append(list(table.columns))
    for cell, (name, column) in zip(sheet[1], table.items(), strict=True):
        cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor="003A5C")
        cell.alignment = _alignment(_side(column))
        texts = (f"{value:,.2f}" if isinstance(value, float) else str(value) for value in column.head(200))
        sheet.column_dimensions[cell.column_letter].width = min(max(map(len, [str(name), *texts])) + 5, 64)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.auto_filter.ref = _cell_range(table) if has_filters else None


def _break_pages(sheet: Any, values: pd.Series) -> None:
    """A page for each run of those values, on a scale and a side of the paper at which the longest fits."""
    from openpyxl.worksheet.page import PageMargins
    from openpyxl.worksheet.pagebreak import Break

    sheet.row_breaks.brk = [Break(id=row + 1) for row in np.flatnonzero(values != values.shift())[1:].tolist()]
    width = _CHARACTER_WIDTH * sum(column.width for column in sheet.column_dimensions.values())
    height = _ROW_HEIGHT * (values.value_counts().max() + 1)
    short, long = _PAGE_SIDES
    scales = {"portrait": min(short / width, long / height), "landscape": min(long / width, (short - 30) / height)}
    sheet.page_setup.orientation = max(scales, key=scales.__getitem__)
    sheet.page_setup.scale = int(np.clip(100 * max(scales.values()), 10, 100))
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.4, bottom=0.6, footer=0.3)
    sheet.sheet_properties.pageSetUpPr.fitToPage = False


def _cell_range(table: pd.DataFrame) -> str:
    from openpyxl.utils import get_column_letter

    return f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"


def _with_rows(skeleton: io.BytesIO, tables: list[pd.DataFrame], styles: Styles) -> bytes:
    """The workbook that has only headers, with each sheet's rows written into it."""
    by_file = {f"xl/worksheets/sheet{number}.xml": table for number, table in enumerate(tables, 1)}
    with (
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            content = source.read(name)
            with target.open(name, "w") as member:
                member.writelines(_sheet(content.decode(), by_file[name], styles) if name in by_file else [content])
    return result.getvalue()


def _side(column: pd.Series) -> str:
    return "right" if pd.api.types.is_numeric_dtype(column) else "left"


def _sheet(skeleton: str, table: pd.DataFrame, styles: Styles) -> Iterator[bytes]:
    """A sheet's XML, in pieces, with the table's rows below its header."""
    sized = re.sub(r'(<dimension ref=")[^"]*', rf"\g<1>{_cell_range(table)}", skeleton)
    before, end, after = sized.partition("</sheetData>")
    yield before.encode()
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table[start : start + _ROWS_AT_ONCE]
        columns = [np.array([f'<row r="{number + 2}">' for number in range(start, start + len(rows))], object)]
        for name, column in rows.items():
            # In a column of mixed types, 1 and 1.0 must stay apart.
            codes, values = (np.arange(len(rows)), column) if column.dtype == object else pd.factorize(column)
            own = {format_: styles[_side(column), format_] for format_ in _FORMATS}
            cells = [*(_cell(value, str(name), own) for value in values.tolist()), "<c/>"]
            columns.append(np.array(cells, object)[codes])
        yield "".join(np.column_stack([*columns, np.full(len(rows), "</row>", object)]).ravel()).encode()
    yield (end + after).encode()


def _cell(value: object, column: str, styles: Mapping[str, int]) -> str:
    if value is None:
        return "<c/>"
    if isinstance(value, (int, float)):
        format_ = "integer" if isinstance(value, int) else "share" if column.endswith("share") else "number"
        return f'<c s="{styles[format_]}"><v>{value!r}</v></c>'
    text = _SPECIAL.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(str(value)[:_MOST_CHARACTERS]))
    return f'<c s="{styles["text"]}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
