"""Listed arcs: light arcs whose part-filled train has prices of its own, and a step of its own in both chains.

A node's light prices are paid for each train, however many run. So a terminal may send two trains in one week out of
two, and its neighbour receive one every week. On a listed arc both ends must agree on the one train.
"""

from typing import Any, NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import inline

# An arc is listed once it is within this many bits of running a part-filled train.
LISTING_BITS = 6.0
# On average. Where light trains cost next to nothing, nearly every arc is likely, and listing gains nothing.
_MOST_FOR_A_NODE = 2


class ListedEnds(NamedTuple):
    """The ends of the listed arcs at each ground node, from `first`. Arc a has the ends 2a, its tail, and 2a + 1."""

    first: Ints
    end: Ints

    @staticmethod
    def of(nodes: Ints, ground_count: int) -> "ListedEnds":
        """From the ground node of each end."""
        first = np.append(0, np.cumsum(np.bincount(nodes, minlength=ground_count)))
        return ListedEnds(first, np.argsort(nodes, kind="stable"))


def room_for_more(listed_nodes: Ints, ground_count: int) -> Ints:
    """A row for each arc that may still be listed, to note its tail and its place among the arcs at the nodes."""
    return np.zeros((max(_MOST_FOR_A_NODE * ground_count - len(listed_nodes) // 2, 0), 2), np.int64)


def starting_prices(light: Floats, most_light: int) -> Floats:
    """Prices by the units in a part-filled train, from 0, that match rows of light prices, which begin at one unit."""
    units = np.arange(light.shape[-1])
    return np.asarray(np.roll(light, 1, axis=-1) * ((units > 0) & (units < most_light)))


@inline
def mark_both_ends(ends: Any, tail: int, place: int) -> None:
    """Mark as listed the arc at that place among the arcs at the nodes, and the same arc under its head."""
    head = ends.other[place]
    ends.is_listed[place] = True
    for twin in range(ends.first[head], ends.first[head + 1]):
        ends.is_listed[twin] |= ends.other[twin] == tail
