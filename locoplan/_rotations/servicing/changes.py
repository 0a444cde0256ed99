"""Try changes to the rotations, and keep those that the Metropolis rule accepts."""

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._base.compiled import helper, inline, kernel, uniform
from locoplan._rotations.servicing.costs import busting, fleet_cost, load_ride, park
from locoplan._rotations.servicing.proposals import propose
from locoplan._rotations.servicing.records import END, LINKS, RIDES, STAMP, VACANT, Change, State, Terms, Weights
from locoplan._rotations.servicing.stretches import overdue

# The shares of the changes that begin at a seat that was overdue, and at a ride.
_OVERDUE_SHARE = 0.4
_RIDE_SHARE = 0.1


@kernel
def try_changes(terms: Terms, state: State, change: Change, suspects: Ints, weights: Weights, count: int) -> None:
    """`suspects` are seats that were lately overdue."""
    own = terms.first_seat[-1]
    for _ in range(count):
        draw = uniform(state.random)
        if draw < _OVERDUE_SHARE and len(suspects):
            seat = suspects[int(uniform(state.random) * len(suspects))]
        elif draw > 1 - _RIDE_SHARE and state.counts[END] > own:
            seat = own + int(uniform(state.random) * (state.counts[END] - own))
        else:
            seat = int(uniform(state.random) * own)
        if state.seats[seat].ride != VACANT:
            propose(terms, state, change, seat, weights.may_pay)
            if change.sizes[LINKS] or change.sizes[RIDES]:
                _try(terms, state, change, weights, state.seats[seat].type)


@helper
def _try(terms: Terms, state: State, change: Change, weights: Weights, kind: int) -> None:
    more = _more_locomotives(state, change)
    if more > 0 and not weights.may_pay:
        return
    allowed = -weights.temperature * np.log(uniform(state.random))
    cost = fleet_cost(terms, state, kind, more) if more else 0.0
    before = _blemishes(terms, state, change, weights, False)
    if cost - before > allowed:
        return
    for place in range(change.sizes[RIDES]):
        if change.sign[place] > 0:
            state.seats[change.seat[place]].ride = change.ride[place]
    riding, fits = _load_rides(terms, state, change, 1)
    cost += riding
    if fits and cost - before <= allowed:
        _relink(state, change)
        after = _blemishes(terms, state, change, weights, True)
        if cost + after - before <= allowed and _parks(terms, state, change, more):
            state.owned[kind] += more
            state.spent[0] += cost
            _vacate(state, change, -1)
            return
        _restore_links(state, change)
    _load_rides(terms, state, change, -1)
    _vacate(state, change, 1)


@inline
def _more_locomotives(state: State, change: Change) -> int:
    """The weeks by which the change lengthens the rotations. It also notes the links that it would replace."""
    minutes = 0
    for place in range(change.sizes[LINKS]):
        tail = state.seats[change.tail[place]]
        change.old_head[place] = tail.next if tail.ride != VACANT else -1
        change.old_idle[place] = tail.idle if tail.ride != VACANT else 0
        minutes += change.idle[place] - change.old_idle[place]
    for place in range(change.sizes[RIDES]):
        seat = state.seats[change.seat[place]]
        minutes += change.sign[place] * (seat.freed - seat.called) - (seat.idle if change.sign[place] < 0 else 0)
    return minutes // WEEK


@helper
def _blemishes(terms: Terms, state: State, change: Change, weights: Weights, is_made: bool) -> float:
    """What the overdue stretches and split consists that the change touches count for, as the links now stand."""
    seats = state.seats
    state.counts[STAMP] += 1
    minutes = 0
    split = 0.0
    for place in range(change.sizes[LINKS]):
        tail = change.tail[place]
        if seats[tail].ride != VACANT:
            minutes += overdue(terms, state, tail) + overdue(terms, state, seats[tail].next)
        # Any further links of a trade are for the other units of the same two moves.
        if weights.busting and place < 2 and (place == 0 or seats[tail].move != seats[change.tail[0]].move):
            split += busting(terms, state, tail)
    for place in range(change.sizes[RIDES]):
        going = change.seat[place]
        if change.sign[place] < 0 and not is_made:
            minutes += overdue(terms, state, going) + overdue(terms, state, seats[going].next)
    return weights.overdue * minutes + weights.busting * split


@helper
def _load_rides(terms: Terms, state: State, change: Change, direction: int) -> tuple[float, bool]:
    """Make (1) or unmake (-1) the change to the loads of moves. Returns its cost, and whether the rules allow it."""
    cost = 0.0
    all_fit = True
    for place in range(change.sizes[RIDES]):
        its_cost, fits = load_ride(terms, state, change.seat[place], direction * change.sign[place])
        cost += its_cost
        all_fit &= fits
    return cost, all_fit


@inline
def _relink(state: State, change: Change) -> None:
    for place in range(change.sizes[LINKS]):
        tail = state.seats[change.tail[place]]
        tail.next = change.head[place]
        tail.idle = change.idle[place]
        state.seats[tail.next].previous = change.tail[place]


@inline
def _restore_links(state: State, change: Change) -> None:
    seats = state.seats
    for place in range(change.sizes[LINKS]):
        if change.old_head[place] >= 0:
            tail = seats[change.tail[place]]
            tail.next = change.old_head[place]
            tail.idle = change.old_idle[place]
            seats[tail.next].previous = change.tail[place]
    for place in range(change.sizes[RIDES]):
        if change.sign[place] < 0:
            seats[seats[change.seat[place]].next].previous = change.seat[place]


@inline
def _vacate(state: State, change: Change, sign: int) -> None:
    """Give up the seats of the rides that were to come (1), or of those that have gone (-1)."""
    for place in range(change.sizes[RIDES]):
        if change.sign[place] == sign:
            state.seats[change.seat[place]].ride = VACANT
        elif sign < 0:
            state.counts[END] = max(state.counts[END], change.seat[place] + 1)


@helper
def _parks(terms: Terms, state: State, change: Change, more: int) -> bool:
    """Count the change's idle units against the parking caps, unless they do not fit. A free trade alters no stock."""
    if more == 0 and change.sizes[RIDES] == 0:
        return True
    fits = True
    _park_old(terms, state, change, -1)
    for place in range(change.sizes[LINKS]):
        fits &= park(terms, state, change.tail[place], change.idle[place], 1)
    if not fits:
        for place in range(change.sizes[LINKS]):
            park(terms, state, change.tail[place], change.idle[place], -1)
        _park_old(terms, state, change, 1)
    return fits


@inline
def _park_old(terms: Terms, state: State, change: Change, sign: int) -> None:
    for place in range(change.sizes[LINKS]):
        park(terms, state, change.tail[place], change.old_idle[place], sign)
    for place in range(change.sizes[RIDES]):
        if change.sign[place] < 0:
            park(terms, state, change.seat[place], state.seats[change.seat[place]].idle, sign)
