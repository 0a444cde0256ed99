"""The parts from which a change is drafted. None of them alters the rotations."""

from typing import Any

import numpy as np

from locoplan._base.clock import WEEK
from locoplan._base.compiled import helper, inline, uniform
from locoplan._rotations.seats import STAYS_ABOARD
from locoplan._rotations.servicing.records import (
    BROKEN,
    COMING,
    GOING,
    MADE,
    MOST_LEGS_A_RIDE,
    NOTHING,
    VACANT,
    Change,
    Index,
    State,
    Terms,
)

_TRIES_FOR_A_PARTNER = 6
_CHANCE_OF_A_NEEDLESS_PARTNER = 0.2
_CHANCE_OF_A_NEW_LIGHT_MOVE = 0.15
_CHANCE_TO_RELIEVE = 0.5
_CHANCE_TO_STOP_SHORT = 0.25


@inline
def make_link(change: Change, tail: int, head: int, idle: int) -> None:
    link = change.made[change.sizes[MADE]]
    link.tail = tail
    link.head = head
    link.idle = idle
    change.sizes[MADE] += 1


@inline
def break_link(state: State, change: Change, tail: int) -> None:
    """Break the link that leads on from the seat."""
    link = change.broken[change.sizes[BROKEN]]
    link.tail = tail
    link.head = state.seats[tail].next
    link.idle = state.seats[tail].idle
    change.sizes[BROKEN] += 1


@inline
def is_broken(change: Change, tail: int) -> bool:
    for place in range(change.sizes[BROKEN]):  # noqa: SIM110 (a kernel has no generators)
        if change.broken[place].tail == tail:
            return True
    return False


@inline
def connect(terms: Terms, state: State, change: Change, tail: int, head: int) -> None:
    """Link the seats with the shortest wait, or with none if the second is on the same train's next leg."""
    inbound = state.seats[tail].move
    outbound = state.seats[head].move
    if outbound == inbound + 1 and terms.moves[outbound].pick_up_day != NOTHING:
        make_link(change, tail, head, STAYS_ABOARD)
    else:
        make_link(change, tail, head, (terms.moves[outbound].called - terms.moves[inbound].freed) % WEEK)


@helper
def near(index: Index, group: int, minute: int, direction: int, random: Any) -> int:
    """An item of the group that comes soon after that minute (1), or shortly before it (-1). The week wraps round."""
    first = index.first[group]
    count = index.first[group + 1] - first
    if count == 0:
        return NOTHING
    place = np.searchsorted(index.minutes[first : first + count], minute % WEEK + (direction < 0))
    draw = uniform(random)
    skipped = int(np.exp(np.log(count + 1) * draw * np.sqrt(draw))) - 1
    return int(index.items[first + (place + direction * skipped - (direction < 0)) % count])


@inline
def ride_near(index: Index, group: int, minute: int, direction: int, random: Any) -> int:
    """As `near`, for an index of rides. It favours those on the plan's own moves, which are fewer and far cheaper."""
    has_own = index.first[2 * group] < index.first[2 * group + 1]
    has_new = index.first[2 * group + 1] < index.first[2 * group + 2]
    takes_new = has_new and (not has_own or uniform(random) < _CHANCE_OF_A_NEW_LIGHT_MOVE)
    return near(index, 2 * group + takes_new, minute, direction, random)


@inline
def any_seat(state: State, move: int, type_: int, must_join: bool) -> int:
    """A random seat of that type on the move. With `must_join`, one whose unit comes from the ground."""
    seats = state.seats
    chosen = NOTHING
    found = 0
    number = state.first_seat[move]
    while number != NOTHING:
        if seats[number].type == type_ and not (must_join and seats[seats[number].previous].idle < 0):
            found += 1
            chosen = number if found == 1 or uniform(state.random) * found < 1 else chosen
        number = seats[number].mate
    return int(chosen)


@inline
def partner_for(terms: Terms, state: State, tail: int) -> int:
    """A seat whose unit stands where this one's arrives, and leaves soon after this one's is free."""
    seat = state.seats[tail]
    pool = seat.destination * len(terms.types) + seat.type
    move = near(terms.departures, pool, terms.moves[seat.move].freed, 1, state.random)
    head = NOTHING if move == NOTHING else any_seat(state, move, seat.type, True)
    return NOTHING if head == NOTHING else int(state.seats[head].previous)


