"""With several types, under every rule and limit, the bound is close to the optimum as well as under it."""

import numpy as np
import pytest

from locoplan._base.errors import NoPlanError
from locoplan._solving.native.bound.ascent import Ascent
from locoplan._solving.task import Bound, SolverFailed
from locoplan._week.loading import load_week
from tests.mixed_weeks import random_mixed_week
from tests.weeks import FAULTS, by_engine, by_mip, task_of

NATIVE = {"solve__engine": "native", "solve__work_limit": 0.5}
SITES = ("add-terminals", "add-terminal-days", "redesign-terminals", "redesign-terminal-days")
RULES = {
    "none": {},
    "baseline": {"work_events__rule": "baseline"},
    "baseline-doubled": {"work_events__rule": "baseline-doubled"},
    **{rule: {"work_events__rule": rule, "work_events__budget": 1} for rule in SITES},
    "closed": {"work_events__closed_terminals": ["A", "B"]},
    "capped": {"work_events__terminal_caps": {"A": 1, "B": 0}},
    "parking": {"limits__parking": {"A": 2}},
    "fleet": {"limits__max_fleet": 5},
    "short light moves": {"limits__max_light_minutes": 500},
    "banned pair": {"limits__banned_light_pairs": [["A", "B"]]},
}


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_the_bound_is_close(rule):
    shares = []
    for seed in range(8):
        try:
            task = task_of(random_mixed_week(seed, **NATIVE, **RULES[rule]))
            if (optimum := by_mip(task).cost) < np.inf:
                shares.append(by_engine(task).bound.value / optimum)
        except NoPlanError:
            continue
    assert len(shares) >= 3
    assert max(shares) <= 1 + 1e-9
    # In a week of a few legs, a relaxation can save half a locomotive of three or four.
    assert np.median(shares) > 0.97
    assert min(shares) > 0.8


def solved(fault, **overrides):
    settings = {"solve.engine": "native", "solve.work_limit": 2, "solve.threads": 1} | overrides
    return by_engine(task_of(load_week(FAULTS / fault, overrides=settings)))


def test_a_barred_event_costs_the_bound_nothing():
    best = solved("mixed-bound-barred-event", **{"work_events.closed_terminals": ["B"]})
    assert (best.cost, best.bound.value) == (8000, pytest.approx(8000, rel=1e-3))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_search_gives_up_whole_locomotives_where_no_fixed_cost_sets_its_heat(seed):
    best = solved("native-far-from-optimal", **{"solve.seed": seed, "solve.work_limit": 10})
    assert best.cost == by_mip(best.task).cost == 6000


@pytest.mark.parametrize("nonsense", [-1e15, np.nan])
def test_a_nonsense_proof_is_a_failure_of_the_solver(monkeypatch, nonsense):
    monkeypatch.setattr(Ascent, "prove", lambda _: Bound(nonsense, "prices"))
    with pytest.raises(SolverFailed, match="a fault in locoplan"):
        by_engine(task_of(random_mixed_week(0, **NATIVE)))
