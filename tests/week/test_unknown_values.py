"""Values that stand for "unknown", and values in the wrong unit."""

import pytest

import locoplan
from tests.weeks import FAULTS, LEGS, STOPS, only_warning, times_of

pytestmark = pytest.mark.slow  # Each test cleans and validates several inputs. tests/cases has quick ones.

THERE_AND_BACK = LEGS + "K,Mon,A,B,08:00,12:00\nL,Tue,B,C,08:00,11:00\nM,Wed,C,A,08:00,15:00"
LINKS = "from_station,to_station,minutes\n"


def test_marks_for_no_time(read):
    marks = ["-", "--:--", "\u2014", "NULL", "N/A", "nan", "\\N", "None", "9999", "Source", "'--'"]
    rows = "".join(
        f"K{n},Mon,1,A,{mark},'08:00',1\nK{n},{mark if n < 8 else ''},2,B,09:00,{mark},-\n"
        for n, mark in enumerate(marks)
    )
    week = read(schedule=STOPS + rows)
    assert (list(times_of(week).values()), week.warnings) == ([[(480, 540)]] * len(marks), [])


def test_zeros_are_midnight_only_where_midnight_fits(read):
    rows = """NONE,Mon,1,A,0000,1000,1
    NONE,Mon,2,B,0000,1100,1
    NONE,Mon,3,C,1200,0000,1
    TRUE,Mon,1,A,0000,2200,1
    TRUE,Mon,2,B,0000,0030,1
    TRUE,Mon,3,C,0200,0000,1"""
    week = read(schedule=STOPS + rows)
    assert times_of(week) == {"NONE": [(600, 660), (660, 720)], "TRUE": [(1320, 1440), (1470, 1560)]}
    assert "1 stop(s) with 00:00 are read as having no such time" in only_warning(week, "train NONE at B")
    week = read("midnight", schedule=STOPS + "K,Mon,1,A,,1000,1\nK,Mon,2,B,0000,0000,1\nK,Mon,3,C,1200,,")
    assert "makes the run a day longer" in week.warnings[0]


def test_unknown_power_is_not_taken_for_the_default_in_silence(read):
    rows = "K,Mon,1,A,,08:00,3\nK,Mon,2,B,09:00,10:00,\nK,Mon,3,C,11:00,,\n"
    rows += "L,Mon,1,C,,08:00,TBD\nL,Mon,2,A,09:00,,\nM,Mon,1,C,,08:00,0\nM,Mon,2,A,09:00,,"
    week = read("missing-power", schedule=STOPS + rows)
    assert list(week.legs.active) == [3, 3, 1, 0]  # What only a first row states holds for the whole train.
    assert ": train L from C (line 5)." in only_warning(week, "state no power")
    assert "train M from C (line 7)" in only_warning(week, "power is 0")


@pytest.mark.parametrize(("values", "words"), [("4.5,1", "not like a train's in tons"), ("4500,0.001", "per ton")])
def test_weights_and_ratios_in_another_unit(read, values, words):
    assert words in read("unit", schedule=f"{LEGS.strip()},tons,hp_per_ton\nK,Mon,A,B,08:00,09:00,{values}").warnings[0]


@pytest.mark.parametrize("place", ["0.0,0.0", "-1,-1", "-999,-999", "NULL,NULL"])
def test_stations_with_unknown_coordinates_stay_apart(read, place):
    week = read(schedule=THERE_AND_BACK, stations=f"station_id,latitude,longitude\nA,{place}\nB,{place}\nC,45,9")
    assert (list(week.terminals.terminal_id), week.terminals.latitude.count()) == (["A", "B", "C"], 1)


def test_stations_that_were_grouped_by_mistake_are_named(read):
    default = "station_id,latitude,longitude\nA,39.8,-98.6\nB,39.8,-98.6\nC,41,-98"
    assert "train K from A to B takes 240" in only_warning(
        read("terminals", schedule=THERE_AND_BACK, stations=default), "inside one"
    )
    header = "station_id,latitude,longitude,terminal_id\n"
    week = read("terminals", schedule=THERE_AND_BACK, stations=header + "A,45,9,0\nB,47,9,0\nC,46,9,")
    assert "B is 222 km from A" in only_warning(week, "far from another")
    week = read(schedule=THERE_AND_BACK, stations=header + "A,45,9,-\nB,47,9,-\nC,46,9,")
    assert list(week.terminals.terminal_id) == ["A", "B", "C"]


def test_names_that_differ_by_accident_are_named(read):
    week = read(
        "station-names",
        schedule=LEGS + "K,Mon,Aldwick,007,08:00,09:00\nL,Mon,7,ALDWICK,10:00,11:00\nM,Mon,7,?,12:00,13:00",
    )
    assert "2 station(s)" in only_warning(week, "'ALDWICK' and 'Aldwick'")
    assert "'?' (line 4)" in only_warning(week, "stands for")


@pytest.mark.parametrize(
    ("unit", "times"), [("hours", (3.5, 2.5)), ("days", (0.145833, 0.104167)), ("seconds", (12600, 9000))]
)
def test_transit_times_in_another_unit(read, unit, times):
    links = LINKS + "A,B,{}\nB,C,{}".format(*times)
    assert f'minutes = "{unit}"' in read("transit-times", schedule=THERE_AND_BACK, transit_times=links).warnings[0]
    week = read(schedule=THERE_AND_BACK, transit_times=links, settings=f'input.transit_unit = "{unit}"')
    assert (week._data.transit_minutes[0].tolist(), week.warnings) == ([0, 210, 360], [])


def test_transit_times_that_say_their_unit(read):
    links = LINKS + "A,B,3:30\nB,A,03:31:00\nB,C,2h30\nC,B,151 min\nA,C,PT5H\nC,A,5.5 hours"
    week = read(schedule=THERE_AND_BACK, transit_times=links)
    assert week._data.transit_minutes.tolist() == [[0, 210, 300], [211, 0, 150], [330, 151, 0]]


def test_single_transit_times_that_are_not_known(read):
    links = LINKS + "A,B,210\nB,C,0\nC,A,400\nA,C,-\nB,A,99999\nA,A,0"
    left_out, marks = read("transit-times", schedule=THERE_AND_BACK, transit_times=links).warnings
    assert "A to C has - (line 5)" in left_out
    assert "B to C has 0 (line 3); B to A has 99999 (line 6)." in marks


def test_a_header_that_names_another_unit(read):
    links = "from_station,to_station,Distance km\nA,B,200\nB,C,150"
    week = read(
        "unit", schedule=THERE_AND_BACK, transit_times=links, settings='columns.transit_times.minutes = "Distance km"'
    )
    assert "names a distance" in week.warnings[0]


def test_many_midnights_and_a_week_of_one_day_are_suspected(read):
    rows = [f"K{number},Wed,A,B,08:{number:02},{'00:00' if number < 5 else '12:00'}" for number in range(20)]
    midnights, one_day = read("part-week", schedule=LEGS + "\n".join(rows)).warnings
    assert "5 leg(s) leave or arrive at exactly 00:00" in midnights
    assert "none of them starts on Mon, Tue, Thu, Fri, Sat, Sun" in one_day


def test_the_example_of_a_quick_transit_time_is_a_quick_one():
    assert "Yelling to Thorne" in only_warning(locoplan.read_week(FAULTS / "transit-warning-example"), "far shorter")
