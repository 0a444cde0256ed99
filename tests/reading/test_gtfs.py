"""A synthetic feed, small enough to work out by hand."""

import shutil
from datetime import date

import pytest

import locoplan
from locoplan._reading.extract import Extract
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table
from tests.weeks import read_accepting

FEED = {
    "agency": "agency_name,agency_timezone\nRail,America/Toronto",
    "routes": "route_id,route_type\nmain,2\nfast,101\nbus,3",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "work,1,1,0,0,0,0,0,20260129,20260301\nrest,0,0,0,0,0,0,1,20260129,20260301",
    "calendar_dates": "service_id,date,exception_type\nwork,20260203,2\nwork,20260207,1\nlater,20260220,1",
    "trips": "route_id,service_id,trip_id\nmain,work,007\nfast,rest,shuttle\nbus,work,coach\nmain,later,extra",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nshuttle,06:00:00,07:00:00,1800",
    "stops": "stop_id,stop_lat,stop_lon,parent_station,stop_timezone\nA,0,0,,\nA1,0,0,A,\nB,0.3,0,,\n"
    "C,0.6,0,,America/Vancouver\nD,0.9,0,,\nkerb,0,0.01,,",
    "stop_times": """trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled
007,25:00:00,25:20:00,C,30,4
007,23:00:00,23:00:00,A1,10,0
007,,,B,20,1
007,26:00:00,26:00:00,D,40,5
shuttle,0:00:00,0:05:00,D,1,
shuttle,1:05:00,1:05:00,A,2,
coach,nonsense,,kerb,1,
extra,9:00:00,9:00:00,A,1,
extra,9:30:00,9:30:00,B,2,""",
}


def write_feed(folder, **changes):
    """A change is the text to replace and its replacement, or None to leave the file out."""
    folder.mkdir(exist_ok=True)
    for name, text in FEED.items():
        if (change := changes.get(name, ("", ""))) is not None:
            assert change[0] in text
            (folder / f"{name}.txt").write_text(text.replace(*change))
    return folder


def legs(path, **settings):
    settings.setdefault("input__accept", ["unusual-week"])
    week = locoplan.read_week(path, overrides={key.replace("__", "."): value for key, value in settings.items()})
    return week.legs.drop(columns=["leg", "active", "railcar_work", "line"]).to_numpy().tolist()


@pytest.mark.slow
def test_the_first_full_week_from_a_folder_or_a_zip(tmp_path):
    expected = [
        ["007", "Mon", "A", "C", 1380, 1500],
        ["007", "Mon", "C", "D", 1520, 1560],
        ["007", "Sat", "A", "C", 8580, 8700],
        ["007", "Sat", "C", "D", 8720, 8760],
        ["shuttle@06:00", "Sun", "D", "A", 9000, 9060],
        ["shuttle@06:30", "Sun", "D", "A", 9030, 9090],
    ]
    feed = write_feed(tmp_path / "feed")
    assert legs(feed) == expected
    assert legs(shutil.make_archive(tmp_path / "nested", "zip", tmp_path, "feed")) == expected
    week = read_accepting(shutil.make_archive(tmp_path / "flat", "zip", feed), "unusual-week")
    assert week.notes[0].startswith("Planning the week of 2026-02-02, the feed's first full week.")
    assert list(week.input_rows.query("file == 'trips.txt'").reason.dropna()) == [
        "route type 3 is not planned",
        "does not run in the week of 2026-02-02",
    ]
    assert (list(week.terminals.station_id), len(week._data.digests)) == (list("ABCD"), 8)


def test_blank_times_follow_the_distance_or_else_are_even(tmp_path):
    assert legs(write_feed(tmp_path), schedule__min_dwell_minutes=0)[0][2:] == ["A", "B", 1380, 1410]
    assert legs(write_feed(tmp_path, stop_times=("20,1", "20,")), schedule__min_dwell_minutes=0)[0][-1] == 1440


def test_either_calendar_will_do_alone(tmp_path):
    only_dates = write_feed(tmp_path / "a", calendar=None, calendar_dates=("work,20260203,2", "rest,20260208,1"))
    assert {leg[1] for leg in legs(only_dates, schedule__week_of=date(2026, 2, 2))} == {"Sat", "Sun"}
    weekly = write_feed(tmp_path / "b", calendar_dates=None, trips=("later", "work"))
    assert {leg[1] for leg in legs(weekly)} == {"Mon", "Tue", "Sun"}


def test_the_settings_pick_week_routes_and_zone(tmp_path):
    found = legs(write_feed(tmp_path), schedule__week_of="2026-02-18", gtfs__route_types=2, schedule__time_zone="UTC")
    assert ({leg[0] for leg in found}, found[-1]) == ({"007", "extra"}, ["extra", "Fri", "A", "B", 6600, 6630])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"calendar": None, "calendar_dates": None}, "no calendar.txt or calendar_dates.txt"),
        ({"calendar": ("20260301\n", "2026-03-01\n")}, "calendar.txt, line 2, column end_date, value '2026-03-01'"),
        ({"calendar_dates": ("0207,1", "0203,1")}, "both added and removed"),
        ({"routes": ("main,2\nfast,101", "main,3\nfast,0")}, "set gtfs.route_types = [0, 3]"),
        ({"routes": ("route_type", "kind")}, "routes.txt, line 1: No single column route_type"),
        ({"trips": ("fast,rest", "fast,none")}, "line 3, column service_id, value 'none'"),
        ({"stops": ("\nB,", "\nB,1,1,,\nB,")}, "stops.txt, line 5, column stop_id, value 'B': The id is already used"),
        ({"stops": ("0,0,A,", "0,0,Q,")}, "column parent_station, value 'Q'"),
        ({"stop_times": (",B,20", ",Q,20")}, "line 4, column stop_id, value 'Q'"),
        ({"stop_times": ("B,20", "B,30")}, "another row with this number"),
        ({"stop_times": ("26:00:00,26:00:00", ",")}, "line 5, column arrival_time: Trip 007 has no time at its last"),
        ({"stop_times": ("26:00:00,26:00:00", "0805,")}, "value '0805': Not a time"),
        ({"stop_times": ("D,1,", "D,1,,oops")}, "line 6, value 'oops': More values"),
        ({"frequencies": ("1800", "0")}, "Not a headway"),
        ({"frequencies": ("07:00:00,1800", "999:00:00,1")}, "input.max_rows"),
    ],
)
def test_a_defect_is_named(tmp_path, changes, words):
    (problem,) = read_table(
        Extract(write_feed(tmp_path, **changes)), "schedule", read_settings(None, None, {})
    ).problems
    assert words in str(problem)


def test_an_earlier_time_is_a_fault_and_not_the_next_day(tmp_path):
    with pytest.raises(locoplan.InputError, match=r"stop_times\.txt, line 5.*Times run backwards"):
        legs(write_feed(tmp_path, stop_times=("26:00:00,26:00:00", "02:00:00,02:00:00")))


def test_a_week_outside_the_feed_is_refused(tmp_path):
    with pytest.raises(locoplan.InputError, match="covers 2026-01-29 to 2026-03-01"):
        legs(write_feed(tmp_path), schedule__week_of="2027-01-04")
