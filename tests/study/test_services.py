"""A real Redis with two workers, and the reports in a real browser. All on loopback."""

import os
import signal
from collections import Counter

import pandas as pd
import psutil
import pytest

from locoplan.pipelines.broker import connect
from locoplan.pipelines.cli import main
from tests.browser import opened
from tests.pipelines.test_cli import COMMAND
from tests.study.services import start_redis, wait_for
from tests.weeks import LEGS, write_input

pytestmark = pytest.mark.slow


def is_solving(worker):
    try:
        return any("locoplan._solving.worker" in child.cmdline() for child in psutil.Process(worker.pid).children(True))
    except psutil.Error:
        return False


def test_a_study_outlives_a_worker_that_is_killed_in_mid_solve(start, example, tmp_path):
    broker = ["--broker", f"redis://127.0.0.1:{start_redis(start)}"]
    doomed, _ = (start(COMMAND, "worker", *broker, "--slots", 1, "--lost-after", 30) for _ in range(2))
    options = ["--costs", "e", "--factors", "0.5,1,2", "--set", "solve.engine=native", "--set", "solve.work_limit=1"]
    study = start(COMMAND, "study", "sensitivity", example, "--out", tmp_path / "out", *broker, *options)
    wait_for(lambda: list(tmp_path.glob("out/.studies/*/*.solution.zip")) and is_solving(doomed), 300)
    os.killpg(doomed.pid, signal.SIGKILL)
    assert study.wait(600) == 0
    table = pd.read_csv(tmp_path / "out/studies/sensitivity/latest/study.csv")
    assert (len(table), table.total_cost.notna().all(), table.error.isna().all()) == (6, True, True)


@pytest.mark.parametrize(
    ("study", "charts"),
    [
        (["methods"], 4),
        (["restrictions", "--steps", "2"], 12),
        (["sensitivity", "--costs", "c", "--factors", "1", "2"], 15),
    ],
)
def test_reports_draw_offline_and_keep_names_as_text(example, tmp_path, study, charts):
    name = "<a href=x>'</script>"
    for file in example.glob("*.csv"):
        file.write_text(file.read_text().replace("PDX", name))
    quick = ["--set", "solve.engine=native", "--set", "solve.work_limit=0.1"]
    assert main(["study", study[0], str(example), "--out", str(tmp_path / "out"), *quick, *study[1:]]) == 0
    with opened(tmp_path / "out/studies" / study[0] / "latest/report.html") as page:
        assert page.locator(".chart .plot-container").count() == charts
        assert page.locator(".chart a, td a").count() == 0
        assert study[0] != "restrictions" or page.locator(".xtick", has_text=name).count() == 6


def test_a_fleet_study_runs_on_a_worker_and_its_report_keeps_types_as_text(start, tmp_path):
    name = "../<a href=x>'</script>"
    week = write_input(
        tmp_path / "week",
        schedule=LEGS + "\n".join(f"{train},Mon,A,B,08:00,09:00\n{train}R,Tue,B,A,08:00,09:00" for train in "ST"),
        locomotive_types=f"type_id,ownership_per_week,available\n{name},5000,1\n007,7000,",
    )
    broker = ["--broker", f"redis://127.0.0.1:{start_redis(start)}"]
    start(COMMAND, "worker", *broker, "--slots", 1, "--lost-after", 1)
    study = start(COMMAND, "study", "fleet", week, "--out", "out", *broker, "--set", "solve.engine=highs", log="log")
    times_of_delivery = set()

    def has_ended():
        times_of_delivery.update(map(tuple, connection.zrange("unacked_index", 0, -1, withscores=True)))
        return study.poll() is not None

    with connect(broker[1]) as connection:
        wait_for(has_ended, 600)
    assert study.returncode == 0, (tmp_path / "log").read_text()
    # kombu delivers a step again once that time is --lost-after old, so a worker must renew it.
    assert max(Counter(step for step, _ in times_of_delivery).values()) > 2
    assert len(list((tmp_path / "out/studies/fleet/plans").iterdir())) == 1
    with opened(tmp_path / "out/studies/fleet/latest/report.html") as page:
        cells = page.locator("table").first.locator("td").all_inner_texts()
        assert cells[:7] == [name, "1", "", "1", "-2,000", "+2,000", "+2,000"]
        assert cells[7:] == ["007", "any", "", "1", "0", "no plan", "no plan"]
        assert (page.locator(".chart .plot-container").count(), page.locator(".chart a, td a").count()) == (2, 0)


def test_retiming_and_trains_run_on_a_worker_and_their_reports_keep_names_as_text(start, tmp_path):
    name = "<a href=x>'</script>"
    week = write_input(
        tmp_path / "week",
        schedule=LEGS.strip() + f",earliest_shift\nIn,Mon,A,B,08:00,12:00,0\n{name},Mon,B,A,13:20,17:00,",
        settings="[operations]\npreparation_minutes = 60\ninspection_minutes = 30",
    )
    broker = ["--broker", f"redis://127.0.0.1:{start_redis(start)}"]
    start(COMMAND, "worker", *broker, "--slots", 2)
    quick = ["--set", "solve.engine=highs", "--set", "solve.work_limit=2"]
    for kind, charts in (("retiming", 3), ("trains", 1)):
        study = start(COMMAND, "study", kind, week, "--out", "out", *broker, *quick, log="log")
        assert study.wait(600) == 0, (tmp_path / "log").read_text()
        with opened(tmp_path / "out/studies" / kind / "latest/report.html") as page:
            assert (page.locator(".chart .plot-container").count(), page.locator(".chart a").count()) == (charts, 0)
            assert page.locator(".ytick", has_text=name).count() == 1
            assert name in page.locator("td").all_inner_texts()
