from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from locoplan._base import compiled
from locoplan._planning.build import build_plan
from locoplan._solving.native import engine
from locoplan._solving.native.parameters import ONE_KIND, STARTING
from locoplan._solving.native.search.first_plan import find_first_plan
from locoplan._solving.task import Incumbent
from locoplan._verifying.recompute_bound import recompute_bound
from locoplan._verifying.replay import replay
from locoplan._week.loading import load_week
from tests.weeks import (
    SMALL_OPTIMUM,
    by_engine,
    by_mip,
    make_week,
    random_runs,
    random_week,
    seeds,
    solution_of,
    task_of,
)

NATIVE = {"solve__engine": "native", "solve__work_limit": 0.06}


@pytest.mark.parametrize("seed", seeds(300, quick=30))
def test_the_optimum_lies_between_bound_and_plan(seed):
    week = random_week(seed, **NATIVE, solve__threads=1 + seed % 2)
    task = task_of(week)
    best, optimum = by_engine(task), by_mip(task).cost
    assert best.bound.value <= optimum * (1 + 1e-12) + 1e-9
    assert optimum <= best.cost * (1 + 1e-6) + 1e-6  # The MIP has tolerances; the bound has none.
    if seed % 4 == 0:
        plan = build_plan(week, task.network, solution_of(best))
        assert list(replay(plan.tables, plan.summary)) == []
        recomputed = recompute_bound(plan.tables | plan.certificate, plan.summary)
        assert best.priced.value - 1e-9 * optimum - 1e-9 <= recomputed <= optimum * (1 + 1e-12) + 1e-9


def linear_bound_of(week):
    """What the circulation proves, in which a fixed cost is shared by as many units as could share it."""
    best = Incumbent(task_of(week), lambda _: None)
    find_first_plan(best)
    return best.bound.value


def assert_closes_most_of_the_linear_gap(bound, week, optimum):
    assert 0 <= optimum - bound < (optimum - linear_bound_of(week)) / 4


def test_the_bound_is_far_above_the_linear_one_and_the_plan_is_optimal(example_plan, example_week):
    assert example_plan.total_cost == pytest.approx(SMALL_OPTIMUM)
    assert_closes_most_of_the_linear_gap(example_plan.lower_bound, example_week, SMALL_OPTIMUM)


@pytest.mark.parametrize("counts_as_large", [False, True])
@pytest.mark.parametrize("ownership", [75_000, 750_000])
@pytest.mark.slow
def test_dear_ownership_leaves_no_more_unproven(example_week, monkeypatch, ownership, counts_as_large):
    if counts_as_large:
        monkeypatch.setattr(STARTING, "legs_before_sweeps", 0)
    changes = {"costs.ownership_per_week": ownership, "solve.engine": "native", "solve.work_limit": 1.0, "solve.gap": 0}
    week = example_week.with_settings(example_week.settings.changed(changes))
    # The example's optimum has the least fleet, 40, so it is optimal at any higher cost of ownership too.
    optimum = SMALL_OPTIMUM + 40 * (ownership - 7500)
    assert_closes_most_of_the_linear_gap(by_engine(task_of(week)).bound.value, week, optimum)


@pytest.mark.slow
def test_rounds_reheat_on_the_scale_of_light_trains_where_events_cost_far_less(monkeypatch):
    cheap_events = {"costs.event_aligned": 25, "costs.event_mismatched": 50, "costs.event_standalone": 100}
    effort = {"solve.engine": "native", "solve.threads": 2, "solve.work_limit": 8}
    week = load_week(Path(__file__).parents[2] / "benchmarks/weeks/regional", overrides=cheap_events | effort)
    usual = by_engine(task_of(week))
    monkeypatch.setattr(ONE_KIND, "reheat", (ONE_KIND.reheat[0], 0, 0))
    assert by_engine(task_of(week)).bound.value < usual.bound.value <= usual.cost


