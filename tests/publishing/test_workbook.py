import io
import zipfile

import openpyxl
import pandas as pd

from locoplan._plan.plan import PlanData
from locoplan._plan.schema import ALL_TABLES
from locoplan._publishing import sheets
from locoplan._publishing.workbook import SHEETS, TYPE_SHEETS, plan_workbook
from locoplan._rotations.rotations import with_rotations
from tests.rotations.test_rotations import mixed_plan
from tests.study.test_fleet_study import three_shuttles


def test_each_sheet_is_its_table_with_filters_and_a_frozen_header(example_plan):
    book = openpyxl.load_workbook(
        content := io.BytesIO(plan_workbook(PlanData(example_plan.tables, example_plan.summary)))
    )
    assert book.sheetnames == ["summary", *SHEETS, "diagrams"]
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


def workbook_with(plan, tables=None, **summary):
    return io.BytesIO(plan_workbook(PlanData(plan.tables, plan.summary).adding(tables, **summary)))


def test_the_summary_says_what_the_plan_is_of_and_rounds_its_claims_safely(example_plan):
    about = {"input": "=R&D\x07", "week": "2026-02-02", "scenario": "dear", "case": "q doubled"}
    claims = {"lower_bound": 22_500.579, "gap": 0.012301}
    book = openpyxl.load_workbook(workbook_with(example_plan, **about, **claims, trains_left_out={"no day": 88}))
    rows = list(book["summary"].values)
    assert rows[1:6] == [
        ("Input", "=R&D_x0007_"),
        ("Week of", "2026-02-02"),
        ("Scenario", "dear"),
        ("Case", "q doubled"),
        ("Trains left out: no day", 88),
    ]
    assert [value for figure, value in rows if figure.startswith(("No plan", "Gap"))] == [22_500.57, 1.24]
    assert book.properties.title == "Locomotive plan: =R&D · week of 2026-02-02 · scenario dear · q doubled"


def test_names_stand_beside_ids_and_none_is_a_formula(example_plan):
    stations = example_plan.tables["terminals"].replace({"name": {"PDX": "=1+1", "SEA": "Seattle"}})
    content = workbook_with(example_plan, {"terminals": stations})
    legs = pd.read_excel(content, "assignments")
    assert list(legs.columns[3:7]) == ["from_terminal", "from_name", "to_terminal", "to_name"]
    assert dict(zip(legs.from_terminal, legs.from_name, strict=True)).items() >= {("PDX", "=1+1"), ("SEA", "Seattle")}
    with zipfile.ZipFile(content) as book:
        assert not [name for name in book.namelist() if "worksheets/" in name and b"<f>" in book.read(name)]


def test_text_stays_text_and_a_long_table_goes_on(monkeypatch):
    monkeypatch.setattr(sheets, "_MOST_ROWS", 5)
    names = ["007", "NA", "=1+1", "<script>&amp;", " a'; -- ", "#N/A", "1E5", "bell\x07"]
    book = openpyxl.load_workbook(io.BytesIO(sheets.workbook_of({"ids": pd.DataFrame({"id": names})}, "Ids")))
    cells = [cell for title in ("ids", "ids 2") for (cell,) in book[title].iter_rows(min_row=2)]
    assert [cell.value for cell in cells] == [*names[:-1], "bell_x0007_"]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
