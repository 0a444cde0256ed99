"""`locoplan stress`, and the stress test in a plan's own run."""

import json

import pandas as pd
import pytest

import locoplan
from locoplan.pipelines.cli import main
from tests.browser import opened
from tests.pipelines.stored_output import run_week
from tests.weeks import LEGS, write_input

TRAIN = "<img src=x onerror=alert(1)>"
SCHEDULE = f"{LEGS}{TRAIN},Mon,A,B,08:00,10:00\nback,Mon,B,A,14:30,16:30"
DELAYS = f"week,train_id,start_day,leg,minutes\n2,{TRAIN},Mon,1,100"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """One unit, with 30 minutes to spare at B."""
    folder = tmp_path_factory.mktemp("stress")
    week = locoplan.read_week(write_input(folder / "input", schedule=SCHEDULE))
    return locoplan.publish(locoplan.solve(week), folder / "out")


def stress(plan, folder, *options, **files):
    write_input(folder, **files)
    given = [part for name in files for part in (f"--{name}", str(folder / f"{name}.csv"))]
    assert main(["stress", str(plan), "--out", str(folder / "out"), *given, *options]) == 0
    return json.loads((folder / "out/latest/stress.json").read_text())


@pytest.mark.slow
def test_given_delays_and_spares(plan, tmp_path):
    found = stress(plan, tmp_path, delays=DELAYS)
    assert [found[key] for key in ("runs", "runs_held", "minutes_held", "held_share_interval")] == [4, 1, 70, None]
    curve = pd.read_csv(tmp_path / "out/latest/curve.csv")
    assert curve.to_numpy().tolist() == [[1, 0, 7500, 0.25], [2, 1, 15_000, 0]]
    found = stress(plan, tmp_path, delays=DELAYS, spares="terminal_id,units\nB,1")
    assert (found["runs_held"], found["cost"]) == (0, 15_000)


def test_drawn_delays_are_seeded(plan, tmp_path):
    drawn = ["--set", "delays.mean_share=0.25", "--set", "delays.replays=200"]
    first, again, other = (stress(plan, tmp_path, *drawn, "--set", f"solve.seed={seed}") for seed in (1, 1, 2))
    assert first["minutes_held"] == again["minutes_held"] != other["minutes_held"]
    assert first["runs"] == 200 * 4 * 2


def test_past_arrivals_are_resampled(plan, tmp_path):
    found = stress(plan, tmp_path, "--set", "delays.replays=5", arrivals="planned_time,actual_time\n10:00,10:45")
    assert (found["runs"], found["runs_held"], found["minutes_held"]) == (40, 20, 20 * 15)


def test_all_that_is_wrong_is_said_at_once_and_no_plan_is_displaced(plan, tmp_path, capsys):
    out = plan.parents[1]
    spares = write_input(tmp_path, spares="terminal_id,units\nZ,1") / "spares.csv"
    assert main(["stress", str(plan), "--out", str(out), "--spares", str(spares)]) == 2
    said = capsys.readouterr().err
    assert all(words in said for words in ("delays.mean_share=0.1", "spares.csv", "never displaces"))
    assert (out / "latest").resolve() == plan.resolve()
    assert main(["stress", str(plan), "--out", str(plan / "test"), "--set", "delays.mean_share=0.1"]) == 2
    assert main(["stress", str(plan), "--out", str(tmp_path), "--set", "operations.inspection_minutes=5"]) == 2
    assert "Belongs to the plan" in capsys.readouterr().err


@pytest.mark.slow
def test_the_report_names_the_place_and_the_cause_as_text(plan, tmp_path):
    stress(plan, tmp_path, delays=DELAYS)
    with opened((tmp_path / "out/latest/report.html").resolve()) as page:
        assert page.locator(".headlines b").all_inner_texts()[:2] == ["25.0%", "17.5 min"]
        cause = page.locator(".card:has-text('cause most waiting') td").all_inner_texts()
        assert cause == [TRAIN, "B", "0.6", "100.0%"]


@pytest.mark.slow
def test_the_weekly_run_tests_its_plan_and_checks_the_share(tmp_path):
    arrivals = "planned_time,actual_time\n10:00,10:45\n10:00,09:50"
    folder = write_input(tmp_path / "input", schedule=SCHEDULE, past_arrivals=arrivals)
    out = tmp_path / "out"
    overrides = ["delays.max_held_share=0.1", "solve.time_limit_seconds=8"]

    def share_is_kept(**choice):
        result = run_week(folder, out, "2026-02-02", overrides=overrides, **choice)
        return next(check.passed for check in result.get_asset_check_evaluations() if check.check_name == "share_held")

    assert share_is_kept()
    summary = json.loads((out / "latest/summary.json").read_text())
    tested = json.loads((out / "stress/latest/stress.json").read_text())
    assert (summary["fleet_size"], tested["week"], tested["own_spares"]) == (2, "2026-02-02", 1)
    assert main(["verify", str(out), "--input", str(folder)]) == 0
    assert main(["evaluate", str(folder), "--plan", str(out), "--out", str(tmp_path / "scored")]) == 0
    assert json.loads((tmp_path / "scored/latest/summary.json").read_text())["cost"] == summary["cost"]
    with opened((out / "latest/report.html").resolve()) as page:
        assert "7,500.0 a week (+100.00%)" in page.locator(".card:has-text('What it costs')").inner_text()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("locoplan._delays.timetable.Timetable.by_pool", lambda timetable, _: 0 * timetable._least_stock())
        assert not share_is_kept(only=["stress_test"])
