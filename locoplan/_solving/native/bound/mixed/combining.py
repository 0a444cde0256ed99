"""Soft convolutions over the mixes that are likely."""

import numpy as np

from locoplan._base.arrays import Floats
from locoplan._base.compiled import helper
from locoplan._solving.native.bound.lanes import WIDTH, bits_of, load, minimum, store, weight
from locoplan._solving.native.bound.mixed.lists import Lists, item
from locoplan._solving.native.bound.soft_min import FAR, fill_far

# A way through a node is three items: its places among the mixes before the node, those exchanged, and those after.
BEFORE = 0
EXCHANGED = 1
AFTER = 2
WAY_ITEMS = 3


@helper
def combine(
    ways: Lists, node: int, side: int, a: Floats, b: Floats, count: int, coldness: float, least: Floats, spare: Floats
) -> None:
    """least[i] = the soft minimum of a + b over the node's ways that have place i on that side, for `count` places.

    `a` and `b` are by the places on the next side and on the one after it, going round. All are in cost units.
    """
    start = ways.start[node]
    length = ways.length[node] // WAY_ITEMS
    of_out = start + side
    of_a = start + (side + 1) % WAY_ITEMS
    of_b = start + (side + 2) % WAY_ITEMS
    terms = spare[count + WIDTH :]
    fill_far(least, 0, count)
    for way in range(length):
        term = a[item(ways, of_a + WAY_ITEMS * way)] + b[item(ways, of_b + WAY_ITEMS * way)]
        terms[np.uint64(way)] = term
        place = item(ways, of_out + WAY_ITEMS * way)
        least[place] = min(least[place], term)
    for way in range(length):
        terms[np.uint64(way)] -= least[item(ways, of_out + WAY_ITEMS * way)]
    for t in range(0, length, WIDTH):
        store(terms, t, weight(load(terms, t) * coldness))
    for t in range(0, count, WIDTH):
        store(spare, t, 1e-20)
    for way in range(length):
        spare[item(ways, of_out + WAY_ITEMS * way)] += terms[np.uint64(way)]
    for t in range(0, count, WIDTH):
        store(least, t, minimum(load(least, t) + bits_of(load(spare, t)) * (1 / coldness), FAR))
