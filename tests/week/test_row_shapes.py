"""Rows that are not one to a stop or a leg, and the days on which their times fall."""

import pytest

from tests.weeks import LEGS, STOPS, only_warning, times_of

pytestmark = pytest.mark.slow  # Each test cleans and validates several inputs. tests/cases has quick ones.

THIN = "schedule.min_dwell_minutes = 15"
UNNUMBERED = "train_id,days,station_id,arrival_time,departure_time\n"


def test_one_stop_on_several_rows_is_one_stop(read):
    rows = """SAME_NUMBER,Mon,1,A,,08:00,2
    SAME_NUMBER,Mon,2,B,,10:00,
    SAME_NUMBER,Mon,2,B,09:00,,3
    SAME_NUMBER,Mon,3,C,11:00,,
    TWO_YARDS,Mon,1,A,,08:00,2
    TWO_YARDS,Mon,2,B,09:00,09:00,2
    TWO_YARDS,Mon,3,B2,10:00,10:00,2
    TWO_YARDS,Mon,4,C,11:00,,
    REPEATED,Mon,1,A,,08:00,2
    REPEATED,Mon,2,B,09:00,10:00,2
    REPEATED,Mon,3,B,09:00,10:00,
    REPEATED,Mon,4,C,11:00,,
    BRIEF,Mon,1,A,,08:00,2
    BRIEF,Mon,2,B,09:00,,
    BRIEF,Mon,3,B,,09:05,2
    BRIEF,Mon,4,C,11:00,,
    ENDS_IN_TOWN,Mon,1,A,,08:00,2
    ENDS_IN_TOWN,Mon,2,B,09:00,09:01,2
    ENDS_IN_TOWN,Mon,3,B2,11:00,,
    THROUGH_TOWN,Mon,1,A,,08:00,2
    THROUGH_TOWN,Mon,2,B,09:00,09:01,2
    THROUGH_TOWN,Mon,3,B3,09:16,09:17,2
    THROUGH_TOWN,Mon,4,C,11:00,,"""
    stations = "station_id,latitude,longitude\nA,45,9\nB,46,9\nB2,46.01,9\nB3,46.1,9\nC,47,9"
    week = read(schedule=STOPS + rows, stations=stations, settings=THIN)
    stopping, passing = [(480, 540), (600, 660)], [(480, 660)]
    assert times_of(week) == {
        **dict.fromkeys(["SAME_NUMBER", "TWO_YARDS", "REPEATED"], stopping),
        **dict.fromkeys(["BRIEF", "THROUGH_TOWN", "ENDS_IN_TOWN"], passing),
    }
    assert (list(week.legs.query("train_id == 'SAME_NUMBER'").active), week.warnings) == ([2, 3], [])


def test_a_row_for_each_block_of_cars_is_not_chained(refusal):
    schedule = LEGS.strip() + ",tons,hp_per_ton\nK,Mon,A,B,08:00,10:00,4000,1\nK,Mon,A,B,08:00,10:00,3000,1"
    assert "line 3, column tons, value '3000': Train K has this leg at line 2 too" in refusal(schedule=schedule)


def test_unnumbered_stops_are_in_the_order_of_the_file(read, refusal):
    week = read(schedule=UNNUMBERED + "K,Sun,A,,22:00\n,,B,23:50,00:10\n,,C,02:00,\nL,Mon,C,,08:00\n,,A,09:00,")
    assert (times_of(week), week.warnings) == ({"K": [(9960, 10070), (10090, 10200)], "L": [(480, 540)]}, [])
    assert "not in running order" in refusal(schedule=UNNUMBERED + "K,Sun,C,02:00,\nK,Sun,A,,22:00")
    by_station = "K,Mon,A,10:00,10:00\nL,Mon,A,11:00,11:00\nK,Mon,B,08:00,08:00\nL,Mon,B,12:00,12:00"
    assert "1 train(s)" in only_warning(
        read("running-order added-day", schedule=UNNUMBERED + by_station), "may not be in running order"
    )


def test_a_stop_needs_a_time_only_at_an_end_or_where_something_changes(read, refusal):
    rows = "K,Mon,1,A,,08:00,2\nK,Mon,2,J,-,-,2\nK,Mon,3,J2,,,\nK,Mon,4,C,11:00,,"
    week = read(schedule=STOPS + rows, stations="station_id\nA\nC")
    assert (times_of(week), list(week.input_rows.reason[1:3])) == ({"K": [(480, 660)]}, ["passed: it has no time"] * 2)
    assert "line 3, column arrival_time: The time is missing, and the power" in refusal(
        schedule=STOPS + rows.replace("-,2", "-,3"), stations="station_id\nA\nC"
    )
    assert "line 3, column arrival_time: The time is missing." in refusal(
        schedule=STOPS + "K,Mon,1,A,,08:00,2\nK,Mon,2,C,,,"
    )


