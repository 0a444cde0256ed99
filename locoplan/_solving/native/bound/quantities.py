"""How many units a train can leave or take at each ground node."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.layer import Layer


class Quantities(NamedTuple):
    """`sign` is 1 where units join the stock, -1 where they leave it, and 0 at a terminal's initial node."""

    sign: Ints
    low: Ints
    choices: Ints


def quantities_of(layer: Layer) -> Quantities:
    needed, upper = layer.lower[layer.train_arcs], layer.event_limits()
    sign, low, high = np.zeros((3, layer.ground_count), np.int64)
    sign[layer.call_nodes], sign[layer.free_nodes] = -1, 1
    low[layer.call_nodes] = np.where(layer.continues, 0, needed)
    low[layer.free_nodes] = np.where(np.roll(layer.continues, -1), 0, needed)
    high[layer.call_nodes], high[layer.free_nodes] = upper[layer.boarding_arcs], upper[layer.alighting_arcs]
    return Quantities(sign, low, high - low + 1)
