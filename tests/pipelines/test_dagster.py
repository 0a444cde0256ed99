import json
import re
import shutil
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import pandas as pd
import pytest

import locoplan
from locoplan.assets.project import Project
from locoplan.pipelines import study_jobs
from locoplan.pipelines.definitions import defs
from locoplan.pipelines.factory import JOB, build_definitions
from tests.pipelines.stored_output import run_week, summary_of
from tests.weeks import LEGS, write_input

MONDAY = "2026-02-02"
RAW = ("schedule", "stations", "transit_times", "baseline_work_events", "locomotive_types", "past_arrivals")


def materialize(folder, only=None, monday=MONDAY, scenario="base"):
    project = Project(
        input=str(folder), out=str(folder.parent / "out"), overrides=["solve.engine=highs", "solve.gap=0.05"]
    )
    job = build_definitions(project).resolve_job_def(JOB)
    selection = only and [dg.AssetKey(name) for name in only]
    return job.execute_in_process(partition_key=f"{scenario}|{monday}", asset_selection=selection, raise_on_error=False)


def metadata(result, asset):
    return {key: entry.value for key, entry in result.asset_materializations_for_node(asset)[0].metadata.items()}


def failure(result):
    return str(result.get_step_failure_events()[0].event_specific_data.error)


def test_the_graph():
    graph = defs.resolve_asset_graph()
    assert {
        key.path[0]: {parent.path[0] for parent in graph.get(key).parent_keys} for key in graph.get_all_asset_keys()
    } == {
        "settings": set(),
        **{f"raw_{table}": {"settings"} for table in (*RAW, "outages")},
        "station_legs": {"raw_schedule", "raw_stations", "settings"},
        "terminals": {"raw_stations", "station_legs", "settings"},
        "legs": {"station_legs", "terminals", "settings"},
        "transit_links": {"raw_transit_times", "terminals", "legs", "settings"},
        "outages": {"raw_outages", "terminals", "legs", "transit_links", "locomotive_types"},
        "baseline_work_events": {"raw_baseline_work_events", "terminals"},
        "locomotive_types": {"raw_locomotive_types"},
        "past_arrivals": {"raw_past_arrivals", "terminals", "legs", "settings"},
        "week": {
            *("settings", "legs", "terminals", "transit_links"),
            *("baseline_work_events", "locomotive_types", "past_arrivals", "outages"),
        },
        "space_time_network": {"week"},
        "exact_light_arcs": {"space_time_network"},
        "mcf_light_arcs": {"week", "space_time_network"},
        "solution": {"week", "space_time_network", "exact_light_arcs", "mcf_light_arcs"},
        "protection": {"week", "space_time_network", "solution"},
        "plan": {"week", "space_time_network", "solution", "protection"},
        "stress_test": {"week", "plan", "publication"},
        "rotations": {"week", "plan"},
        "report": {"week", "plan", "rotations"},
        "workbook": {"week", "plan", "rotations"},
        "publication": {"week", "plan", "rotations", "report", "workbook"},
        "orders": {"week", "plan", "rotations", "publication"},
        "history": {"publication"},
    }
    checks = {key.name: graph.get_check_spec(key).blocking for key in graph.asset_check_keys}
    assert checks == {
        **dict.fromkeys(["input_expectations", "plan_expectations", "plan_replay"], True),
        **dict.fromkeys(["solver_finished", "share_held", "no_missing_units"], False),
    }
    partitions = graph.get(dg.AssetKey("week")).partitions_def
    assert all(graph.get_check_spec(key).partitions_def == partitions for key in graph.asset_check_keys)


def test_the_definitions_use_nothing_that_is_superseded(example):
    with warnings.catch_warnings(record=True, action="always") as caught:
        build_definitions(Project(input=str(example), out="out")).get_repository_def().load_all_definitions()
    assert [str(warning.message) for warning in caught if warning.category is dg.SupersessionWarning] == []


def test_the_schedule_plans_the_week_that_begins():
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(2026, 2, 2, 5, tzinfo=UTC), repository_def=defs.get_repository_def()
    )
    (request,) = defs.resolve_schedule_def("weekly_refresh").evaluate_tick(context).run_requests
    assert request.partition_key == f"base|{MONDAY}"


@pytest.mark.slow
def test_a_whole_run_then_later_steps_alone_then_a_dated_week(example):
    result = materialize(example)
    assert [check.passed for check in result.get_asset_check_evaluations()] == [True] * 6
    assert (metadata(result, "legs")["dagster/row_count"], metadata(result, "exact_light_arcs")["arcs"]) == (118, 220)
    assert not metadata(result, "solution")["warm start"]

    assert metadata(materialize(example, ["solution"]), "solution")["warm start"]
    assert materialize(example, ["protection", "plan"]).success
    assert "was made from an earlier version" in failure(materialize(example, ["publication"]))
    link = metadata(materialize(example, ["rotations", "report", "workbook", "publication"]), "publication")["report"]
    assert link == (example.parent / "out/latest/report.html").resolve().as_uri()
    assert "since the publication of" in (example.parent / "out/latest/report.html").read_text()
    assert len(list((example.parent / "out/plans").iterdir())) == 2

    schedule = LEGS.strip() + ",power_class,locomotives\nT,Mon,SEA-Y1,PDX,08:00,12:00,HHP,1"
    write_input(example / "2026-02-09", schedule=schedule)
    assert materialize(example, monday="2026-02-09").success
    assert json.loads((example.parent / "out/latest/summary.json").read_text())["fleet_size"] == 1


@pytest.mark.slow
def test_a_scenario_is_a_partition_with_an_output_of_its_own(example):
    assert materialize(example, scenario="costly_crews").success
    summary = json.loads((example.parent / "out/scenarios/costly_crews/latest/summary.json").read_text())
    assert summary["settings"]["costs"]["light_train_per_minute"] == 7
    assert not (example.parent / "out/latest").exists()


