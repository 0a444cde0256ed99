"""Workbooks are read as a person who opened them would see them."""

import re
import zipfile
from datetime import datetime

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import locoplan
from tests.weeks import LEGS, only_warning, read_accepting, times_of

pytestmark = pytest.mark.slow  # Each test cleans and validates several inputs. tests/cases has quick ones.

HEADER = [*LEGS.strip().split(","), "locomotives"]
THERE = ["K", "Mon", "A", "B", "08:00", "09:00", 2]
BACK = ["L", "Tue", "B", "A", "08:00", "09:00", 2]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def read_book(tmp_path):
    def read(book, *edits, doubts=""):
        """Each edit is a pattern and its replacement in the workbook's XML."""
        book.save(tmp_path / "written.zip")
        with (
            zipfile.ZipFile(tmp_path / "written.zip") as written,
            zipfile.ZipFile(tmp_path / "week.xlsx", "w") as edited,
        ):
            for name in written.namelist():
                text = written.read(name).decode()
                for pattern, replacement in edits:
                    text = re.sub(pattern, replacement, text)
                edited.writestr(name, text)
        return read_accepting(tmp_path / "week.xlsx", doubts)

    return read


def test_merged_cells_and_headers_of_two_rows(read_book):
    book = book_of(
        week=[
            ["Week 6"],
            ["Train ID", "Days", "Station ID", "Arrival", None, "Departure", None, "Locomotives"],
            [None, None, None, "Day", "Time", "Day", "Time"],
            ["K", "Mon", "A", None, None, 0, "08:00", 3],
            [None, None, "B", 1, "09:00", 1, "10:00"],
            [None, None, "C", 1, "11:00"],
            ["Printed by the planning office"],
        ]
    )
    for block in ("A1:H1", "A2:A3", "D2:E2", "F2:G2", "A4:A6", "B4:B6", "H4:H6", "A7:H7"):
        book.active.merge_cells(block)
    week = read_book(book)
    assert (times_of(week), list(week.legs.active), week.warnings) == ({"K": [(480, 1980), (2040, 2100)]}, [3, 3], [])


def test_formulas_count_only_if_they_were_calculated(read_book):
    book = book_of(week=[HEADER, [*THERE[:-1], "=1+1"], [*BACK[:-1], "=1+1"]])
    results = r"</f><v ?/>|</f><v></v>"
    assert list(read_book(book, (results, "</f><v>2</v>")).legs.active) == [2, 2]
    for edits in ([], [(results, "</f><v>0</v>")]):
        with pytest.raises(locoplan.InputError, match=r"line 2, column locomotives.*A formula with no result"):
            read_book(book, *edits)
    # Another program has saved the zeros again, without the request to calculate.
    week = read_book(book, (results, "</f><v>0</v>"), ('fullCalcOnLoad="1"', ""), doubts="formulas missing-power")
    assert "every formula in column locomotives gives 0" in week.warnings[0]


def test_the_1904_date_system(read_book):
    rows = [["K", None, "A", "B", datetime(2026, 2, 2, 8), 44593.375], ["L", "Mon", "B", "A", "22:00", 1.25]]
    book = book_of(week=[HEADER, *rows])
    book.epoch = CALENDAR_MAC_1904
    book.active["F3"].number_format = "h:mm"
    assert times_of(read_book(book)) == {"K": [(480, 540)], "L": [(1320, 1800)]}


def test_hidden_and_struck_rows_are_read_and_named(read_book):
    book = book_of(week=[HEADER, THERE, BACK, [None], ["M", *THERE[1:]]])
    book.active.row_dimensions[3].hidden = book.active.row_dimensions[4].hidden = True
    book.active.column_dimensions["G"].hidden = True
    book.active["A5"].font = Font(strike=True)
    week = read_book(book, doubts="hidden-rows")
    assert len(week.legs) == 3
    assert "1 hidden or filtered row(s) are read like the others: line 3." in only_warning(week, "filtered")
    assert "line 5." in only_warning(week, "struck through")
    assert "week.xlsx[week]: hidden columns were read: locomotives." in week.notes


def test_escapes_and_unseen_characters_make_no_other_station(read_book, tmp_path):
    rows = [
        ["K", "Mon", "A_x0020_yard", "B_x000D__x000A_", "08:00", "09:00"],
        ["L", "Mon", "\u200bB", "A yard\xa0", "10:00", "11:00"],
    ]
    assert read_book(book_of(week=[HEADER, *rows]))._data.served == ["A yard", "B"]
    (tmp_path / "csv").mkdir()
    (tmp_path / "csv/schedule.csv").write_text(LEGS + "K,Mon,A,B_x000D_,08:00,09:00\nL,Mon,B,A,10:00,11:00")
    assert locoplan.read_week(tmp_path / "csv")._data.served == ["A", "B"]


def test_the_sheet_with_the_table_is_found_behind_covers_and_old_copies(read_book):
    book = book_of(Schedule=[["Weekly schedule"], ["Days", 7]], Old=[HEADER, BACK], Moves=[HEADER, THERE])
    book["Old"].sheet_state = "hidden"
    week = read_book(book)
    assert (list(week.legs.train_id), week.warnings) == (["K"], [])
    week = read_book(book_of(Schedule=[HEADER, THERE], More=[HEADER, BACK]), doubts="unread-table")
    assert "only sheet Schedule is read, though More has the same headers" in week.warnings[0]


def test_a_refusal_is_about_the_sheet_most_like_a_table(read_book):
    theirs = ["Zug", "Tage", "Von", "Nach", "Abfahrt", "Ankunft"]
    book = book_of(Cover=[["Name", "Planning office"], ["Days", 7]], Moves=[theirs, THERE[:-1]], Notes=[["None"]])
    with pytest.raises(locoplan.InputError) as failure:
        read_book(book)
    (problem,) = failure.value.problems
    assert (problem.file, "Cover, Notes" in problem.message) == ("week.xlsx[Moves]", True)
    assert sorted(re.findall(r'= "(\w+)"', problem.remedy)) == sorted(theirs)