def test_named_weekdays_give_the_days_after_the_start(read, refusal):
    header = "train_id,from_station,to_station,departure_day,departure_time,arrival_day,arrival_time\n"
    rows = (
        "K,A,B,Sun,19:00,Tue,07:00\nK,B,C,Tue,08:00,Tue,09:00\nK,A,B,Wed,19:00,Fri,07:00\nL,C,A,,Mon 08:00,,Thu 08:00"
    )
    assert times_of(read(schedule=header + rows)) == {
        "K": [(4020, 6180), (9780, 11940), (12000, 12060)],
        "L": [(480, 4800)],
    }
    assert "starts on several days" in refusal(schedule=LEGS + "K,Mon-Fri,A,B,22:00,Wed 06:00")
    assert "first leaves on Tue, which is not one of its running days" in refusal(
        schedule=LEGS + "K,Mon,A,B,Tue 22:00,23:00"
    )


def test_a_day_that_is_stated_twice_counts_once(read):
    assert times_of(read(schedule=LEGS.strip() + ",arrival_day\nK,Mon,A,B,22:00,30:00,1")) == {"K": [(1320, 1800)]}


def test_a_blank_day_offset_does_not_change_the_order_of_legs(read):
    week = read(schedule=LEGS.strip() + ",departure_day\nK,Mon,A,B,22:00,23:00,\nK,Mon,B,A,01:00,02:00,1")
    assert times_of(week) == {"K": [(1320, 1380), (1500, 1560)]}


@pytest.mark.parametrize("columns", ["arrival_day,departure_day", "arrival_day,unused"])
def test_days_that_count_from_one(read, columns):
    schedule = f"{LEGS.strip()},{columns}\nK,Mon,A,B,20:00,06:00,2,1\nL,Tue,B,A,08:00,09:00,1,1"
    assert "schedule.first_day_number = 1" in only_warning(read("day-numbers", schedule=schedule), "never 0")
    week = read(schedule=schedule, settings="schedule.first_day_number = 1")
    assert (times_of(week), week.warnings) == ({"K": [(1200, 1800)], "L": [(1920, 1980)]}, [])


def test_a_column_for_each_weekday(read, refusal):
    header = "train_id,from_station,to_station,departure_time,arrival_time,"
    for names in (
        "Sun,Mon,Tue,Wed,Thu,Fri,Sat",
        "S,M,T,W,T,F,S",
        ",".join(f"runsOn{day}" for day in ["Su", "Mo", "Tu", "We", "Th", "Fr", "Sa"]),
    ):
        week = read(schedule=f"{header}{names}\nK,A,B,08:00,09:00,Y,N,x,,0,TRUE,-")
        assert list(week.legs.start_day) == ["Tue", "Fri", "Sun"]
    assert "value 'perhaps': Neither yes nor no" in refusal(
        schedule=f"{header}{names}\nK,A,B,08:00,09:00,perhaps,Y,,,,,"
    )


def test_trains_with_no_days_take_the_default(read):
    week = read(
        schedule=LEGS + "K,,A,B,08:00,09:00\nL,Sun,B,A,08:00,09:00\nM,0000000,B,A,08:00,09:00",
        settings='schedule.default_days = "Mon-Tue"',
    )
    assert list(week.legs.start_day) == ["Mon", "Tue", "Sun"]
    assert "train M (line 4)" in only_warning(week, "run on no day")


def test_a_clock_of_twelve_hours_is_suspected(read):
    rows = "K,Mon,A,B,11:30,1:10\nL,Mon,B,A,2:00,3:40\nM,Mon,A,B,6:00,7:40"
    assert "train K from 11:30 to 1:10" in only_warning(read("twelve-hours", schedule=LEGS + rows), "AM and PM")


def test_a_stray_departure_that_adds_a_day_is_named(read):
    week = read("added-day", schedule=STOPS + "K,Mon,1,A,,06:00,1\nK,Mon,2,B,07:20,21:49,1\nK,Mon,3,C,08:30,,")
    assert "leaves at 21:49 (line 3)" in only_warning(week, "add a day")


def test_minutes_from_midnight_are_one_problem_with_its_setting(read, refusal):
    schedule = LEGS + "".join(f"K{n},Mon,A,B,{600 + 9 * n},{630 + 9 * n}\n" for n in range(40))
    assert "input.time_unit" in refusal(schedule=schedule)
    assert times_of(read("part-week", schedule=schedule, settings='input.time_unit = "minutes"'))["K1"] == [(609, 639)]
