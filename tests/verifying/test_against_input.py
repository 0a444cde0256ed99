"""`locoplan verify --input`."""

import shutil
from datetime import date

import pytest

import locoplan
from locoplan._reading.columns import COLUMNS
from locoplan._reading.extract import extract_for_week
from locoplan._reading.tables import read_table
from locoplan._rotations.rotations import with_rotations
from locoplan._verifying.against_input import check_input
from locoplan._week.loading import valid_week
from locoplan._week.week import RunSettings
from tests.verifying.publications import SCHEDULE, TRANSIT_TIMES, edit_summary, edit_table, verify, written
from tests.weeks import plan_of, write_input

slow = pytest.mark.slow


def whole_plan(week):
    return with_rotations(week, plan_of(week))


def planned(source, folder, **how):
    return written(whole_plan(locoplan.read_week(source, **how)._data), folder)


def test_a_plan_is_confirmed_for_its_own_input(folder, tiny_input, capsys):
    status, text = verify(capsys, folder, "--input", tiny_input, "--strict")
    assert (status, [line.split(":")[0] for line in text.splitlines()]) == (
        0,
        ["Plan confirmed", "Input confirmed", "Bound confirmed from the prices", "Files confirmed"],
    )


@slow
@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"schedule": SCHEDULE.replace("08:00,3", "08:00,4")}, ["schedule.csv is not the file", "active 4"]),
        ({"schedule": SCHEDULE + "\nV,Wed,2,C,07:30,,"}, ["schedule.csv is not the file", "are still the same"]),
        ({"schedule": SCHEDULE.replace("08:00", "late")}, ["schedule.csv is not the file", "the input is refused"]),
        ({"settings": "costs.ownership_per_week = 1"}, ["settings.toml is not the file"]),
        ({"stations": "station_id\nA\nB\nC\nD"}, ["made without stations.csv"]),
    ],
)
def test_a_changed_input_is_not_confirmed(folder, tiny_input, tmp_path, capsys, files, words):
    changed = write_input(shutil.copytree(tiny_input, tmp_path / "input"), **files)
    status, text = verify(capsys, folder, "--input", changed)
    assert (status, [word for word in words if word not in text]) == (1, []), text


@slow
@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"schedule": SCHEDULE.replace("08:00,3", "08:00,2")}, "active 3"),
        ({"schedule": SCHEDULE.partition("\nV")[0]}, "assignments lacks: train_id V"),
        ({"transit_times": TRANSIT_TIMES.replace("50", "5")}, "transit_times lacks: from_terminal B"),
        ({"baseline_work_events": "station_id,day,events\nB,Mon,3"}, "baseline_work_events should not have"),
    ],
)
def test_a_true_plan_for_another_week_is_found_out_under_the_right_digests(
    dear_plan, tiny_input, tmp_path, capsys, files, words
):
    forged = planned(write_input(shutil.copytree(tiny_input, tmp_path / "other"), **files), tmp_path / "plan")
    edit_summary(forged, lambda summary: summary.update(input_digests=dear_plan.summary["input_digests"]))
    status, text = verify(capsys, forged, "--input", tiny_input)
    assert (status, "Plan confirmed" in text, words in text) == (1, True, True), text


@slow
def test_a_transit_time_that_the_plan_does_not_use_is_checked_too(folder, tiny_input, capsys):
    edit_table(folder, "transit_times", lambda table: table.query("from_terminal != 'A'"))
    assert verify(capsys, folder)[0] == 0
    assert verify(capsys, folder, "--input", tiny_input)[0] == 1


@slow
def test_the_scenario_and_overrides_are_applied_and_named(tiny_input, tmp_path, capsys):
    overrides = {"schedule.train_ends_only": True, "solve.seed": 5}
    folder = planned(tiny_input, tmp_path / "plan", scenario="dear", overrides=overrides)
    status, text = verify(capsys, folder, "--input", tiny_input)
    assert (status, [line for line in text.splitlines() if line.startswith(" ")]) == (
        0,
        ["  Planned in scenario dear", "  Planned with schedule.train_ends_only = true, where the input has false"],
    )


def test_what_is_no_input_is_bad_usage(folder, tmp_path, capsys):
    assert verify(capsys, folder, "--input", tmp_path / "none")[0] == 2
    assert verify(capsys, folder, "--week", "2026-02-02")[0] == 2


