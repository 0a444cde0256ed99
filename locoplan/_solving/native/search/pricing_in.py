"""Solve a layer's linear relaxation on all the exact light arcs, while holding only a few of them."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.core_building import build_core
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.task import Incumbent

_PRICING_ROUNDS = 12


class Relaxed(NamedTuple):
    """The last circulation, its units, a unit's worth at each ground node, and whether no other arc would gain."""

    circulation: Circulation
    units: Ints
    worth: Floats
    optimal: bool


def price_in(layer: Layer, best: Incumbent, rounds: int = _PRICING_ROUNDS, chosen: Ints | None = None) -> Relaxed:
    """Solve, and add the light arcs that the worths favour, until none is left or the rounds or the time are over."""
    arcs = best.task.exact_arcs
    worth = np.zeros(layer.ground_count)
    chosen = starting_arcs(layer, arcs) if chosen is None else chosen
    cost = layer.light_unit_cost(arcs) + arcs.train_cost(layer) / layer.settings.operations.max_units_per_light_train
    for _ in range(rounds):
        circulation = Circulation(build_core(layer, np.ones(len(layer.tail), bool), arcs.take(chosen)))
        units = circulation.solve(circulation.spread(np.inf))
        nodes = circulation.core.ground_nodes
        worth[nodes] = circulation.worth()[: len(nodes)]
        worth[layer.first_node[:-1]] = worth[layer.first_node[:-1] + 1]
        reduced = cost + worth[arcs.tail] - worth[arcs.head]
        reduced[chosen] = np.inf
        optimal = not (reduced < -1e-6 * cost).any()
        if best.finished or optimal:
            break
        # Every round is a cold solve, so take the nearly attractive arcs too, and the best at each node.
        promising = np.flatnonzero(reduced < cost / 8)
        promising = promising[np.argsort(reduced[promising], kind="stable")]
        firsts = [promising[np.unique(end[promising], return_index=True)[1]] for end in (arcs.tail, arcs.head)]
        chosen = np.unique(np.concatenate([chosen, *firsts, promising[: layer.ground_count // 2]]))
    return Relaxed(circulation, units, worth, optimal)
