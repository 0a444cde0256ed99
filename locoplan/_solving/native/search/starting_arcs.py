"""A few light arcs on which some plan is sure, or very likely, to exist."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.clock import WEEK
from locoplan._network.balance import balancing_pairs
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs

_WINDOW_MINUTES = 480
_PARKING_NEIGHBOURS = 8


def starting_arcs(layer: Layer, arcs: LightArcs) -> Ints:
    """The places among `arcs` of those to start with.

    They are a few a day between near neighbours, along a spanning tree, and where no plan exists without them.
    Where parking is capped, units may have to leave or come at any moment, so all arcs between such pairs are kept.
    """
    pairs = np.zeros(layer.transit.shape, bool)
    origin = layer.node_terminal[arcs.tail]
    destination = layer.node_terminal[arcs.head]
    pairs[origin, destination] = True
    tree = minimum_spanning_tree(np.where(pairs & pairs.T, layer.transit + 1, 0)).toarray() > 0
    wanted = tree | tree.T | balancing_pairs(layer, allowed=pairs)
    order = np.argsort(np.where(pairs, layer.transit, np.inf), axis=1, kind="stable")
    np.put_along_axis(wanted, order[:, :3], True, axis=1)
    capped = layer.limits.parking < UNLIMITED
    wider = np.zeros_like(wanted)
    np.put_along_axis(wider, order[:, :_PARKING_NEIGHBOURS], True, axis=1)
    wanted |= wider & capped[:, None]
    wanted |= wanted.T & capped
    chosen = np.flatnonzero(wanted[origin, destination])
    pair = origin[chosen] * len(pairs) + destination[chosen]
    window = layer.node_minute[arcs.tail[chosen]] // _WINDOW_MINUTES
    one_a_window = chosen[np.unique(pair * WEEK + window, return_index=True)[1]]
    at_capped_terminals = chosen[capped[origin[chosen]] | capped[destination[chosen]]]
    return np.union1d(one_a_window, at_capped_terminals)
