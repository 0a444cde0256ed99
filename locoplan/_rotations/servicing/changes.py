"""Try changes to the rotations, and keep those that the Metropolis rule accepts."""

from typing import Any

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import helper, inline, kernel, uniform
from locoplan._rotations.servicing import costs
from locoplan._rotations.servicing.proposals import propose
from locoplan._rotations.servicing.records import (
    BROKEN,
    COMING,
    END,
    GOING,
    MADE,
    NOTHING,
    STAMP,
    VACANT,
    Change,
    State,
    Terms,
    Weights,
)
from locoplan._rotations.servicing.stretches import overdue

# The shares of the changes that begin at a seat that was overdue, and at one that the search has added.
_OVERDUE_SHARE = 0.5
_ADDED_SHARE = 0.1


@kernel
def try_changes(terms: Terms, state: State, change: Change, suspects: Ints, weights: Weights, count: int) -> None:
    """`suspects` are seats that were lately overdue."""
    terms = by_address(terms)
    state = by_address(state)
    change = by_address(change)
    weights = by_address(weights)
    for _ in range(count):
        draw = uniform(state.random)
        added = state.counts[END] - terms.first_added
        is_suspect = draw < _OVERDUE_SHARE and len(suspects) > 0
        if is_suspect:
            seat = suspects[int(uniform(state.random) * len(suspects))]
        elif draw > 1 - _ADDED_SHARE and added:
            seat = terms.first_added + int(uniform(state.random) * added)
        else:
            seat = int(uniform(state.random) * terms.first_added)
        if state.seats[seat].move == NOTHING:
            continue
        for size in range(len(change.sizes)):
            change.sizes[size] = 0
        is_drafted = propose(terms, state, change, seat, weights.may_pay)
        if is_drafted and _try(terms, state, change, weights, state.seats[seat].type, is_suspect):
            _seat_and_unseat(terms, state, change)
        else:
            for place in range(change.sizes[COMING]):
                state.seats[change.coming[place]].move = NOTHING


@inline
def _try(terms: Terms, state: State, change: Change, weights: Weights, type_: int, is_suspect: bool) -> bool:
    """Make the change's links and loads, if it is accepted."""
    made = change.made[: change.sizes[MADE]]
    broken = change.broken[: change.sizes[BROKEN]]
    more = 0
    for link in made:
        if not costs.keeps_local_rules(terms, state, link):
            return False
        more += costs.weeks_of(terms, state, link)
    for link in broken:
        more -= costs.weeks_of(terms, state, link)
    if more > 0 and not (weights.may_pay and is_suspect):
        return False
    allowed = -weights.temperature * np.log(uniform(state.random))
    allowed += _blemishes(terms, state, broken, weights)
    owning = costs.fleet_cost(terms, state, type_, more) if more else 0.0
    allowed -= weights.ownership * owning
    cost = 0.0
    # A trade alters no load, no event and no stock.
    moves_units = change.sizes[COMING] + change.sizes[GOING] > 0
    if allowed == -np.inf:
        return False
    if moves_units:
        cost += _load(terms, state, change, 1)
    if cost <= allowed and not (moves_units and _breaks_a_rule(terms, state, change)):
        _link(state, made)
        is_good = cost + _blemishes(terms, state, made, weights) <= allowed
        if is_good and ((more == 0 and not moves_units) or _parks(terms, state, made, broken)):
            state.owned[type_] += more
            state.spent[0] += cost + owning
            return True
        _link(state, broken)
    if moves_units:
        _load(terms, state, change, -1)
    return False


@inline
def _blemishes(terms: Terms, state: State, links: Any, weights: Weights) -> float:
    """What the overdue stretches and the split consists count for, at links that stand."""
    state.counts[STAMP] += 1
    minutes = 0
    for link in links:
        minutes += overdue(terms, state, link.tail) + overdue(terms, state, link.head)
    split = 0.0
    if weights.busting:  # Then the change is a trade, between the moves of its first two links.
        ours = state.seats[links[0].tail].move
        theirs = state.seats[links[1].tail].move
        split = costs.busting(state, ours) + (costs.busting(state, theirs) if theirs != ours else 0.0)
    return weights.overdue * minutes + weights.busting * split


@helper
def _load(terms: Terms, state: State, change: Change, sign: int) -> float:
    """Make (1) or unmake (-1) the change to the loads and the work events. Returns its cost."""
    cost = 0.0
    for seat in change.going[: change.sizes[GOING]]:
        cost += costs.load_seat(terms, state, seat, -sign)
    for seat in change.coming[: change.sizes[COMING]]:
        cost += costs.load_seat(terms, state, seat, sign)
    for link in change.broken[: change.sizes[BROKEN]]:
        cost += costs.count_events(terms, state, link, -sign)
    for link in change.made[: change.sizes[MADE]]:
        cost += costs.count_events(terms, state, link, sign)
    return cost


@helper
def _breaks_a_rule(terms: Terms, state: State, change: Change) -> bool:
    fits = True
    for seat in change.coming[: change.sizes[COMING]]:
        fits &= state.load[state.seats[seat].move] <= terms.moves[state.seats[seat].move].room
        fits &= costs.has_leaders(terms, state, state.seats[seat].move)
    for seat in change.going[: change.sizes[GOING]]:
        fits &= costs.has_leaders(terms, state, state.seats[seat].move)
    for link in change.made[: change.sizes[MADE]]:
        fits &= costs.keeps_event_rules(terms, state, link)
    return not fits


@inline
def _link(state: State, links: Any) -> None:
    for link in links:
        state.seats[link.tail].next = link.head
        state.seats[link.tail].idle = link.idle
        state.seats[link.head].previous = link.tail


@helper
def _parks(terms: Terms, state: State, made: Any, broken: Any) -> bool:
    """Count the change against the parking caps, unless it does not fit."""
    _park_all(terms, state, broken, -1)
    if _park_all(terms, state, made, 1):
        return True
    _park_all(terms, state, made, -1)
    _park_all(terms, state, broken, 1)
    return False


@inline
def _park_all(terms: Terms, state: State, links: Any, sign: int) -> bool:
    fits = True
    for link in links:
        fits &= costs.park(terms, state, link, sign)
    return fits


@inline
def _seat_and_unseat(terms: Terms, state: State, change: Change) -> None:
    """Bring each move's list of seats, and the vacant ones, up to date with a change that has been made."""
    seats = state.seats
    state.counts[VACANT] -= change.sizes[COMING]
    for seat in change.going[: change.sizes[GOING]]:
        before = state.first_seat[seats[seat].move]
        if before == seat:
            state.first_seat[seats[seat].move] = seats[seat].mate
        else:
            while seats[before].mate != seat:
                before = seats[before].mate
            seats[before].mate = seats[seat].mate
        seats[seat].move = NOTHING
        if seat >= terms.first_added:
            state.vacant[state.counts[VACANT]] = seat
            state.counts[VACANT] += 1
    for seat in change.coming[: change.sizes[COMING]]:
        seats[seat].mate = state.first_seat[seats[seat].move]
        state.first_seat[seats[seat].move] = seat
        state.counts[END] = max(state.counts[END], seat + 1)
