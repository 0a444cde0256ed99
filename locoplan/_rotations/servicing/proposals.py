"""Random changes to the rotations. Each begins at one seat, and says whether it has drafted a whole change."""

from locoplan._base.clock import WEEK
from locoplan._base.compiled import as_int, helper, inline, uniform
from locoplan._rotations.servicing.drafting import (
    add_ride,
    add_seats,
    any_seat,
    break_link,
    connect,
    drop_ride,
    end_of_idling,
    is_broken,
    join,
    make_link,
    partner_for,
    ride_near,
    take_over,
)
from locoplan._rotations.servicing.records import END, MOST_LEGS_A_RIDE, NOTHING, VACANT, Change, State, Terms

_WHOLE_CONSIST_SHARE = 0.3
_CHANCE_OF_ANOTHER_LEG = 0.6
_MOST_SEATS_SCANNED = 100
_SAME_TRAIN_SHARE = 0.25


@inline
def propose(terms: Terms, state: State, change: Change, seat: int, may_pay: bool) -> bool:
    draw = uniform(state.random)
    may_pay &= state.counts[VACANT] >= 2 * MOST_LEGS_A_RIDE
    if may_pay and not state.seats[seat].pulls and draw < 0.6:
        last = end_of_idling(state, seat, NOTHING)
        if last == NOTHING:
            return False
        if draw < 0.15:
            return _merge_rides(terms, state, change, seat, last)
        return _replace_ride(terms, state, change, seat, last, draw < 0.3)
    if may_pay and state.seats[seat].pulls and draw < 0.2:
        return _relieve(terms, state, change, seat)
    draw = uniform(state.random)
    idle = state.seats[seat].idle
    if idle < 0 or draw > 0.9:
        return _trade_aboard(state, change, seat)
    if may_pay and draw < 0.002:
        break_link(state, change, seat)
        make_link(change, seat, state.seats[seat].next, idle + WEEK if idle < WEEK else idle - WEEK)
        return True
    if may_pay and draw < 0.3:
        return _make_detour(terms, state, change, seat)
    return _trade(terms, state, change, seat)


@inline
def _trade(terms: Terms, state: State, change: Change, ours: int) -> bool:
    """Two units that stand at one terminal trade their futures, and so may the others of their consists."""
    seats = state.seats
    theirs = partner_for(terms, state, ours)
    if theirs < 0 or theirs == ours:
        return False
    _cross(terms, state, change, ours, theirs)
    if seats[ours].move != seats[theirs].move and uniform(state.random) < _WHOLE_CONSIST_SHARE:
        our_mate = _next_in_consist(state, ours, state.first_seat[seats[ours].move])
        their_mate = _next_in_consist(state, theirs, state.first_seat[seats[theirs].move])
        for _ in range(MOST_LEGS_A_RIDE):
            if our_mate == NOTHING or their_mate == NOTHING:
                break
            _cross(terms, state, change, our_mate, their_mate)
            our_mate = _next_in_consist(state, ours, seats[our_mate].mate)
            their_mate = _next_in_consist(state, theirs, seats[their_mate].mate)
    return True


@inline
def _cross(terms: Terms, state: State, change: Change, ours: int, theirs: int) -> None:
    break_link(state, change, ours)
    break_link(state, change, theirs)
    connect(terms, state, change, ours, state.seats[theirs].next)
    connect(terms, state, change, theirs, state.seats[ours].next)


@inline
def _next_in_consist(state: State, seat: int, start: int) -> int:
    """From `start` on, another seat of the move whose unit is of the same type, and leaves with this one's."""
    one = state.seats[seat]
    number = start
    while number != NOTHING:
        other = state.seats[number]
        leaves_with = other.idle == one.idle and state.seats[other.next].move == state.seats[one.next].move
        if number != seat and other.type == one.type and leaves_with:
            break
        number = other.mate
    return int(number)


@inline
def _trade_aboard(state: State, change: Change, ours: int) -> bool:
    """Two units of one move trade their futures: which of them is set out, or which pulls the next leg."""
    seats = state.seats
    theirs = any_seat(state, seats[ours].move, seats[ours].type, False)
    break_link(state, change, ours)
    break_link(state, change, theirs)
    make_link(change, ours, seats[theirs].next, seats[theirs].idle)
    make_link(change, theirs, seats[ours].next, seats[ours].idle)
    return theirs != ours


@inline
def _minute_to_leave(terms: Terms, state: State, tail: int) -> int:
    """When the seat's unit is free; or now and then when its train, if that goes on, calls for units."""
    move = state.seats[tail].move
    if terms.moves[move].set_out_day != NOTHING and uniform(state.random) < _SAME_TRAIN_SHARE:
        return int(terms.moves[move + 1].called)
    return int(terms.moves[move].freed)


@helper
def _ride_to(terms: Terms, state: State, tail: int, terminal: int) -> int:
    """A ride to the terminal from where the seat's unit arrives, at about that time."""
    pair = state.seats[tail].destination * len(terms.parking) + terminal
    direction = 1 if uniform(state.random) < 0.6 else -1
    return ride_near(terms.rides_between, pair, _minute_to_leave(terms, state, tail), direction, state.random)


