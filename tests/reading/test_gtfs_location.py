"""Where a feed may lie in an input."""

import shutil
import zipfile

import pytest

from locoplan._reading.extract import Extract
from tests.reading.feeds import days_of_trains, read, write

TRAIN = "t1 1000000 A@8:00 B@9:00"
TRANSIT = "from_station,to_station,minutes\nA,B,{}\n"


@pytest.mark.parametrize("place", ["feed", "export/2026/rail/gtfs", "20260201"])
def test_a_feed_is_found_below_the_folder_and_in_its_zip(tmp_path, place):
    top = tmp_path / "input"
    write(top / place, TRAIN)
    for clutter in ("__MACOSX", ".Trash"):
        write(top / clutter / place, "old 1000000 A@1:00 B@2:00")
    (top / "notes").mkdir()
    (top / "notes" / "agency.txt").write_text("Whom to ask")
    assert days_of_trains(read(top)) == {"t1": "1000000"}
    assert len(read(top, "stations").rows) == 6
    shutil.rmtree(top / ".Trash")
    shutil.make_archive(tmp_path / "other" / "downloads" / "feed", "zip", top)
    assert days_of_trains(read(tmp_path / "other")) == {"t1": "1000000"}


@pytest.mark.parametrize("beside", [".", "a", "a/feed"])
def test_tables_and_settings_may_lie_anywhere_on_the_way(tmp_path, beside):
    write(tmp_path / "a" / "feed", TRAIN)
    (tmp_path / beside / "transit_times.csv").write_text(TRANSIT.format(50))
    (tmp_path / beside / "settings.toml").touch()
    assert read(tmp_path, "transit_times").rows["minutes"].tolist() == ["50"]
    assert Extract(tmp_path).settings_file() == tmp_path / beside / "settings.toml"
    assert Extract(tmp_path).unread_tables() == []


def test_the_outer_file_counts_and_the_inner_is_named(tmp_path):
    for folder, minutes in ((tmp_path, 50), (write(tmp_path / "feed", TRAIN), 70)):
        (folder / "transit_times.csv").write_text(TRANSIT.format(minutes))
        (folder / "settings.toml").touch()
    assert read(tmp_path, "transit_times").rows["minutes"].tolist() == ["50"]
    assert "Files not read: feed/settings.toml, feed/transit_times.csv." in read(tmp_path).notes[-1]


def test_two_feeds_are_refused_by_name(tmp_path):
    write(tmp_path / "input" / "summer", TRAIN)
    write(tmp_path / "input" / "old" / "winter", TRAIN)
    (problem,) = read(tmp_path / "input").problems
    assert "several feeds: old/winter, summer" in problem.message


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.xls", "week.xlsx"])
def test_a_feed_below_never_stands_in_for_the_folders_own_schedule(tmp_path, name):
    write(tmp_path / "old", TRAIN)
    (tmp_path / "old" / "settings.toml").touch()
    (tmp_path / name).touch()
    assert (Extract(tmp_path).feed(), Extract(tmp_path).settings_file()) == (None, None)


def test_a_zip_from_windows_is_read_and_settings_in_it_are_a_doubt(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for file in write(tmp_path / "feed", TRAIN).iterdir():
            archive.writestr(f"feed\\{file.name}", file.read_bytes())
        archive.writestr("settings.toml", "")
    table = read(tmp_path / "feed.zip")
    assert days_of_trains(table) == {"t1": "1000000"}
    assert "not read from inside a zip: settings.toml" in table.warnings[0].message


def test_a_zip_of_zips_is_one_problem(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("rail.zip", "")
    (problem,) = read(tmp_path / "all.zip").problems
    assert "other zips: rail.zip" in problem.message
