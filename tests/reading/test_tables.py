from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

import locoplan
from locoplan._reading.extract import Extract, extract_for_week
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table

CLEAN = 'station_id,name\n007,Łódź\nNA,"a, ""b"""\n'
ROWS = [["007", "Łódź"], ["NA", 'a, "b"']]


def read(folder, name="stations", **overrides):
    return read_table(Extract(folder), name, read_settings(None, None, overrides))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("stations.csv", CLEAN.encode()),
        ("Stations.CSV", CLEAN.replace("\n", "\r\n").encode("utf-8-sig")),
        ("stations.csv", CLEAN.encode("utf-16")),
        ("stations.csv", ("\ufeff" + CLEAN).encode("utf-16-be")),
        ("stations.csv", 'Our stations\n\n Station ID ;NAME;\n007;Łódź;\n;;\nNA;"a, ""b""";\n'.encode()),
        ("stations.tsv", 'station_id\tname\n007\tŁódź\nNA\ta, "b"\n'.encode()),
    ],
)
def test_forms_of_text_file(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    table = read(tmp_path)
    assert (table.problems, table.rows[["station_id", "name"]].to_numpy().tolist()) == ([], ROWS)


@pytest.mark.parametrize(
    ("code_page", "name"), [("cp1252", "Zürich"), ("cp1250", "Łódź"), ("cp1251", "Омск"), ("cp932", "表参道")]
)
def test_a_code_page_is_never_guessed_and_gives_way_to_a_byte_order_mark(tmp_path, code_page, name):
    for encoding in ("utf-8-sig", "utf-16", code_page):
        (tmp_path / "stations.csv").write_bytes(f"station_id\nA\n{name}".encode(encoding))
        assert list(read(tmp_path, **{"input.encoding": code_page}).rows.station_id) == ["A", name]
    (problem,) = read(tmp_path).problems
    assert (problem.line, problem.message) == (3, "The text is not utf-8.")
    assert 'input.encoding = "cp1252"' in problem.remedy


def test_an_accent_is_the_same_however_it_is_stored(tmp_path):
    (tmp_path / "stations.csv").write_text("station_id\nMontre\u0301al")
    assert list(read(tmp_path).rows.station_id) == ["Montr\xe9al"]


def test_the_suggested_lines_can_be_pasted(tmp_path):
    header = ["Train No", "Running Days", "Origin", "Destination", "Departs", "Arrives", "Locos"]
    (tmp_path / "schedule.csv").write_text(f"Plan of week 6\n{','.join(header)}\nT,Mon,A,B,08:00,09:00,3")
    (problem,) = read(tmp_path, "schedule").problems
    (tmp_path / "settings.toml").write_text(problem.remedy.partition("\n")[2])
    assert locoplan.read_week(tmp_path).legs.iloc[0].to_list() == ["T", "Mon", 1, "A", "B", 480, 540, 3, "none", 3]


def test_a_file_that_is_not_read_is_named(example):
    (example / "transit_times.csv").rename(example / "Transit Times.csv")
    (example / "stations.csv").rename(example / "yards.csv")
    assert len(read(example, "transit_times").rows) == 14
    assert read(example, "schedule").notes[-1].startswith("Files not read: yards.csv.")


def test_a_workbook_shows_its_leading_zeros_and_hides_no_formula(tmp_path):
    book = openpyxl.Workbook()
    for row in (["station_id", "unused"], [7, "=2+2"], ["=A2"]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.save(tmp_path / "stations.xlsx")
    table = read(tmp_path)
    assert (table.rows.station_id[0], [problem.line for problem in table.problems]) == ("007", [3])


def test_parquet(tmp_path):
    pd.DataFrame(ROWS, columns=["station_id", "name"]).to_parquet(tmp_path / "stations.parquet")
    assert read(tmp_path).rows[["station_id", "name"]].to_numpy().tolist() == ROWS


def test_workbook_cells_become_the_text_that_was_typed(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["train_id", "from_station", "to_station", "departure_time", "arrival_time"])
    book.active.append([7, "007", "B", time(8, 5), timedelta(hours=26, minutes=30)])
    book.active.append([8.0, "007", "B", datetime(2026, 2, 2, 8, 5), datetime(1900, 1, 1, 0, 3)])
    book.save(tmp_path / "schedule.xlsx")
    rows = read(tmp_path, "schedule").rows[["train_id", "from_station", "departure_time", "arrival_time"]]
    assert rows.to_numpy().tolist() == [
        ["7", "007", "08:05:00", "26:30:00"],
        ["8", "007", "2026-02-02T08:05:00", "1900-01-01T00:03:00"],
    ]


def test_lines_are_those_of_the_file(tmp_path):
    (tmp_path / "stations.csv").write_text('title\nstation_id,name\nA,"two\nlines"\n\nB,b\n')
    table = read(tmp_path)
    assert (list(table.rows.line), table.skipped) == ([3, 6], [(1, "above the header"), (5, "empty row")])


def test_a_repeated_header_matters_only_if_it_is_read(tmp_path):
    (tmp_path / "stations.csv").write_text("Code,x,x\nA,1,2\n")
    assert list(read(tmp_path, **{"columns.stations.station_id": "Code"}).rows.station_id) == ["A"]
    assert "appears 2 times" in str(read(tmp_path, **{"columns.stations.station_id": "x"}).problems[0])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("stations.csv", b"station_id,name\nA,a\nB,b\nC,c\nD,d,extra\n", "line 5, value 'extra': More values"),
        ("stations.csv", b"station_id,name\nA,a\nB", "line 3, value 'B': Only 1 of the 2"),
        ("stations.csv", b'station_id,name\nA,"a\nB,b\n', "line 2: The quoting is broken"),
        ("stations.csv", "station_id,name\nA,Zürich\n".encode() + b"B,Z\xfcrich", "line 3, value"),
        ("stations.csv", "station_id,name\nA,a\n".encode("utf-16-le"), "binary data"),
        ("stations.csv", b"station_id\n#N/A\n", "line 2, column station_id, value '#N/A': A formula with no result"),
        ("stations.csv", b"station,name\nA,a\n", '[columns.stations]\n    station_id = "station"'),
        ("stations.csv", b"station_id,latitude\nA,1\n", "No column longitude"),
        ("stations.csv", b"", "empty"),
        ("stations.xlsx", b"text", "Not a readable xlsx"),
        ("stations.parquet", b"text", "Not a readable parquet"),
        ("stations.xls", b"", "This kind of file is not read"),
    ],
)
def test_faults_are_named(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    (problem,) = read(tmp_path).problems
    assert problem.file == name
    assert words in str(problem)


def test_two_files_for_one_table_are_refused(tmp_path):
    (tmp_path / "stations.csv").touch()
    (tmp_path / "stations.tsv").touch()
    assert "hold the same table" in str(read(tmp_path).problems[0])


def test_a_week_takes_its_dated_folder_and_inherits_all_but_the_schedule(example):
    (example / "2026-02-04").mkdir()
    extract = extract_for_week(example, date(2026, 2, 2))
    assert extract.path.name == "2026-02-04"
    assert (extract.table_files("stations"), extract.table_files("schedule")) == ([example / "stations.csv"], [])
    with pytest.raises(locoplan.InputError, match="none for that of 2026-02-09"):
        extract_for_week(example, date(2026, 2, 9))
