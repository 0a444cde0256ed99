"""The cheapest way to carry a shift of units from one end of an arc back to the other."""

from typing import Any

import numpy as np

from locoplan._solving.native.compiled import helper, inline
from locoplan._solving.native.search.mixed.state import Shape, Shift, State, shift_cost
from locoplan._solving.native.search.shortest_cycle import Search, drop_top, push
from locoplan._solving.native.search.tally import has_room


@inline
def _breaks_a_limit(state: State, step: Any, shift: Shift) -> bool:
    """Whether the shift would overfill the step's arc, or make an event that may not be."""
    arc = state.arcs[step.arc]
    added = step.sign * shift.sums[0].total
    if added > 0 and arc.total + added > arc.upper:
        return True
    if arc.place >= 0 and arc.total == 0 and not has_room(state.tally, arc.place):
        return True
    if arc.rival >= 0 and state.arcs[arc.rival].total > 0:
        for kind in range(len(shift.units)):
            if step.sign * shift.units[kind] > 0 and state.units[arc.rival, kind] > 0:
                return True
    return False


@helper
def find_path(shape: Shape, state: State, search: Search, seed: int, shift: Shift, limit: Any) -> tuple[Any, int]:
    """A path for the shift from the seed step's end back to its start that costs less than `limit`: its cost, or
    infinity, and the nodes settled. The labels then lead backward along it.

    As for one type, this is Dijkstra's search with some negative steps: the cost is exact, but may not be the least.
    """
    steps = shape.steps
    labels = search.labels
    heap = search.heap
    queue = search.queue
    search.stamp[0] += 2
    reached = np.uint32(search.stamp[0])
    settled = np.uint32(search.stamp[0] + 1)
    source = steps[seed].to
    target = steps[steps[seed].twin].to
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
        # Through both events of a stop, a type would be picked up and set out.
        rival = -1 if node == source else state.arcs[steps[labels[node].step].arc].rival
        for number in range(shape.first[node], shape.first[node + 1]):
            step = steps[number]
            label = labels[step.to]
            if label.stamp == settled or step.arc == steps[seed].arc or step.arc == rival:
                continue
            cost = labels[node].cost + shift_cost(shape, state, step.arc, step.sign, shift)
            if cost >= limit or (label.stamp == reached and label.cost <= cost) or _breaks_a_limit(state, step, shift):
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
