"""`[units]`: figures in another unit give the week that those in ours would. Each is converted by hand."""

import pytest

from locoplan._settings.units import unit_named
from tests.weeks import LEGS

pytestmark = pytest.mark.slow  # Each test cleans and validates several inputs.
SCHEDULE = f"{LEGS.strip()},locomotives\nK,daily,A,B,08:00,12:00,1\nL,daily,B,A,14:00,18:00,1"


@pytest.mark.parametrize(
    ("column", "text", "unit"),
    [("horsepower", "Leistung (kW)", "kW"), ("tons", "000s of tons", "thousands"), ("minutes", "Minutes", "minutes")],
)
def test_a_unit_is_named_by_its_words(column, text, unit):
    assert unit_named(column, text).name == unit


def test_the_lines_in_the_doubt_give_a_fleet_s_figures_in_our_units(read, refusal):
    files = {"schedule": SCHEDULE, "locomotive_types": "type_id,Power kW,Cost a year,Fuel an hour\nE,3000,520000,120"}
    columns = """[columns.locomotive_types]
    horsepower = "Power kW"
    ownership_per_week = "Cost a year"
    active_per_minute = "Fuel an hour"
    [units.locomotive_types]
    horsepower = "kW"
    active_per_minute = "an hour"
    """
    assert 'ownership_per_week = "year"' in refusal(**files, settings=columns)
    week = read(**files, settings=columns + 'ownership_per_week = "a year"')
    figures = week.locomotive_types[["horsepower", "ownership_per_week", "active_per_minute"]]
    assert (figures.iloc[0].tolist(), week.warnings) == (pytest.approx([4023.06, 10_000, 2], abs=0.1), [])


def test_thousands_of_tons_hours_of_transit_and_seconds_late(read):
    week = read(
        schedule=f"{LEGS.strip()},tons,hp_per_ton\nK,daily,A,B,08:00,12:00,8.9,1",
        transit_times="from_station,to_station,minutes\nA,B,3.5",
        past_arrivals="train_id,delay_minutes\nK,600\nK,-120",
        settings="""[units]
        schedule.tons = "thousands"
        transit_times.minutes = "hours"
        past_arrivals.delay_minutes = "seconds"
        """,
    )
    assert set(week.legs.active) == {3}
    assert set(week._data.transit_table.minutes) == {210}
    assert week._data.past_delays.minutes_late.tolist() == [10, -2]


@pytest.mark.parametrize(
    ("line", "words"),
    [('schedule.tons = "stone"', "one of thousands, kg, lb, tons"), ('schedule.days = "hours"', "days has no unit")],
)
def test_a_unit_that_is_not_known_is_refused(refusal, line, words):
    assert words in refusal(schedule=SCHEDULE, settings=f"[units]\n{line}")
