"""A flow as the kernels hold it, and what it costs to shift units on one arc."""

from typing import Any, NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import as_int, helper, inline, kernel
from locoplan._solving.native.search.annealing.tally import SITES_TO_SPARE, Records, Tally, count_event
from locoplan._solving.native.search.typed_core import ConsistTable

# A vector of units is known by its key: the sum of a random number for each unit's type, which wraps round.
# `total` and `key` are of the arc's units, and `pull` is what its cheapest consist costs. Only a stretch has a `need`.
# `place` is the terminal-day of an event that is limited, else -1. Units with a key other than `target` cost `change`.
# On a stretch, units with a key other than `usual` cost `habit`.
# A stretch `is_short` if it lacks one unit for a consist. Its `pull` then has the unit's rate, and the `fine`.
# An arc `is_ruled` if it bans some type, or has a class.
ARC = np.dtype(
    [
        (name, "i4")
        for name in ("total", "fewest", "upper", "per_train", "rival", "place", "need", "is_ruled", "is_short")
    ]
    + [(name, "f4") for name in ("minutes", "pull", "fixed", "change", "habit", "fine")]
    + [(name, "i8") for name in ("key", "target", "usual")]
)
# A step repeats what a search asks most often about its arc, so that one node's steps are all that it need read.
# `opening` is the least that it costs, besides its units' rates, to put the first units on the arc.
STEP = np.dtype([("to", "u4"), ("twin", "u4"), ("arc", "u4"), ("sign", "i4"), ("opening", "f4")])
# For a need and a vector of units that were lately looked up: what the cheapest consist costs a minute, and if that
# is one unit short, a bit for each type that would do.
MEMO = np.dtype([("key", "i8"), ("per_minute", "f4"), ("lacking", "i4")])
MEMO_BITS = 15
SUMS = np.dtype([(name, "i8") for name in ("type_count", "total", "key", "adds", "removes")])
_NEED_KEY = 0x2545F4914F6CDD1D


class Frame(NamedTuple):
    """What all threads share, and no move changes."""

    first: Records  # Of each node's steps.
    steps: Records
    forward: Ints  # Each arc's forward step.
    rate: Records  # The reduced cost of a unit on the arc, by step and type.
    target: Records  # By arc and type.
    usual: Records  # By stretch and type.
    type_key: Ints
    banned: Ints  # By arc, a bit for each type.
    classes: Ints  # By arc, as `TypedCore` has them.
    hauls: Ints  # By type.
    consists: ConsistTable
    shortlist: Ints  # By stretch, the rows of its most promising consists, padded with -1.
    quota: Ints  # This and the next two are by quota.
    rate_below: Floats  # What a unit costs beyond its reduced cost, while the fleet is within the quota.
    rate_above: Floats


class State(NamedTuple):
    """One thread's copy of the flow. `excess` has one number: by how much it breaks limits other than quotas."""

    arcs: Records
    units: Records  # By arc and type.
    present: Records  # By step, a bit for each type that has units on the arc.
    tally: Tally
    owned: Ints  # By quota.
    excess: Ints
    memo: Records


class Shift(NamedTuple):
    """Units of each type to add to an arc, or if negative to take off. `sum_up` derives the rest from `units`."""

    units: Ints
    types: Ints  # Those whose count is not 0.
    sums: Records


def new_shift(type_count: int) -> Shift:
    return Shift(np.zeros(type_count, np.int64), np.zeros(type_count, np.int64), np.zeros(1, SUMS))


@helper
def sum_up(frame: Frame, shift: Shift) -> None:
    """Count the shift's types and units, and set its key and a bit for each type that it adds or removes."""
    sums = shift.sums[0]
    sums.type_count = 0
    sums.total = 0
    sums.key = 0
    sums.adds = 0
    sums.removes = 0
    for type_ in range(len(shift.units)):
        if shift.units[type_]:
            shift.types[sums.type_count] = type_
            sums.type_count += 1
            sums.total += shift.units[type_]
            sums.key += shift.units[type_] * frame.type_key[type_]
            sums.adds |= (shift.units[type_] > 0) << type_
            sums.removes |= (shift.units[type_] < 0) << type_


