"""The files of delays, spares and past arrivals that are read against a publication's tables."""

import hashlib

import pandas as pd
import pytest

from locoplan._base.errors import InputError
from locoplan._reading.extract import Extract
from locoplan._reading.tables import read_file_or_sheet
from locoplan._settings.declarations import Settings
from locoplan._week.stress_files import read_arrivals, read_delays, read_spares, spares_from
from locoplan._week.week import TIMETABLE

LEGS = [
    ("K", "Mon", 1, "A", "B", 480, 540),
    ("K", "Mon", 2, "B", "A", 600, 720),
    ("K", "Tue", 1, "A", "B", 1920, 1980),
    ("007", "Sun", 1, "B", "A", 10020, 10140),
]
ONE_TYPE = {
    "assignments": pd.DataFrame(LEGS, columns=TIMETABLE, index=[9, 8, 7, 6]),
    "terminals": pd.DataFrame({"station_id": ["A", "B", "B2", "C"], "terminal_id": ["A", "B", "B", "C"]}),
    "fleet": pd.DataFrame({"type_id": ["locomotive"]}),
}
TWO_TYPES = ONE_TYPE | {"fleet": pd.DataFrame({"type_id": ["diesel", "electric"]})}
DELAYS = "week,train_id,start_day,leg,minutes\n"
READERS = [read_delays, read_spares, read_arrivals]


@pytest.fixture
def given(tmp_path):
    def read(reader, text, tables=ONE_TYPE, settings=None):
        file = tmp_path / "any name.txt"
        file.write_text(text, encoding="utf-8")
        return reader(file, tables, Settings().changed(settings or {}))

    return read


@pytest.fixture
def places(given):
    """The line, column and value of each problem."""

    def of_problems(*arguments):
        with pytest.raises(InputError) as failure:
            given(*arguments)
        assert all(problem.file == "any name.txt" and problem.remedy for problem in failure.value.problems)
        return [(problem.line, problem.column, problem.value) for problem in failure.value.problems]

    return of_problems


def rows(found):
    return found.table.to_numpy().tolist()


def test_delays_are_laid_on_the_moves(given):
    text = DELAYS + "1000,007,sunday,1,-120\n1,K,Mon,2,40320\n2,K,Mon-Tue,1,5\n1,K,MON,2,40320.0\nTotal,,,,9\n"
    found = given(read_delays, text)
    assert rows(found) == [[1, 1, 40320], [2, 0, 5], [2, 2, 5], [1000, 3, -120]]
    assert found.table.dtypes.to_dict() == dict.fromkeys(["week", "move", "minutes"], "int64")
    assert "any name.txt: 1 row(s) repeat an earlier one, and count once: line 5." in found.notes
    assert found.digests == {"any name.txt": hashlib.sha256(text.encode()).hexdigest()}


def test_every_problem_of_the_delays_is_reported(places):
    faults = {
        "0,K,Mon,1,5": ("week", "0"),
        "1001,K,Mon,1,5": ("week", "1001"),
        "1,7,Sun,1,5": ("train_id", "7"),
        "1,,Sun,1,5": ("train_id", None),
        "1,K,Someday,1,5": ("start_day", "Someday"),
        "1,K,Wed,1,5": ("start_day", "Wed"),
        "1,K,Tue,2,5": ("leg", "2"),
        "1,K,Tue,0,5": ("leg", "0"),
        "2,K,Mon,1,1.5": ("minutes", "1.5"),
        "3,K,Mon,1,1.000": ("minutes", "1.000"),
        "4,K,Mon,1,": ("minutes", None),
        "5,K,Mon,1,-61": ("minutes", "-61"),
        "6,K,Mon,1,40321": ("minutes", "40321"),
        "9,K,Mon,1,6": ("minutes", "6"),
    }
    text = DELAYS + "\n".join(["9,K,Mon,1,5", *faults])
    assert places(read_delays, text) == [(line, *fault) for line, fault in enumerate(faults.values(), 3)]


def test_delays_under_other_headers_and_day_names(given):
    settings = {"columns.delays": {"minutes": "Verlust"}}
    found = given(read_delays, "Week;Train ID;Start day;Leg;Verlust\n1;K;Dienstag;1;\u22125", ONE_TYPE, settings)
    assert rows(found) == [[1, 2, -5]]


