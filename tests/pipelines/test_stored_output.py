"""An output folder of the first release keeps working: its steps, its run history and its publication."""

import shutil

import dagster as dg
import pandas as pd
import pytest

from locoplan.pipelines.cli import main
from locoplan.pipelines.definitions import defs
from locoplan.pipelines.home import dagster_home
from tests.pipelines.stored_output import STORED_WEEK, run_week, summary_of, unpack

STORED_ASSETS = [
    *("raw_schedule", "raw_stations", "raw_transit_times", "raw_baseline_work_events"),
    *("raw_locomotive_types", "locomotive_types", "raw_past_arrivals", "past_arrivals"),  # These were never stored,
    *("protection", "stress_test"),  # and nor were these.
    *("station_legs", "terminals", "legs", "transit_links", "baseline_work_events", "week"),
    *("space_time_network", "exact_light_arcs", "mcf_light_arcs", "solution", "plan"),
    *("rotations", "report", "workbook", "publication"),
]


def and_all_after(asset):
    keys = dg.AssetSelection.assets(asset).downstream().resolve(defs.resolve_asset_graph())
    return [key.to_user_string() for key in keys]


@pytest.mark.parametrize(
    "asset", [pytest.param(name, marks=[] if name == "legs" else pytest.mark.slow) for name in STORED_ASSETS]
)
def test_each_asset_can_be_made_alone_from_the_stored_steps(tmp_path, asset):
    result = run_week(*unpack(tmp_path), STORED_WEEK, [asset])
    assert [event.asset_key for event in result.get_asset_materialization_events()] == [dg.AssetKey(asset)]
    assert all(check.passed for check in result.get_asset_check_evaluations())


@pytest.mark.slow
@pytest.mark.parametrize("first", ["station_legs", "terminals", "legs", "week", "space_time_network", "plan"])
def test_stored_steps_lead_on_to_a_plan_of_the_same_legs_that_costs_no_more(tmp_path, first):
    input, out = unpack(tmp_path)
    shutil.rmtree(input)  # Only the steps can be its source.
    stored = (out / "latest").resolve()
    run_week(input, out, STORED_WEEK, and_all_after(first))
    new = (out / "latest").resolve()
    assert new != stored
    assert summary_of(new)["cost"]["total"] <= summary_of(stored)["cost"]["total"]
    legs = ["train_id", "start_day", "leg", "from_terminal", "to_terminal", "departure_minute", "arrival_minute"]
    before, after = (pd.read_parquet(folder / "assignments.parquet")[[*legs, "active"]] for folder in (stored, new))
    pd.testing.assert_frame_equal(before, after)


@pytest.mark.slow
def test_the_run_history_opens_and_is_added_to(tmp_path):
    input, out = unpack(tmp_path)
    with dg.DagsterInstance.from_config(str(dagster_home(out))) as instance:
        (stored,) = instance.get_runs()
        assert stored.is_success
        assert len(instance.all_logs(stored.run_id, of_type=dg.DagsterEventType.ASSET_MATERIALIZATION)) == 20
        run_week(input, out, STORED_WEEK, ["week"], instance)
        assert [run.is_success for run in instance.get_runs()] == [True, True]
        check = dg.AssetCheckKey(dg.AssetKey("week"), "input_expectations")
        history = instance.event_log_storage.get_asset_check_execution_history(check, limit=9)
        assert [record.partition for record in history] == [f"base|{STORED_WEEK}", None]


@pytest.mark.slow
def test_a_stored_publication_keeps_its_place_among_the_weeks(tmp_path):
    """Its summary names no week, but its steps do."""
    input, out = unpack(tmp_path)
    stored = (out / "latest").resolve()
    steady = ["steady.cost_per_change=100"]
    earlier = run_week(input, out, "2026-02-02", overrides=steady).output_for_node("publication")
    assert (out / "latest").resolve() == stored
    assert "steady" not in summary_of(tmp_path / earlier)
    shutil.rmtree(out / ".steps")
    run_week(input, out, "2026-02-16", overrides=steady)
    assert summary_of(out / "latest")["steady"]["from"] == stored.name


@pytest.mark.slow
def test_steps_that_did_without_the_types_are_refused_once_there_are_some(tmp_path):
    input, out = unpack(tmp_path)
    run_week(input, out, STORED_WEEK, ["locomotive_types"])
    (input / "locomotive_types.csv").write_text("type_id\nold\nnew\n")
    run_week(input, out, STORED_WEEK, ["raw_locomotive_types"])
    with pytest.raises(dg.Failure, match="locomotive_types was made from an earlier raw_locomotive_types"):
        run_week(input, out, STORED_WEEK, ["week"])
    with pytest.raises(dg.DagsterError, match="week: input_expectations"):  # The legs were read for one type.
        run_week(input, out, STORED_WEEK, ["locomotive_types", "week"])


@pytest.mark.slow
def test_a_protected_plan_of_format_2_is_verified_tested_and_published_again(tmp_path, capsys):
    input, out = unpack(tmp_path, version=2)
    scenario = out / "scenarios/protected"
    stored = (scenario / "latest").resolve()
    assert main(["verify", str(stored), "--input", str(input), "--strict"]) == 0
    assert "Servicing confirmed" in capsys.readouterr().out
    assert main(["stress", str(stored), "--out", str(tmp_path / "tested")]) == 0
    run_week(input, out, STORED_WEEK, and_all_after("plan"), scenario="protected")
    assert (scenario / "latest").resolve() != stored
    assert summary_of(scenario / "latest")["protection"] == summary_of(stored)["protection"]


@pytest.mark.slow
def test_a_solution_of_format_3_is_published_again_with_its_listed_arcs_and_caps(tmp_path):
    input, out = unpack(tmp_path, version=3)
    stored = (out / "latest").resolve()
    run_week(input, out, STORED_WEEK, and_all_after("plan"))
    assert (out / "latest").resolve() != stored
    for name in ("arc_prices", "parking_caps"):
        assert (out / "latest" / f"{name}.parquet").exists()
    assert main(["verify", str(out / "latest"), "--input", str(input), "--strict"]) == 0
