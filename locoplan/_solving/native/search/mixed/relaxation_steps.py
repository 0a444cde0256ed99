"""The compiled steps of the relaxation. Flows vary smoothly with the worths, as consists are chosen by a soft
minimum, and idle units come in proportion to what they gain.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import helper, inline, kernel
from locoplan._solving.native.search.typed_core import ConsistTable

# A choice that costs this many temperatures more than the best gets no flow.
_NEGLIGIBLE = 8.0
# A node's stiffness is its flows' variance and mean, weighted so, and never less than the last.
_VARIANCE_WEIGHT = 4.0
_MEAN_WEIGHT = 0.5
_LEAST_STIFFNESS = 0.3
_SHUT = 1e30  # The cost of a unit where it may not be.


class Arcs(NamedTuple):
    """A core's arcs. The stretches come first, and the feeds, events and light arcs last, from `first_optional`."""

    tail: Ints
    head: Ints
    upper: Ints
    wraps: Ints
    cost: Floats  # Of a unit, with its share of the fixed cost and without ownership.
    shut_to: Ints  # A bit for each type that may not be there alone.
    first_optional: int
    need: Ints  # This and the next three are by stretch.
    minutes: Floats
    shortlist: Ints  # The rows of its cheapest consists, in order, padded with -1.
    liking: Floats  # What is taken off the cost of each consist on its shortlist.
    first_ground: Ints  # The first node of each terminal, and one more for the end.


class Balance(NamedTuple):
    """The worths and what follows from them. The first four are by node and type."""

    worth: Floats
    ahead: Floats  # Where momentum carries the worths. The flows are taken there.
    shortfall: Floats  # Units that leave, less those that arrive.
    stiffness: Floats
    ownership: Floats  # This and the next are by type.
    owned: Floats
    units: Floats  # By arc, of all types together. Only the events and light arcs have theirs.
    chance: Floats  # By stretch, of each consist on its shortlist, in proportion.
    scratch: Floats  # Four rows, each long enough for the types, a shortlist, or a terminal's nodes.


@inline
def _reduce(arcs: Arcs, worth: Floats, ownership: Floats, arc: int, reduced: Floats) -> None:
    """Fill `reduced` with the arc's reduced cost for a unit of each type."""
    tail = arcs.tail[arc]
    head = arcs.head[arc]
    for type_ in range(len(ownership)):
        reduced[type_] = arcs.cost[arc] + ownership[type_] * arcs.wraps[arc] + worth[tail, type_] - worth[head, type_]
        reduced[type_] += _SHUT * (arcs.shut_to[arc] >> type_ & 1)


@inline
def _send(arcs: Arcs, balance: Balance, arc: int, type_: int, mean: float, variance: float) -> None:
    stiffness = _VARIANCE_WEIGHT * variance + _MEAN_WEIGHT * mean
    balance.shortfall[arcs.tail[arc], type_] += mean
    balance.shortfall[arcs.head[arc], type_] -= mean
    balance.stiffness[arcs.tail[arc], type_] += stiffness
    balance.stiffness[arcs.head[arc], type_] += stiffness
    balance.owned[type_] += mean * arcs.wraps[arc]


@inline
def _consist_cost(consists: ConsistTable, row: int, minutes: float, reduced: Floats, per_place: float) -> float:
    """The reduced cost of a consist, where each place on the train that it takes would have been worth `per_place`."""
    cost = minutes * consists.per_minute[row]
    for type_ in range(consists.units.shape[1]):
        cost += consists.units[row, type_] * (reduced[type_] + per_place)
    return float(cost)


