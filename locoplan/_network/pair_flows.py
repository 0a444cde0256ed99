"""Min-cost circulations among terminals, where any pair of them may have an arc, but only a few are held at once."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import UNLIMITED, Bools, Ints
from locoplan._network.min_cost_flow import MinCostFlow, Unbalanced

# A circulation starts with about this many of the pairs, or with each terminal's few cheapest if those are more.
_FIRST_PAIRS = 100_000
_FEW = 8
_NOT_ALLOWED = 2**62


class OtherArcs(NamedTuple):
    """Arcs beside those of the pairs. They may have ends that are numbered after the terminals."""

    tail: Ints
    head: Ints
    lower: Ints
    upper: Ints
    cost: Ints


class PairFlows(NamedTuple):
    """The `units` from each `start` to its `end`, and what a unit is worth at each node."""

    start: Ints
    end: Ints
    units: Ints
    worth: Ints

    def table(self, count: int) -> Ints:
        """The units by origin and destination, among that many terminals."""
        table = np.zeros((count, count), np.int32)
        table[self.start, self.end] = self.units
        return table


def cheapest_pair_flows(cost: Ints, allowed: Bools, others: OtherArcs) -> PairFlows:
    """An `allowed` pair takes any number of units, each at its `cost`. Raises Unbalanced.

    Pairs are added for as long as any would lower the cost, or lead out of where units are trapped.
    """
    count = len(cost)
    node_count = max(count, int(others.tail.max(initial=0)) + 1, int(others.head.max(initial=0)) + 1)
    held = _cheapest(cost, allowed, max(_FIRST_PAIRS // count, _FEW))
    while True:
        start, end = np.nonzero(held)
        lower = np.append(np.zeros(len(start), np.int64), others.lower)
        upper = np.append(np.full(len(start), UNLIMITED), others.upper)
        solver = MinCostFlow(node_count, np.append(start, others.tail), np.append(end, others.head), lower, upper)
        try:
            units = solver.solve(np.append(cost[start, end], others.cost))
        except Unbalanced as failure:
            trapped = np.resize(failure.trapped, node_count)[:count]
            more = _cheapest(cost, allowed & trapped[:, None] & ~trapped, _FEW) & ~held
            if not more.any():
                raise
        else:
            worth = solver.potentials()
            reduced = cost + worth[:count, None]
            reduced -= worth[:count]
            more = _cheapest(reduced, allowed & (reduced < 0), _FEW) & ~held
            if not more.any():
                return PairFlows(start, end, units[: len(start)], worth)
        held |= more


def _cheapest(cost: Ints, among: Bools, count: int) -> Bools:
    """Among those pairs, the cheapest so many from each terminal and to each."""
    if count >= len(cost) or among.sum() <= count * len(cost):
        return among.copy()
    chosen = np.zeros_like(among)
    for costs, marked, choice in ((cost, among, chosen), (cost.T, among.T, chosen.T)):
        for terminal in np.flatnonzero(marked.any(axis=1)):
            row = np.where(marked[terminal], costs[terminal], _NOT_ALLOWED)
            choice[terminal, np.argpartition(row, count)[:count]] = True
    return chosen & among
