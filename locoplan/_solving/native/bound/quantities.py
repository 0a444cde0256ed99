"""How many units a train can leave or take at each ground node."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.layer import Layer


class Quantities(NamedTuple):
    """At each ground node, `low` to `low + choices - 1` units can be exchanged.

    `sign` is 1 where they join the stock, -1 where they leave it, and 0 at a terminal's initial node.
    """

    sign: Ints
    low: Ints
    choices: Ints


def quantities_of(layer: Layer) -> Quantities:
    """For one type, which a stop cannot both pick up and set out."""
    needed = layer.lower[layer.train_arcs]
    upper = layer.event_limits()
    low, high = np.zeros((2, layer.ground_count), np.int64)
    low[layer.call_nodes] = np.where(layer.continues, 0, needed)
    low[layer.free_nodes] = np.where(np.roll(layer.continues, -1), 0, needed)
    high[layer.call_nodes] = upper[layer.boarding_arcs]
    high[layer.free_nodes] = upper[layer.alighting_arcs]
    return Quantities(_signs(layer), low, high - low + 1)


def quantities_with_swaps(layer: Layer) -> Quantities:
    """For several types: any number up to a full train, unless the rule bars the event."""
    barred = (layer.terminal_day >= 0) & (layer.limits.event_cap[layer.terminal_day] == 0)
    high = by_ground_node(layer, ~barred * layer.settings.operations.max_units_per_train)
    return Quantities(_signs(layer), np.zeros_like(high), high + 1)


def by_ground_node(layer: Layer, by_arc: np.ndarray) -> np.ndarray:
    """For each ground node, the value of the arc that joins it to its train; 0 at initial nodes."""
    values = np.zeros(layer.ground_count, by_arc.dtype)
    values[layer.call_nodes] = by_arc[layer.boarding_arcs]
    values[layer.free_nodes] = by_arc[layer.alighting_arcs]
    return values


def _signs(layer: Layer) -> Ints:
    sign = np.zeros(layer.ground_count, np.int64)
    sign[layer.call_nodes] = -1
    sign[layer.free_nodes] = 1
    return sign
