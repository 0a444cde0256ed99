"""The working space of a search for a path, and its heap."""

from typing import NamedTuple

import numpy as np

from locoplan._base.compiled import inline
from locoplan._solving.native.search.annealing.tally import Records
from locoplan._solving.native.search.core import Core

LABEL = np.dtype([("cost", "f4"), ("stamp", "u4"), ("step", "u4")])
ENTRY = np.dtype([("cost", "f4"), ("node", "u4")])


class Search(NamedTuple):
    """The working space of a search for a path.

    A label counts only if it bears the search's stamp (reached) or the next (settled), so none is ever cleared.
    """

    labels: Records
    heap: Records
    queue: Records
    stamp: Records


def new_search(core: Core) -> Search:
    room = 2 * len(core.tail) + 2
    return Search(
        np.zeros(core.node_count, LABEL), np.zeros(room, ENTRY), np.zeros(room, np.uint32), np.zeros(1, np.int64)
    )


@inline
def push(heap: Records, size: int, cost: float, node: int) -> None:
    """Add an entry to a heap that starts at place 1, and has `size` entries with it."""
    place = np.uint64(size)
    while place > 1 and heap[place >> np.uint64(1)].cost > cost:
        parent = heap[place >> np.uint64(1)]
        heap[place].cost = parent.cost
        heap[place].node = parent.node
        place >>= np.uint64(1)
    heap[place].cost = cost
    heap[place].node = node


@inline
def drop_top(heap: Records, size: int) -> None:
    """Take the cheapest entry off a heap that has `size` entries with it."""
    cost = heap[size].cost
    node = heap[size].node
    place = np.uint64(1)
    while place + place < size:
        child = place + place
        child += np.uint64(heap[child + np.uint64(1)].cost < heap[child].cost)
        if heap[child].cost >= cost:
            break
        heap[place].cost = heap[child].cost
        heap[place].node = heap[child].node
        place = child
    heap[place].cost = cost
    heap[place].node = node
