"""Circulations that hold only a few pairs, against those that hold them all."""

import numpy as np
import pytest

from locoplan._base.arrays import UNLIMITED
from locoplan._network import pair_flows
from locoplan._network.min_cost_flow import MinCostFlow, Unbalanced


def on_every_pair(cost, allowed, others):
    start, end = np.nonzero(allowed)
    lower = np.append(0 * start, others.lower)
    upper = np.append(0 * start + UNLIMITED, others.upper)
    solver = MinCostFlow(len(cost), np.append(start, others.tail), np.append(end, others.head), lower, upper)
    return solver.solve(np.append(cost[start, end], others.cost))[: len(start)] @ cost[start, end]


@pytest.mark.parametrize("seed", range(6))
def test_a_few_pairs_at_a_time_reach_the_optimum_across_far_clusters(monkeypatch, seed):
    monkeypatch.setattr(pair_flows, "_FIRST_PAIRS", 0)
    monkeypatch.setattr(pair_flows, "_FEW", 2)
    random = np.random.default_rng(seed)
    place = random.integers(100, size=40) + 1000 * (np.arange(40) // 10)
    cost = abs(place[:, None] - place) + 1
    allowed = ~np.eye(40, dtype=bool)
    units = random.integers(1, 4, 60)
    legs = pair_flows.OtherArcs(*random.integers(40, size=(2, 60)), units, units, 0 * units)
    flows = pair_flows.cheapest_pair_flows(cost, allowed, legs)
    assert len(flows.start) < allowed.sum()
    assert (flows.table(40) * cost).sum() == on_every_pair(cost, allowed, legs)

    allowed[:10, 10:] = allowed[10:, :10] = False
    stranded = pair_flows.OtherArcs(*(np.array([value]) for value in (3, 25, 1, 1, 0)))
    with pytest.raises(Unbalanced) as failure:
        pair_flows.cheapest_pair_flows(cost, allowed, stranded)
    assert failure.value.trapped[[3, 25]].tolist() == [False, True]
