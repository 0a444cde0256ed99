import importlib.util
import platform
import sys

import highspy
import numpy as np
import pytest

import locoplan
from locoplan._network.flow import arc_flows
from locoplan._reading.example import EXAMPLE
from locoplan._solving import engines
from locoplan._solving.mip import xpress_licence
from locoplan._solving.mip.model import build_model, model_size
from tests.solving import brute_force
from tests.weeks import SMALL_OPTIMUM, by_mip, make_week, random_runs, task_of

HAS_WHEELS = (sys.platform, platform.machine()) in {("linux", "x86_64"), ("linux", "aarch64"), ("darwin", "arm64")}
needs_xpress = pytest.mark.skipif(
    not HAS_WHEELS and not importlib.util.find_spec("xpress"), reason="no Xpress wheels here"
)


def solved(**overrides):
    return locoplan.solve(
        locoplan.read_week(EXAMPLE, overrides={f"solve.{key}": value for key, value in overrides.items()})
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_mip_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    runs = random_runs(random, list("ABC"), 2, 2, 1, int(random.choice([900, 12000])))
    transit = {(a, b): int(random.integers(400, 800)) for a in "ABC" for b in "ABC" if a != b}  # No detour is shorter.
    settings = {
        "costs__ownership_per_week": int(random.choice([500, 7500])),
        "operations__max_units_per_light_train": 1 + seed % 2,
    }
    week = make_week(runs, transit, operations__max_units_per_train=2, **settings)
    assert by_mip(task_of(week)).cost == pytest.approx(brute_force.optimum(week, transit, 4))


@pytest.mark.parametrize(
    ("departure", "arrival", "light_minutes", "fleet"),
    [
        (1000, 2000, 500, 1),
        (10070, 10083, 500, 1),  # The leg crosses Monday 00:00.
        (100, 700, 500, 1),  # Preparation begins in the week before.
        (0, 9340, 500, 1),  # 180 + 9,340 + 60 + 500 is a week to the minute.
        (0, 9341, 500, 2),
        (0, 10200, 500, 2),
        (10000, 20200, 500, 2),  # The leg crosses twice.
        (9000, 9900, 10300, 2),  # The light move crosses twice.
        (10000, 20200, 20100, 4),
    ],
)
def test_the_fleet_is_the_length_of_the_round_trip_in_weeks(departure, arrival, light_minutes, fleet):
    best = by_mip(task_of(make_week([[("A", "B", departure, arrival, 1)]], {("A", "B"): light_minutes})))
    assert best.cost == pytest.approx(7500 * fleet + 3.9 * light_minutes)


def test_a_stop_has_one_work_event():
    # While the first train stands at B, its unit could work the second if it might be set out and picked up again.
    runs = [[("A", "B", 500, 600, 1), ("B", "A", 5000, 5100, 1, "both")], [("B", "B", 2000, 2100, 1)]]
    task = task_of(make_week(runs, {}))
    best = by_mip(task)
    assert (best.cost, best.bound.value) == pytest.approx((15000, 15000))
    assert arc_flows(task.network, best.flow) @ task.network.wraps == 2


@pytest.mark.parametrize("engine", [pytest.param("xpress", marks=needs_xpress), "highs"])
@pytest.mark.slow
def test_both_solvers_prove_the_example_optimal(engine):
    plan = solved(engine=engine)
    assert (plan.total_cost, plan.fleet_size, plan.summary["status"]) == (pytest.approx(SMALL_OPTIMUM), 40, "optimal")
    assert plan.summary["engine"] == plan.summary["bound_source"] == engine


@pytest.mark.slow
def test_the_bound_on_mcf_arcs_holds_for_the_exact_ones():
    plan = solved(engine="highs", light_arcs="mcf")
    assert plan.summary["light_arcs"] < 220
    assert 0.98 * SMALL_OPTIMUM < plan.lower_bound <= SMALL_OPTIMUM < plan.total_cost
    assert (plan.summary["bound_source"], plan.summary["status"]) == ("prices", "feasible")


@pytest.mark.slow
def test_the_exported_model_has_the_same_optimum(tmp_path):
    week = make_week([[("A", "B", 0, 600, 2)]], {("A", "B"): 500}, solve__export_mps=True, solve__engine="highs")
    highs = highspy.Highs()
    highs.readModel(str(locoplan.publish(locoplan.solve(locoplan.Week(week)), tmp_path) / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(2 * 7500 + (3.5 + 2 * 0.4) * 500)


def test_the_size_that_the_licence_counts(example_week):
    task = task_of(example_week)
    assert model_size(task.network, task.fleet, task.arcs) == sum(
        build_model(task.network, task.fleet, task.arcs).constraints()[0].shape
    )


@needs_xpress
@pytest.mark.slow
def test_auto_takes_xpress_when_the_licence_covers_the_model(example_week):
    assert solved().summary["engine"] == "xpress"


@needs_xpress
@pytest.mark.parametrize(("size", "engine"), [(5000, "xpress"), (5001, "highs"), (8001, "native")])
def test_auto_by_size(monkeypatch, size, engine):
    monkeypatch.setattr(engines, "model_size", lambda *_: size)
    assert engines.choose_engine(task_of(make_week([[("A", "A", 0, 60, 1)]], {}))).engine == engine


@needs_xpress
@pytest.mark.slow
def test_a_missing_licence_is_an_error_or_an_announced_fallback(monkeypatch, tmp_path, caplog):
    monkeypatch.setenv("XPAUTH_PATH", str(tmp_path / "none.xpr"))
    with pytest.raises(locoplan.InputError, match=r"none\.xpr is missing or not valid"):
        solved(engine="xpress")
    with caplog.at_level("INFO", "locoplan"):
        assert solved(gap=0.05).summary["engine"] == "highs"
    assert "falling back from Xpress" in caplog.text


@needs_xpress
def test_an_expired_licence_is_named(monkeypatch):
    import xpress

    def refuse():
        raise xpress.InterfaceError("Xpress licensing error 21: Your license expired on 31 Jul 2027.")

    monkeypatch.setattr(xpress, "init", refuse)
    assert "has expired" in xpress_licence.obstacle(10)
