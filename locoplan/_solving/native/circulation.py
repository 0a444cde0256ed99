"""The model without its fixed charges: a min-cost circulation on the network and some of the light arcs."""

from collections.abc import Iterator

import numpy as np

from locoplan._arrays import Floats, Ints
from locoplan._network.balance import balancing_pairs
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._network.min_cost_flow import MinCostFlow, whole
from locoplan._network.space_time import UNLIMITED, Network


class Circulation:
    """Arrays over its arcs have the network's arcs first, then the light arcs."""

    def __init__(self, network: Network, arcs: LightArcs, scale: float) -> None:
        self.network, self.arcs, self.scale = network, arcs, scale
        self.light = slice(len(network.tail), None)
        self.unit_cost = np.append(network.unit_cost, arcs.unit_cost(network))
        self.fixed_cost = np.append(network.fixed_cost, arcs.train_cost(network))
        self.upper = np.append(useful_limits(network), np.full(len(arcs), UNLIMITED))
        self.lower = np.append(network.lower, np.zeros(len(arcs), np.int64))
        self.tail, self.head = np.append(network.tail, arcs.tail), np.append(network.head, arcs.head)
        self._solver = MinCostFlow(len(network.node_kind), self.tail, self.head, self.lower, self.upper)

    def solve(self, slope: Floats) -> Ints:
        """`slope` is what each unit pays towards the arc's fixed cost."""
        return self._solver.solve(whole(self.unit_cost + slope, self.scale))

    def potentials(self) -> Ints:
        return self._solver.potentials()

    def limit(self, upper: Ints) -> None:
        self._solver.limit(upper)

    def spread(self, units: float) -> Floats:
        """Each fixed cost shared among that many units, or among as many as can share it."""
        most = self.upper.copy()
        most[self.light] = self.network.settings.operations.max_units_per_light_train
        return self.fixed_cost / np.clip(most, 1, units)

    def trains(self, units: Ints) -> Ints:
        """How many times each arc's fixed cost is due."""
        due = np.minimum(units, 1)
        due[self.light] = -(-units[self.light] // self.network.settings.operations.max_units_per_light_train)
        return due

    def to_flow(self, units: Ints) -> Flow:
        return Flow.of(units[self.network.train_arcs], self.arcs, units[self.light])


def useful_limits(network: Network) -> Ints:
    """With one work event a stop, no more units can be set out than the next leg can spare, and likewise picked up."""
    upper, (set_outs, pick_ups) = network.upper.copy(), network.stops
    legs = np.flatnonzero(network.continues)
    upper[set_outs] -= network.lower[legs]
    upper[pick_ups] -= network.lower[legs - 1]
    return upper


def cost_scale(network: Network) -> float:
    """A power of two that makes the dearest arc's cost a whole number of about 36 bits."""
    costs, longest = network.settings.costs, float(network.transit.max(initial=0))
    light = (costs.relocation_per_minute + costs.light_train_per_minute) * longest
    dearest = max(
        light + costs.ownership_per_week * (2 + longest / 10080), (network.unit_cost + network.fixed_cost).max()
    )
    return float(2.0 ** np.floor(36 - np.log2(max(dearest, 1e-30))))


def starting_arcs(network: Network, arcs: LightArcs) -> Ints:
    """Arcs to each terminal's nearest neighbours, and between the pairs without which no plan exists."""
    pairs = np.zeros(network.transit.shape, bool)
    origin, destination = network.node_terminal[arcs.tail], network.node_terminal[arcs.head]
    pairs[origin, destination] = True
    minutes = np.where(pairs, network.transit, np.inf)
    near = np.zeros_like(pairs)
    np.put_along_axis(near, np.argsort(minutes, axis=1, kind="stable")[:, :3], True, axis=1)
    needed = balancing_pairs(network, allowed=pairs)
    return np.flatnonzero((near | needed)[origin, destination])


def price_in(
    network: Network, arcs: LightArcs, chosen: Ints, units: float
) -> Iterator[tuple[Circulation, Ints, Ints, bool]]:
    """Solve with fixed costs spread over that many units, adding the arcs that the potentials favour until none is left.

    Each round gives the circulation, the arcs in it, its flow, and whether that flow is optimal over all the arcs.
    """
    scale, most = cost_scale(network), network.settings.operations.max_units_per_light_train
    cost = whole(arcs.unit_cost(network) + arcs.train_cost(network) / min(units, most), scale)
    while True:
        circulation = Circulation(network, arcs.take(chosen), scale)
        flow = circulation.solve(circulation.spread(units))
        worth = circulation.potentials()
        reduced = cost + worth[arcs.tail] - worth[arcs.head]
        optimal = bool((reduced >= 0).all())
        yield circulation, chosen, flow, optimal
        if optimal:
            return
        # Every round is a cold solve, so take the nearly attractive arcs too: a few at each node.
        promising = np.flatnonzero(reduced < cost // 16)
        promising = promising[np.argsort(reduced[promising], kind="stable")]
        promising = promising[~np.isin(promising, chosen)]
        firsts = [promising[np.unique(end[promising], return_index=True)[1]] for end in (arcs.tail, arcs.head)]
        chosen = np.unique(np.concatenate([chosen, *firsts, promising[: network.ground_count // 2]]))
