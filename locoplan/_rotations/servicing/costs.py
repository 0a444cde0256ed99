"""What seats and links cost: riding, work events, locomotives and parking, and the consists that they split."""

from typing import Any

import numpy as np

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.clock import WEEK
from locoplan._base.compiled import inline
from locoplan._rotations.servicing.records import NOTHING, State, Terms

# In split consists: each further part of one, and a unit that starts or stops pulling where it stays aboard.
_FURTHER_PART = 0.3
_CHANGE_OF_ROLE = 0.05


@inline
def load_seat(terms: Terms, state: State, seat: int, sign: int) -> float:
    """Add (1) an idle unit to the seat's move, or take it off (-1). Returns the cost."""
    number = state.seats[seat].move
    move = terms.moves[number]
    before = state.load[number]
    state.load[number] += sign
    state.aboard[number, state.seats[seat].type] += sign
    crews = -before // move.per_train - -state.load[number] // move.per_train
    charges = move.change * _changes(move.load, before, sign) + move.irregular * _changes(move.usual, before, sign)
    return float(sign * move.per_unit + move.crew * crews + charges)


@inline
def _changes(target: int, before: int, sign: int) -> int:
    """1 if a count leaves its target, and -1 if it comes to it."""
    return int(before == target) - int(before + sign == target)


@inline
def count_events(terms: Terms, state: State, link: Any, sign: int) -> float:
    """Count (1) or discount (-1) the link's unit in a set-out and a pick-up, where it makes any. Returns the cost."""
    if link.idle < 0:
        return 0.0
    tail = state.seats[link.tail]
    inbound = terms.moves[tail.move]
    outbound = terms.moves[state.seats[link.head].move]
    cost = 0.0
    if inbound.set_out_day != NOTHING:
        before = _add_to_event(state.leaving[tail.move], tail.type, sign)
        events = _changes(0, before, sign)
        state.events_to_spare[inbound.set_out_day] -= events
        cost += events * inbound.set_out + inbound.change * _changes(inbound.leaving, before, sign)
    if outbound.pick_up_day != NOTHING:
        before = _add_to_event(state.joining[state.seats[link.head].move], tail.type, sign)
        events = _changes(0, before, sign)
        state.events_to_spare[outbound.pick_up_day] -= events
        cost += events * outbound.pick_up + outbound.change * _changes(outbound.joining, before, sign)
    return cost


@inline
def _add_to_event(units: Ints, type_: int, sign: int) -> int:
    """Returns the units of all types that the event had before."""
    before = 0
    for count in units:
        before += count
    units[type_] += sign
    return before


@inline
def keeps_event_rules(terms: Terms, state: State, link: Any) -> bool:
    """Whether a counted link's events fit their caps, and leave no stop that both sets out and picks up its type."""
    if link.idle < 0:
        return True
    type_ = state.seats[link.tail].type
    inbound = state.seats[link.tail].move
    outbound = state.seats[link.head].move
    day = terms.moves[inbound].set_out_day
    if day != NOTHING and (state.events_to_spare[day] < 0 or state.joining[inbound + 1, type_]):
        return False
    day = terms.moves[outbound].pick_up_day
    return not (day != NOTHING and (state.events_to_spare[day] < 0 or state.leaving[outbound - 1, type_]))


@inline
def weeks_of(terms: Terms, state: State, link: Any) -> int:
    """The link's part in the fleet: how many weeks later its outbound move is than its inbound one."""
    if link.idle < 0:
        return 0
    freed = terms.moves[state.seats[link.tail].move].freed
    return int((freed + link.idle - terms.moves[state.seats[link.head].move].called) // WEEK)


@inline
def fleet_cost(terms: Terms, state: State, type_: int, more: int) -> float:
    """The cost of owning that many more of a type, or fewer. Infinite if a limit forbids it."""
    costs = terms.types[type_]
    owned = _with_the_shop(costs, state.owned[type_])
    more = _with_the_shop(costs, state.owned[type_] + more) - owned
    leased = max(owned + more - costs.available, 0) - max(owned - costs.available, 0)
    in_all = more
    for other in range(len(state.owned)):
        in_all += _with_the_shop(terms.types[other], state.owned[other])
    if more > 0 and in_all > terms.max_fleet:
        return np.inf
    return float((more - leased) * costs.ownership + (leased * costs.lease if leased else 0.0))


@inline
def _with_the_shop(costs: Any, working: int) -> int:
    return int(-(-working * costs.whole_part // costs.working_part))


@inline
def has_leaders(terms: Terms, state: State, number: int) -> bool:
    """Whether each train of the move has a unit that may pull each class on its way."""
    move = terms.moves[number]
    classes = move.classes
    while classes:
        able = 0
        for type_ in range(len(terms.types)):
            if terms.types[type_].hauls & classes & -classes:
                able += state.aboard[number, type_]
        if able * move.per_train < state.load[number]:
            return False
        classes &= classes - 1
    return True


@inline
def keeps_local_rules(terms: Terms, state: State, link: Any) -> bool:
    """Whether the link's unit may leave a move there, and goes on to the train that takes its power, if one does."""
    tail = state.seats[link.tail]
    feeds = terms.moves[tail.move].feeds
    if feeds != NOTHING and (state.seats[link.head].move != feeds or link.idle >= WEEK):
        return False
    return bool(link.idle < 0 or not terms.is_banned[tail.type, tail.destination])


@inline
def park(terms: Terms, state: State, link: Any, sign: int) -> bool:
    """Count (1) or discount (-1) the link's unit while it stands. Returns whether there is room for it."""
    inbound = terms.moves[state.seats[link.tail].move]
    terminal = inbound.destination
    fits = True
    if terms.parking[terminal] < UNLIMITED:
        for minute in range(inbound.freed, inbound.freed + link.idle):
            state.parked[terminal, minute % WEEK] += sign
            fits &= state.parked[terminal, minute % WEEK] <= terms.parking[terminal]
    return fits


@inline
def busting(state: State, move: int) -> float:
    """How badly the units that come off the move are broken up."""
    seats = state.seats
    parts = 0
    roles = 0
    number = state.first_seat[move]
    while number != NOTHING:
        seat = seats[number]
        onward = seats[seat.next]
        is_last_of_its_part = seat.idle >= 0
        roles += seat.idle < 0 and seat.pulls != onward.pulls
        other = seat.mate
        while other != NOTHING and is_last_of_its_part:
            is_last_of_its_part = seats[other].idle != seat.idle or seats[seats[other].next].move != onward.move
            other = seats[other].mate
        parts += is_last_of_its_part
        number = seat.mate
    return float((parts > 1) + _FURTHER_PART * max(parts - 2, 0) + _CHANGE_OF_ROLE * roles)
