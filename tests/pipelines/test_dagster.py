import json
from datetime import UTC, datetime

import dagster as dg
import pytest

from locoplan.pipelines.definitions import defs
from locoplan.pipelines.factory import JOB, build_definitions
from locoplan.pipelines.resources import Project
from tests.weeks import LEGS, write_input

MONDAY = "2026-02-02"
RAW = ("schedule", "stations", "transit_times", "baseline_work_events")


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
        **{f"raw_{table}": {"settings"} for table in RAW},
        "station_legs": {"raw_schedule", "raw_stations", "settings"},
        "terminals": {"raw_stations", "station_legs", "settings"},
        "legs": {"station_legs", "terminals", "settings"},
        "transit_links": {"raw_transit_times", "terminals", "legs"},
        "baseline_work_events": {"raw_baseline_work_events", "terminals"},
        "week": {"settings", "legs", "terminals", "transit_links", "baseline_work_events"},
        "space_time_network": {"week"},
        "exact_light_arcs": {"space_time_network"},
        "mcf_light_arcs": {"space_time_network"},
        "solution": {"week", "space_time_network", "exact_light_arcs", "mcf_light_arcs"},
        "plan": {"week", "space_time_network", "solution"},
        "rotations": {"plan"},
        "report": {"plan", "rotations"},
        "workbook": {"plan", "rotations"},
        "publication": {"plan", "rotations", "report", "workbook"},
    }
    checks = {key.name: graph.get_check_spec(key).blocking for key in graph.asset_check_keys}
    assert checks == {"input_expectations": True, "plan_expectations": True, "plan_replay": True}


def test_the_schedule_plans_the_week_that_begins():
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(2026, 2, 2, 5, tzinfo=UTC), repository_def=defs.get_repository_def()
    )
    (request,) = defs.resolve_schedule_def("weekly_refresh").evaluate_tick(context).run_requests
    assert request.partition_key == f"base|{MONDAY}"


@pytest.mark.slow
def test_a_whole_run_then_later_steps_alone_then_a_dated_week(example):
    result = materialize(example)
    assert [check.passed for check in result.get_asset_check_evaluations()] == [True] * 3
    assert (metadata(result, "legs")["dagster/row_count"], metadata(result, "exact_light_arcs")["arcs"]) == (118, 220)
    assert not metadata(result, "solution")["warm start"]

    assert metadata(materialize(example, ["solution"]), "solution")["warm start"]
    assert materialize(example, ["plan"]).success
    # The stored rotations and report are now those of an earlier plan, so the publication makes its own.
    link = metadata(materialize(example, ["publication"]), "publication")["report"]
    assert link == (example.parent / "out/latest/report.html").resolve().as_uri()
    assert "since the publication of" in (example.parent / "out/latest/report.html").read_text()
    assert len(list((example.parent / "out/plans").iterdir())) == 2

    write_input(example / "2026-02-09", schedule=LEGS.strip() + ",power_class\nT,Mon,SEA-Y1,PDX,08:00,12:00,HHP")
    assert materialize(example, monday="2026-02-09").success
    assert json.loads((example.parent / "out/latest/summary.json").read_text())["fleet_size"] == 1


@pytest.mark.slow
def test_a_scenario_is_a_partition_with_an_output_of_its_own(example):
    assert materialize(example, scenario="costly_crews").success
    summary = json.loads((example.parent / "out/scenarios/costly_crews/latest/summary.json").read_text())
    assert summary["settings"]["costs"]["light_train_per_minute"] == 7
    assert not (example.parent / "out/latest").exists()


@pytest.mark.slow
def test_a_study_is_a_job(example, tmp_path):
    project = Project(input=str(example), out=str(tmp_path / "out"), overrides=["solve.engine=highs", "solve.gap=0.1"])
    assert build_definitions(project).resolve_job_def("study_methods").execute_in_process().success
    assert len((tmp_path / "out/latest/study.csv").read_text().splitlines()) == 3


@pytest.mark.slow
def test_no_later_asset_gets_round_a_failed_check(example):
    assert materialize(example).success
    published = (example.parent / "out/latest").resolve()
    (example / "schedule.csv").write_text((example / "schedule.csv").read_text().replace("2,EUG", "2,<b>NOWHERE", 1))
    result = materialize(example)
    (check,) = result.get_asset_check_evaluations()
    assert not check.passed
    assert r"| schedule\.csv | 3 | station\_id | \<b\>NOWHERE |" in check.metadata["failing rows"].value
    assert "unknown station" in failure(materialize(example, ["space_time_network"]))
    for asset in ("exact_light_arcs", "solution", "plan", "publication"):
        assert "was made from an earlier" in failure(materialize(example, [asset]))
    assert (example.parent / "out/latest").resolve() == published


@pytest.mark.parametrize("asset", ["legs", "publication"])
def test_a_step_with_no_stored_input_says_what_to_do(example, asset):
    assert "Materialize it first" in failure(materialize(example, [asset]))