@pytest.mark.slow
def test_an_earlier_week_of_a_scenario_neither_follows_nor_displaces_a_later_one(example, tmp_path):
    out = tmp_path / "out"
    options = {"overrides": ["solve.engine=highs", "solve.gap=0.05"], "scenario": "costly_crews"}
    run_week(example, out, "2026-02-09", **options)
    result = run_week(example, out, MONDAY, **options)
    assert (metadata(result, "solution")["warm start"], metadata(result, "publication")["is latest"]) == (False, False)

    first = Path(result.output_for_node("publication"))
    assert "since the publication of" not in (first / "report.html").read_text()

    # With no earlier week, the report has nothing to compare with.
    shutil.rmtree(first)
    second = Path(run_week(example, out, MONDAY, ["report", "publication"], **options).output_for_node("publication"))
    assert "since the publication of" not in (second / "report.html").read_text()
    assert (summary_of(second)["week"], summary_of(second.parent.parent / "latest")["week"]) == (MONDAY, "2026-02-09")


@pytest.mark.slow
def test_each_week_has_its_own_check_result_and_shows_its_warnings(tmp_path):
    # Two lines that never meet are worth a warning.
    write_input(tmp_path / "in/2026-02-02", schedule=LEGS + "T,Mon,A,B,08:00,09:00\nU,Mon,C,D,08:00,09:00")
    write_input(tmp_path / "in/2026-02-09", schedule=LEGS.strip() + "\nT,Mon,A,B,08:00,noon")
    upstream = dg.AssetSelection.assets("week").upstream().resolve(defs.resolve_asset_graph())
    only = [key.to_user_string() for key in upstream]
    doubtful, bad = (materialize(tmp_path / "in", only, monday) for monday in (MONDAY, "2026-02-09"))
    checks = [*doubtful.get_asset_check_evaluations(), *bad.get_asset_check_evaluations()]
    assert {check.partition: check.passed for check in checks} == {f"base|{MONDAY}": True, "base|2026-02-09": False}
    warned = locoplan.read_week(tmp_path / "in/2026-02-02").warnings
    assert metadata(doubtful, "week")["warnings"] == len(warned) > 0
    shown = metadata(doubtful, "week")["what looks wrong"].replace("\\", "")
    assert shown.splitlines() == [f"- {warning}" for warning in warned]


@pytest.mark.parametrize(("config", "expected"), [({}, 37), ({"max_concurrent": 5}, 5)])
def test_a_study_runs_a_step_for_each_core_that_it_may_use(monkeypatch, config, expected):
    monkeypatch.setattr(study_jobs, "cores", lambda: 37)
    resolved = dg.validate_run_config(defs.resolve_job_def("study_methods"), {"execution": {"config": config}})
    assert resolved["execution"]["multiprocess"]["max_concurrent"] == expected


def test_a_studys_solves_take_no_more_threads_than_there_are_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(study_jobs, "cores", lambda: 7)
    pair = threading.Barrier(2, timeout=60)
    solving = set()

    def solve(name):
        with study_jobs._share_of_the_cores(tmp_path, threads=3):
            solving.add(name)
            pair.wait()
            time.sleep(0.05)
            at_once = len(solving)
            pair.wait()
            solving.remove(name)
        return at_once

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, "abcd")) == [2] * 4


@pytest.mark.slow
def test_a_study_is_a_job(example, tmp_path):
    project = Project(input=str(example), out=str(tmp_path / "out"), overrides=["solve.engine=highs", "solve.gap=0.1"])
    assert build_definitions(project).resolve_job_def("study_methods").execute_in_process().success
    assert len((tmp_path / "out/studies/methods/latest/study.csv").read_text().splitlines()) == 3


@pytest.mark.slow
def test_a_quote_takes_its_options_from_the_launchpad_and_names_no_flag(example, tmp_path):
    project = Project(input=str(example), out=str(tmp_path / "out"), overrides=["solve.engine=highs", "solve.gap=0.1"])
    job = build_definitions(project).resolve_job_def("study_quote")
    (failure,) = job.execute_in_process(raise_on_error=False).get_step_failure_events()
    assert re.search(r"(?<!-)add: A quote needs its trains", failure.step_failure_data.error.message)
    (tmp_path / "new.csv").write_text(LEGS + "New,Tue,SEA,PDX,00:00,04:30\n")
    options = {"add": str(tmp_path / "new.csv"), "every": 720}
    assert job.execute_in_process({"ops": {"prepare_quote": {"config": options}}}).success
    assert list(pd.read_csv(tmp_path / "out/studies/quote/latest/study.csv").added_cost.notna()) == [True, True]


@pytest.mark.slow
def test_no_later_asset_gets_round_a_failed_check(example):
    assert materialize(example).success
    published = (example.parent / "out/latest").resolve()
    (example / "schedule.csv").write_text((example / "schedule.csv").read_text().replace("2,EUG", "2,<b>NOWHERE", 1))
    result = materialize(example)
    (check,) = result.get_asset_check_evaluations()
    assert not check.passed
    assert r"| schedule\.csv | 3 | station\_id | \<b\>NOWHERE |" in check.metadata["failing rows"].value
    for asset in ("space_time_network", "exact_light_arcs", "solution"):
        assert "unknown station" in failure(materialize(example, [asset]))
    for asset in ("plan", "publication"):
        assert not materialize(example, [asset]).success
    assert (example.parent / "out/latest").resolve() == published


@pytest.mark.slow
def test_a_step_with_no_stored_plan_says_what_to_do(example):
    assert "Materialize it first" in failure(materialize(example, ["publication"]))
