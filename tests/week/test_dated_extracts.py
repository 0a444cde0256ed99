"""Dated extracts, held against the weekly timetables that they are made from."""

import random
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from locoplan._base.clock import DAY, WEEK
from tests.weeks import only_warning, times_of

pytestmark = pytest.mark.slow  # Each test cleans and validates several inputs. tests/cases has quick ones.

MONDAY = datetime(2026, 2, 2)
STOPS = "train_id,stop_sequence,station_id,arrival_time,departure_time\n"
LEGS = "train_id,from_station,to_station,departure_time,arrival_time\n"


def stamp(minute):
    return "" if minute is None else f"{MONDAY + timedelta(minutes=minute):%Y-%m-%d %H:%M}"


def random_timetable(chance, longest_leg, longest_run):
    """A train's start days, and its legs as (from, to, departure, arrival) from 00:00 on the day of its start."""
    stations = chance.sample("ABCDEFGH", chance.randint(2, 5))
    start = minute = chance.randrange(DAY)
    legs = []
    for origin, destination in pairwise(stations):
        arrival = minute + chance.randint(30, longest_leg)
        if arrival - start < longest_run or not legs:
            legs.append((origin, destination, minute, arrival))
        else:
            break
        minute = arrival + chance.randint(0, 200)
    return sorted(chance.sample(range(7), chance.choice([1, 2, 5, 7]))), legs


def rows_of_run(train, legs, day_zero, by_leg):
    """Each row with the moment by which an export would pick it."""
    if by_leg:
        return [
            (
                day_zero + leaves,
                [train, number, origin, destination, stamp(day_zero + leaves), stamp(day_zero + arrives)],
            )
            for number, (origin, destination, leaves, arrives) in enumerate(legs, 1)
        ]
    stations = [legs[0][0], *(leg[1] for leg in legs)]
    arrivals = [None, *(day_zero + leg[3] for leg in legs)]
    departures = [*(day_zero + leg[2] for leg in legs), None]
    return [
        (leaves if arrives is None else arrives, [train, number, station, stamp(arrives), stamp(leaves)])
        for number, (station, arrives, leaves) in enumerate(zip(stations, arrivals, departures, strict=True), 1)
    ]


def extract(timetables, by_leg, numbered, picks, by_time):
    rows = [
        row
        for train, (days, legs) in timetables.items()
        for day in range(-14, 21)
        if day % 7 in days
        for row in rows_of_run(train, legs, day * DAY, by_leg)
        if picks(day, row[0])
    ]
    header = ["train_id", "stop_sequence"]
    header += (
        ["from_station", "to_station", "departure_time", "arrival_time"] if by_leg else STOPS.strip().split(",")[2:]
    )
    table = [header, *(cells for _, cells in (sorted(rows) if by_time else rows))]
    return "\n".join(",".join(map(str, cells if numbered else [cells[0], *cells[2:]])) for cells in table)


def the_week(timetables):
    return {
        train: [(day * DAY + leaves, day * DAY + arrives) for day in days for _, _, leaves, arrives in legs]
        for train, (days, legs) in timetables.items()
    }


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("by_leg", [True, False])
def test_whole_runs_that_overlap_in_time(read, by_leg, numbered, seed):
    chance = random.Random(seed)
    timetables = {f"K{number}": random_timetable(chance, 3 * DAY, WEEK) for number in range(60)}
    schedule = extract(timetables, by_leg, numbered, lambda day, _: 0 <= day < 7, by_time=seed % 2 == 0)
    assert times_of(read(schedule=schedule)) == the_week(timetables)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("first_day", "days"), [(0, 7), (-1, 8), (-4, 16)])
@pytest.mark.parametrize(("by_leg", "numbered"), [(True, True), (True, False), (False, True), (False, False)])
def test_a_window_of_dates_that_cuts_the_first_and_last_runs(read, by_leg, numbered, first_day, days, seed):
    """Between two stops, a leg of over a day could be told from no other. Unnumbered stops must not overlap either."""
    chance = random.Random(seed)
    longest_leg = 2 * DAY if by_leg else 1000
    longest_run = 3 * DAY if by_leg or numbered else 1200
    timetables = {f"K{number}": random_timetable(chance, longest_leg, longest_run) for number in range(60)}
    window = range(first_day * DAY, (first_day + days) * DAY)
    schedule = extract(timetables, by_leg, numbered, lambda _, moment: moment in window, by_time=seed % 2 == 0)
    week = read(schedule=schedule, settings="schedule.week_of = 2026-02-02" if days > 7 else "")
    assert times_of(week) == the_week(timetables)
    assert not [warning for warning in week.warnings if "cut" in warning or "holiday" in warning]


