"""A published CSV file is just what pandas would write."""

import numpy as np
import pandas as pd
import pytest

from locoplan._publishing.csv_file import write_csv

COLUMNS = {
    "whole": pd.array([0, -7, 2**62]),
    "optional": pd.array([1, None, 3], "Int64"),
    "number": [2.0, np.nan, 0.1 + 0.2],
    "extreme": [1e16, -1e-7, np.inf],
    "flag": [True, False, True],
    "mixed": pd.array([None, "a", 2.5], object),
    "needs, quotes": [1, 2, 3],
}


@pytest.mark.parametrize("text", ["Łódź", "", None, " padded ", "a,b", 'say "so"', "two\nlines", "cr\rhere", "=1+1"])
@pytest.mark.parametrize("rows", [0, 3])
@pytest.mark.parametrize("others", [{}, COLUMNS], ids=["alone", "with others"])
def test_the_bytes_are_those_of_pandas(tmp_path, text, rows, others):
    table = pd.DataFrame({"text": pd.array(["plain", text, "plain"], "str"), **others}).head(rows)
    write_csv(table, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == table.to_csv(index=False, lineterminator="\n").encode()


@pytest.mark.parametrize("sizes", [(0, 1), (1, 0), (0, 0), (2, 0, 1), (0, 2500, 0, 1)], ids=str)
def test_a_table_may_be_joined_from_parts_some_of_them_empty(tmp_path, sizes):
    parts = [pd.DataFrame({"text": pd.array(["a"] * size, "str"), "units": np.arange(size)}) for size in sizes]
    table = pd.concat(parts, ignore_index=True)
    write_csv(table, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == table.to_csv(index=False, lineterminator="\n").encode()
