"""Past arrivals as a table of the input. Each lateness is worked by hand."""

from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest

import locoplan
from locoplan._week.describe import describe_in_full
from tests.weeks import FAULTS, LEGS, only_warning, write_input

SCHEDULE = LEGS + "K,Mon,A,B,08:00,09:00\nL,Mon,B,A,10:00,11:00"
TIMES = "planned_time,actual_time\n"
NAMED = "train_id,station_id,planned_time,actual_time\n"
DATES = "planned_date,planned_time,actual_date,actual_time\n"
TYPES = {"train_id": "str", "terminal_id": "str", "minutes_late": "int64", "date": "str"}


@pytest.fixture
def week_with(read):
    return lambda arrivals, **files: read(**{"schedule": SCHEDULE, "past_arrivals": arrivals} | files)._data


def late(week):
    return week.past_delays["minutes_late"].tolist()


def only_note(week, words):
    (note,) = [note for note in week.notes if words in note]
    return note


def test_an_input_without_the_table_has_its_columns_and_no_word_of_it(read):
    week = read(schedule=SCHEDULE, remarks="a\n1")._data
    pd.testing.assert_frame_equal(week.past_delays, pd.DataFrame(columns=list(TYPES)).astype(TYPES))
    assert "arrivals" not in "\n".join(describe_in_full(week))


def test_each_arrival_has_its_train_its_terminal_and_its_lateness(week_with):
    rows = "K,B,09:00,09:20\n007,Y,11:00,10:55\n,Z,12:00,12:00\nL,,11:00,17:01"
    week = week_with(NAMED + rows, stations="station_id,terminal_id\nA,\nB,Y")
    expected = [("K", "Y", 20, None), ("007", "Y", -5, None), (None, None, 0, None), ("L", None, 361, None)]
    pd.testing.assert_frame_equal(week.past_delays, pd.DataFrame(expected, columns=list(TYPES)).astype(TYPES))
    assert "2 of 4 arrival(s) are of a planned train" in only_note(week, "planned train")
    assert (week.warnings, "past_arrivals.csv" in week.digests) == ((), True)
    assert (
        "4 arrivals, which cover 2 of the 2 planned trains\n  Early: 25.0%\n"
        "  Late: 50.0% by over 15 minutes, 25.0% by over an hour, 25.0% by over six hours"
    ) in "\n".join(describe_in_full(week))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "minutes", "assumed"),
    [
        (TIMES + "23:50,00:10\n00:05,23:58\n08:00,20:00\n08:00,20:01\n25:10,01:30", [20, -7, 720, -719, 20], 5),
        (TIMES + "2350,0010\n805,0900", [20, 55], 2),
        (TIMES + "11:50 PM,12:10 AM\n8h05,08:06:40", [20, 2], 2),
        (TIMES + "08:00,09:00+1\n23:50,24:10\nSun 23:00,Tue 01:00", [1500, 20, 1560], 0),
        (TIMES + "2026-02-02 08:00,2026-02-04 09:00\n13/02/2026 23:50,14/02/2026 00:10", [2940, 20], 0),
        (TIMES + "2026-02-02 23:50,00:10\n23:50,2026-02-03 00:15", [20, 25], 2),
        (
            TIMES + "2026-03-29T01:50+01:00,2026-03-29T03:10+02:00\n2026-02-02T23:00-05:00,2026-02-03T04:30Z",
            [20, 30],
            0,
        ),
        (TIMES + "46055.25,46056.5", [1800], 0),
        (TIMES + "2026-02-01 08:00,2026-03-01 08:00", [40320], 0),
        (DATES + "2026-02-02,08:00,3 Feb 2026,08:30\n2026-02-02,23:50,,00:10", [1470, 20], 1),
        (DATES + "2026-02-02,25:10,2026-02-03,01:20\n2026-02-02,23:50,2026-02-02,24:10", [10, 20], 0),
        ("Planned,,Actual,\nDate,Time,Date,Time\n2026-02-02,08:00,2026-02-03,08:30", [1470], 0),
    ],
)
def test_times_and_dates(week_with, table, minutes, assumed):
    week = week_with(table)
    assert (late(week), week.warnings) == (minutes, ())
    counts = [note.split()[1] for note in week.notes if "is assumed" in note]
    assert counts == ([str(assumed)] if assumed else [])


def test_rows_that_lack_a_time_are_left_out_and_counted(week_with):
    marks = ["", "Cancelled", "N/A", "1900-01-01 00:00", "1970-01-01 00:00:00"]
    rows = [f"K,B,2026-02-02 09:00,{mark}" for mark in marks] + ["K,B,-,2026-02-02 09:00"]
    rows += [f"K,B,2026-02-1{day} 09:00,2026-02-1{day} 09:0{day}" for day in range(6)]
    week = week_with(NAMED + "\n".join([*rows, "Total,,,12"]))
    assert (late(week), week.warnings) == ([0, 1, 2, 3, 4, 5], ())
    reasons = week.input_rows.query("file == 'past_arrivals.csv' and outcome == 'left_out'")["reason"]
    assert list(reasons) == [*["no actual time"] * 5, "no planned time", "a row of totals"]
    assert "6 of 12 row(s)" in only_note(week, "are left out")


