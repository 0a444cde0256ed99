"""Write a table as CSV, with no cell that a spreadsheet would run."""

import csv
from pathlib import Path
from typing import Literal

import pandas as pd

from locoplan._base.formula_guard import RUNS_AS_FORMULA

_FORMULA = f"({RUNS_AS_FORMULA})"
_MARKED = r"'\1"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """In UTF-8, with a header. A text that would be run as a formula gets an apostrophe in front."""
    header = _guarded(table.columns.to_series())
    texts = {str(name): _guarded(cells) for name, cells in table.select_dtypes(exclude=["number", "bool"]).items()}
    # Before Python 3.13, a carriage return is not among the characters that get quotes, and would split its row.
    has_return = any(cells.astype("str").str.contains("\r", regex=False).any() for cells in [header, *texts.values()])
    quoting: Literal[0, 2] = csv.QUOTE_NONNUMERIC if has_return else csv.QUOTE_MINIMAL
    # Given a path, pandas looks in it for ~ and for a URL's scheme, and needs it to be UTF-8.
    with path.open("wb") as file:
        table.assign(**texts).to_csv(file, header=list(header), index=False, lineterminator="\n", quoting=quoting)


def _guarded(cells: pd.Series) -> pd.Series:
    """A column of mixed values has only its texts marked, so that -5 stays a number."""
    if cells.dtype == "str":
        return cells.str.replace(_FORMULA, _MARKED, regex=True)
    return cells.astype(object).replace(_FORMULA, _MARKED, regex=True)
