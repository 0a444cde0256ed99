from locoplan._week.describe import describe_in_full
from tests.weeks import LEGS, only_warning

# A degree of latitude is 111 km.
STATIONS = "station_id,name,latitude,longitude\nA,,0,0\nA2,East yard,0.01,0\nB,,1,0\nC,,2,0\nX,,50,0\nY,,51,0"


def test_check_tells_groups_surpluses_and_each_kind_of_warning(read):
    rows = """FAST,Mon-Tue,A,C,08:00,09:00
    ZERO,Mon,X,Y,08:00,08:00

    LATE,Mon,B,A2,10:05,10:03
    FINE,Mon,A,B,22:30,02:15"""
    links = "from_station,to_station,minutes\nA,B,120\nB,C,2\nX,Y,100"
    week = read("speed added-day", schedule=LEGS + rows, stations=STATIONS, transit_times=links)
    assert "B to A, 120 minutes light and 1,438 by train LATE" in only_warning(week, "ten times")
    assert "1 move(s) at an impossible speed" in only_warning(week, "FAST from A to C, 222 km in 60 minutes (line 2)")
    assert "111 km in 2 minutes (line 3)." in only_warning(week, ": B to C,")
    assert "train ZERO from X to Y (line 3)." in only_warning(week, "1 leg(s) of zero minutes")
    late = only_warning(week, "next day: train LATE from B to A2 arrives at 10:03 (line 5).")
    assert only_warning(week, "own fleet").endswith(": (A, B, C), (X, Y).")
    lines = [" ".join(line.split()) for line in describe_in_full(week._data)]
    assert {"A: A, A2 (East yard)", "schedule.csv, line 4: empty row", "A 1 3 -2", "C 2 0 +2", late} <= set(lines)


def test_a_sound_week_has_no_warning(example_week):
    assert example_week.warnings == ()
