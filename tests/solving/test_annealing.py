import numpy as np
import pytest

from locoplan._base.threads import Threads
from locoplan._network.flow import cost_flow
from locoplan._reading.example import MIXED_EXAMPLE
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.search.annealing.annealing import Annealing
from locoplan._solving.native.search.first_plan import find_first_plan
from locoplan._solving.native.search.improving import guide_for
from locoplan._solving.native.search.typed_core import TypedCore, allowed_events
from locoplan._solving.task import Incumbent
from locoplan._week.loading import load_week
from tests.mixed_weeks import random_mixed_week
from tests.weeks import SMALL_OPTIMUM, by_mip, task_of


def costs_while_cooling(task, threads):
    """After each round. The annealing's own score must be the cost that the network finds for its flow."""
    best = Incumbent(task, lambda _: None)
    estimate = find_first_plan(best)
    resources = Resources(best, Threads(threads), np.random.default_rng(0))
    typed = TypedCore.of(task, allowed_events(task), task.arcs)
    worths = guide_for(resources, estimate).worths(typed, best.flow)
    annealing = Annealing(typed, best.flow, worths, (3000, 10), resources)
    costs = []
    for temperature in np.geomspace(3000, 10, 80):
        annealing.run_round(temperature, 20_000, 0.5)
        annealing.revalue()
        costs.append(cost_flow(task.network, task.fleet, typed.core.to_flow(annealing.units)).cost)
        assert costs[-1] <= annealing.score * (1 + 1e-6)  # Less, if it holds a unit that it never needs.
    return costs


@pytest.mark.parametrize("threads", [1, 3])
def test_moves_keep_a_plan_a_plan_and_cooling_comes_near_the_optimum(example_week, threads):
    costs = costs_while_cooling(task_of(example_week), threads)
    assert costs[0] > min(costs) == pytest.approx(SMALL_OPTIMUM, rel=1e-3)


@pytest.mark.slow
def test_the_same_holds_for_several_types():
    task = task_of(random_mixed_week(2))
    assert min(costs_while_cooling(task, threads=2)) == pytest.approx(by_mip(task).cost, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_a_run_with_fines_goes_through_short_trains_and_ends_with_none(threads):
    task = task_of(load_week(MIXED_EXAMPLE))
    best = Incumbent(task, lambda _: None)
    estimate = find_first_plan(best)
    resources = Resources(best, Threads(threads), np.random.default_rng(0))
    typed = TypedCore.of(task, allowed_events(task), task.arcs)
    worths = guide_for(resources, estimate).worths(typed, best.flow)
    annealing = Annealing(typed, best.flow, worths, (500, 20), resources, with_fines=True)
    is_powered = []
    for fraction in np.linspace(0, 1, 200):
        annealing.run_round(500 * 0.04**fraction, 20_000, fraction)
        annealing.revalue()
        costed = cost_flow(task.network, task.fleet, typed.core.to_flow(annealing.units))
        is_powered.append(costed is not None)
        assert costed or annealing.score > 100 * best.cost
    assert is_powered[-1]
    assert not all(is_powered)
    assert costed.cost < best.cost