@kernel
def draw_up_shortlists(arcs: Arcs, consists: ConsistTable, balance: Balance) -> None:
    """List each stretch's cheapest consists at the present worths."""
    arcs = by_address(arcs)
    consists = by_address(consists)
    balance = by_address(balance)
    reduced = balance.scratch[0]
    costs = balance.scratch[1]
    length = arcs.shortlist.shape[1]
    for stretch in range(len(arcs.need)):
        _reduce(arcs, balance.worth, balance.ownership, stretch, reduced)
        per_place = 0.0
        for type_ in range(len(balance.ownership)):
            per_place = max(per_place, -reduced[type_])
        rows = arcs.shortlist[stretch]
        for place in range(length):
            rows[place] = -1
            costs[place] = np.inf
        for row in range(consists.first[arcs.need[stretch]], consists.first[arcs.need[stretch] + 1]):
            cost = _consist_cost(consists, row, arcs.minutes[stretch], reduced, per_place)
            place = length - 1
            if cost < costs[place]:
                while place > 0 and costs[place - 1] > cost:
                    costs[place] = costs[place - 1]
                    rows[place] = rows[place - 1]
                    place -= 1
                costs[place] = cost
                rows[place] = row


@inline
def _price_of_a_place(reduced: Floats, types: int, free_places: int, temperature: float) -> float:
    """The least price on a train's places at which the idle units that still gain by riding all fit."""
    price = 0.0
    for _ in range(types):
        gains = 0.0
        riding = 0
        for type_ in range(types):
            if -reduced[type_] > price:
                gains -= reduced[type_] + price
                riding += 1
        if gains <= temperature * free_places or riding == 0:
            break
        price += (gains - temperature * free_places) / riding
    return price


@inline
def _firmness(gain: float) -> float:
    """How fast units follow a gain that is given in temperatures. It starts to rise before there are any."""
    return min(max(1 + gain, 0.0), 1.0)


@helper
def _load_stretch(arcs: Arcs, consists: ConsistTable, balance: Balance, stretch: int, temperature: float) -> None:
    """Send a stretch's expected units: a consist from its shortlist, and idle units in proportion to their gain."""
    types = len(balance.ownership)
    reduced = balance.scratch[0]
    costs = balance.scratch[1]
    mean = balance.scratch[2]
    square = balance.scratch[3]
    _reduce(arcs, balance.ahead, balance.ownership, stretch, reduced)
    free_places = arcs.upper[stretch]
    for type_ in range(types):
        free_places -= consists.units[arcs.shortlist[stretch, 0], type_]
        mean[type_] = 0.0
        square[type_] = 0.0
    per_place = _price_of_a_place(reduced, types, free_places, temperature)

    rows = arcs.shortlist[stretch]
    listed = 0
    least = np.inf
    while listed < len(rows) and rows[listed] >= 0:
        costs[listed] = _consist_cost(consists, rows[listed], arcs.minutes[stretch], reduced, per_place)
        costs[listed] -= arcs.liking[stretch, listed]
        least = min(least, costs[listed])
        listed += 1
    weights = 0.0
    for place in range(listed):
        balance.chance[stretch, place] = 0.0
        if costs[place] - least < _NEGLIGIBLE * temperature:
            weight = np.exp((least - costs[place]) / temperature)
            balance.chance[stretch, place] = weight
            weights += weight
            for type_ in range(types):
                mean[type_] += weight * consists.units[rows[place], type_]
                square[type_] += weight * consists.units[rows[place], type_] ** 2
    for type_ in range(types):
        active = mean[type_] / weights
        gain = -(reduced[type_] + per_place) / temperature
        variance = square[type_] / weights - active**2 + _firmness(gain)
        _send(arcs, balance, stretch, type_, active + max(gain, 0), variance)


@helper
def _load_optional(arcs: Arcs, balance: Balance, temperature: float) -> None:
    """Send units on the events and light arcs, one for each temperature that a unit gains."""
    reduced = balance.scratch[0]
    for arc in range(arcs.first_optional, len(arcs.tail)):
        _reduce(arcs, balance.ahead, balance.ownership, arc, reduced)
        balance.units[arc] = 0.0
        for type_ in range(len(balance.ownership)):
            if reduced[type_] < temperature:
                gain = -reduced[type_] / temperature
                units = min(max(gain, 0), arcs.upper[arc])
                _send(arcs, balance, arc, type_, units, _firmness(gain))
                balance.units[arc] += units


