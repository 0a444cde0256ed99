"""Annealing moves. Each changes one event or light arc and closes the change into cycles, so a plan stays a plan."""

from typing import Any, NamedTuple

import numpy as np

from locoplan._base.compiled import helper, inline, kernel, uniform
from locoplan._solving.native.search.core import Core
from locoplan._solving.native.search.shortest_cycle import Graph, Records, Search, close_cycle, step_cost
from locoplan._solving.native.search.tally import FLEET_TO_SPARE, SITES_TO_SPARE, count_event

_CLOSE_SHARE = 0.4
_SPLIT_SHARE = 0.3
_UNDO_SHARE = 0.5


class Journal(NamedTuple):
    """The moves that a thread made. Move m is entries ends[m] to ends[m + 1] of `step` and `units`."""

    step: Records
    units: Records
    ends: Records
    allowed: Records  # The rise in cost that each move was allowed.
    state: Records  # Of the random numbers.


def new_journal(core: Core, random: np.random.Generator) -> Journal:
    entries = 16 * core.node_count + 4096
    return Journal(
        step=np.zeros(entries, np.uint32),
        units=np.zeros(entries, np.int32),
        ends=np.zeros(entries, np.int64),
        allowed=np.zeros(entries),
        state=random.integers(1, 2**63, 1, np.uint64),
    )


@helper
def _apply(graph: Graph, journal: Journal, start: int, end: int, direction: int) -> float:
    """Make (1) or unmake (-1) those entries. Returns the change in cost, or infinity if the result breaks a limit."""
    steps = graph.steps
    tally = graph.tally
    change = 0.0
    for entry in range(start, end):
        number = journal.step[entry]
        units = direction * journal.units[entry]
        step = steps[number]
        change += step_cost(step, units)
        added = step.sign * units
        if step.place >= 0:
            count_event(tally, step.place, int(step.units + added > 0) - int(step.units > 0))
        step.units += added
        steps[step.twin].units = step.units
        tally.spare[FLEET_TO_SPARE] -= added * tally.wraps[number]
        for wait in range(tally.first_wait[number], tally.first_wait[number + 1]):
            steps[tally.waits[wait]].upper -= added
            steps[steps[tally.waits[wait]].twin].upper -= added
    sound = tally.spare[FLEET_TO_SPARE] >= 0 and tally.spare[SITES_TO_SPARE] >= 0
    for entry in range(start, end):
        number = journal.step[entry]
        step = steps[number]
        sound &= step.lower <= step.units <= step.upper
        sound &= step.rival < 0 or step.units == 0 or steps[step.rival].units == 0
        sound &= step.place < 0 or tally.events_to_spare[step.place] >= 0
        for wait in range(tally.first_wait[number], tally.first_wait[number + 1]):
            sound &= steps[tally.waits[wait]].units <= steps[tally.waits[wait]].upper
    return change if sound else np.inf


@helper
def _draw(steps: Records, seeds: Records, state: Records) -> tuple[Any, int, bool]:
    """A step, the units to send along it (0 for no move), and whether they may go on by different ways.

    It undoes a change, drops a used arc's last train, or adds or removes a few units. A seed is an arc's backward step.
    """
    seed = np.int64(seeds[int(uniform(state) * len(seeds))])
    step = steps[seed]
    if step.change > 0 and step.units != step.target and uniform(state) < _UNDO_SHARE:
        back = seed if step.units > step.target else np.int64(step.twin)
        off_target = abs(step.units - step.target) * (step.lower <= step.target <= step.upper)
        return back, off_target, uniform(state) < _SPLIT_SHARE
    if step.units == step.lower:
        return seed, 0, False
    if step.lower == 0 and uniform(state) < _CLOSE_SHARE:
        return seed, (step.units - 1) % step.per_train + 1, uniform(state) < _SPLIT_SHARE
    units = 1 + int(-0.8 * np.log(uniform(state)))
    if uniform(state) < 0.5:
        return np.int64(step.twin), units if step.units + units <= step.upper else 0, False
    return seed, units if units <= step.units - step.lower else 0, False


@inline
def _record_cycle(steps: Records, search: Search, journal: Journal, seed: int, units: int, end: int) -> int:
    """Add the cycle that the search has found to the journal from entry `end`. Returns the new end."""
    number = np.int64(seed)
    while True:
        number = np.int64(search.labels[steps[steps[number].twin].to].step)
        journal.step[end] = number
        journal.units[end] = units
        end += 1
        if number == seed:
            return end


@kernel
def make_moves(graph: Graph, search: Search, journal: Journal, seeds: Records, temperature: float, work: int) -> int:
    """Metropolis moves until `work` nodes have been settled or the journal is full. Returns how many were kept."""
    steps = graph.steps
    moves = 0
    room = len(journal.step) - len(search.labels)
    while work > 0 and moves + 1 < len(journal.ends) and journal.ends[moves] < room // 2:
        seed, amount, split = _draw(steps, seeds, journal.state)
        work -= 1
        if amount == 0:
            continue
        allowed = -temperature * np.log(uniform(journal.state))
        start = end = journal.ends[moves]
        # The seed's whole gain counts from the first part on, as that is what the parts must pay for together.
        hoped = allowed - step_cost(steps[seed], amount)
        spent = 0.0
        left = amount
        while left and end < room and spent < np.inf:
            units = 1 + int(uniform(journal.state) * (left - (left == amount))) if split else left
            # An event that the move drops leaves room for another in its place.
            frees = int(steps[seed].place >= 0 and steps[seed].units + steps[seed].sign * units == 0)
            count_event(graph.tally, steps[seed].place, -frees)
            cost, settled = close_cycle(graph, search, seed, units, hoped)
            count_event(graph.tally, steps[seed].place, frees)
            work -= settled
            if cost == np.inf:
                break
            begun = end
            end = _record_cycle(steps, search, journal, seed, units, begun)
            spent += _apply(graph, journal, begun, end, 1)
            hoped = hoped - cost
            left = left - units
        if left or spent > allowed:
            _apply(graph, journal, start, end, -1)
        else:
            journal.allowed[moves] = allowed
            moves += 1
            journal.ends[moves] = end
    return moves


@kernel
def repeat_moves(graph: Graph, journal: Journal, moves: int) -> None:
    """Make another thread's moves here, each only if it still fits and costs no more than it was allowed."""
    for move in range(moves):
        if _apply(graph, journal, journal.ends[move], journal.ends[move + 1], 1) > journal.allowed[move]:
            _apply(graph, journal, journal.ends[move], journal.ends[move + 1], -1)