@helper
def _look_up(consists: ConsistTable, need: int, aboard: Records, shift: Ints, sign: int, memo: Any) -> None:
    """Note the cheapest consist among the shifted units; or if there is none, the types of which one more makes one."""
    total = 0
    for type_ in range(len(shift)):
        total += aboard[type_] + sign * shift[type_]
    memo.per_minute = np.inf
    memo.lacking = 0
    for row in range(consists.first[need], consists.first[need + 1]):
        missing = 0
        types = 0
        for type_ in range(len(shift)):
            more = consists.units[row, type_] - aboard[type_] - sign * shift[type_]
            missing += max(more, 0)
            types |= (more > 0) << type_
        if missing <= 1 and total + missing <= consists.most_aboard[row]:
            if missing == 0 or memo.lacking == 0:
                memo.per_minute = consists.per_minute[row]
            memo.lacking = (memo.lacking | types) * missing
            if missing == 0:
                return


@inline
def _memo_after(frame: Frame, state: State, number: int, sign: int, shift: Shift) -> Any:
    arc = state.arcs[number]
    key = arc.key + sign * shift.sums[0].key + (arc.need + 1) * _NEED_KEY
    memo = state.memo[np.uint64(key) >> np.uint64(64 - MEMO_BITS)]
    if memo.key != key:
        memo.key = key
        _look_up(frame.consists, arc.need, state.units[number], shift.units, sign, memo)
    return memo


@inline
def _pull_after(frame: Frame, state: State, number: int, sign: int, shift: Shift) -> Any:
    """What it would cost to pull a stretch after the shift."""
    arc = state.arcs[number]
    memo = _memo_after(frame, state, number, sign, shift)
    cost = np.float32(np.inf) if memo.per_minute == np.inf else arc.minutes * memo.per_minute
    if memo.lacking:
        rate = np.float32(np.inf)
        for type_ in range(len(shift.units)):
            if memo.lacking >> type_ & 1:
                rate = min(rate, frame.rate[frame.forward[number], type_])
        cost += max(rate, np.float32(0)) + arc.fine
    return cost


@inline
def _set_pull(frame: Frame, state: State, number: int, sign: int, shift: Shift) -> None:
    state.arcs[number].pull = _pull_after(frame, state, number, sign, shift)
    state.arcs[number].is_short = _memo_after(frame, state, number, sign, shift).lacking > 0


@inline
def rate_of(frame: Frame, step: int, shift: Shift) -> Any:
    """The reduced cost of the shift's units on the step's arc, with no regard to the step's sign."""
    cost = np.float32(0)
    for place in range(np.uint64(shift.sums[0].type_count)):
        type_ = np.uint64(shift.types[place])
        cost += np.float32(shift.units[type_]) * frame.rate[np.uint64(step), type_]
    return cost


@inline
def shift_cost(frame: Frame, state: State, number: int, sign: int, shift: Shift) -> Any:
    """The reduced cost of adding sign * shift to an arc. Infinite if it lacks the units, or a train would not run."""
    return np.float32(sign) * rate_of(frame, frame.forward[number], shift) + lump_cost(
        frame, state, number, sign, shift
    )


