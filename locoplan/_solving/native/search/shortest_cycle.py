"""The cheapest way to send k units round a cycle through a given arc, at true cost."""

from typing import Any, NamedTuple

import numpy as np

from locoplan._base.compiled import helper, inline
from locoplan._solving.native.search.core import Core
from locoplan._solving.native.search.tally import Records as Records
from locoplan._solving.native.search.tally import Tally, has_room

# An arc is two steps, forward (sign 1) and backward, each the other's twin. `rate` is its reduced cost per unit.
# `place` is the terminal-day of an event that is rationed, else -1. Units other than `target` cost `change`.
STEP = np.dtype(
    [(name, "u4") for name in ("to", "twin")]
    + [(name, "i4") for name in ("units", "lower", "upper", "per_train", "rival", "place")]
    + [(name, "i2") for name in ("sign", "target")]
    + [(name, "f4") for name in ("rate", "fixed", "change")]
)
LABEL = np.dtype([("cost", "f4"), ("stamp", "u4"), ("step", "u4")])
ENTRY = np.dtype([("cost", "f4"), ("node", "u4")])


class Graph(NamedTuple):
    """A core with a plan on it."""

    first: Records  # Of each node's steps.
    steps: Records
    tally: Tally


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
def trains(units: int, per_train: int) -> Any:
    """How many times that many units pay an arc's fixed cost."""
    return np.int32(units > 0) if units <= per_train else np.int32((units + per_train - 1) // per_train)


@inline
def step_cost(step: Any, k: int) -> Any:
    """The reduced cost of sending k units along the step."""
    due = trains(step.units + step.sign * k, step.per_train) - trains(step.units, step.per_train)
    cost = step.rate * np.float32(k) + step.fixed * np.float32(due)
    if step.change > 0:
        cost += step.change * (
            np.float32(step.units == step.target) - np.float32(step.units + step.sign * k == step.target)
        )
    return cost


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


@inline
def _rival_in_use(steps: Records, step: Any, k: int, came_by: int, leaves_by: int) -> bool:
    """Whether the stop's other event would still have units, given the cycle's steps on both sides of this one."""
    rival = steps[step.rival]
    units = rival.units
    if came_by == step.rival or came_by == rival.twin:
        units += steps[came_by].sign * k
    elif leaves_by == step.rival or leaves_by == rival.twin:
        units += steps[leaves_by].sign * k
    return bool(units > 0)


@helper
def close_cycle(graph: Graph, search: Search, seed: int, k: int, limit: Any) -> tuple[Any, int]:
    """A path for k units from the seed's end back to its start that costs less than `limit`: its cost, or infinity,
    and the nodes settled. The labels then lead backward along it.

    This is Dijkstra's search, though a step that frees a fixed cost is negative. No node is settled twice, so the
    path is simple and its cost exact, but it need not be the cheapest. Stopping at `limit` loses little: a cycle
    that gains has a step from which every part-way sum gains.
    """
    steps = graph.steps
    labels = search.labels
    heap = search.heap
    queue = search.queue
    search.stamp[0] += 2
    reached = np.uint32(search.stamp[0])
    settled = np.uint32(search.stamp[0] + 1)
    back = steps[seed].twin
    source = steps[seed].to
    target = steps[back].to
    labels[source].cost = 0.0
    labels[source].stamp = reached
    labels[source].step = seed
    queue[0] = source
    taken = 0
    queued = 1
    size = 0
    work = 0
    level = np.float32(0)
    found = np.float32(np.inf)
    limit = np.float32(limit)
    while taken < queued or (size and heap[1].cost < limit):
        # Steps that cost nothing are most common, and skip the heap.
        if taken < queued:
            node = queue[taken]
            taken += 1
        else:
            node = heap[1].node
            level = heap[1].cost
            drop_top(heap, size)
            size -= 1
        if labels[node].stamp == settled:
            continue
        labels[node].stamp = settled
        work += 1
        for number in range(graph.first[node], graph.first[node + 1]):
            step = steps[number]
            units = step.units + step.sign * k
            if units < step.lower or units > step.upper:
                continue
            cost = labels[node].cost + step_cost(step, k)
            label = labels[step.to]
            if (
                cost >= limit
                or label.stamp == settled
                or (label.stamp == reached and label.cost <= cost)
                or number == back
            ):
                continue
            if (
                step.rival >= 0
                and step.units == 0
                and _rival_in_use(steps, step, k, labels[node].step, seed if step.to == target else -1)
            ):
                continue
            if step.place >= 0 and step.units == 0 and not has_room(graph.tally, step.place):
                continue
            label.cost = cost
            label.stamp = reached
            label.step = number
            if step.to == target:
                limit = found = cost
            elif cost <= level:
                queue[queued] = step.to
                queued += 1
            else:
                size += 1
                push(heap, size, cost, step.to)
    return found, work
