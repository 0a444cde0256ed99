"""The native engine's plans for several types, against the MIP's optimum and cases solved by hand."""

from dataclasses import replace

import numpy as np
import pytest

from locoplan._base.errors import NoPlanError
from locoplan._network.flow import cost_flow
from locoplan._planning.steadiness import keeping_to
from locoplan._solving.mip import highs_engine
from locoplan._solving.mip.model import build_model
from locoplan._solving.native.search.first_plan import find_first_plan
from locoplan._solving.native.search.mixed import guide
from locoplan._solving.task import Incumbent
from tests.mixed_weeks import mixed_week, random_mixed_week
from tests.solving.test_steady import without_a_run
from tests.weeks import by_engine, by_mip, plan_of, seeds, task_of

NATIVE = {"solve__engine": "native", "solve__work_limit": 0.3, "solve__threads": 2}
LIMITS = {
    "none": {},
    "no events": {"work_events__rule": "baseline"},
    "sites": {
        "work_events__rule": "redesign-terminal-days",
        "work_events__budget": 1,
        "work_events__max_per_terminal_day": 2,
    },
    "parking": {"limits__parking": {"A": 2}},
    "fleet": {"limits__max_fleet": 4},
    "short light moves": {"limits__max_light_minutes": 300},
    "mcf": {"solve__light_arcs": "mcf"},
}
BOTH_WAYS = {("A", "B"): 100, ("B", "A"): 100}


def first_plan(week):
    best = Incumbent(task_of(week), lambda _: None)
    find_first_plan(best)
    return best


def owned(best):
    return cost_flow(best.task.network, best.task.fleet, best.flow or best.closest).owned.tolist()


def native_cost(week):
    try:
        return by_engine(task_of(week)).cost
    except NoPlanError:
        return np.inf


def least_cost(week):
    try:
        return by_mip(task_of(week)).cost
    except NoPlanError:
        return np.inf


@pytest.mark.parametrize("seed", seeds(6, quick=1))
@pytest.mark.parametrize("limits", LIMITS)
def test_the_plan_is_near_the_optimum_and_exists_if_any_does(limits, seed):
    week = random_mixed_week(10 * seed + list(LIMITS).index(limits), **NATIVE, **LIMITS[limits])
    optimum = least_cost(week)
    assert optimum - 1e-3 <= native_cost(week) <= 1.02 * optimum


@pytest.mark.parametrize("seed", seeds(6, quick=2))
def test_cost_plus_changes_is_near_the_optimum(seed):
    week = random_mixed_week(seed, steady__cost_per_change=1500, **NATIVE)
    changed = without_a_run(week)
    task = keeping_to(plan_of(week), task_of(changed), changed)
    exact = Incumbent(task, lambda _: None)
    model = build_model(task.network, task.fleet, task.arcs, task.reference)
    highs_engine.solve(model, exact, proves=False)
    after_the_plain_plan = replace(task, known=(by_engine(task_of(changed)).flow,))
    assert exact.score - 1e-3 <= by_engine(after_the_plain_plan).score <= 1.02 * exact.score


@pytest.mark.slow
def test_a_quota_that_is_far_overpriced_is_put_right(monkeypatch):
    usual = guide.value_week
    prices = []

    def overpricing(resources, valuation, flow, moves_prices=True):
        valued = usual(resources, valuation, flow, moves_prices)
        prices.append(valued.prices[0])
        return replace(valued, prices=np.array([20_000.0, 0, 0])) if moves_prices else valued

    monkeypatch.setattr(guide, "value_week", overpricing)
    runs = [[("A", "B", 1000, 1100, 3)], [("B", "A", 3000, 3100, 3)]]
    types = {"cheap": {"ownership_per_week": 5000, "available": 10}, "dear": {"ownership_per_week": 6000}}
    best = by_engine(task_of(mixed_week(runs, BOTH_WAYS, types, **NATIVE | {"solve__work_limit": 2})))
    # Seven of the ten are not needed, so one more is worth nothing.
    assert best.cost == 3 * 5000
    assert prices[1] < 1000
