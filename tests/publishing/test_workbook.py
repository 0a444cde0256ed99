import io

import openpyxl
import pandas as pd

from locoplan._plan.schema import ALL_TABLES
from locoplan._publishing import sheets
from locoplan._publishing.workbook import SHEETS, TYPE_SHEETS, plan_workbook
from locoplan._rotations.rotations import with_rotations
from tests.rotations.test_rotations import mixed_plan
from tests.study.test_fleet_study import three_shuttles


def test_each_sheet_is_its_table_with_filters_and_a_frozen_header(example_plan):
    book = openpyxl.load_workbook(content := io.BytesIO(plan_workbook(example_plan)))
    assert book.sheetnames == ["summary", *SHEETS]
    summary = dict(book["summary"].values)
    assert (summary["Locomotives"], summary["Cost a week: total"]) == (example_plan.fleet_size, example_plan.total_cost)
    for name, table in pd.read_excel(content, sheet_name=list(SHEETS)).items():
        pd.testing.assert_frame_equal(ALL_TABLES[name].shape(table), example_plan.tables[name])
        assert (book[name].freeze_panes, book[name].auto_filter.ref) == ("A2", book[name].dimensions)


def test_a_mixed_fleet_has_its_sheets_and_its_types_in_the_summary():
    week = three_shuttles()
    plan = with_rotations(week, mixed_plan(week))
    content = io.BytesIO(plan_workbook(plan))
    summary = dict(openpyxl.load_workbook(content)["summary"].values)
    assert {figure: units for figure, units in summary.items() if "of type" in figure} == {
        "Locomotives of type ../diesel": 1,
        "Locomotives of type =1+1 (1 available, 0 leased)": 1,
        "Locomotives of type <b>old</b> (1 available, 0 leased)": 1,
    }
    for name, table in pd.read_excel(content, sheet_name=list(TYPE_SHEETS)).items():
        pd.testing.assert_frame_equal(ALL_TABLES[name].shape(table), plan.tables[name])


def test_text_stays_text_and_a_long_table_goes_on(monkeypatch):
    monkeypatch.setattr(sheets, "_MOST_ROWS", 5)
    names = ["007", "NA", "=1+1", "<script>&amp;", " a'; -- ", "#N/A", "1E5", "bell\x07"]
    book = openpyxl.load_workbook(io.BytesIO(sheets.workbook_of({"ids": pd.DataFrame({"id": names})})))
    cells = [cell for title in ("ids", "ids 2") for (cell,) in book[title].iter_rows(min_row=2)]
    assert [cell.value for cell in cells] == [*names[:-1], "bell_x0007_"]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