@helper
def _level_terminal(balance: Balance, start: int, end: int, type_: int, temperature: float) -> int:
    """Step a terminal's worths, then pool neighbours until none rises with time, as units can wait for nothing.

    Returns the count of pools. The first three rows of the scratch have each one's worth, stiffness and last node.
    """
    level = balance.scratch[0]
    weight = balance.scratch[1]
    last = balance.scratch[2]
    pools = 0
    for node in range(start, end):
        stiffness = balance.stiffness[node, type_]
        worth = balance.ahead[node, type_] + temperature * balance.shortfall[node, type_] / stiffness
        while pools and level[pools - 1] < worth:
            pools -= 1
            worth = (worth * stiffness + level[pools] * weight[pools]) / (stiffness + weight[pools])
            stiffness += weight[pools]
        level[pools] = worth
        weight[pools] = stiffness
        last[pools] = node
        pools += 1
    return pools


@helper
def _close_week(balance: Balance, pools: int, type_: int, temperature: float) -> float:
    """The least worth at a terminal, given that it may fall by no more than a week's ownership from first to last.

    What it takes to hold the first pools down is the stock as the week turns, which is added to the fleet.
    """
    level = balance.scratch[0]
    weight = balance.scratch[1]
    ownership = balance.ownership[type_]
    floor = level[pools - 1]
    if level[0] - ownership <= floor:
        return float(floor)
    early = 1
    late = pools - 2
    pooled = weight[0] + weight[pools - 1]
    floor += (level[0] - ownership - floor) * weight[0] / pooled
    while early <= late:
        if level[early] - ownership > floor:
            pooled += weight[early]
            floor += (level[early] - ownership - floor) * weight[early] / pooled
            early += 1
        elif level[late] < floor:
            pooled += weight[late]
            floor += (level[late] - floor) * weight[late] / pooled
            late -= 1
        else:
            break
    for pool in range(early):
        balance.owned[type_] += weight[pool] * (level[pool] - ownership - floor) / temperature
    return float(floor)


@inline
def _move_worth(balance: Balance, node: int, type_: int, worth: float, momentum: float) -> None:
    balance.ahead[node, type_] = worth + momentum * (worth - balance.worth[node, type_])
    balance.worth[node, type_] = worth


@kernel
def step_worths(arcs: Arcs, consists: ConsistTable, balance: Balance, temperature: float, momentum: float) -> None:
    """One step of projected gradient ascent: worth = ahead + temperature * shortfall / stiffness, then levelled."""
    arcs = by_address(arcs)
    consists = by_address(consists)
    balance = by_address(balance)
    node_count, types = balance.worth.shape
    for type_ in range(types):
        balance.owned[type_] = 0.0
        for node in range(node_count):
            balance.shortfall[node, type_] = 0.0
            balance.stiffness[node, type_] = _LEAST_STIFFNESS
    for stretch in range(len(arcs.need)):
        _load_stretch(arcs, consists, balance, stretch, temperature)
    _load_optional(arcs, balance, temperature)

    for terminal in range(len(arcs.first_ground) - 1):
        for type_ in range(types):
            node = arcs.first_ground[terminal]
            pools = _level_terminal(balance, node, arcs.first_ground[terminal + 1], type_, temperature)
            floor = _close_week(balance, pools, type_, temperature)
            for pool in range(pools):
                worth = min(max(balance.scratch[0, pool], floor), floor + balance.ownership[type_])
                while node <= balance.scratch[2, pool]:
                    _move_worth(balance, node, type_, worth, momentum)
                    node += 1
    for stop in range(arcs.first_ground[-1], node_count):
        for type_ in range(types):
            step = temperature * balance.shortfall[stop, type_] / balance.stiffness[stop, type_]
            _move_worth(balance, stop, type_, balance.ahead[stop, type_] + step, momentum)
