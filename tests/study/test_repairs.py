"""`locoplan study trains` and `quote`, against weeks that are solved by hand, and against the MIP."""

import os
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import locoplan
from locoplan._planning.layout import task_on
from locoplan._solving.supervisor import Interrupted, SolverCrashed
from locoplan._study.apart import apart
from locoplan._study.repairs.pricing import Order, price_batch
from locoplan._study.repairs.variants import variant_of
from locoplan._week.added_trains import added_trains
from locoplan._week.loading import load_week
from locoplan.pipelines.cli import main
from tests.rules.ruled_weeks import random_ruled_week
from tests.weeks import LEGS, by_mip, write_input

pytestmark = pytest.mark.slow

SETTINGS = """
    [costs]
    relocation_per_minute = 1
    light_train_per_minute = 4
    [operations]
    preparation_minutes = 60
    inspection_minutes = 30
    [input]
    accept = ["part-week"]
"""
# Out and Back share a unit. Extra runs beside Out, and its unit rides home on Back, for 100.
WEEK = {
    "schedule": LEGS + "Out,Mon,A,B,08:00,09:40\nExtra,Mon,A,B,08:10,09:50\nBack,Mon,B,A,15:00,16:40",
    "transit_times": "from_station,to_station,minutes\nA,B,100",
    "settings": SETTINGS,
}


def study(tmp_path, kind, engine, *options):
    week = write_input(tmp_path / "week", **WEEK)
    quick = ["--set", f"solve.engine={engine}", "--time-limit", "3"]
    assert main(["study", kind, str(week), "--out", str(tmp_path / "out"), *quick, *options]) == 0
    assert not (tmp_path / "out/latest").exists()
    assert main(["verify", str(tmp_path / "out/studies" / kind / "latest/plans/base"), "--input", str(week)]) == 0
    return pd.read_csv(tmp_path / "out/studies" / kind / "latest/study.csv")


@pytest.mark.parametrize("engine", ["native", "highs"])
def test_each_trains_saving_is_as_worked_out_by_hand(tmp_path, engine):
    """Without Back, the two units go home in one light train, for 400 and 100 each."""
    rows = study(tmp_path, "trains", engine).set_index("train_id")
    assert rows.saving.to_dict() == {"Extra": 7600, "Out": 7600, "Back": 100 - 600}
    assert rows.fleet_saved.to_dict() == {"Extra": 1, "Out": 1, "Back": 0}
    assert (rows.saving_low <= rows.saving).all()
    assert (rows.margin < 2).all()
    assert rows.saving_high.isna().all() if engine == "native" else (rows.saving_high >= rows.saving).all()


@pytest.mark.parametrize("engine", ["native", "highs"])
def test_a_quote_is_as_worked_out_by_hand(tmp_path, engine):
    """Once the units have come, it takes one of them home. Before that, one runs light to it and must ride again."""
    (tmp_path / "new.csv").write_text(LEGS + "New,Mon,B,A,08:00,09:40\n")
    rows = study(tmp_path, "quote", engine, "--add", str(tmp_path / "new.csv"), "--every", "480")
    assert list(rows.minutes) == [0, 480, 960]
    assert list(rows.added_cost) == [7400, -100, -100]
    assert list(rows.fleet_added) == [1, 0, 0]
    assert (rows.added_cost_high >= rows.added_cost).all()


def assert_is_near_the_mip(week, added, labels):
    base = by_mip(task_on(week))
    order = Order(week, added, [base.flow] * 2, seconds=3, stream=0)
    for label, priced in zip(labels, price_batch(order, {label: [] for label in labels})[0], strict=True):
        try:
            exact = base.cost - by_mip(task_on(variant_of(week, added, label).week)).cost
        except locoplan.NoPlanError:
            exact = -np.inf
        assert priced.saving == pytest.approx(exact, rel=0.05, abs=300), label


def test_native_is_near_the_mip_on_the_example(example_week):
    week = example_week.with_settings(example_week.settings.changed({"solve.threads": 1}))
    trains = list(week.legs.train_id.unique())
    assert_is_near_the_mip(week, None, trains[:3])
    one_run = week.legs[week.legs.train_id == trains[0]].query("start_day == start_day.iloc[0]")
    assert_is_near_the_mip(week, one_run.assign(train_id="New"), [0, 480, 960])


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_native_is_near_the_mip_under_a_railways_own_rules(seed, tmp_path):
    week = random_ruled_week(seed, tmp_path, **{"solve.engine": "native", "solve.work_limit": 1})
    assert_is_near_the_mip(week, None, list(week.legs.train_id.unique()))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Out,Tue,A,B,08:00,09:40", "line 2, column train_id, value 'Out': The week has this train already"),
        ("New,Tue,A,b,08:00,09:40", "line 2, column to_station, value 'b': The input has no such station"),
        ("New,Tue,A,B,8 o'clock,09:40", "line 2, column departure_time"),
        ("", "new.csv"),
    ],
)
def test_bad_trains_to_add_are_refused(tmp_path, rows, words):
    week = write_input(tmp_path / "week", **WEEK)
    (tmp_path / "new.csv").write_text(LEGS + rows)
    with pytest.raises(locoplan.InputError, match=words):
        added_trains(tmp_path / "new.csv", load_week(week), week)


def test_added_trains_are_on_the_plans_clock_under_either_headers(tmp_path):
    files = WEEK | {
        "schedule": WEEK["schedule"].replace("train_id", "Zug"),
        "settings": SETTINGS + '[columns.schedule]\ntrain_id = "Zug"',
        "stations": "station_id,time_zone\nA,Europe/Berlin\nB,Europe/Berlin\nC,Europe/Riga\nD,Europe/Riga",
    }
    week = write_input(tmp_path / "week", **files)
    for header in (LEGS, LEGS.replace("train_id", "Zug")):
        (tmp_path / "new.csv").write_text(header + "New,Mon,C,D,08:00,09:00\n")
        legs = added_trains(tmp_path / "new.csv", load_week(week), week).table
        assert list(legs.departure_minute) == [7 * 60]


def test_a_call_apart_that_dies_or_is_cancelled_says_so():
    with pytest.raises(SolverCrashed, match="status 9"):
        apart(partial(os._exit, 9), threading.Event())
    cancel = threading.Event()
    threading.Timer(0.3, cancel.set).start()
    with pytest.raises(Interrupted):
        apart(partial(os.system, "sleep 600"), cancel)


def test_what_a_poor_base_plan_wastes_is_no_trains_saving(tmp_path):
    """The base carries a third unit out and back for nothing."""
    week = load_week(write_input(tmp_path, **WEEK), overrides={"solve.engine": "native"})
    best = by_mip(task_on(week)).flow
    wasteful = replace(best, units=best.units + (week.legs.train_id != "Extra").to_numpy())
    (priced,), _ = price_batch(Order(week, None, [wasteful], seconds=0, stream=0), {"Extra": []})
    assert (priced.base_costs, priced.saving) == ([15100], 7600)
