"""Runs of `plan_week` as the UI launches them: with other config, with steps left out, and on faulty input."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import dagster as dg
import pytest

from locoplan._solving.supervisor import supervise
from locoplan.assets import planning
from locoplan.assets.destination import Destination
from locoplan.assets.project import Project
from locoplan.assets.step import without_flags
from locoplan.pipelines.cli import main
from locoplan.pipelines.factory import JOB, build_definitions
from tests.pipelines.stored_output import summary_of
from tests.weeks import write_input

MONDAY = "2026-02-02"
# Two units go out on Monday and come back on Tuesday.
SCHEDULE = """
train_id,days,from_station,to_station,departure_time,arrival_time,locomotives
T,Mon,A,B,08:00,09:00,2
U,Tue,B,A,08:00,09:00,2
"""
SETTINGS = """
solve.engine = "highs"
output.keep_publications = 1
steady.cost_per_change = 100
[scenarios.dear]
costs.ownership_per_week = 9000
"""
FROM_THE_SOLVE = ["solution", "protection", "plan", "rotations", "report", "workbook", "publication"]


@pytest.fixture
def input(tmp_path):
    write_input(tmp_path / "input" / MONDAY, schedule=SCHEDULE)
    return write_input(tmp_path / "input", settings=SETTINGS)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def launch(input, out):
    folders = {"input": str(input), "out": str(out)}

    def run(only=None, monday=MONDAY, **config):
        job = build_definitions(Project(**folders)).resolve_job_def(JOB)
        return job.execute_in_process(
            {"resources": {"project": {"config": folders | config}}},
            partition_key=f"base|{monday}",
            asset_selection=only and [dg.AssetKey(name) for name in only],
            raise_on_error=False,
        )

    return run


def error_of(result):
    """The failed step's error, which must be all that the UI shows."""
    (event,) = result.get_step_failure_events()
    error = event.event_specific_data.error
    assert (error.cause, error.context, re.findall(r"--[a-z]+", error.message)) == (None, None, [])
    return error.message


@pytest.mark.parametrize(
    ("scenario", "config", "place"),
    [
        ("base", {}, "out"),
        ("base", {"overrides": ["solve.engine=highs", "costs.ownership_per_week=7500"]}, "out"),
        ("base", {"overrides": ["costs.ownership_per_week=1"]}, "out/what-if"),
        ("base", {"scenario": "dear"}, "out/what-if"),
        ("base", {"by_partition": False}, "out/what-if"),
        ("base", {"input": "other"}, "out/what-if"),
        ("base", {"input": "other", "out": "other/../out"}, "out/what-if"),
        ("base", {"input": "other", "out": "trial"}, "trial"),
        ("dear", {}, "out/scenarios/dear"),
        ("dear", {"scenario": "dear", "overrides": ["costs.ownership_per_week=9000"]}, "out/scenarios/dear"),
        ("dear", {"overrides": ["costs.ownership_per_week=7500"]}, "out/what-if"),
        ("dear", {"scenario": "base"}, "out/what-if"),
    ],
    ids=str,
)
def test_only_a_partition_s_own_settings_are_published_as_its_plan(input, monkeypatch, scenario, config, place):
    monkeypatch.chdir(input.parent)
    folders = {"input": "input", "out": "out"}
    destination = Destination(Project(**folders | config), Project(**folders))
    assert destination.place(f"{scenario}|{MONDAY}").resolve() == input.parent / place


@pytest.mark.parametrize("weeks_ahead", [0, 1])
def test_the_latest_partition_is_this_week_unless_more_are_asked_for(input, weeks_ahead):
    definitions = build_definitions(Project(input=str(input), out="out"), weeks_ahead=weeks_ahead)
    day = datetime.now(UTC).date() + timedelta(weeks=weeks_ahead)
    last = definitions.resolve_job_def(JOB).partitions_def.get_partition_keys()[-1]
    assert last == f"dear|{day - timedelta(day.weekday())}"


