import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from locoplan.pipelines.cli import main
from tests.weeks import LEGS, STOPS, write_input

COMMAND = Path(sys.executable).with_name("locoplan")


def run(capsys, *arguments):
    status = main([str(argument) for argument in arguments])
    return status, "".join(capsys.readouterr())


@pytest.mark.slow
def test_init_check_plan_verify(tmp_path, capsys):
    folder, out = tmp_path / "week", tmp_path / "out"
    assert run(capsys, "init", folder)[0] == 0
    assert run(capsys, "init", folder)[0] == 2
    assert "11 trains, 66 runs and 118 legs a week" in run(capsys, "check", folder)[1]
    status, text = run(
        capsys,
        "plan",
        folder,
        "--out",
        out,
        "--time-limit",
        50,
        "--scenario",
        "costly_crews",
        "--set",
        "solve.engine=highs",
    )
    latest = out / "scenarios/costly_crews/latest"
    assert (f"Published in {latest} " in text, (out / "latest").exists()) == (True, False)
    summary = json.loads((latest / "summary.json").read_text())
    assert (status, summary["scenario"], summary["settings"]["costs"]["light_train_per_minute"]) == (
        0,
        "costly_crews",
        7,
    )
    assert (summary["settings"]["solve"]["time_limit_seconds"], len(summary["input_digests"])) == (50, 5)
    assert f"{summary['cost']['total']:,.1f} a week (optimal, by highs)" in text
    status, text = run(capsys, "verify", latest)
    assert (status, "as HiGHS reported it" in text) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "status", "words"),
    [
        (
            {"schedule": LEGS + "T,Mon,A,B,08:00,09:00", "stations": "station_id\nA"},
            2,
            "line 2, column to_station, value 'B': Train T stops at an unknown station",
        ),
        ({"schedule": LEGS + "T,Mon,A,B,26:00,25:00"}, 2, "train T arrives at B before it leaves A"),
        ({"schedule": STOPS + "T,Mon,1,A,,08:00,9\nT,Mon,2,B,09:00,,"}, 2, "Train T needs 9 locomotives from A to B"),
        ({"schedule": STOPS}, 2, "The schedule is empty"),
        ({}, 2, "The folder has no schedule"),
        ({"schedule": STOPS, "settings": "solve.sead = 1"}, 2, "Did you mean solve.seed?"),
        (
            {"schedule": LEGS + "T,Mon,A,B,08:00,09:00", "transit_times": "from_station,to_station,minutes\nA,C,5"},
            3,
            "reach terminal B and are stranded",
        ),
    ],
)
def test_faults_are_named_before_the_solve(tmp_path, capsys, files, status, words):
    found, text = run(capsys, "plan", write_input(tmp_path / "week", **files), "--out", tmp_path / "out")
    assert (found, words in text) == (status, True), text
    assert ("Traceback" in text, "Engine" in text, (tmp_path / "out").exists()) == (False, False, False)


def test_an_unusable_output_is_found_before_the_solve(example, capsys):
    status, text = run(capsys, "plan", example, "--out", example / "schedule.csv/out")
    assert (status, "Cannot publish here" in text, "Engine" in text) == (2, True, False)


@pytest.mark.slow
def test_ctrl_c_publishes_the_best_plan_while_another_run_shares_the_output(example, tmp_path):
    start = [COMMAND, "plan", example, "--out", tmp_path / "out"]
    with (
        subprocess.Popen([*start, "--set", "solve.engine=native"], stderr=subprocess.PIPE, text=True) as process,
        subprocess.Popen([*start, "--set", "solve.gap=0.1"]) as other,
    ):
        next(line for line in process.stderr if "%" in line)
        process.send_signal(signal.SIGINT)
        assert "keeping the best plan" in process.stderr.read()
    assert (process.returncode, other.returncode) == (0, 0)
    reasons = [json.loads(path.read_text())["stop_reason"] for path in (tmp_path / "out/plans").glob("*/summary.json")]
    assert sorted(reasons) == ["gap_reached", "interrupted"]