def test_only_dated_duplicates_are_merged(week_with):
    dated = "2026-02-02 09:00,2026-02-02 09:05"
    week = week_with(NAMED + f"K,B,09:00,09:07\nK,B,09:00,09:07\nK,B,{dated}\nK,B,{dated}\nL,A,{dated}")
    assert late(week) == [7, 7, 5, 5]
    assert week.input_rows.query("outcome == 'merged'")[["line", "into_line"]].to_numpy().tolist() == [[5, 4]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "doubt", "words"),
    [
        (TIMES + "2026-02-03 08:00,2026-02-02 07:59", "arrival-times", "more than a day early"),
        (DATES + "2026-02-02,23:50,2026-02-02,00:10", "arrival-times", "over 12 hours early"),
        (TIMES + "09:00,00:00", "arrival-times", "are at 00:00"),
        (TIMES + "09:00,09:00\n" * 11 + "09:00,09:05\n" * 9, "", "11 of 20 arrivals are on time"),
        (NAMED + "k,B,09:00,09:05", "", "no arrival is of a planned train"),
        (TIMES + "09:00,09:05\n" * 60 + "09:00,00:00", "", "are at 00:00"),
        (NAMED + "K,B,2026-02-02 09:00,09:05\nK,B,2026-02-02 09:00,09:06", "arrival-times", "given again"),
        (TIMES + "09:00,\n09:00,\n09:00,09:05", "", "2 of 3 row(s) lack"),
        (TIMES, "", "says nothing of delays"),
        (TIMES + "09:00,cancelled", "", "says nothing of delays"),
        ("planned_time,actual_time,Cancelled\n09:00,09:00,Y", "marked-rows", "rows with 'Y'"),
        ("Date," + TIMES + "2026-02-02,09:00,09:05\n2026-02-03,09:00,09:05", "unread-column", 'planned_date = "Date"'),
    ],
)
def test_doubts_and_warnings(week_with, table, doubt, words):
    week = week_with(table, doubts=doubt)
    assert week.warnings == (only_warning(week, words),)


def test_all_problems_are_reported_with_their_places(week_with):
    rows = [
        "2026-02-02,soon,,09:00",
        "2026-02-30,09:00,,09:00",
        "2026-02-01,08:00,2026-03-01,08:01",
        "2026-03-01,08:01,2026-02-01,08:00",
        ",2026-02-02 09:00,,2026-02-02T09:00Z",
    ]
    with pytest.raises(locoplan.InputError) as failure:
        week_with(DATES + "\n".join(rows))
    assert [(problem.line, problem.column, problem.value) for problem in failure.value.problems] == [
        (2, "planned_time", "soon"),
        (3, "planned_date", "2026-02-30"),
        (4, "actual_time", "08:01"),
        (5, "actual_time", "08:00"),
        (6, "planned_time", "2026-02-02 09:00"),
    ]


def test_other_headers_are_suggested_and_then_read(refusal, week_with):
    table = "Train No,Location,Sched Dep,Sched Arr,Actual Dep,Actual Arr\nK,B,09:10,09:00,09:30,09:05"
    lines = refusal(schedule=SCHEDULE, past_arrivals=table).partition("settings.toml:")[2]
    assert week_with(table, settings=lines).past_delays.drop(columns="date").to_numpy().tolist() == [["K", "B", 5]]


@pytest.mark.slow
def test_a_sheet_and_a_parquet_file_are_read_like_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "schedule"
    for line in SCHEDULE.split("\n"):
        book.active.append(line.split(","))
    sheet = book.create_sheet("Past arrivals")
    sheet.append(["Planned date", "Planned time", "Actual time"])
    sheet.append([datetime(2026, 2, 2), time(23, 50), time(0, 5)])
    sheet.append([datetime(2026, 2, 2), time(8), datetime(2026, 2, 3, 8, 1)])
    book.create_sheet("Delays")
    book.save(tmp_path / "week.xlsx")
    week = locoplan.read_week(tmp_path / "week.xlsx")._data
    assert late(week) == [15, 1441]
    assert "week.xlsx: sheets not read: Delays." in week.notes

    folder = write_input(tmp_path / "folder", schedule=SCHEDULE)
    planned = pd.to_datetime(["2026-02-02 09:00"] * 2).tz_localize("Europe/Berlin")
    actual = pd.to_datetime(["2026-02-02 08:10", None], utc=True)
    pd.DataFrame({"planned_time": planned, "actual_time": actual}).to_parquet(folder / "past_arrivals.parquet")
    assert late(locoplan.read_week(folder)._data) == [10]


@pytest.mark.parametrize(
    ("name", "text", "is_near"),
    [
        ("arrivals", "train,station,arrival_time\nK,B,09:00", False),
        ("past_plans", "train,units\nK,2", False),
        ("arrivals", '"broken', False),
        ("arrivals", "Train;Scheduled;Actual\nK;09:00;09:05", True),
        ("past_arrival", "a,b\n1,2", True),
    ],
)
@pytest.mark.slow
def test_an_unread_file_is_warned_of_only_if_it_looks_like_the_table(read, name, text, is_near):
    week = read(schedule=SCHEDULE, **{name: text})
    assert ["no past_arrivals table" in warning for warning in week.warnings] == [True] * is_near


def test_minutes_late_stand_for_the_two_times(week_with):
    assert late(week_with("train_id,delay_minutes\nK,12\nK,-3\nL,+1:30\nL,on time\nL,")) == [12, -3, 90, 0]


def test_an_arrival_where_the_train_does_not_call_is_left_out(week_with):
    week = week_with(NAMED + "K,Passed,08:30,08:30\nK,B,09:00,09:40")
    assert late(week) == [40]
    assert "Passed" in "\n".join(week.notes)


@pytest.mark.slow
def test_the_arrivals_of_a_feed_s_trips_count_for_the_train_that_they_form():
    week = locoplan.read_week(FAULTS / "gtfs-joined-trip-history")
    assert "cover 2 of the 2 planned trains" in "\n".join(describe_in_full(week._data))


@pytest.mark.slow
def test_rows_with_neither_time_raise_no_alarm():
    assert locoplan.read_week(FAULTS / "passing-rows-false-alarm").warnings == []
