"""Columns that are not read but matter, and faults that have one cause."""

import pytest

import locoplan
from tests.weeks import LEGS, STOPS, only_warning

pytestmark = pytest.mark.slow  # Each test cleans and validates several inputs. tests/cases has quick ones.

TWO_LEGS = ["K,Sun,A,B,19:00,07:00", "K,Sun,B,C,08:00,12:00"]


def with_columns(**columns):
    header = ",".join([LEGS.strip(), *columns])
    return "\n".join([header, *(",".join(cells) for cells in zip(TWO_LEGS, *columns.values(), strict=True))])


@pytest.mark.parametrize(
    ("header", "values", "column", "is_suggested"),
    [
        ("ArrDayOffset", ["2", "2"], "arrival_day", True),
        ("Ankunftstag", ["Dienstag", "Dienstag"], "arrival_day", True),
        ("ZT", ["Tue", "Tue"], "arrival_day", False),
        ("Next day?", ["Y", "N"], "arrival_day", False),
        ("Dep. day", ["0", "2"], "departure_day", True),
        ("No. of locos", ["3", "2"], "locomotives", True),
        ("locomotivs", ["3", "2"], "locomotives", True),
        ("ACT_CD", ["pickup", "none"], "railcar_work", False),
        ("Seq", ["1", "2"], "stop_sequence", True),
    ],
)
def test_the_lines_in_the_doubt_make_it_read(read, refusal, header, values, column, is_suggested):
    schedule = with_columns(**{header: values})
    message, _, lines = refusal(schedule=schedule).partition("\n")
    assert f"{header} ({values[0]!r}) may be {column}" in message
    assert ("its header" not in lines) == is_suggested  # From its name alone, and never from its values.
    week = read(schedule=schedule, settings="schedule.first_day_number = 0\n" + lines.replace("its header", header))
    assert week._data.schedule.source.headers[column] == header
    assert not [warning for warning in week.warnings if "not read" in warning]


def test_columns_that_change_nothing_get_no_warning(read):
    columns = {
        "Loco type": ["3", "4"],
        "loco_req": ["Type5", "Type8"],
        "Carrier": ["X", "Y"],
        "Depot": ["D", "E"],
        "Arrival platform": ["1", "2"],
        "Day of Arrival": ["0", "0"],
        "Day": ["Sunday", "Sunday"],
        "Exported": ["2026-01-05", "2026-01-05"],
        "date": ["2026-01-05", "2026-01-05"],
        "Cancelled": ["N", ""],
    }
    assert read(schedule=with_columns(**columns), settings="schedule.default_locomotives = 1").warnings == []
    assert read(schedule=with_columns(Locos=["3", "2"]), settings='columns.schedule.locomotives = ""').warnings == []


@pytest.mark.parametrize(
    ("header", "values", "words"),
    [
        ("Status", ["planned", "Cancelled"], '"Status" = ["planned"]'),
        ("is_cancelled", ["1", "0"], "rows with '1' there"),
        ("Duration", ["36:00", "4:00"], "running times of a day or more"),
        ("TZ", ["CT", "MT"], "several zones"),
        ("Tonnage", ["8800", "9000"], 'hp_per_ton = "its header"'),
        ("Zugkraft", ["3", "2"], "schedule.default_locomotives"),
    ],
)
def test_an_unread_column_that_would_change_the_plan_is_a_doubt(refusal, header, values, words):
    message = refusal(schedule=with_columns(**{header: values}))
    assert (header in message, words in message, "input.accept" in message) == (True, True, True)


def test_a_stations_table_is_hinted_at_too(refusal):
    stations = "station_id,Lat,Lng,where\nA,45,9,Europe/Rome\nB,46,9,Europe/Rome\nC,47,9,Europe/Zurich"
    message = refusal(schedule=with_columns(), stations=stations)
    assert 'latitude = "Lat"\n    longitude = "Lng"\n    time_zone = "its header"' in message


def test_a_file_that_is_almost_named_for_a_table(read):
    assert "the file transit.csv is not read" in read(schedule=with_columns(), transit="a,b,c").warnings[0]


def test_rows_that_differ_only_in_an_unread_column(read):
    baseline = "station_id,day,events,shift\nA,Mon,1,early\nA,Mon,1,late\nB,Mon,1,early\nB,Mon,1,early"
    week = read("merged-rows", schedule=with_columns(), baseline_work_events=baseline)
    assert "1 row(s)" in only_warning(week, "line 3 differs from line 2 in shift")
    assert list(week.input_rows.reason.dropna()) == ["differs only in columns that are not read", "exact duplicate"]


def test_totals_rules_and_remarks_are_no_rows(read, refusal):
    rows = "-----,---\nK,Mon,1,A,,08:00,2\nK,Mon,2,B,09:00,,\n"
    rows += "K Total,,,,,,2\n,,,Grand total,,,2\n,,,,,,2\n(2 rows affected)"
    week = read(schedule=STOPS + rows, baseline_work_events="station_id,day,events\nA,Mon,1\nTotal,,1")
    assert (len(week.legs), week.warnings) == (1, [])
    assert "schedule.csv: left out as a row of totals: line 5, 6, 7." in week.notes
    assert "Only 1 of the 6 values" in refusal(
        schedule=LEGS + "K,Mon,A,B,08:00,09:00\nL", baseline_work_events="station_id,day,events"
    )


def test_one_cause_is_one_problem(read):
    rows = [f"K{n},Mon,A,{'Z' if n < 20 else 'B'},{n}x,{'late' if n == 150 else '09:00'}" for n in range(200)]
    with pytest.raises(locoplan.InputError) as failure:
        read(schedule=LEGS + "\n".join(rows), stations="station_id\nA\nB")
    column, station, typo = failure.value.problems
    assert "199 more times, with '1x' (line 3), '2x' (line 4)" in column.message
    assert "19 more times, at lines 3, 4" in station.message
    assert (typo.line, typo.value) == (152, "late")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("K,Mon,A,B,08:00,09:00", "no header row"),
        ("Station,101,103,105,107\nA,6.11,7.43,9.14,11.06", "a column for each train"),
        (
            "Route ID,Departure City,Arrival City,depart,arrive\nK,A,B,604,780",
            '"Route ID"\n    from_station = "Departure City"\n    to_station = "Arrival City"\n'
            '    arrival_time = "arrive"\n    departure_time = "depart"',
        ),
    ],
)
def test_a_table_with_none_of_our_headers(refusal, text, words):
    assert words in refusal(schedule=text)
