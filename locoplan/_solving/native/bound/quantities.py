"""How many units a train can leave or take at each ground node."""

from typing import NamedTuple

import numpy as np

from locoplan._arrays import Ints
from locoplan._network.space_time import Network


class Quantities(NamedTuple):
    """`sign` is 1 where units join the stock, -1 where they leave it, and 0 at a terminal's initial node."""

    sign: Ints
    low: Ints
    choices: Ints


def quantities_of(network: Network) -> Quantities:
    needed, upper = network.lower[network.train_arcs], network.event_limits()
    sign, low, high = np.zeros((3, network.ground_count), np.int64)
    sign[network.call_nodes], sign[network.free_nodes] = -1, 1
    low[network.call_nodes] = np.where(network.continues, 0, needed)
    low[network.free_nodes] = np.where(np.roll(network.continues, -1), 0, needed)
    high[network.call_nodes], high[network.free_nodes] = upper[network.boarding_arcs], upper[network.alighting_arcs]
    return Quantities(sign, low, high - low + 1)
