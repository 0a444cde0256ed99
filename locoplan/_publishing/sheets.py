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

_MOST_ROWS = 1_048_575  # Below the header.
_MOST_CHARACTERS = 32_767
_ROWS_AT_ONCE = 100_000
_FORMATS = {"text": "@", "whole": "0", "number": "#,##0.00", "share": "0.00%"}
# What XML cannot hold, and what would be taken for the format's own way of writing that.
_SPECIAL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def workbook_of(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """Each sheet has a frozen header, and all but the first have filters. A long table goes on in NAME 2."""
    import openpyxl
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    parts = {
        f"{name} {number}" if number > 1 else name: table[start : start + _MOST_ROWS]
        for name, table in tables.items()
        for number, start in enumerate(range(0, max(len(table), 1), _MOST_ROWS), 1)
    }
    book: Any = openpyxl.Workbook()
    # The indent keeps a number off the text in the next column, and its header off the filter's button.
    sides = {"left": Alignment(horizontal="left"), "right": Alignment(horizontal="right", indent=2)}
    styles, scratch = {}, book.active
    for row, (side, kind) in enumerate(itertools.product(sides, _FORMATS), 1):
        cell = scratch.cell(row, 1)
        cell.number_format, cell.alignment = _FORMATS[kind], sides[side]
        styles[side, kind] = cell.style_id
    book.remove(scratch)
    corners = []
    for title, table in parts.items():
        sheet = book.create_sheet(title)
        sheet.append(list(table.columns))
        for cell, (name, column) in zip(sheet[1], table.items(), strict=True):
            cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
            cell.fill = PatternFill("solid", fgColor="003A5C")
            cell.alignment = sides[_side(column)]
            texts = (f"{value:,.2f}" if isinstance(value, float) else str(value) for value in column.head(200))
            sheet.column_dimensions[cell.column_letter].width = min(max(map(len, [str(name), *texts])) + 5, 64)
        corners.append(f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}")
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.auto_filter.ref = corners[-1] if len(corners) > 1 else None
    book.save(skeleton := io.BytesIO())

    filled = {
        f"xl/worksheets/sheet{n}.xml": part for n, part in enumerate(zip(parts.values(), corners, strict=True), 1)
    }
    with (
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w") as member:
                for piece in (
                    _sheet(source.read(name).decode(), *filled[name], styles) if name in filled else [source.read(name)]
                ):
                    member.write(piece)
    return result.getvalue()


def _side(column: pd.Series) -> str:
    return "right" if pd.api.types.is_numeric_dtype(column) else "left"


def _sheet(skeleton: str, table: pd.DataFrame, corners: str, styles: Mapping[tuple[str, str], int]) -> Iterator[bytes]:
    before, end, after = re.sub(r'(<dimension ref=")[^"]*', rf"\g<1>{corners}", skeleton).partition("</sheetData>")
    yield before.encode()
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table[start : start + _ROWS_AT_ONCE]
        columns = [np.array([f'<row r="{number + 2}">' for number in range(start, start + len(rows))], object)]
        for name, column in rows.items():
            # In a column of mixed types, 1 and 1.0 must stay apart.
            codes, values = (np.arange(len(rows)), column) if column.dtype == object else pd.factorize(column)
            own = {kind: styles[_side(column), kind] for kind in _FORMATS}
            cells = [*(_cell(value, str(name), own) for value in values.tolist()), "<c/>"]
            columns.append(np.array(cells, object)[codes])
        yield "".join(np.column_stack([*columns, np.full(len(rows), "</row>", object)]).ravel()).encode()
    yield (end + after).encode()


def _cell(value: object, column: str, styles: Mapping[str, int]) -> str:
    if value is None:
        return "<c/>"
    if isinstance(value, (int, float)):
        kind = "whole" if isinstance(value, int) else "share" if column.endswith("share") else "number"
        return f'<c s="{styles[kind]}"><v>{value!r}</v></c>'
    text = _SPECIAL.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(str(value)[:_MOST_CHARACTERS]))
    return f'<c s="{styles["text"]}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
