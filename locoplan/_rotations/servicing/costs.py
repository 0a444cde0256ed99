"""What a change costs: its rides and their work events, the locomotives that it takes, and the consists it splits."""

import numpy as np

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.clock import WEEK
from locoplan._base.compiled import helper, inline
from locoplan._rotations.servicing.records import NO_RIDE, State, Terms

# In split consists: each further part of one, and a unit that starts or stops pulling where it stays aboard.
_FURTHER_PART = 0.3
_CHANGE_OF_ROLE = 0.05


@helper
def load_ride(terms: Terms, state: State, seat: int, sign: int) -> tuple[float, bool]:
    """Put the seat's unit on its ride (1), or take it off (-1). Returns the cost, and whether the rules allow it."""
    kind = state.seats[seat].type
    ride = terms.rides[state.seats[seat].ride]
    cost = 0.0
    fits = True
    for number in range(ride.first_move, ride.last_move + 1):
        move = terms.moves[number]
        before = state.load[number]
        state.load[number] += sign
        fits &= state.load[number] <= move.room
        cost += sign * move.per_unit + move.crew * (-before // move.per_train - -state.load[number] // move.per_train)
    first = terms.moves[ride.first_move]
    if first.pick_up_day >= 0:
        events = _add_to_event(state.joining[ride.first_move], kind, sign)
        state.events_to_spare[first.pick_up_day] -= events
        cost += events * first.pick_up
        fits &= sign < 0 or (
            state.events_to_spare[first.pick_up_day] >= 0 and state.leaving[ride.first_move - 1, kind] == 0
        )
    last = terms.moves[ride.last_move]
    if last.set_out_day >= 0:
        events = _add_to_event(state.leaving[ride.last_move], kind, sign)
        state.events_to_spare[last.set_out_day] -= events
        cost += events * last.set_out
        fits &= sign < 0 or (
            state.events_to_spare[last.set_out_day] >= 0 and state.joining[ride.last_move + 1, kind] == 0
        )
    return cost, fits


@inline
def _add_to_event(units: Ints, kind: int, sign: int) -> int:
    """Returns 1 if that makes a work event, and -1 if it does away with one."""
    before = 0
    for count in units:
        before += count
    units[kind] += sign
    return int(before + sign > 0) - int(before > 0)


@helper
def fleet_cost(terms: Terms, state: State, kind: int, more: int) -> float:
    """The cost of owning that many more of a type, or fewer. Infinite if a limit forbids it."""
    owned = state.owned[kind]
    leased = max(owned + more - terms.available[kind], 0) - max(owned - terms.available[kind], 0)
    in_all = more
    for count in state.owned:
        in_all += count
    if more > 0 and in_all > terms.max_fleet:
        return np.inf
    return float((more - leased) * terms.ownership[kind] + (leased * terms.lease[kind] if leased else 0.0))


@helper
def park(terms: Terms, state: State, seat: int, idle: int, sign: int) -> bool:
    """Count (1) or discount (-1) a unit that stands so long after the seat. Returns whether there is room for it."""
    terminal = state.seats[seat].destination
    if terms.parking[terminal] == UNLIMITED:
        return True
    fits = True
    for minute in range(state.seats[seat].freed, state.seats[seat].freed + idle):
        state.parked[terminal, minute % WEEK] += sign
        fits &= state.parked[terminal, minute % WEEK] <= terms.parking[terminal]
    return fits


@helper
def busting(terms: Terms, state: State, seat: int) -> float:
    """How badly the units of the seat's move are broken up."""
    seats = state.seats
    if seats[seat].ride != NO_RIDE:
        return 0.0
    first = terms.first_seat[seats[seat].move]
    parts = 0
    roles = 0
    for number in range(first, terms.first_seat[seats[seat].move + 1]):
        onward = seats[seats[number].next]
        if seats[number].idle < 0:
            roles += seats[number].pulls != onward.pulls
            continue
        is_new = True
        for earlier in range(first, number):
            is_new &= seats[earlier].idle != seats[number].idle or seats[seats[earlier].next].move != onward.move
        parts += is_new
    return float((parts > 1) + _FURTHER_PART * max(parts - 2, 0) + _CHANGE_OF_ROLE * roles)
