"""Annealing moves. Each shifts the units on one arc, and closes the shift into cycles."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import as_int, helper, inline, kernel, uniform
from locoplan._solving.native.parameters import MOVING
from locoplan._solving.native.search.annealing.heap import Search
from locoplan._solving.native.search.annealing.paths import find_path
from locoplan._solving.native.search.annealing.proposals import propose, take_part
from locoplan._solving.native.search.annealing.state import (
    Frame,
    Shift,
    State,
    fleet_charge,
    make_shift,
    new_shift,
    shift_cost,
    sum_up,
)
from locoplan._solving.native.search.annealing.tally import Records


class Log(NamedTuple):
    """The moves that a thread made, and its working space. Move m is entries ends[m] to ends[m + 1]."""

    arc: Ints  # By entry.
    units: Records  # By entry and type.
    ends: Ints
    allowed: Floats  # The rise in cost that each move was allowed.
    random: Records
    cursor: Ints  # One number: the place among the seeds that the thread has reached.
    rest: Ints  # What the move that is being made has still to carry.
    shift: Shift


class Heat(NamedTuple):
    """The temperature, and the cost of breaking an event or parking limit by one."""

    temperature: float
    penalty: float


def new_log(node_count: int, type_count: int, random: np.random.Generator) -> Log:
    entries = 16 * node_count + 4096
    return Log(
        arc=np.zeros(entries, np.int64),
        units=np.zeros((entries, type_count), np.int32),
        ends=np.zeros(entries, np.int64),
        allowed=np.zeros(entries),
        random=random.integers(1, 2**63, 1, np.uint64),
        cursor=np.zeros(1, np.int64),
        rest=np.zeros(type_count, np.int64),
        shift=new_shift(type_count),
    )


@helper
def _enter(frame: Frame, state: State, log: Log, step: int, entry: int) -> float:
    """Make the log's shift along a step that can take it, and write it at that entry. Returns its cost."""
    arc = as_int(frame.steps[step].arc)
    sign = as_int(frame.steps[step].sign)
    log.arc[entry] = arc
    for type_ in range(len(log.rest)):
        log.units[entry, type_] = sign * log.shift.units[type_]
    return float(make_shift(frame, state, arc, sign, log.shift))


@helper
def _replay(frame: Frame, state: State, log: Log, entry: int, sign: int) -> float:
    """Make (1) or unmake (-1) an entry, unless its cost is infinite. Returns that cost."""
    for type_ in range(len(log.rest)):
        log.shift.units[type_] = log.units[entry, type_]
    sum_up(frame, log.shift)
    return float(make_shift(frame, state, log.arc[entry], sign, log.shift))


@helper
def _undo(frame: Frame, state: State, log: Log, start: int, end: int) -> None:
    for entry in range(end - 1, start - 1, -1):
        _replay(frame, state, log, entry, as_int(-1))


@helper
def _clashes(state: State, log: Log, start: int, end: int) -> bool:
    """Whether those entries have left a stop with a type that is both picked up and set out."""
    for entry in range(start, end):
        rival = state.arcs[log.arc[entry]].rival
        if rival >= 0:
            for type_ in range(len(log.rest)):
                if state.units[log.arc[entry], type_] > 0 and state.units[rival, type_] > 0:
                    return True
    return False


@inline
def _carries_more(log: Log) -> bool:
    units = 0
    for type_ in range(len(log.rest)):
        units |= log.rest[type_]
    return units != 0


