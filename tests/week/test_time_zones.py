import zoneinfo
from datetime import datetime, timedelta
from importlib.resources import files

import pytest

import locoplan
from locoplan._base.time_zones import zone_named
from tests.weeks import LEGS, STOPS, write_input

ZONES = "station_id,time_zone\nM,America/Denver\nN,america/denver\nP,America/Los_Angeles\nZ,America/Phoenix\nU,"
PACIFIC = 'schedule.time_zone = "America/Los_Angeles"\n'


@pytest.fixture
def legs(tmp_path):
    def read(rows, settings="", header=LEGS, stations=ZONES):
        folder = write_input(tmp_path, schedule=header + rows, stations=stations, settings=settings)
        week = locoplan.read_week(folder, overrides={"input.accept": ["part-week"]})
        minutes = week.legs.assign(minutes=week.legs.arrival_minute - week.legs.departure_minute)
        return list(minutes[["start_day", "departure_minute", "minutes"]].itertuples(index=False, name=None))

    return read


@pytest.mark.slow
def test_mountain_to_pacific_is_58_minutes(legs):
    assert legs("T,Tue,M,P,00:28,00:26", 'schedule.time_zone = "America/Denver"') == [("Tue", 1468, 58)]
    assert legs("T,Tue,1,M,,00:28,1\nT,Tue,2,P,00:26,,", PACIFIC, STOPS) == [("Tue", 1408, 58)]
    assert legs("T,,M,P,2026-02-03 00:28,2026-02-03 00:26", PACIFIC) == [("Tue", 1408, 58)]


def test_a_run_keeps_the_name_of_its_local_day(legs):
    assert legs("T,Mon,M,P,00:28,00:26", PACIFIC) == [("Mon", 10048, 58)]


def test_the_week_decides_whether_arizona_differs(legs):
    assert legs("T,Mon,Z,M,08:00,12:00", PACIFIC) == [("Mon", 420, 240)]
    assert legs("T,Mon,Z,M,08:00,12:00", PACIFIC + "schedule.week_of = 2026-07-06") == [("Mon", 480, 180)]


def test_a_dated_run_starts_by_the_clock_and_takes_the_minutes_that_pass(legs):
    rows = "S,,M,N,2026-03-08 01:30,2026-03-08 03:30\nT,,M,N,2026-03-08 23:00,2026-03-08 23:30\n"
    rows += "U,,M,N,2026-03-08 02:30,2026-03-08 03:10"
    assert legs(rows) == [("Sun", 8730, 60), ("Sun", 10020, 30), ("Sun", 8820, 10)]
    rows = "S,,M,N,2026-11-01 01:50,2026-11-01 01:10\nT,,M,N,2026-11-01 00:30,2026-11-01 02:30"
    assert legs(rows) == [("Sun", 8750, 20), ("Sun", 8670, 180)]


def test_stamps_with_offsets(legs):
    assert legs("T,,M,P,2026-02-03T07:28Z,2026-02-03T00:26:00-08:00", PACIFIC) == [("Tue", 1408, 58)]
    assert legs("T,,U,U,2026-02-03T08:00+01:00,2026-02-03T09:00+0100") == [("Tue", 1920, 60)]


def test_one_zone_by_any_name_needs_no_conversion(legs):
    assert legs("T,Mon,A,B,08:00,09:00", stations="station_id,time_zone\nA,Pacific\nB,Pacific") == [("Mon", 480, 60)]


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        ("T,Mon,M,X,08:00,09:00", "", "line 7, column time_zone, value 'PST': .* America/Los_Angeles"),
        ("T,Mon,M,P,08:00,09:00\nS,Mon,P,U,08:00,09:00", "", "line 6, column time_zone: Other stations have"),
        ("T,,U,U,2026-02-03T08:00Z,2026-02-03T09:00", "", "Other times have an offset"),
        ("T,Mon,M,P,08:00,09:00", 'schedule.time_zone = "Chicago"', "nearest is America/Chicago"),
    ],
)
@pytest.mark.slow
def test_an_unclear_zone_is_refused(legs, rows, settings, words):
    with pytest.raises(locoplan.InputError, match=words):
        legs(rows, settings, stations=ZONES + "\nX,PST")


def test_the_rules_are_those_of_the_tzdata_package(tmp_path, monkeypatch):
    (tmp_path / "Asia").mkdir()
    (tmp_path / "Asia/Tokyo").write_bytes(files("tzdata").joinpath("zoneinfo/UTC").read_bytes())
    monkeypatch.setattr(zoneinfo._tzpath, "TZPATH", (str(tmp_path),))
    assert datetime(2026, 1, 1, tzinfo=zone_named.__wrapped__("Asia/Tokyo")).utcoffset() == timedelta(hours=9)


@pytest.mark.parametrize(
    ("zone", "words"), [("MST", "America/Denver"), ("GMT", "Europe/London"), ("Etc/GMT+5", "UTC-05:00")]
)
@pytest.mark.slow
def test_a_name_that_may_not_mean_what_it_seems_is_a_doubt(read, zone, words):
    stations = f"station_id,time_zone\nA,{zone}\nB,America/Chicago"
    assert words in read("time-zone", schedule=LEGS + "T,Mon,A,B,08:00,12:00", stations=stations).warnings[0]
