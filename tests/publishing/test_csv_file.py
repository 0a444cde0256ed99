"""A CSV file that we write holds every text in one cell, which no spreadsheet runs."""

import csv

import pandas as pd
import pytest

from locoplan._publishing.csv_file import write_csv

MARKED = {
    "=1+1": "'=1+1",
    "+44": "'+44",
    "-5": "'-5",
    "@SUM(1)": "'@SUM(1)",
    "\t=1": "'\t=1",
    "\r=1": "'\r=1",
    "'=1": "''=1",
    "''-": "'''-",
}
UNMARKED = ["Łódź", "", " padded ", "a,b", 'say "so"', "two\n=lines", "cr\r=here", "'s-Hertogenbosch", "'", "a=b"]


def rows_written(table, folder):
    write_csv(table, folder / "table.csv")
    with (folder / "table.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("kind", ["str", object, "category"])
@pytest.mark.parametrize("text", [*MARKED, *UNMARKED])
def test_a_text_keeps_to_its_cell_and_is_marked_if_it_would_be_run(tmp_path, text, kind):
    table = pd.DataFrame({"id": pd.Series([text, None], dtype=kind), "late": [-5, 0], text: [-0.5, None]})
    cell = MARKED.get(text, text)
    assert rows_written(table, tmp_path) == [["id", "late", cell], [cell, "-5", "-0.5"], ["", "0", ""]]


def test_numbers_among_texts_stay_numbers(tmp_path):
    table = pd.DataFrame({"value": [-5, "-5", -2.0, None, True], "count": [-1, 2, None, 4, 5]}, dtype=object)
    table.index = [0, 1, 0, 1, 2]  # As where a study has joined its plans' tables.
    assert rows_written(table, tmp_path)[1:] == [["-5", "-1"], ["'-5", "2"], ["-2.0", ""], ["", "4"], ["True", "5"]]


def test_only_the_cells_that_need_quotes_have_them(tmp_path):
    table = pd.DataFrame({"id": ["a", "b,c"], "units": pd.array([1, None], "Int64"), "cost": [2.0, 0.1]})
    write_csv(table, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == b'id,units,cost\na,1,2.0\n"b,c",,0.1\n'
    assert rows_written(table.head(0), tmp_path) == [["id", "units", "cost"]]
