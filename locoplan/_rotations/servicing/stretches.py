"""A stretch is a unit's seats from one service to the next. These kernels measure how far they are overdue."""

from typing import Any

from locoplan._base.arrays import Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import inline, kernel
from locoplan._rotations.servicing.records import END, NOTHING, STAMP, State, Terms

# A stretch that is overdue at all counts for this many minutes more, and a cycle with no service for this many.
_BREACH_MINUTES = 60
_NEVER_MINUTES = 2000


@inline
def _is_serviced_after(terms: Terms, seat: Any) -> bool:
    return bool(seat.idle >= terms.types[seat.type].service_minutes and terms.is_shop[seat.type, seat.destination])


@inline
def overdue(terms: Terms, state: State, start: int) -> int:
    """By how many minutes the seat's stretch is overdue. It is 0 if a walk with the present stamp has passed it."""
    seats = state.seats
    stamp = state.counts[STAMP]
    type_ = seats[start].type
    if seats[start].stamp == stamp or not terms.types[type_].is_limited:
        return 0
    running = 0
    number = start
    while True:
        seat = seats[number]
        seat.stamp = stamp
        running += seat.running
        if _is_serviced_after(terms, seat):
            break
        number = seat.next
        if number == start:
            return int(running + _NEVER_MINUTES)
    seat = seats[seats[start].previous]
    while not _is_serviced_after(terms, seat):
        seat.stamp = stamp
        running += seat.running
        seat = seats[seat.previous]
    excess = running - terms.types[type_].most_running
    return int(excess + _BREACH_MINUTES) if excess > 0 else 0


@kernel
def list_overdue(terms: Terms, state: State, found: Ints) -> tuple[int, int]:
    """Fill `found` with the seats of overdue stretches. Returns their count, and the minutes overdue."""
    terms = by_address(terms)
    state = by_address(state)
    seats = state.seats
    count = 0
    total = 0
    state.counts[STAMP] = 1
    for number in range(state.counts[END]):
        seats[number].stamp = 0
    for start in range(state.counts[END]):
        minutes = overdue(terms, state, start) if seats[start].move != NOTHING else 0
        if minutes == 0:
            continue
        total += minutes
        first = start
        while not _is_serviced_after(terms, seats[seats[first].previous]) and seats[first].previous != start:
            first = seats[first].previous
        number = first
        while True:
            found[count] = number
            count += 1
            if _is_serviced_after(terms, seats[number]) or seats[number].next == first:
                break
            number = seats[number].next
    return count, total
