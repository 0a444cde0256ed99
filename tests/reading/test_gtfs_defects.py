"""A defect refuses a feed only if the week relies on its row."""

import pytest

import locoplan
from tests.reading.feeds import days_of_trains, read, write

TRAIN = "t1 1000000 A@8:00 B@9:00"
COACH = "c1 coach E@8:00 F@9:00 route=bus"
COACH_DAYS = "coach,1,1,1,1,1,1,1,20260202,20260329"
MARCH = "march,1,0,0,0,0,0,0,20260301,20260329"


@pytest.mark.parametrize(
    ("trips", "rows", "words"),
    [
        ([COACH], {"calendar": "coach,1,1,1,1,1,1,1,2026-02-02,20260329"}, "Not a date"),
        ([COACH], {"calendar": "coach,Y,1,1,1,1,1,1,20260202,20260329"}, "Neither 0 nor 1"),
        ([COACH], {"calendar": f"{COACH_DAYS}\ncoach,0,0,0,0,0,0,0,20260202,20260329"}, "already used"),
        ([COACH], {"calendar_dates": "coach,20260202,1\ncoach,20260202,2"}, "both added and removed"),
        ([COACH], {}, "No such service"),
        ([COACH], {"calendar": COACH_DAYS, "routes": "bus,700,rail"}, "already used"),
        ([COACH], {"calendar": COACH_DAYS, "trips": "c1,1000000,bus,"}, "already used"),
        ([COACH], {"calendar": COACH_DAYS, "frequencies": "c1,6:00:00,7:00:00,0"}, "Not a headway"),
        ([COACH], {"calendar": COACH_DAYS, "stop_times": "c1,A,noon,,3"}, "Not a time"),
        ([COACH], {"calendar": COACH_DAYS, "stop_times": "c1,Q,10:00,,3"}, "unknown stop"),
        ([COACH], {"calendar": COACH_DAYS, "stop_times": "c1,A,10:00,,3,oops"}, "More values"),
        ([], {"trips": ",1000000,bus,"}, "The id is missing"),
        ([], {"routes": "ferry,boat,rail"}, "Not a route type"),
        ([], {"agency": "ferries,Atlantis"}, "Not a time zone"),
        ([], {"agency": "ferries,Europe/London"}, "Another agency has Europe/Berlin"),
        ([], {"stops": "F,Elsewhere,1,1,"}, "already used"),
        ([], {"stops": "A9,,45,7,GONE"}, "Not a station"),
        ([], {"stops": "Q,Market, North,45,7,A"}, "More values"),
        ([], {"stops": 'Q,"Joe"s Corner,45,7,'}, "quoting is broken"),
        ([], {"stop_times": "gone,E,8:00,8:00,1"}, "No such trip"),
        ([], {"transfers": "t1,gone,4"}, "No such trip"),
        ([], {"feed_info": "1 Feb 2026,"}, "Not a date"),
        ([], {"calendar_dates": "1000000,20260316,3"}, "Neither 1 nor 2"),
        ([], {"calendar_dates": "1000000,2026-03-16,2"}, "Not a date"),
        (["t2 march A@8:00 Q@9:00"], {"calendar": MARCH}, "unknown stop"),
        (["t2 march A@8:00 B@9:00 route=gone"], {"calendar": MARCH}, "No such route"),
        (["t2 march A@8:00 B@9:00"], {"calendar": "march,1,0,0,0,0,0,0,20260329,20260301"}, "Ends before it starts"),
        (["t2 march A@8:00 B@9:00"], {"calendar": "march,1,0,0,0,0,0,0,20260301,never"}, "Not a date"),
    ],
)
def test_a_defect_that_the_week_does_not_use_is_noted(tmp_path, trips, rows, words):
    table = read(write(tmp_path, TRAIN, *trips, **rows))
    assert days_of_trains(table) == {"t1": "1000000"}
    (note,) = (note for note in table.notes if "do not affect this week" in note)
    assert words in note
    assert (table.warnings, table.time_zone) == ([], "Europe/Berlin")