def test_many_equal_light_trains_from_one_node():
    # 66 units must run light from B in trains of two. All can leave together, and far more than the sweeps consider.
    runs = [[("A", "B", 1000, 1100, 6)] for _ in range(11)]
    best = by_engine(task_of(make_week(runs, {("A", "B"): 100}, operations__max_units_per_light_train=2, **NATIVE)))
    assert best.cost == pytest.approx(66 * 7500 + 66 * 40 + 33 * 350)
    assert best.cost * 0.999 < best.bound.value <= best.cost


def busy_week(**settings):
    random, names = np.random.default_rng(1), [f"N{i:02}" for i in range(36)]
    links = {(a, b): int(random.integers(60, 400)) for a, b in zip(names, np.roll(names, 1).tolist(), strict=True)}
    return make_week(
        random_runs(random, names, 90, 3, 4, 600), links, solve__engine="native", solve__threads=2, **settings
    )


@pytest.mark.slow
def test_a_fixed_seed_and_work_limit_give_the_same_plan():
    first, second, other = (
        by_engine(task_of(busy_week(solve__work_limit=0.6, solve__seed=seed))) for seed in (1, 1, 2)
    )
    assert (first.cost, first.bound.value) == (second.cost, second.bound.value)
    assert (first.flow.units.tolist(), first.flow.light.tail.tolist()) == (
        second.flow.units.tolist(),
        second.flow.light.tail.tolist(),
    )
    assert first.flow.light.tail.tolist() != other.flow.light.tail.tolist()


def test_a_warm_start_is_never_made_worse():
    good = by_engine(task_of(busy_week(solve__work_limit=1.0)))
    hurried = task_of(busy_week(solve__work_limit=1e-6))
    assert by_engine(replace(hurried, start=good.flow)).cost <= good.cost < by_engine(hurried).cost


def test_it_stops_at_the_gap_asked_for():
    best = by_engine(task_of(busy_week(solve__gap=0.05)))
    assert best.gap_reached
    assert best.bound.value < 0.999 * best.cost


def test_a_week_too_large_for_the_whole_circulation_does_as_well(monkeypatch):
    usual = by_engine(task_of(busy_week(solve__work_limit=1.0)))
    monkeypatch.setattr(STARTING, "whole_circulation_legs", 0)
    large = by_engine(task_of(busy_week(solve__work_limit=1.0)))
    assert (large.cost, large.bound.value) == pytest.approx((usual.cost, usual.bound.value), rel=0.01)


@pytest.mark.parametrize("seed", seeds(20, quick=6))
def test_on_mcf_arcs_the_plan_keeps_to_them(seed):
    week = random_week(seed, solve__light_arcs="mcf", **NATIVE)
    task = task_of(week)
    best = by_engine(task)
    assert (task.arcs.find(best.flow.light.tail, best.flow.light.head) >= 0).all()
    assert best.bound.value <= by_mip(task_of(week)).cost * (1 + 1e-12) + 1e-9


def never_compiled():
    pass


def test_after_a_mip_solver_the_prices_are_raised_if_nothing_needs_compiling(example_plan, monkeypatch):
    # The example's plan has had the kernels compiled.
    runs = [[("A", "B", 1000, 1100, 2)], [("B", "A", 950, 1050, 1)]]
    task = task_of(make_week(runs, {("A", "B"): 100}, costs__relocation_per_minute=10, costs__ownership_per_week=900))
    raised = by_engine(task)
    monkeypatch.setattr(engine.Prover, "raise_bound", lambda *_: compiled.kernel(never_compiled)())
    linear = by_engine(task)
    # Three units, and one of them runs light. The relaxation pays for an eighth of its crew.
    optimum = 3 * 900 + 1000 + 350
    assert (linear.bound.value, raised.bound.value) == pytest.approx((optimum, optimum))
    assert linear.priced.value == pytest.approx(optimum - 350 * 7 / 8)
    assert linear.priced.value + 100 < raised.priced.value <= optimum


def test_the_prices_confirm_nearly_all_of_the_mip_solvers_bound_on_the_example(example_plan, example_week):
    usual = example_week.settings.changed({"solve.engine": "auto", "solve.work_limit": None})
    best = by_engine(task_of(example_week.with_settings(usual)))
    assert_closes_most_of_the_linear_gap(best.priced.value, example_week, SMALL_OPTIMUM)