@helper
def _go_by_way_of_another(terms: Terms, state: State, change: Change, tail: int, head: int, terminal: int) -> bool:
    """Link two loose ends by a ride to some other terminal, and one from there to this `terminal`, the head's."""
    type_ = state.seats[tail].type
    out = ride_near(
        terms.rides_out, state.seats[tail].destination, _minute_to_leave(terms, state, tail), 1, state.random
    )
    if out == NOTHING:
        return False
    first_out, last_out = add_ride(terms, state, change, out, type_)
    pair = state.seats[last_out].destination * len(terms.parking) + terminal
    if uniform(state.random) < 0.5:
        onward = ride_near(terms.rides_between, pair, terms.moves[state.seats[head].move].called, -1, state.random)
    else:
        onward = _ride_to(terms, state, last_out, terminal)
    if onward == NOTHING:
        return False
    first_on, last_on = add_ride(terms, state, change, onward, type_)
    join(terms, state, change, tail, first_out)
    join(terms, state, change, last_out, first_on)
    join(terms, state, change, last_on, head)
    return True


@inline
def _make_detour(terms: Terms, state: State, change: Change, ours: int) -> bool:
    """Our unit rides to another terminal. It rides back itself, or takes over from one there that does."""
    break_link(state, change, ours)
    seat = state.seats[ours]
    return _go_by_way_of_another(terms, state, change, ours, seat.next, seat.destination)


@helper
def _relieve(terms: Terms, state: State, change: Change, ours: int) -> bool:
    """Another unit pulls some of our unit's legs, and one of the two rides back to where that unit came from."""
    seats = state.seats
    old_first = ours
    old_last = ours
    for _ in range(MOST_LEGS_A_RIDE // 2 - 1):
        if seats[seats[old_first].previous].idle < 0 and uniform(state.random) < _CHANCE_OF_ANOTHER_LEG:
            old_first = seats[old_first].previous
        if seats[old_last].idle < 0 and uniform(state.random) < _CHANCE_OF_ANOTHER_LEG:
            old_last = seats[old_last].next
    first, last = add_seats(terms, state, change, seats[old_first].move, seats[old_last].move, seats[ours].type)
    head, tail = take_over(state, change, first, last, old_first, old_last)
    return _go_straight(terms, state, change, tail, head, as_int(terms.moves[seats[head].move].origin))


@helper
def _go_straight(terms: Terms, state: State, change: Change, tail: int, head: int, terminal: int) -> bool:
    """Link two loose ends, by a ride if the head's `terminal` is another."""
    if state.seats[tail].destination == terminal:
        join(terms, state, change, tail, head)
        return True
    ride = _ride_to(terms, state, tail, terminal)
    if ride == NOTHING:
        return False
    first, last = add_ride(terms, state, change, ride, state.seats[tail].type)
    join(terms, state, change, tail, first)
    join(terms, state, change, last, head)
    return True


@inline
def _replace_ride(terms: Terms, state: State, change: Change, first: int, last: int, in_two: bool) -> bool:
    """Another ride between the same terminals, or two by way of a third."""
    tail = state.seats[first].previous
    head = state.seats[last].next
    terminal = state.seats[last].destination
    drop_ride(state, change, first, last)
    if in_two:
        return _go_by_way_of_another(terms, state, change, tail, head, terminal)
    return _go_straight(terms, state, change, tail, head, terminal)


@helper
def _merge_rides(terms: Terms, state: State, change: Change, first: int, last: int) -> bool:
    """Drop a ride, and one that leaves from where it ends. A third takes their place, unless they were a round trip."""
    seats = state.seats
    second = _added_ride_from(terms, state, seats[last].destination, seats[last].type)
    if not seats[seats[last].next].pulls and uniform(state.random) < 0.3:
        second = seats[last].next
    if second == NOTHING:
        partner = partner_for(terms, state, last)
        second = NOTHING if partner == NOTHING else seats[partner].next
    if second == NOTHING or seats[second].pulls:
        return False
    tail = seats[first].previous
    end = end_of_idling(state, second, seats[tail].destination)
    end = end_of_idling(state, second, NOTHING) if end == NOTHING else end
    if end == NOTHING or not drop_ride(state, change, first, last):
        return False
    follows = seats[last].next == second
    if (is_broken(change, seats[second].previous) and not follows) or not drop_ride(state, change, second, end):
        return False
    if not follows:
        join(terms, state, change, seats[second].previous, seats[last].next)
    return _go_straight(terms, state, change, tail, seats[end].next, seats[end].destination)


@inline
def _added_ride_from(terms: Terms, state: State, terminal: int, type_: int) -> int:
    """A random seat of that type which the search has added, and which leaves from the terminal, if one is near."""
    added = state.counts[END] - terms.first_added
    start = int(uniform(state.random) * added)
    for step in range(min(added, _MOST_SEATS_SCANNED)):
        seat = state.seats[terms.first_added + (start + step) % added]
        if seat.move != NOTHING and seat.type == type_ and terms.moves[seat.move].origin == terminal:
            return int(terms.first_added + (start + step) % added)
    return NOTHING