def daily(train, days, *calls):
    """Rows of stops. A call is (sequence, station, arrival hour, departure hour)."""
    return "".join(
        f"{train},{number},{station},{','.join(stamp(None if h is None else day * DAY + 60 * h) for h in hours)}\n"
        for day in days
        for number, station, *hours in calls
    )


def test_one_run_may_end_early_or_skip_a_stop(read):
    whole = [(1, "A", 8, 8), (2, "B", 9, 10), (3, "C", 11, 11)]
    rows = daily("K", [0], *whole[:2]) + daily("K", [1], whole[0], whole[2]) + daily("K", range(2, 7), *whole)
    assert times_of(read(schedule=STOPS + rows))["K"][:4] == [(480, 540), (1920, 2100), (3360, 3420), (3480, 3540)]


@pytest.mark.parametrize("days", [[2], range(7)])
def test_a_wrong_time_is_not_taken_for_a_cut(refusal, days):
    rows = daily("K", days, (1, "A", None, 8), (2, "B", 9, None)).replace("02-04 09:00", "02-04 07:00")
    others = daily("L", range(7), (1, "B", None, 1), (2, "A", 23, None))
    assert "Times run backwards" in refusal(schedule=STOPS + rows + others)


def test_an_unnumbered_leg_that_leaves_too_early_is_not_another_run(refusal):
    rows = f"K,A,B,{stamp(1200)},{stamp(1600)}\nK,B,C,{stamp(1500)},{stamp(1700)}"
    assert "leaves B before it arrives" in refusal(schedule=LEGS + rows)


def test_a_cut_run_that_nothing_completes_is_named(read):
    rows = daily("K", range(4), (1, "A", None, 20), (2, "B", 30, None)).splitlines()[:-1]
    week = read("part-week cut-runs", schedule=STOPS + "\n".join(rows))
    assert len(week.legs) == 3
    assert "train K on 2026-02-05, of which only one stop is there" in only_warning(week, "cut by an edge")
    assert "no train starts on Thu, Fri, Sat, Sun" in only_warning(week, "Export a whole and ordinary")


def test_a_holiday_shows_against_the_other_weeks(read):
    def schedule(days_off):
        days = [day for day in range(28) if day % 7 < 5]
        there = daily("K", [day for day in days if day not in days_off], (1, "A", None, 8), (2, "B", 9, None))
        return STOPS + there + daily("L", days, (1, "B", None, 18), (2, "A", 19, None))

    second_week = "schedule.week_of = 2026-02-09"
    assert read(schedule=schedule([]), settings=second_week).warnings == []
    (warning,) = read(schedule=schedule([10]), settings=second_week).warnings
    assert "Thu 2026-02-12 has 1 run(s), against 2 in other weeks" in warning


def test_a_holiday_shows_against_the_other_days_of_a_lone_week(read):
    rows = [
        daily(f"K{n}", [day for day in range(7) if n == 0 or day != 3], (1, "A", None, n), (2, "B", 9, None))
        for n in range(6)
    ]
    assert "Thu 2026-02-05 has 1 run(s), against 6" in only_warning(read(schedule=STOPS + "".join(rows)), "holiday")


def test_marks_for_no_time_among_dated_ones(read):
    rows = f"K,1,A,1900-01-01 00:00,{stamp(480)}\nK,2,B,{stamp(540)},9999-12-31 23:59:59\n"
    rows += f"L,1,B,0,{stamp(600)}\nL,2,X,,\nL,3,A,{stamp(660)},1970-01-01 00:00:00"
    assert times_of(read("part-week", schedule=STOPS + rows)) == {"K": [(480, 540)], "L": [(600, 660)]}


