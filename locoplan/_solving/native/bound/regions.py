"""Share the terminals among threads."""

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.layer import Layer

_MOST_REGIONS = 8  # Each has its own copy of the trains' messages and of the offers, which are large.
_FEWEST_TERMINALS = 16  # A smaller region is mostly border, where prices move on stale news.
_PULL_KEPT = 1 / 8  # Of a terminal's neighbours, from each place in the order to the next.


def regions_of(layer: Layer, count: int) -> list[Ints]:
    """The terminals in up to that many regions, which few trains and short arcs join.

    They come from halving the terminals between their two furthest, again and again.
    """
    minutes = np.where(layer.transit >= 0, layer.transit, 2 * layer.transit.max(initial=0) + 1)
    load = np.diff(layer.first_node)

    def split(terminals: Ints, parts: int) -> list[Ints]:
        if parts == 1 or len(terminals) < 2:
            return [np.sort(terminals)]
        between = minutes[np.ix_(terminals, terminals)]
        a, b = np.unravel_index(between.argmax(), between.shape)
        ordered = terminals[np.argsort(between[a] - between[b], kind="stable")]
        first_load = load[ordered].sum() * (parts // 2) / parts
        cut = np.searchsorted(np.cumsum(load[ordered]), first_load).clip(1, len(ordered) - 1)
        return split(ordered[:cut], parts // 2) + split(ordered[cut:], parts - parts // 2)

    parts = max(min(count, _MOST_REGIONS, len(load) // _FEWEST_TERMINALS), 1)
    return [_along_lines(layer, region) for region in split(np.arange(len(load)), parts)]


def _along_lines(layer: Layer, terminals: Ints) -> Ints:
    """Those terminals in an order that follows the busiest lines, so that a run's messages have little way to go."""
    origin, destination = layer.leg_terminals
    legs = np.zeros((len(layer.terminals), len(layer.terminals)), np.int32)
    np.add.at(legs, (origin, destination), 1)
    legs = (legs + legs.T)[np.ix_(terminals, terminals)]
    order = [int(legs.sum(axis=1).argmin())]
    pull = np.zeros(len(terminals))
    while len(order) < len(terminals):
        pull = pull * _PULL_KEPT + legs[order[-1]]
        pull[order] = -1
        order.append(int(pull.argmax()))
    return terminals[order]