@pytest.mark.parametrize(
    ("trips", "rows", "words"),
    [
        ([], {"calendar_dates": "1000000,20260204,3"}, "Neither 1 nor 2"),
        ([], {"calendar_dates": "1000000,4/2/26,2"}, "Not a date"),
        ([], {"calendar": "1000000,0,1,0,0,0,0,0,20260202,20260329"}, "already used"),
        (["t2 x A@1:00 B@2:00"], {"calendar": "x,1,0,0,0,0,0,0,20260301,20260101"}, "Ends before it starts"),
        (["t2 x A@1:00 B@2:00"], {"calendar": "x,1,0,0,0,0,0,0,soon,20260329"}, "Not a date"),
        (["t2 x A@1:00 B@2:00"], {}, "No such service"),
        (["t2 1000000 A@1:00 B@2:00 route=gone"], {}, "No such route"),
        (["t2 1000000 A@1:00 B@2:00 route=x"], {"routes": "x,,rail"}, "Not a route type"),
        (["t2 1000000 A@1:00 B@2:00 route=bus"], {"routes": "bus,2,rail"}, "already used"),
        (["t2 1000000 A@1:00 B@2:00 route=x"], {"routes": "x,2,uk", "agency": "uk,Europe/London"}, "Another agency"),
        (["t2 1000000 A1@1:00 B@2:00"], {"stops": "A1,,45,7,P\nP,,45,7,\nP,,46,7,"}, "already used"),
        (["t2 1000000 Q@1:00 B@2:00"], {"stops": 'Q,"Joe"s Corner,45,7,'}, "quoting is broken"),
        ([], {"trips": "t1,1000000,bus,"}, "already used"),
    ],
)
def test_a_defect_that_the_week_may_use_is_refused(tmp_path, trips, rows, words):
    (problem,) = read(write(tmp_path, TRAIN, *trips, **rows)).problems
    assert words in problem.message


def test_rows_after_broken_quoting_keep_their_lines(tmp_path):
    stops = 'P,"Two\nlines",44,7,\nQ,"Open,44,8,\nR,"Joe"s,44,9,\nS,,44,6,GONE'
    (problem,) = read(write(tmp_path, "t1 1000000 A@8:00 S@9:00", stops=stops)).problems
    assert (problem.line, problem.value) == (12, "GONE")


def test_whole_numbers_may_have_a_decimal_point(tmp_path):
    rows = {
        "routes": "x,2.0,rail",
        "calendar": "x,1.0,1.0,0.0,0,0,0,0,20260202.0,20260329.0",
        "calendar_dates": "x,20260203.0,2.0",
        "stop_times": "t2,C,10:00,10:00,1.0",
        "transfers": "t1,t2,4.0",
    }
    assert days_of_trains(read(write(tmp_path, TRAIN, "t2 x B@9:05 route=x", **rows))) == {"t1+t2": "1000000"}


def test_transfers_without_their_header_are_noted(tmp_path):
    (write(tmp_path, TRAIN) / "transfers.txt").write_text("t1,t2,4")
    assert "No single column transfer_type" in read(tmp_path).notes[-1]


def test_one_cause_is_one_problem(tmp_path):
    (problem,) = read(write(tmp_path, *(f"t{n} 1000000 A@{n}:00 Q@{n}:30" for n in range(500)))).problems
    assert (problem.line, problem.value) == (3, "Q")
    assert "499 more rows: line 5 ('Q'); line 7" in problem.message


@pytest.mark.parametrize(
    ("trips", "rows", "words"),
    [
        ([], {"stop_times": "tl,B,10:00,10:00,3"}, "'tl' (stop_times.txt, line 4)"),
        (["t2 1000000 A@1:00"], {}, "fewer than two stops"),
        ([], {"transfers": "t1,t1,seat"}, "line 2 ('seat')"),
        ([], {"frequencies": "tl,6:00:00,7:00:00,600"}, "'tl' (frequencies.txt, line 2)"),
        (["t2 x A@1:00 B@2:00"], {"calendar": "x,1,0,0,0,0,0,0,20260101,20251231"}, "x, from 2026-01-01 to 2025-12-31"),
    ],
)
def test_a_slip_that_may_have_lost_a_train_is_a_doubt(tmp_path, trips, rows, words):
    table = read(write(tmp_path, TRAIN, *trips, **rows))
    (warning,) = table.warnings
    assert words in str(warning)
    assert getattr(warning, "doubt", None) == (None if "transfers" in rows else "lost-trips")
    assert days_of_trains(table) == {"t1": "1000000"}


def test_a_feed_with_repeated_rows_and_other_agencies_is_planned_and_accounted_for(tmp_path):
    rows = {"agency": "coaches,Mars", "stops": "A,,45.0,7,\nQ,x,y,z,,oops", "routes": "main,2,rail"}
    write(tmp_path, TRAIN, TRAIN, **rows)
    (tmp_path / "feed_info.txt").write_bytes(b"PK\0\0binary")
    week = locoplan.read_week(tmp_path)
    assert week.legs[["departure_minute", "arrival_minute"]].to_numpy().tolist() == [[480, 540]]
    outcomes = week.input_rows.groupby("file")["outcome"].agg(list)
    assert outcomes["trips.txt"] == ["used", "left_out"]
    assert outcomes["stop_times.txt"] == ["used", "used", "left_out", "left_out"]
    assert any(note.startswith("feed_info.txt cannot be read") for note in week.notes)