OVERNIGHT = {"K": [(1320, 1410), (1450, 1560), (2760, 2850), (2890, 3000)]}


@pytest.mark.parametrize("column", ["date", "days"])
@pytest.mark.parametrize("last_stop_days_on", [0, 1])
def test_a_date_in_its_own_column_is_the_runs_or_the_rows(read, column, last_stop_days_on):
    rows = "".join(
        f"K,1,A,,22:00,2026020{day}\nK,2,B,23:30,00:10,2026020{day}\nK,3,C,02:00,,2026020{day + last_stop_days_on}\n"
        for day in (2, 3)
    )
    assert times_of(read("part-week", schedule=f"{STOPS.strip()},{column}\n{rows}")) == OVERNIGHT


@pytest.mark.parametrize("columns", ["departure_date,arrival_date", "departure_day,arrival_day"])
def test_each_time_may_have_its_own_date(read, columns):
    week = read("part-week", schedule=f"{LEGS.strip()},{columns}\nK,A,B,1900,0700,15/02/2026,17/02/2026")
    assert times_of(week) == {"K": [(9780, 11940)]}


def test_a_date_that_cannot_be_read_is_one_problem(refusal):
    problem = refusal(schedule=f"{LEGS.strip()},Date\nK,A,B,08:00,09:00,2026-02-30")
    assert "line 2, column Date, value '2026-02-30': No such date" in problem


SEASONS = """train_id,from_station,to_station,days,departure_time,arrival_time,valid_from,valid_to
K,A,B,Mon Fri,08:00,10:00,2026-01-01,2026-03-31
K,A,B,Mon Fri,08:30,10:30,2026-04-01,9999-12-31
L,B,A,Tue,12:00,14:00,,"""


def test_a_week_takes_the_rows_that_are_valid_on_each_of_its_days(read, refusal):
    assert "Train K has another timetable at line 2" in refusal(schedule=SEASONS)
    winter = read(schedule=SEASONS, settings="schedule.week_of = 2026-02-02")
    assert (times_of(winter)["K"], winter.warnings) == ([(480, 600), (6240, 6360)], [])
    assert winter.input_rows.reason[1] == "not valid in the week of 2026-02-02"
    changing = read(schedule=SEASONS, settings="schedule.week_of = 2026-03-30")
    assert times_of(changing) == {"K": [(480, 600), (6270, 6390)], "L": [(2160, 2280)]}
    assert "changes on 2026-04-01" in changing.warnings[0]


def test_seasons_that_are_not_chosen_between_are_named(read):
    week = read("seasons", schedule=SEASONS.replace("K,A,B,Mon Fri,08:30", "S,A,B,Mon Fri,08:30"))
    assert "train K ends on 2026-03-31 (line 2), before train S begins" in week.warnings[0]
    rows = "K,A,B,08:00,10:00,Mon,W\nK,B,A,14:00,16:00,Mon,W\nK,A,B,08:30,10:30,Mon,S\nK,B,A,14:30,16:30,Mon,S"
    unread, chained = read("marked-rows running-order", schedule=f"{LEGS.strip()},days,Season\n{rows}").warnings
    assert "column Season is not read, so rows with 'W', 'S' there count all alike" in unread
    assert "set out from their origin again on a later day, and are read as one run: train K" in chained


def test_stops_that_do_not_show_where_a_run_begins_are_named(read):
    rows = daily("K", range(3), (1, "A", 20, 20), (2, "B", 30, 30))
    unnumbered = "\n".join(",".join(row.split(",")[:1] + row.split(",")[2:]) for row in (STOPS + rows).splitlines())
    assert "train K from A" in only_warning(
        read("part-week", schedule=unnumbered), "nothing shows where their runs begin"
    )


def test_a_date_that_is_not_on_its_stated_weekday_is_named(read):
    rows = f"K,A,B,{stamp(480)},{stamp(540)},Mon\nL,B,A,{stamp(DAY + 480)},{stamp(DAY + 540)},Wed"
    assert "train L on Tue 2026-02-03 has Wed" in only_warning(
        read("part-week day-numbers", schedule=f"{LEGS.strip()},days\n{rows}"), "not name"
    )
