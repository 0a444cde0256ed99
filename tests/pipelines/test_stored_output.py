"""An output folder of an earlier release keeps working: its run history, its publications and their order."""

import shutil

import dagster as dg
import pandas as pd
import pytest

from locoplan.pipelines.cli import main
from locoplan.pipelines.definitions import defs
from locoplan.pipelines.home import dagster_home
from tests.pipelines.stored_output import STORED_WEEK, run_week, summary_of, unpack


def and_all_after(asset):
    keys = dg.AssetSelection.assets(asset).downstream().resolve(defs.resolve_asset_graph())
    return [key.to_user_string() for key in keys]


@pytest.mark.slow
def test_stored_steps_are_not_trusted_and_the_same_legs_are_planned_again_for_no_more(tmp_path):
    input, out = unpack(tmp_path)
    stored = (out / "latest").resolve()
    with pytest.raises(dg.Failure, match="No usable plan is stored"):
        run_week(input, out, STORED_WEEK, ["publication"])
    run_week(input, out, STORED_WEEK, and_all_after("solution"))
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
def test_a_protected_plan_of_format_2_is_verified_and_tested(tmp_path, capsys):
    input, out = unpack(tmp_path, version=2)
    stored = (out / "scenarios/protected/latest").resolve()
    assert main(["verify", str(stored), "--input", str(input), "--strict"]) == 0
    assert "Servicing confirmed" in capsys.readouterr().out
    assert main(["stress", str(stored), "--out", str(tmp_path / "tested")]) == 0