@inline
def _trains(units: int, per_train: int) -> Any:
    """How many times that many units pay an arc's fixed cost."""
    return np.int32(units > 0) if units <= per_train else np.int32((units + per_train - 1) // per_train)


@inline
def lump_cost(frame: Frame, state: State, number: int, sign: int, shift: Shift) -> Any:
    """The part of `shift_cost` that does not go by the unit: for pulling, for fixed costs, and for changes."""
    sums = shift.sums[0]
    for place in range(np.uint64(sums.type_count)):
        type_ = np.uint64(shift.types[place])
        if state.units[number, type_] + sign * shift.units[type_] < 0:
            return np.float32(np.inf)
    cost = np.float32(0)
    arc = state.arcs[number]
    total = arc.total + sign * sums.total
    if arc.need >= 0:
        if not arc.fewest <= total <= arc.upper:
            return np.float32(np.inf)
        if len(shift.units) > 1:  # One type has one consist, which any such total holds.
            cost += _pull_after(frame, state, number, sign, shift) - arc.pull
        if arc.habit > 0:
            cost += arc.habit * (np.float32(arc.key == arc.usual) - np.float32(arc.key + sign * sums.key == arc.usual))
    elif arc.fixed > 0:
        cost += arc.fixed * np.float32(_trains(total, arc.per_train) - _trains(arc.total, arc.per_train))
    # The two events of a stop are one change.
    if arc.change > 0 and (arc.rival < 0 or state.arcs[arc.rival].key == state.arcs[arc.rival].target):
        cost += arc.change * (np.float32(arc.key == arc.target) - np.float32(arc.key + sign * sums.key == arc.target))
    return cost


@helper
def misfits(frame: Frame, state: State, number: int, sign: int, shift: Shift) -> int:
    """With sign * shift added to an arc: its units that are banned, and its trains that lack a unit for a class."""
    arc = state.arcs[number]
    types = len(shift.units)
    count = 0
    for type_ in range(types):
        count += (frame.banned[number] >> type_ & 1) * (state.units[number, type_] + sign * shift.units[type_])
    classes = frame.classes[number]
    while classes:
        lowest = classes & -classes
        classes -= lowest
        lacking = as_int(_trains(arc.total + sign * shift.sums[0].total, arc.per_train))
        for type_ in range(types):
            lacking -= (frame.hauls[type_] & lowest > 0) * (state.units[number, type_] + sign * shift.units[type_])
        count += max(lacking, 0)
    return count


@inline
def more_misfits(frame: Frame, state: State, number: int, sign: int, shift: Shift) -> int:
    """How many the shift adds to those."""
    number = as_int(number)
    return misfits(frame, state, number, as_int(sign), shift) - misfits(frame, state, number, as_int(0), shift)


@inline
def _event_excess(tally: Tally, place: int) -> int:
    return int(max(-tally.events_to_spare[place], 0) + max(-tally.spare[SITES_TO_SPARE], 0))


@inline
def _take_room(state: State, arc: Any, units: int, waiting: int) -> None:
    """Add units to an arc, and light units that wait beside it."""
    state.excess[0] -= max(arc.total - arc.upper, 0)
    arc.total += units
    arc.upper -= waiting
    state.excess[0] += max(arc.total - arc.upper, 0)


@helper
def make_shift(frame: Frame, state: State, number: int, sign: int, shift: Shift) -> Any:
    """Add sign * shift to an arc, unless its cost is infinite. Returns that cost."""
    cost = shift_cost(frame, state, number, sign, shift)
    if cost == np.inf:
        return cost
    arc = state.arcs[number]
    tally = state.tally
    added = sign * shift.sums[0].total
    if arc.need >= 0:
        _set_pull(frame, state, number, sign, shift)
    if arc.is_ruled:
        state.excess[0] += more_misfits(frame, state, number, sign, shift)
    if arc.place >= 0:
        state.excess[0] -= _event_excess(tally, arc.place)
        count_event(tally, arc.place, int(arc.total + added > 0) - int(arc.total > 0))
        state.excess[0] += _event_excess(tally, arc.place)
    _take_room(state, arc, added, 0)
    for wait in range(tally.first_wait[number], tally.first_wait[number + 1]):
        _take_room(state, state.arcs[tally.waits[wait]], 0, added)
    arc.key += sign * shift.sums[0].key
    present = 0
    for type_ in range(len(shift.units)):
        state.units[number, type_] += sign * shift.units[type_]
        present |= (state.units[number, type_] > 0) << type_
        state.owned[type_] += sign * shift.units[type_] * tally.wraps[number]
    state.present[frame.forward[number]] = present
    state.present[frame.steps[frame.forward[number]].twin] = present
    state.owned[-1] += added * tally.wraps[number]
    return cost


@helper
def fleet_charge(frame: Frame, state: State) -> float:
    """What the fleet costs beyond its units' reduced costs, but for a constant."""
    charge = 0.0
    for quota in range(len(state.owned)):
        charge += frame.rate_below[quota] * min(state.owned[quota], frame.quota[quota])
        charge += frame.rate_above[quota] * max(state.owned[quota] - frame.quota[quota], 0)
    return charge


@kernel
def cost_consists(frame: Frame, state: State, no_shift: Shift) -> None:
    """Set what it costs to pull each stretch."""
    frame = by_address(frame)
    state = by_address(state)
    no_shift = by_address(no_shift)
    for stretch in range(len(frame.shortlist)):
        _set_pull(frame, state, stretch, 1, no_shift)