@helper
def _try_move(frame: Frame, state: State, search: Search, log: Log, seed: int, move: int, heat: Heat) -> int:
    """Make the log's shift along the seed step and close it, whole or in parts. Returns the nodes settled.

    If the move is kept, the log's next end lies beyond this one's.
    """
    steps = frame.steps
    start = log.ends[move]
    room = len(log.arc) - len(search.labels)
    excess = state.excess[0]
    charge = fleet_charge(frame, state)
    spent = _enter(frame, state, log, seed, start)
    hoped = log.allowed[move] - spent + heat.penalty * max(excess - state.excess[0], 0)
    end = start + 1
    work = 0
    most_work = int(MOVING.usual_search / uniform(log.random))
    splits = uniform(log.random) < MOVING.split_share
    in_pairs = uniform(log.random) < MOVING.pairs_share
    for type_ in range(len(log.rest)):
        log.rest[type_] = log.shift.units[type_] * splits
    cost = np.float32(0)
    while cost < np.inf and (end == start + 1 or _carries_more(log)):
        if splits:
            take_part(log.rest, log.shift.units, in_pairs, log.random)
            sum_up(frame, log.shift)
        cost, settled = find_path(frame, state, search, seed, log.shift, hoped, most_work if end < room else 0)
        work += settled
        if cost < np.inf:
            hoped -= cost
            step = as_int(search.labels[steps[steps[seed].twin].to].step)
            while step != seed:
                spent += _enter(frame, state, log, step, end)
                end += 1
                step = as_int(search.labels[steps[steps[step].twin].to].step)
    spent += fleet_charge(frame, state) - charge + heat.penalty * (state.excess[0] - excess)
    if cost == np.inf or spent > log.allowed[move] or state.excess[0] > excess or _clashes(state, log, start, end):
        _undo(frame, state, log, start, end)
        end = start
    log.ends[move + 1] = end
    return work


@kernel
def make_shifts(frame: Frame, state: State, search: Search, log: Log, seeds: Ints, heat: Heat, work: int) -> int:
    """Metropolis moves until `work` nodes have been settled or the log is full. Returns how many were kept.

    A seed is an arc's forward step. They are taken in turn, so that each search finds the last one's nodes in cache.
    """
    frame = by_address(frame)
    state = by_address(state)
    search = by_address(search)
    log = by_address(log)
    moves = as_int(0)
    draws = 0
    forward = seeds[0]
    while work > 0 and moves + 2 < len(log.ends) and log.ends[moves] < len(log.arc) // 2:
        if draws % MOVING.draws_for_a_seed == 0:
            log.cursor[0] = (log.cursor[0] + 1) % len(seeds)
            forward = seeds[log.cursor[0]]
        draws += 1
        work -= 1
        number = as_int(frame.steps[forward].arc)
        propose(frame, state, number, log.shift.units, log.random)
        # The search finds gains best near where it starts, so it starts from either end.
        seed = forward if uniform(log.random) < 0.5 else as_int(frame.steps[forward].twin)
        sign = as_int(frame.steps[seed].sign)
        for type_ in range(len(log.rest)):
            log.shift.units[type_] *= sign
        sum_up(frame, log.shift)
        if log.shift.sums[0].type_count == 0:
            continue
        arc = state.arcs[number]
        cost = shift_cost(frame, state, number, sign, log.shift)
        log.allowed[moves] = -heat.temperature * np.log(uniform(log.random))
        on_ground = arc.need < 0 and arc.fixed == 0 and arc.place < 0 and arc.change == 0
        bar = -log.allowed[moves] * MOVING.ground_gain if on_ground else log.allowed[moves]
        if cost < bar or (cost < np.inf and state.excess[0] > 0):
            work -= _try_move(frame, state, search, log, seed, moves, heat)
            moves += log.ends[moves + 1] > log.ends[moves]
    return moves


@kernel
def repeat_shifts(frame: Frame, state: State, log: Log, moves: int, heat: Heat) -> None:
    """Make another thread's moves here, each only if it still fits and costs no more than it was allowed."""
    frame = by_address(frame)
    state = by_address(state)
    log = by_address(log)
    for move in range(moves):
        start = log.ends[move]
        end = start
        excess = state.excess[0]
        spent = -fleet_charge(frame, state)
        while end < log.ends[move + 1] and spent < np.inf:
            spent += _replay(frame, state, log, end, as_int(1))
            end += spent < np.inf
        spent += fleet_charge(frame, state) + heat.penalty * (state.excess[0] - excess)
        if spent > log.allowed[move] or state.excess[0] > excess or _clashes(state, log, start, end):
            _undo(frame, state, log, start, end)
