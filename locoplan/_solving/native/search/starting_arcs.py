"""A few light arcs on which some plan is sure, or very likely, to exist."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from locoplan._arrays import Ints
from locoplan._clock import WEEK
from locoplan._network.balance import balancing_pairs
from locoplan._network.light_arcs import LightArcs
from locoplan._network.limits import UNLIMITED
from locoplan._network.space_time import Network

_WINDOW_MINUTES = 480
_PARKING_NEIGHBOURS = 8


def starting_arcs(network: Network, arcs: LightArcs) -> Ints:
    """A few a day between near neighbours, along a spanning tree, and where no plan exists without them.

    Where parking is capped, units may have to leave or come at any moment, so all arcs between such pairs are kept.
    """
    pairs = np.zeros(network.transit.shape, bool)
    origin, destination = network.node_terminal[arcs.tail], network.node_terminal[arcs.head]
    pairs[origin, destination] = True
    tree = minimum_spanning_tree(np.where(pairs & pairs.T, network.transit + 1, 0)).toarray() > 0
    wanted = tree | tree.T | balancing_pairs(network, allowed=pairs)
    order = np.argsort(np.where(pairs, network.transit, np.inf), axis=1, kind="stable")
    np.put_along_axis(wanted, order[:, :3], True, axis=1)
    capped = network.limits.parking < UNLIMITED
    wider = np.zeros_like(wanted)
    np.put_along_axis(wider, order[:, :_PARKING_NEIGHBOURS], True, axis=1)
    wanted |= wider & capped[:, None]
    wanted |= wanted.T & capped
    chosen = np.flatnonzero(wanted[origin, destination])
    window = (origin[chosen] * len(pairs) + destination[chosen]) * WEEK + network.node_minute[
        arcs.tail[chosen]
    ] // _WINDOW_MINUTES
    return np.union1d(
        chosen[np.unique(window, return_index=True)[1]], chosen[capped[origin[chosen]] | capped[destination[chosen]]]
    )
