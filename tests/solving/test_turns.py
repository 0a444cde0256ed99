"""Which run comes next, what is kept of it, and when the search stops."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from locoplan._base.budget import Budget
from locoplan._reading.example import MIXED_EXAMPLE
from locoplan._solving.engines import run_engine
from locoplan._solving.native.parameters import SCHEDULING, Run
from locoplan._solving.native.search.annealing.splicing import Costed, spliced
from locoplan._solving.native.search.mixed.retyping import fleet_changes
from locoplan._solving.native.turns import Standstill, Turns
from locoplan._solving.task import Bound, Incumbent
from locoplan._week.loading import load_week
from tests.weeks import task_of


def test_a_splice_takes_the_cycle_that_gains_and_leaves_the_one_that_loses():
    # The cycles 0-1 and 2-3, and between them an arc on which the flows agree.
    core = SimpleNamespace(tail=np.array([0, 1, 1, 2, 3]), head=np.array([1, 0, 2, 3, 2]), node_count=4)
    old = Costed(np.array([[1, 1, 0, 2, 2]]), np.array([10.0, 10, 0, 5, 5]))
    new = Costed(np.array([[2, 2, 0, 1, 1]]), np.array([12.0, 3, 0, 1, 20]))
    units, costs = spliced(core, old, new)
    assert units.tolist() == [[2, 2, 0, 2, 2]]
    assert costs.sum() == 25
    assert spliced(core, old, old).units.tolist() == old.units.tolist()


def test_each_change_of_fleet_has_its_turn_before_any_has_a_second():
    changes = itertools.islice(fleet_changes(2, np.random.default_rng(0)), 7)
    assert {tuple(change) for change in changes} == {(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1), (1, -1), (-1, 1)}


def test_runs_get_turns_as_they_end_near_the_best_plan():
    scores = {Run(100, 1): 1010.0, Run(100, 2): 1040.0}
    turns = Turns(tuple(scores))
    taken = []
    for _ in range(50):
        taken.append(run := turns.next(1000.0))
        turns.note(run, scores[run], found_better=False)
    assert [taken.count(run) for run in scores] == [40, 10]
    assert turns.fruitless_rounds == 5000


def test_a_long_run_waits_until_short_ones_have_found_nothing_for_as_long():
    short, long = Run(100, 1), Run(350, 1)
    turns = Turns((long, short))
    for found_better in (False, False, True, False, False, False):
        assert turns.next(1000.0) == short
        turns.note(short, 1000.0, found_better)
    assert turns.next(1000.0) == long


def test_a_standstill_is_a_quarter_of_the_time_in_which_the_gap_hardly_closes():
    best = SimpleNamespace(flow=True, cost=1000.0, bound=Bound(900.0, "prices"), budget=Budget.of(600, 400))
    standstill = Standstill(best)
    has_come = []
    for cost in (1000, 999, 990, 989.5, 989):
        best.cost = cost
        has_come.append(standstill.has_come())
        best.budget.charge(60 - 15 * (cost == 999))
    assert has_come == [False, False, False, False, True]


@pytest.mark.slow
def test_a_solve_at_a_standstill_stops_early_and_says_so(monkeypatch):
    monkeypatch.setattr(SCHEDULING, "standstill_seconds", 1)
    monkeypatch.setattr(SCHEDULING, "standstill_share", 0)
    settings = {"solve.engine": "native", "solve.work_limit": 200, "solve.finish": "none"}
    said = []
    best = Incumbent(task_of(load_week(MIXED_EXAMPLE, overrides=settings)), said.append)
    run_engine(best)
    assert best.budget.work > 100
    assert said[-1].startswith("Stopping before the time limit")
