"""Write a table as CSV, byte for byte as pandas would, but several times as fast."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

_UNQUOTED = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """In UTF-8, with a header, and with quotes only around the cells that need them."""
    rows = _unquoted_rows(table)
    # Given a path, pandas looks in it for ~ and for a URL's scheme, and needs it to be UTF-8.
    with path.open("wb") as file:
        (table if rows is None else table.head(0)).to_csv(file, index=False, lineterminator="\n")
        file.write(rows or b"")


def _unquoted_rows(table: pd.DataFrame) -> bytes | None:
    """None if a cell needs quotes, as Arrow would then put them around all text."""
    if table.shape[1] == 1:  # A blank cell that is alone in its row needs them too.
        return None
    # For a chunk with no rows, Arrow writes out whatever its buffer holds. So it must never be given one.
    if table.empty:
        return b""
    cells = pa.table({str(name): _cells(table[name]) for name in table}).combine_chunks()
    rows = pa.BufferOutputStream()
    try:
        pyarrow.csv.write_csv(cells, rows, _UNQUOTED)
    except pa.ArrowInvalid:
        return None
    return bytes(rows.getvalue())


def _cells(column: pd.Series) -> pa.Array:
    """Arrow spells whole numbers as pandas does, but not the others: it would write 2.0 as 2."""
    return pa.array(column if pd.api.types.is_integer_dtype(column) else column.astype("str"), from_pandas=True)
