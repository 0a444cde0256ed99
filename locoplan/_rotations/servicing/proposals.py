"""Random changes to the rotations. Each begins at one seat, and fills a `Change`, or leaves it empty."""

import numpy as np

from locoplan._base.clock import WEEK
from locoplan._base.compiled import helper, inline, uniform
from locoplan._rotations.servicing.records import (
    END,
    LINKS,
    MOST_LINKS,
    NO_RIDE,
    RIDES,
    VACANT,
    Change,
    Index,
    State,
    Terms,
)

# Of the changes that begin at a seat of the plan's own, and may cost money: the shares of two kinds.
_DETOUR_SHARE = 0.25
_STAND_SHARE = 0.002
_WHOLE_CONSIST_SHARE = 0.3
_NOTHING = -1


@helper
def propose(terms: Terms, state: State, change: Change, seat: int, may_pay: bool) -> None:
    change.sizes[LINKS] = 0
    change.sizes[RIDES] = 0
    draw = uniform(state.random)
    is_ride = state.seats[seat].ride != NO_RIDE
    if may_pay and is_ride and draw < 0.4:
        _end_detour(terms, state, change, seat)
    elif may_pay and is_ride and draw < 0.7:
        _take_another_ride(terms, state, change, seat)
    elif state.seats[seat].idle < 0 or (draw > 0.9 and not is_ride):
        _trade_aboard(terms, state, change, seat)
    elif may_pay and draw < _STAND_SHARE:
        idle = state.seats[seat].idle
        _link(change, seat, state.seats[seat].next, idle + WEEK if idle < WEEK else idle - WEEK)
    elif may_pay and draw < _DETOUR_SHARE:
        _make_detour(terms, state, change, seat)
    else:
        _trade(terms, state, change, seat)


@inline
def _link(change: Change, tail: int, head: int, idle: int) -> None:
    place = change.sizes[LINKS]
    change.tail[place] = tail
    change.head[place] = head
    change.idle[place] = idle
    change.sizes[LINKS] += 1


@helper
def _connect(state: State, change: Change, tail: int, head: int) -> None:
    """Link the seats on the ground, with the shortest wait."""
    _link(change, tail, head, (state.seats[head].called - state.seats[tail].freed) % WEEK)


@inline
def _note_ride(change: Change, seat: int, sign: int) -> None:
    change.seat[change.sizes[RIDES]] = seat
    change.sign[change.sizes[RIDES]] = sign
    change.sizes[RIDES] += 1


@helper
def _near(index: Index, group: int, minute: int, direction: int, state: State) -> int:
    """An item of the group that comes soon after that minute (1), or shortly before it (-1). The week wraps round."""
    first = np.searchsorted(index.keys, group * WEEK)
    count = np.searchsorted(index.keys, (group + 1) * WEEK) - first
    if count == 0:
        return _NOTHING
    place = np.searchsorted(index.keys[first : first + count], group * WEEK + minute % WEEK + (direction < 0))
    skipped = int((count + 1) ** (uniform(state.random) ** 1.5)) - 1
    return int(index.items[first + (place + direction * skipped - (direction < 0)) % count])


@inline
def _departure_after(terms: Terms, state: State, seat: int) -> int:
    """A seat of the plan's own that calls for a unit soon after this one's is free."""
    arrival = state.seats[seat]
    return _near(terms.departures, arrival.destination * len(state.owned) + arrival.type, arrival.freed, 1, state)


@helper
def _trade(terms: Terms, state: State, change: Change, ours: int) -> None:
    """Two units that stand at one terminal trade their futures, and so may the others of their consists."""
    seats = state.seats
    their_next = _departure_after(terms, state, ours)
    our_next = seats[ours].next
    if their_next < 0 or their_next == our_next:
        return
    theirs = seats[their_next].previous
    _connect(state, change, ours, their_next)
    _connect(state, change, theirs, our_next)
    are_own = seats[ours].ride == NO_RIDE and seats[theirs].ride == NO_RIDE
    if not are_own or seats[ours].move == seats[theirs].move or uniform(state.random) > _WHOLE_CONSIST_SHARE:
        return
    other = terms.first_seat[seats[theirs].move]
    end = terms.first_seat[seats[theirs].move + 1]
    for mate in range(terms.first_seat[seats[ours].move], terms.first_seat[seats[ours].move + 1]):
        while other < end and not _goes_with(state, other, theirs):
            other += 1
        if other < end and _goes_with(state, mate, ours) and change.sizes[LINKS] < MOST_LINKS:
            _connect(state, change, mate, seats[other].next)
            _connect(state, change, other, seats[mate].next)
            other += 1


