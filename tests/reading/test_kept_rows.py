"""`[keep]`, and `input.accept`: the two ways to settle a column that marks some rows."""

import pytest

from tests.weeks import LEGS, STOPS

pytestmark = pytest.mark.slow  # Each test cleans and validates several inputs.
MARKED = f"{LEGS.strip()},Status\nK,Mon,A,B,08:00,09:00,Planned\nL,Mon,B,A,10:00,11:00,\nM,Mon,A,B,x,y,Cancelled"


def test_the_lines_in_the_doubt_leave_the_marked_rows_out(read, refusal):
    lines = refusal(schedule=MARKED.replace("x,y", "12:00,13:00")).partition("\n")[2]
    week = read(schedule=MARKED, settings=lines)
    assert (list(week.legs.train_id), week.warnings) == (["K", "L"], [])
    assert week.input_rows.query("outcome == 'left_out'").line.tolist() == [4]


def test_an_accepted_doubt_keeps_the_rows_and_is_a_warning(read):
    week = read(schedule=MARKED.replace("x,y", "12:00,13:00"), settings='input.accept = ["marked-rows"]')
    (warning,) = week.warnings
    assert (len(week.legs), warning.startswith('Accepted as "marked-rows": schedule.csv, line 4')) == (3, True)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('keep.schedule.State = ["Planned"]', "No column State"),
        ('keep.schedule.Status = ["Running"]', "No row has a value"),
        ('keep.schedul.Status = ["Planned"]', "Did you mean keep.schedule?"),
    ],
)
def test_a_filter_that_cannot_be_meant_is_refused(refusal, settings, words):
    assert words in refusal(schedule=MARKED, settings=settings)


def test_a_mark_on_a_train_s_first_row_only_is_a_doubt(refusal):
    rows = "K,Mon,1,A,,08:00,1,X\nK,Mon,2,B,09:00,09:30,1,\nK,Mon,3,C,11:00,,,\nL,Mon,1,C,,12:00,1,\nL,Mon,2,A,15:00,,,"
    message = refusal(schedule=f"{STOPS.strip()},Off\n{rows}", settings='keep.schedule.Off = [""]')
    assert "lose their first row" in message


def test_departures_among_arrivals_are_left_out(read):
    arrivals = "train_id,station_id,delay_minutes,event\nK,B,5,ARRIVAL\nK,A,40,DEPARTURE"
    schedule = LEGS + "K,Mon,A,B,08:00,09:00"
    week = read(schedule=schedule, past_arrivals=arrivals, settings='keep.past_arrivals.event = "arrival"')
    assert week._data.past_delays.minutes_late.tolist() == [5]