def planned_for_partition(source, monday, folder, settings):
    extract = extract_for_week(source, monday)
    raw = {name: read_table(extract, name, settings, monday) for name in COLUMNS}
    return written(whole_plan(valid_week(raw, RunSettings(settings, None, None), monday)), folder)


@slow
def test_a_dated_subfolder_is_found_by_its_week_or_its_digests(tiny_week, tmp_path, capsys):
    source = write_input(tmp_path / "input", schedule=SCHEDULE, transit_times=TRANSIT_TIMES)
    write_input(source / "2026-02-04", schedule=SCHEDULE.partition("\nV")[0])
    write_input(source / "2026-02-09", schedule=SCHEDULE.replace("Wed", "Thu"))
    folder = planned_for_partition(source, date(2026, 2, 2), tmp_path / "plan", tiny_week.settings)
    for given in (source, source / "2026-02-04"):
        status, text = verify(capsys, folder, "--input", given)
        assert (status, "2026-02-04, week of 2026-02-02" in text) == (0, True), text
    for week, wanted in (("2026-02-02", 0), ("2026-02-09", 1)):
        edit_summary(folder, lambda summary, week=week: summary.update(week=week))
        assert verify(capsys, folder, "--input", source)[0] == wanted


@slow
def test_a_partition_s_week_of_a_longer_extract_is_read_again(tiny_week, tmp_path, capsys):
    rows = [f"T,A,B,2026-02-{day:02} 08:00,2026-02-{day:02} 10:00" for day in (2, 5, 8, 10, 15, 16, 22)]
    header = "train_id,from_station,to_station,departure_time,arrival_time"
    source = write_input(tmp_path / "input", schedule="\n".join([header, *rows]))
    folder = planned_for_partition(source, date(2026, 2, 9), tmp_path / "plan", tiny_week.settings)
    status, text = verify(capsys, folder, "--input", source)
    assert (status, "--week" in text) == (2, True), text
    assert verify(capsys, folder, "--input", source, "--week", "2026-02-11")[0] == 0
    edit_summary(folder, lambda summary: summary.update(week="2026-02-09"))
    assert verify(capsys, folder, "--input", source)[0] == 0


@slow
def test_a_plan_is_not_confirmed_for_a_week_that_its_files_are_not_for(tmp_path, capsys):
    rows = [f"T,A,B,2026-02-{day:02} 08:00,2026-02-{day:02} 10:00,1" for day in range(2, 9)]
    header = "train_id,from_station,to_station,departure_time,arrival_time,locomotives"
    source = write_input(tmp_path / "input", schedule="\n".join([header, *rows]))
    folder = planned(source, tmp_path / "plan")
    edit_summary(folder, lambda summary: summary.update(week="2026-06-01"))
    status, text = verify(capsys, folder, "--input", source)
    assert (status, "not for the week of 2026-06-01" in text) == (1, True), text


@slow
def test_the_input_itself_stands_only_for_the_weeks_before_its_first_dated_subfolder(
    folder, tiny_input, tmp_path, capsys
):
    source = shutil.copytree(tiny_input, tmp_path / "input")
    write_input(source / "2026-02-09", schedule=SCHEDULE.replace("Wed", "Thu"))
    for week, wanted in (("2026-02-02", 0), ("2026-02-09", 1), ("2026-02-16", 2)):
        assert verify(capsys, folder, "--input", source, "--week", week)[0] == wanted


@slow
def test_an_earlier_release_s_plan_is_confirmed_for_an_input_that_raises_a_doubt(tmp_path):
    rows = [f"T{train},A,B,2026-02-0{day} 08:00,2026-02-0{day} 10:00,1" for day in (2, 3, 4) for train in range(5)]
    header = "train_id,from_station,to_station,departure_time,arrival_time,locomotives"
    source = write_input(tmp_path / "input", schedule="\n".join([header, *rows]))
    plan = plan_of(locoplan.read_week(source, overrides={"input.accept": ["part-week"]})._data)
    settings = plan.summary["settings"]
    del settings["input"]["accept"]
    settings["schedule"]["default_locomotives"] = 1
    settings["rotations"]["enforce_service"] = False
    with pytest.raises(locoplan.InputError, match="part-week"):
        check_input(source, plan.tables, plan.summary, None)
    verdict = check_input(source, plan.tables, plan.summary | {"format_version": 3}, None)
    assert (verdict.faults, [line.split(":")[0] for line in verdict.findings]) == ([], ["Input confirmed"])
