"""Annealing moves. Each changes one event or light arc and closes the change into cycles, so a plan stays a plan."""

from typing import Any, NamedTuple

import numpy as np

from locoplan._solving.native.compiled import helper, inline, kernel
from locoplan._solving.native.search.shortest_cycle import Graph, Records, Search, close_cycle, step_cost

_CLOSE_SHARE = 0.4
_SPLIT_SHARE = 0.3


class Journal(NamedTuple):
    """The moves that a thread made. Move m is entries ends[m] to ends[m + 1] of `step` and `units`."""

    step: Records
    units: Records
    ends: Records
    allowed: Records  # The rise in cost that each move was allowed.
    state: Records  # Of the random numbers.


@inline
def _random(state: Records) -> float:
    """Marsaglia's xorshift, strictly between 0 and 1."""
    x = state[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    state[0] = x
    return float(((x >> np.uint64(11)) + 0.5) * 2.0**-53)


@helper
def _apply(steps: Records, journal: Journal, start: int, end: int, direction: int) -> float:
    """Make (1) or unmake (-1) those entries. Returns the change in cost, or infinity if the result breaks a limit."""
    change = 0.0
    for entry in range(start, end):
        step, units = steps[journal.step[entry]], direction * journal.units[entry]
        change += step_cost(step, units)
        step.units += step.sign * units
        steps[step.twin].units = step.units
    for entry in range(start, end):
        step = steps[journal.step[entry]]
        if not step.lower <= step.units <= step.upper or (
            step.rival >= 0 and step.units > 0 and steps[step.rival].units > 0
        ):
            return np.inf
    return change


@helper
def _draw(steps: Records, seeds: Records, state: Records) -> tuple[Any, int, bool]:
    """A step, the units to send along it (0 for no move), and whether they may go on by different ways.

    It drops a used arc's last train, or adds or removes a few units. A seed is an arc's backward step.
    """
    seed = np.int64(seeds[int(_random(state) * len(seeds))])
    step = steps[seed]
    if step.units == 0:
        return seed, 0, False
    if _random(state) < _CLOSE_SHARE:
        return seed, (step.units - 1) % step.per_train + 1, _random(state) < _SPLIT_SHARE
    units = 1 + int(-0.8 * np.log(_random(state)))
    if _random(state) < 0.5:
        return np.int64(step.twin), units if step.units + units <= step.upper else 0, False
    return seed, units if units <= step.units else 0, False


@kernel
def make_moves(graph: Graph, search: Search, journal: Journal, seeds: Records, temperature: float, work: int) -> int:
    """Metropolis moves until `work` nodes have been settled or the journal is full. Returns how many were kept."""
    steps, moves, room = graph.steps, 0, len(journal.step) - len(search.labels)
    while work > 0 and moves + 1 < len(journal.ends) and journal.ends[moves] < room // 2:
        seed, amount, split = _draw(steps, seeds, journal.state)
        work -= 1
        if amount == 0:
            continue
        allowed = -temperature * np.log(_random(journal.state))
        start = end = journal.ends[moves]
        # The seed's whole gain counts from the first part on, as that is what the parts must pay for together.
        hoped, spent, left = allowed - step_cost(steps[seed], amount), 0.0, amount
        while left and end < room and spent < np.inf:
            units = 1 + int(_random(journal.state) * (left - (left == amount))) if split else left
            cost, settled = close_cycle(graph, search, seed, units, hoped)
            work -= settled
            if cost == np.inf:
                break
            begun, number = end, np.int64(steps[seed].twin)
            number = np.int64(search.labels[steps[number].to].step)
            while True:
                journal.step[end], journal.units[end] = number, units
                end += 1
                if number == seed:
                    break
                number = np.int64(search.labels[steps[steps[number].twin].to].step)
            spent += _apply(steps, journal, begun, end, 1)
            hoped, left = hoped - cost, left - units
        if left or spent > allowed:
            _apply(steps, journal, start, end, -1)
        else:
            journal.allowed[moves] = allowed
            moves += 1
            journal.ends[moves] = end
    return moves


@kernel
def repeat_moves(steps: Records, journal: Journal, moves: int) -> None:
    """Make another thread's moves here, each only if it still fits and costs no more than it was allowed."""
    for move in range(moves):
        if _apply(steps, journal, journal.ends[move], journal.ends[move + 1], 1) > journal.allowed[move]:
            _apply(steps, journal, journal.ends[move], journal.ends[move + 1], -1)