@inline
def _goes_with(state: State, mate: int, seat: int) -> bool:
    """Whether another seat of the same move has a unit of the same type, which leaves with this one's."""
    one = state.seats[seat]
    other = state.seats[mate]
    leaves_with = other.idle == one.idle and state.seats[other.next].move == state.seats[one.next].move
    return bool(mate != seat and other.type == one.type and leaves_with)


@helper
def _trade_aboard(terms: Terms, state: State, change: Change, ours: int) -> None:
    """Two units of one move trade their futures: which of them is set out, or which pulls the next leg."""
    seats = state.seats
    first = terms.first_seat[seats[ours].move]
    theirs = first + int(uniform(state.random) * (terms.first_seat[seats[ours].move + 1] - first))
    if theirs != ours and seats[theirs].type == seats[ours].type:
        _link(change, ours, seats[theirs].next, seats[theirs].idle)
        _link(change, theirs, seats[ours].next, seats[ours].idle)


@helper
def _seat_on(terms: Terms, state: State, change: Change, ride: int, kind: int, after: int) -> int:
    """Fill in the first vacant seat beyond `after` for that ride. It stays vacant until the change is made."""
    seats = state.seats
    number = after + 1
    while number < state.counts[END] and seats[number].ride != VACANT:
        number += 1
    seat = seats[number]
    trip = terms.rides[ride]
    seat.origin = trip.origin
    seat.destination = trip.destination
    seat.called = trip.called
    seat.freed = trip.freed
    seat.running = trip.running
    seat.move = trip.last_move
    seat.type = kind
    change.ride[change.sizes[RIDES]] = ride
    _note_ride(change, number, 1)
    return number


@helper
def _make_detour(terms: Terms, state: State, change: Change, ours: int) -> None:
    """Our unit rides to another terminal. It rides back itself, or takes over from one there that does."""
    seats = state.seats
    here = seats[ours].destination
    our_next = seats[ours].next
    ride_out = _near(terms.rides_out, here, seats[ours].freed, 1, state)
    if ride_out == _NOTHING or state.counts[END] + 2 > len(seats):
        return
    pair = terms.rides[ride_out].destination * len(terms.parking) + here
    ride_back = _near(terms.rides_in, pair, seats[our_next].called, -1, state)
    if ride_back == _NOTHING:
        return
    out = _seat_on(terms, state, change, ride_out, seats[ours].type, terms.first_seat[-1] - 1)
    back = _seat_on(terms, state, change, ride_back, seats[ours].type, out)
    _connect(state, change, ours, out)
    _connect(state, change, back, our_next)
    their_next = _departure_after(terms, state, out) if uniform(state.random) < 0.7 else _NOTHING
    if their_next == _NOTHING:
        _connect(state, change, out, back)
    else:
        _connect(state, change, out, their_next)
        _connect(state, change, seats[their_next].previous, back)


@helper
def _end_detour(terms: Terms, state: State, change: Change, out: int) -> None:
    """Drop a ride, and one that goes the other way."""
    seats = state.seats
    back = _NOTHING
    found = 0
    for other in range(terms.first_seat[-1], state.counts[END]):
        seat = seats[other]
        is_reverse = seat.origin == seats[out].destination and seat.destination == seats[out].origin
        if is_reverse and seat.ride >= 0 and seat.type == seats[out].type:
            found += 1
            back = other if uniform(state.random) * found < 1 else back
    if back == _NOTHING:
        return
    _note_ride(change, out, -1)
    _note_ride(change, back, -1)
    if seats[out].previous != back:
        _connect(state, change, seats[out].previous, seats[back].next)
    if seats[back].previous != out:
        _connect(state, change, seats[back].previous, seats[out].next)


@helper
def _take_another_ride(terms: Terms, state: State, change: Change, old: int) -> None:
    """Between the same terminals."""
    seats = state.seats
    pair = seats[old].origin * len(terms.parking) + seats[old].destination
    ride = _near(terms.rides_in, pair, seats[seats[old].next].called, -1, state)
    if ride == seats[old].ride or state.counts[END] == len(seats):
        return
    _note_ride(change, old, -1)
    new = _seat_on(terms, state, change, ride, seats[old].type, terms.first_seat[-1] - 1)
    _connect(state, change, seats[old].previous, new)
    _connect(state, change, new, seats[old].next)
