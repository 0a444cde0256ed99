"""The cheapest way to carry a shift of units from one end of an arc back to the other."""

from typing import Any

import numpy as np

from locoplan._base.compiled import helper, inline
from locoplan._solving.native.search.annealing.heap import Search, drop_top, push
from locoplan._solving.native.search.annealing.state import Frame, Shift, State, lump_cost, more_misfits, rate_of
from locoplan._solving.native.search.annealing.tally import has_room


@inline
def _breaks_a_limit(frame: Frame, state: State, step: Any, shift: Shift) -> bool:
    """Whether the shift would overfill the step's arc, make an event that may not be, or put a type amiss."""
    arc = state.arcs[step.arc]
    added = step.sign * shift.sums[0].total
    if added > 0 and arc.total + added > arc.upper:
        return True
    if arc.place >= 0 and arc.total == 0 and not has_room(state.tally, arc.place):
        return True
    if arc.is_ruled and more_misfits(frame, state, step.arc, step.sign, shift) > 0:
        return True
    if arc.rival >= 0 and state.arcs[arc.rival].total > 0:
        for type_ in range(len(shift.units)):
            if step.sign * shift.units[type_] > 0 and state.units[arc.rival, type_] > 0:
                return True
    return False


@helper
def find_path(
    frame: Frame, state: State, search: Search, seed: int, shift: Shift, limit: Any, most_work: int
) -> tuple[Any, int]:
    """A path for the shift from the seed step's end back to its start that costs less than `limit`: its cost, or
    infinity, and the nodes settled. The labels then lead backward along it. It gives up after `most_work` nodes.

    This is Dijkstra's search, though a step that frees a fixed cost is negative. No node is settled twice, so the
    path is simple and its cost exact, but it need not be the cheapest. Stopping at `limit` loses little: a cycle
    that gains has a step from which every part-way sum gains.
    """
    steps = frame.steps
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
    seed_arc = steps[seed].arc
    adds = shift.sums[0].adds
    removes = shift.sums[0].removes
    taken = 0
    queued = 1
    size = 0
    work = 0
    level = np.float32(0)
    found = np.float32(np.inf)
    limit = np.float32(limit)
    while taken < queued or (size and heap[1].cost < limit):
        if taken < queued:  # Steps that cost nothing are most common, and skip the heap.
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
        if work > most_work:
            break
        here = labels[node].cost
        for number in range(frame.first[node], frame.first[node + np.uint32(1)]):
            step = steps[number]
            present = state.present[number]
            if (removes if step.sign > 0 else adds) & ~np.int64(present):
                continue
            cost = here + np.float32(step.sign) * rate_of(frame, number, shift)
            if present == 0 and cost + step.opening >= limit:
                continue
            label = labels[step.to]
            if label.stamp == settled or step.arc == seed_arc:
                continue
            cost += lump_cost(frame, state, step.arc, step.sign, shift)
            if cost >= limit or (label.stamp == reached and label.cost <= cost):
                continue
            if _breaks_a_limit(frame, state, step, shift):
                continue
            # Through both events of a stop, a type would be picked up and set out.
            if node != source and state.arcs[step.arc].rival == steps[labels[node].step].arc:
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
