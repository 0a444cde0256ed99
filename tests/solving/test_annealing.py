import numpy as np
import pytest

from locoplan._base.threads import Threads
from locoplan._network.flow import cost_flow
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.search.annealing import Annealing
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.core_building import build_core
from locoplan._solving.task import Incumbent
from tests.weeks import SMALL_OPTIMUM, task_of


@pytest.mark.parametrize("threads", [1, 3])
def test_moves_keep_a_plan_a_plan_and_cooling_comes_near_the_optimum(example_week, threads):
    task = task_of(example_week)
    core = build_core(task.layer, np.ones(len(task.network.tail), bool), task.arcs)
    circulation = Circulation(core)
    start = core.to_flow(circulation.solve(circulation.spread(8)))
    assert core.cost(core.to_units(start)[0]) == pytest.approx(cost_flow(task.network, task.fleet, start).cost)
    best = Incumbent(task, lambda _: None, 60)
    annealing = Annealing(circulation, start, Resources(best, Effort(best), Threads(threads), np.random.default_rng(0)))
    costs = []
    for temperature in np.geomspace(3000, 10, 80):
        annealing.run_round(temperature, 20_000)
        annealing.revalue()
        units = annealing.units
        assert (np.bincount(core.head, units) == np.bincount(core.tail, units)).all()
        assert ((core.lower <= units) & (units <= core.upper)).all()
        assert not ((core.rival >= 0) & (units > 0) & (units[core.rival] > 0)).any()
        costs.append(core.cost(units))
    assert costs[0] > min(costs) == pytest.approx(SMALL_OPTIMUM, rel=1e-3)