def test_spares_add_up_by_terminal_type_and_reason(given):
    found = given(read_spares, "terminal_id,units,reason\nB2,1,\nB,2,delays\nB,2,delays\nB,4,Service\nA,0,-\nTotal,9,")
    assert list(found.table) == ["terminal_id", "type_id", "units", "reason"]
    assert rows(found) == [["B", "locomotive", 5, "delays"], ["B", "locomotive", 4, "service"]]
    found = given(read_spares, "terminal_id,type_id,units\nA,electric,10000\nA,diesel,1", TWO_TYPES)
    assert rows(found) == [["A", "diesel", 1, "delays"], ["A", "electric", 10000, "delays"]]


def test_every_problem_of_the_spares_is_reported(places):
    faults = {
        "C,diesel,1,": ("terminal_id", "C"),
        "Z,diesel,1,": ("terminal_id", "Z"),
        ",diesel,1,": ("terminal_id", None),
        "A,steam,1,": ("type_id", "steam"),
        "A,,1,": ("type_id", None),
        "A,diesel,-1,": ("units", "-1"),
        "A,diesel,10001,": ("units", "10001"),
        "A,diesel,0.5,": ("units", "0.5"),
        "A,diesel,1,luck": ("reason", "luck"),
    }
    text = "terminal_id,type_id,units,reason\n" + "\n".join(faults)
    assert places(read_spares, text, TWO_TYPES) == [(line, *fault) for line, fault in enumerate(faults.values(), 2)]
    assert places(read_spares, "terminal_id,units\nA,1\nB,1", TWO_TYPES) == [(None, "type_id", None)]
    assert places(read_spares, "terminal_id,type_id,units\nA,diesel,1") == [(2, "type_id", "diesel")]


def test_a_plan_with_no_spares_table_or_an_empty_one_has_none(tmp_path, given):
    raw = read_file_or_sheet(Extract(tmp_path), "spares", Settings(), None, "assignments")
    absent = spares_from(raw, ONE_TYPE["terminals"], ["A", "B"], ["diesel", "electric"], Settings())
    assert (rows(absent), absent.notes, absent.digests) == ([], [], {})
    pd.testing.assert_frame_equal(absent.table, given(read_spares, "terminal_id,units\nA,1").table.head(0))
    pd.testing.assert_frame_equal(absent.table, given(read_spares, "terminal_id,units", TWO_TYPES).table)


def test_arrivals_are_read_as_in_an_input(given, places):
    header = "train_id,station_id,planned_time,actual_time\n"
    found = given(read_arrivals, header + "X,B2,23:50,00:10\nX,A,08:00,cancelled")
    assert found.table.drop(columns="date").to_numpy().tolist() == [["X", "B", 20]]
    assert found.notes[0].startswith("Warning: any name.txt: no arrival is of a planned train")
    text = header + "K,B,2026-02-02 09:00,2027-02-02 09:00\nK,B,09:00,late"
    assert places(read_arrivals, text) == [(2, "actual_time", "2027-02-02 09:00"), (3, "actual_time", "late")]


def test_delays_and_arrivals_need_a_row(places):
    assert places(read_delays, DELAYS) == [(None, None, None)]
    assert places(read_arrivals, "planned_time,actual_time\n09:00,") == [(None, None, None)]


@pytest.mark.parametrize("name", ["mine.xlsx", "mine.parquet"])
def test_other_formats(tmp_path, name):
    table = pd.DataFrame([(3, "007", "Sun", 1, 15)], columns=DELAYS.strip().split(","))
    write = table.to_excel if name.endswith("xlsx") else table.to_parquet
    write(tmp_path / name, index=False)
    assert rows(read_delays(tmp_path / name, ONE_TYPE, Settings())) == [[3, 3, 15]]


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    ("name", "words"),
    [("absent.csv", "No such file"), ("", "Is a folder"), ("old.xls", "kind of file"), ("empty.csv", "is empty")],
)
def test_what_is_no_table_is_refused(tmp_path, reader, name, words):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    (tmp_path / "empty.csv").touch()
    with pytest.raises(InputError, match=words):
        reader(tmp_path / name, ONE_TYPE, Settings())
