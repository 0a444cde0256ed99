"""The bound for several types, against the MIP and against the verifier's own sums."""

import numpy as np
import pytest

from locoplan._planning.build import build_plan
from locoplan._solving.native.bound.certificate import WholeCosts, linear_bound
from locoplan._solving.native.bound.mixed import grouping
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.threads import Threads
from locoplan._solving.task import Incumbent
from locoplan._verifying.recompute_bound import proves, recompute_bound
from tests.mixed_weeks import random_mixed_week
from tests.weeks import by_mip, seeds, solution_of, task_of

NO_GAP = {"solve__gap": 0, "solve__work_limit": 1000}
TWO_CLASSES = {
    "electric": {"ownership_per_week": 5000, "power_classes": "wired"},
    "diesel": {"ownership_per_week": 5000, "power_classes": "plain"},
}


def priced(week, sweeps=150, fleet_price=0.0):
    """The MIP's plan with the bound of that many sweeps in place of its own, and the prover."""
    task = task_of(week)
    best = Incumbent(task, lambda _: None, 600)
    best.offer(by_mip(task).flow)
    worth = np.zeros(task.layer.ground_count)
    best.prove(linear_bound(WholeCosts.of(task), worth))
    prover = None
    if sweeps:
        best.priced = None
        best.bound = best.bound.__class__(-np.inf, "trivial")
        prover = Prover(best, Effort(best), Threads(task.threads), worth, fleet_price)
        prover.raise_bound(1000, sweeps)
    return best, prover


def recomputed(week, best):
    plan = build_plan(week, best.task.network, solution_of(best))
    return recompute_bound(plan.tables | plan.certificate, plan.summary)


def assert_sound(week, best):
    proven = recomputed(week, best)
    assert proves(proven, best.priced.value)
    assert proven <= best.cost * (1 + 1e-12) + 1e-9


@pytest.mark.parametrize("seed", seeds(120, quick=10))
def test_the_bound_is_confirmed_and_under_the_optimum(seed):
    rule = {"work_events__rule": "add-terminal-days", "work_events__budget": seed % 2} if seed % 3 == 0 else {}
    week = random_mixed_week(seed, **NO_GAP, **rule)
    assert_sound(week, priced(week, sweeps=0)[0])
    assert_sound(week, priced(week)[0])


@pytest.mark.parametrize("seed", seeds(40, quick=3))
def test_unlike_types_may_be_priced_as_one_kind(seed, monkeypatch):
    monkeypatch.setattr(grouping, "_MOST_MIXES", 15 if seed % 2 else 1)
    week = random_mixed_week(seed, **NO_GAP, operations__max_units_per_train=4)
    best, _ = priced(week)
    assert len(best.priced.certificate.worth) <= 1 + seed % 2
    assert_sound(week, best)
