"""A week of a feed that is not like its others."""

from datetime import date, timedelta

import pytest

from tests.reading.feeds import read, write

DAILY = "t1 1111111 A@8:00 B@9:00"
EXTRA = "t2 extra B@12:00 A@13:00"


def dates(service, first, count):
    return "\n".join(f"{service},{first + timedelta(days):%Y%m%d},1" for days in range(count))


@pytest.mark.parametrize(
    ("trips", "rows", "week_of", "days", "usual_week"),
    [
        ([], {"calendar_dates": "1111111,20260205,2"}, None, "2026-02-05 has 0 trip(s), not 1", "2026-02-09"),
        ([], {"calendar_dates": "1111111,20260305,2"}, "2026-03-04", "2026-03-05 has 0 trip(s), not 1", "2026-03-11"),
        ([], {"calendar_dates": "1111111,20260329,2"}, "2026-03-23", "2026-03-29 has 0 trip(s), not 1", "2026-03-16"),
        ([EXTRA], {"calendar_dates": "extra,20260207,1"}, None, "2026-02-07 has 2 trip(s), not 1", "2026-02-09"),
        (
            [EXTRA],
            {"calendar": "extra,1,0,0,0,0,0,0,20260216,20260222"},
            "2026-02-16",
            "2026-02-16 has 2 trip(s), not 1",
            "2026-02-23",
        ),
        (
            [],
            {"calendar_dates": "1111111,20260205,2\n1111111,20260212,2"},
            None,
            "2026-02-05 has 0 trip(s), not 1",
            "2026-02-16",
        ),
        (
            [],
            {"calendar_dates": "1111111,20260205,2", "feed_info": "20260202,20260215"},
            None,
            "2026-02-05 has 0 trip(s), not 1",
            "2026-02-09",
        ),
    ],
)
def test_a_holiday_week_is_a_doubt_unless_it_was_asked_for(tmp_path, trips, rows, week_of, days, usual_week):
    write(tmp_path, DAILY, *trips, **rows)
    (warning,) = read(tmp_path, week_of=week_of).warnings
    assert str(warning).endswith(f": {days}. For a usual week, set schedule.week_of = {usual_week}.")
    assert getattr(warning, "doubt", None) == (None if week_of else "unusual-week")
    usual = read(tmp_path, week_of=usual_week)
    assert (usual.warnings, usual.notes) == ([], [])


def test_a_holiday_is_found_in_a_feed_that_lists_every_date(tmp_path):
    listed = dates("listed", date(2026, 2, 2), 28).replace("listed,20260205,1", "")
    (warning,) = read(write(tmp_path, "t1 listed A@8:00 B@9:00", calendar_dates=listed)).warnings
    assert "2026-02-05 has 0 trip(s), not 1" in warning.message


def test_a_small_difference_is_only_noted(tmp_path):
    trips = [f"d{hour} 1111111 A@{hour}:00 B@{hour}:30" for hour in range(20)]
    table = read(write(tmp_path, *trips, EXTRA, calendar_dates="extra,20260207,1"))
    assert not table.warnings
    assert "2026-02-07 has 21 trip(s), not 20" in table.notes[1]


def test_as_many_trips_but_other_ones_are_noted(tmp_path):
    table = read(write(tmp_path, DAILY, EXTRA, calendar_dates="1111111,20260205,2\nextra,20260205,1"))
    assert "2026-02-05 has other trips" in table.notes[1]


def test_the_tail_of_a_feed_is_not_what_is_usual(tmp_path):
    trips = [f"d{hour} short A@{hour}:00 B@{hour}:30" for hour in range(5)]
    table = read(write(tmp_path, DAILY, *trips, calendar="short,1,1,1,1,1,1,1,20260202,20260215"))
    assert (table.warnings, len(table.notes)) == ([], 1)


def test_a_default_week_long_before_the_main_timetable_is_a_doubt(tmp_path):
    calendar = "early,0,0,0,0,0,1,1,20260202,20261231\nextra,1,1,1,1,1,0,0,20260601,20261231"
    write(tmp_path, "t1 early A@8:00 B@9:00", EXTRA, calendar=calendar)
    (warning,) = read(tmp_path).warnings
    assert warning.remedy.endswith("For one with 7, set schedule.week_of = 2026-06-01.")
    assert not read(tmp_path, week_of="2026-02-02").warnings


def test_a_feed_of_part_of_a_week_is_a_doubt(tmp_path):
    (warning,) = read(write(tmp_path, EXTRA, calendar_dates=dates("extra", date(2026, 2, 3), 3))).warnings
    assert warning.message == "The feed covers 2026-02-03 to 2026-02-05, so the week of 2026-02-02 may lack trips."