@helper
def join(terms: Terms, state: State, change: Change, tail: int, head: int) -> None:
    """Link two loose ends at one terminal. If the unit comes too late, one that stands there takes its place."""
    called = terms.moves[state.seats[head].move].called
    comes_late = (called - terms.moves[state.seats[tail].move].freed) % WEEK > WEEK // 2
    if comes_late or uniform(state.random) < _CHANCE_OF_A_NEEDLESS_PARTNER:
        for _ in range(_TRIES_FOR_A_PARTNER):
            partner = partner_for(terms, state, tail)
            if partner == NOTHING or is_broken(change, partner):
                continue
            seat = state.seats[partner]
            if (called - terms.moves[seat.move].freed) % WEEK <= seat.idle or not comes_late:
                break_link(state, change, partner)
                connect(terms, state, change, tail, seat.next)
                connect(terms, state, change, partner, head)
                return
    connect(terms, state, change, tail, head)


@helper
def add_seats(
    terms: Terms, state: State, change: Change, first_move: int, last_move: int, type_: int
) -> tuple[int, int]:
    """Fill in vacant seats for one more unit on those moves of one journey. Returns the first and the last."""
    seats = state.seats
    start = change.sizes[COMING]
    number = NOTHING
    for move in range(first_move, last_move + 1):
        before = number
        number = state.vacant[state.counts[VACANT] - 1 - change.sizes[COMING]]
        seat = seats[number]
        seat.move = move
        seat.type = type_
        seat.running = terms.moves[move].running
        seat.destination = terms.moves[move].destination
        if change.sizes[COMING] > start:
            make_link(change, before, number, STAYS_ABOARD)
        change.coming[change.sizes[COMING]] = number
        change.sizes[COMING] += 1
    return change.coming[start], number


@helper
def add_ride(terms: Terms, state: State, change: Change, ride: int, type_: int) -> tuple[int, int]:
    """One more unit on the ride, which may take over from another aboard. Returns the seats that lack a link."""
    first, last = add_seats(terms, state, change, terms.rides[ride, 0], terms.rides[ride, 1], type_)
    if uniform(state.random) > _CHANCE_TO_RELIEVE:
        return first, last
    boarded = any_seat(state, terms.rides[ride, 0], type_, False)
    if boarded == NOTHING:
        return first, last
    left = boarded
    while state.seats[left].move < terms.rides[ride, 1] and state.seats[left].idle < 0:
        left = state.seats[left].next
    return take_over(state, change, first, last, boarded, left)


@helper
def take_over(state: State, change: Change, first: int, last: int, old_first: int, old_last: int) -> tuple[int, int]:
    """The unit that comes for the new seats takes the old ones instead; and the two may trade again at the end.

    Returns the seat that then lacks a link to it, and the one that lacks a link from it.
    """
    seats = state.seats
    before = seats[old_first].previous
    if is_broken(change, before) or is_broken(change, old_first) or is_broken(change, old_last):
        return first, last
    break_link(state, change, before)
    make_link(change, before, first, seats[before].idle)
    if seats[old_last].move != seats[last].move or before == old_last or uniform(state.random) < 0.4:
        return old_first, last
    break_link(state, change, old_last)
    make_link(change, last, seats[old_last].next, seats[old_last].idle)
    return old_first, old_last


@helper
def end_of_idling(state: State, start: int, terminal: int) -> int:
    """The last seat of a ride that begins at that one: where it reaches the terminal or, for NOTHING, anywhere."""
    number = start
    for _ in range(MOST_LEGS_A_RIDE):
        seat = state.seats[number]
        goes_on = seat.idle < 0 and not state.seats[seat.next].pulls
        if seat.destination == terminal:
            return number
        if terminal == NOTHING and (not goes_on or uniform(state.random) < _CHANCE_TO_STOP_SHORT):
            return number
        if not goes_on:
            break
        number = seat.next
    return NOTHING


@helper
def drop_ride(state: State, change: Change, first: int, last: int) -> bool:
    """Take out those seats, and break the links to and from them. False if the change has touched them already."""
    number = state.seats[first].previous
    is_untouched = True
    while True:
        if not is_broken(change, number):
            break_link(state, change, number)
        elif number != state.seats[first].previous:
            is_untouched = False
        if number == last:
            return is_untouched
        number = state.seats[number].next
        change.going[change.sizes[GOING]] = number
        change.sizes[GOING] += 1