@pytest.mark.slow
def test_a_what_if_starts_from_the_plan_in_use_and_leaves_it_alone(input, out, launch):
    assert launch().success
    base = (out / "latest").resolve()
    cheap = ["costs.ownership_per_week=10"]
    assert "Materialize it first" in error_of(launch(["publication"], overrides=cheap))
    assert launch(FROM_THE_SOLVE, overrides=cheap).success
    what_if = summary_of(out / "what-if/latest")
    assert (what_if["cost"]["total"], what_if["steady"]["from"], what_if["what_if"]) == (20, base.name, True)
    assert ((out / "latest").resolve(), list((out / "plans").iterdir())) == (base, [base])

    assert launch(["publication"]).success
    assert summary_of(out / "latest")["cost"]["total"] == 15_000
    again = (out / "latest").resolve()
    write_input(input / "2026-02-09", schedule=SCHEDULE)
    assert launch(monday="2026-02-09").success
    assert summary_of(out / "latest")["steady"]["from"] == again.name


@pytest.mark.slow
def test_a_failure_says_where_and_is_gone_once_the_file_is_mended(input, out, launch):
    write_input(input / MONDAY, schedule=SCHEDULE.replace("B,A,08:00", "B,A,8h6o"))
    error = error_of(launch())
    assert f"{MONDAY}/schedule.csv, line 3, column departure_time, value '8h6o': Not a time. Write it" in error

    write_input(input / MONDAY, schedule=SCHEDULE)
    write_input(input, settings="limits.max_fleet = 1" + SETTINGS)
    assert "max_fleet" in error_of(launch(["week", "space_time_network", "exact_light_arcs", *FROM_THE_SOLVE]))

    write_input(input, settings=SETTINGS)
    assert launch(FROM_THE_SOLVE).success
    assert summary_of(out / "latest")["fleet_size"] == 2

    write_input(input / MONDAY, schedule=SCHEDULE.replace(",2", ",3"))
    assert "plan was made from an earlier version of raw_schedule" in error_of(launch(["publication"]))


@pytest.mark.slow
def test_a_week_whose_input_is_another_week_s_fails_and_leaves_the_plan_in_use(input, out, launch):
    assert launch().success
    in_use = (out / "latest").resolve()
    write_input(input, schedule=SCHEDULE)
    assert "none for that of 2026-02-09" in error_of(launch(monday="2026-02-09"))

    runs = [f"T,A,B,2026-02-0{day} 08:00,2026-02-0{day} 10:00,1" for day in range(2, 9)]
    stale = "\n".join(["train_id,from_station,to_station,departure_time,arrival_time,locomotives", *runs])
    write_input(input / "2026-02-09", schedule=stale)
    assert "2026-02-09/schedule.csv: The extract is not for the week" in error_of(launch(monday="2026-02-09"))
    assert [(out / "latest").resolve(), *(out / "plans").iterdir()] == [in_use, in_use]


@pytest.mark.slow
def test_a_bad_setting_is_named_by_its_file_or_its_field(input, launch):
    assert "overrides: Unknown setting solve.sead. Did you" in error_of(launch(overrides=["solve.sead=1"]))
    assert "scenario, value 'deer': No such scenario." in error_of(launch(scenario="deer"))
    write_input(input, settings="solve.sead = 1")
    assert " settings.toml, line 1: Unknown" in error_of(launch())
    write_input(input / MONDAY, settings="solve.sead = 1")
    assert f" {MONDAY}/settings.toml, line 1: Unknown" in error_of(launch())


def test_a_remedy_names_the_setting_in_place_of_the_flag():
    assert without_flags("Raise --time-limit, or use --set solve.engine=highs.") == (
        "Raise solve.time_limit_seconds, or set solve.engine=highs."
    )


@pytest.mark.slow
def test_after_a_crash_the_best_plan_is_published_and_the_failure_shows(input, out, launch, monkeypatch, capsys):
    def crashing(*arguments):
        return replace(supervise(*arguments), stop_reason="solver_failed")

    monkeypatch.setattr(planning, "supervise", crashing)
    monkeypatch.setattr("locoplan._evaluating.measure.supervise", crashing)
    result = launch()
    assert [check.check_name for check in result.get_asset_check_evaluations() if not check.passed] == [
        "solver_finished"
    ]
    assert (result.success, summary_of(out / "latest")["stop_reason"]) == (True, "solver_failed")

    week = write_input(input / MONDAY, settings=SETTINGS)
    for command in (["plan"], ["evaluate", "--plan", str(out / "latest"), "--improve"]):
        assert main([*command, str(week), "--out", str(out), "--scenario", "dear"]) == 4
        assert f"Published in {out / 'scenarios/dear/latest'} " in capsys.readouterr().out
        assert summary_of(out / "scenarios/dear/latest")["cost"]["total"] == 18_000
    assert summary_of(out / "latest")["cost"]["total"] == 15_000
