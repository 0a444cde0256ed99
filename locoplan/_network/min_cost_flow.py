"""Min-cost circulations, by LEMON's network simplex."""

import numpy as np
import pylmcf

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.layer import Layer


class Unbalanced(Exception):
    """No circulation exists: more must enter the `trapped` nodes than can leave them."""

    def __init__(self, trapped: Bools) -> None:
        super().__init__("no circulation exists")
        self.trapped = trapped


class MinCostFlow:
    """A fixed graph whose costs and limits can change; each solve starts from the last one's basis."""

    def __init__(self, node_count: int, tail: Ints, head: Ints, lower: Ints, upper: Ints) -> None:
        self._order = np.lexsort((head, tail))
        self._graph = pylmcf.Graph(node_count, tail[self._order].astype(np.int32), head[self._order].astype(np.int32))
        self._lower = lower
        supply = np.bincount(head, lower, node_count) - np.bincount(tail, lower, node_count)
        self._graph.set_node_supply(supply.astype(np.int64))
        self.limit(upper)

    def limit(self, upper: Ints) -> None:
        """Give the arcs new upper limits."""
        self._has_room = bool((upper >= self._lower).all())
        self._graph.set_edge_capacities((upper - self._lower).clip(0)[self._order].astype(np.int64))

    def solve(self, cost: Ints) -> Ints:
        """The cheapest circulation at those costs, which are whole numbers and not negative. Raises Unbalanced."""
        if not self._has_room:
            raise Unbalanced(np.zeros(0, bool))
        self._graph.set_edge_costs(cost[self._order].astype(np.int64))
        try:
            self._graph.solve()
        except RuntimeError as error:
            if "INFEASIBLE" not in str(error):
                raise
            raise Unbalanced(self._graph.infeasibility_cut()) from None
        flow = np.empty(len(cost), np.int64)
        flow[self._order] = self._graph.result()
        return flow + self._lower

    def potentials(self) -> Ints:
        """The worth of a unit at each node: cost + worth[tail] - worth[head] is an arc's reduced cost."""
        return np.array(self._graph.potentials())


def cost_scale(layer: Layer) -> float:
    """A power of two that makes the dearest arc's cost a whole number of about 34 bits."""
    return float(2.0 ** np.floor(34 - np.log2(dearest_arc(layer))))


def dearest_arc(layer: Layer) -> float:
    """The most that one unit can cost on one arc, light arcs included. Never quite 0."""
    costs = layer.settings.costs
    longest = float(layer.transit.max(initial=0))
    light = (costs.relocation_per_minute + costs.light_train_per_minute) * longest
    light += costs.light_train_start + costs.ownership_per_week * (2 + longest / WEEK)
    return max(light, float((layer.unit_cost + layer.fixed_cost).max()), 1e-9)


def whole_costs(cost: Floats, scale: float) -> Ints:
    """The costs times the scale, rounded down, so that a bound for them is a bound for the true costs."""
    scaled = cost * scale
    if not np.abs(scaled).max(initial=0) < 2.0**62:
        raise OverflowError("a cost does not fit a whole number at this scale")
    return scaled.astype(np.int64)
