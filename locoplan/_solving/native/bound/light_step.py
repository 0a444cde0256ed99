"""Move one node's light-train prices until its terminal and its arcs agree on how many trains of each size run.

Both sides count trains as Poisson variables, so any number of one size can leave or reach a node.
"""

import numpy as np

from locoplan._base.arrays import Floats
from locoplan._solving.native.bound.event_step import MOMENTUM
from locoplan._solving.native.bound.lanes import (
    WIDTH,
    Lanes,
    bits_of,
    load,
    lowest,
    maximum,
    minimum,
    peek,
    ramp,
    splat,
    store,
    weight,
)
from locoplan._solving.native.bound.pieces import Nodes, Pass, Prices, Shape
from locoplan._solving.native.bound.soft_min import FAR, SURE, convolve, fill_far, only_first, soft_pair, soft_sum
from locoplan._solving.native.compiled import helper, inline

# The sweeps consider this many trains at a node. The bound itself allows any number.
MOST_TRAINS = 8
_CANDIDATE_BITS = 24.0
_UNBOUNDED = 1e9
# Where units can only be bought, or only sold, the bulk worth leaves prices this much room to move in a sweep.
_ONE_SIDED_BITS = 4.0


@helper
def light_choices(
    shape: Shape, light: Floats, node: int, trains: int, length: int, work: Floats, out: int, span: int
) -> None:
    """The soft least price of moving m <= length units at the node, in rows `span` apart from `out`.

    Row 0 allows up to `trains` trains, and row 1 one fewer. Row j + 1 has exactly j:
    exact[j][m] = softmin over k of exact[j - 1][m - k] + price[k], plus log2(j) as their order does not matter.
    """
    at, most, exact = node * shape.light_row, shape.most_light, out + 2 * span
    work[out] = work[out + span] = 0.0
    fill_far(work, out + 1, length)
    fill_far(work, exact - shape.light_row, shape.light_row + length + WIDTH)
    for t in range(0, most, WIDTH):
        single = load(light, at + t) + only_first(most - t)
        store(work, out + 1 + t, single)
        store(work, exact + 1 + t, single)
    for j in range(2, trains + 1):
        if j == trains:
            for t in range(0, length + 1, WIDTH):
                store(work, out + span + t, load(work, out + t))
        reached = min(j * most, length)
        fill_far(work, exact + span - shape.light_row, shape.light_row + length + WIDTH)
        convolve(work, exact + span + 1, reached, light, at, most, work, exact, -1)
        exact += span
        for t in range(1, reached + 1, WIDTH):
            store(work, exact + t, load(work, exact + t) + np.log2(np.float32(j)))
            store(work, out + t, soft_pair(load(work, out + t), load(work, exact + t)))


@inline
def _left_of_cost(shape: Shape, nodes: Nodes, light: Floats, arc: int, t: int, coldness: float) -> Lanes:
    """The cost of a train of t + 1 to t + 8 units on the arc, less the price at its other end."""
    cost = (ramp(t + 1, 1) * peek(nodes.arc_unit, arc) + peek(nodes.arc_fixed, arc)) * coldness
    return cost - load(light, nodes.other[np.uint64(arc)] * shape.light_row + t)


@helper
def choose_candidates(
    shape: Shape, nodes: Nodes, light: Floats, node: int, coldness: float, work: Floats, best: int
) -> None:
    """Move to the front the arcs that are near the node's cheapest for some size of train."""
    first, end, most = nodes.first_arc[node], nodes.first_arc[node + 1], shape.most_light
    for t in range(0, most, WIDTH):
        least = splat(FAR)
        for arc in range(first, end):
            least = minimum(least, _left_of_cost(shape, nodes, light, arc, t, coldness))
        store(work, best + t, least - only_first(most - t))
    front = first
    for arc in range(first, end):
        excess = splat(FAR)
        for t in range(0, most, WIDTH):
            excess = minimum(excess, _left_of_cost(shape, nodes, light, arc, t, coldness) - load(work, best + t))
        if lowest(excess) < _CANDIDATE_BITS:
            nodes.other[front], nodes.other[arc] = nodes.other[arc], nodes.other[front]
            nodes.arc_fixed[front], nodes.arc_fixed[arc] = nodes.arc_fixed[arc], nodes.arc_fixed[front]
            nodes.arc_unit[front], nodes.arc_unit[arc] = nodes.arc_unit[arc], nodes.arc_unit[front]
            front += 1
    nodes.candidates[node] = front - first


@helper
def move_light_prices(
    shape: Shape, nodes: Nodes, prices: Prices, how: Pass, node: int, length: int, work: Floats, ours: int
) -> None:
    """work[ours + m] is the terminal's soft least cost if the node moves m <= length units, before their price.

    Tries one train more than the node used last time, and keeps as many as have any weight.
    """
    at, most, trains = node * shape.light_row, shape.most_light, prices.light_trains[node] + 1
    span = how.span
    counts, choices = ours + span, ours + 2 * span
    light_choices(shape, prices.light, node, trains, length, work, choices, span)
    fill_far(work, ours + length + 1, shape.light_row + WIDTH)
    everything = soft_sum(work, choices, ours, length + 1)
    convolve(work, counts, most, work, choices + span, min((trains - 1) * most, length) + 1, work, ours + 1, 1)
    prices.light_trains[node] = 1
    for j in range(2, trains + 1):
        if soft_sum(work, choices + (1 + j) * span, ours, length + 1) < everything + how.negligible:
            prices.light_trains[node] = min(j, MOST_TRAINS - 1)

    if how.reviews_arcs:
        choose_candidates(shape, nodes, prices.light, node, how.coldness, work, choices)
    for t in range(0, most, WIDTH):
        price, units, expected = load(prices.light, at + t), ramp(t + 1, 1), splat(0.0)
        for arc in range(nodes.first_arc[node], nodes.first_arc[node] + nodes.candidates[node]):
            expected = expected + weight(
                maximum(_left_of_cost(shape, nodes, prices.light, arc, t, how.coldness) - price, -SURE)
            )
        terminal = load(work, counts + t) + price - everything
        change = (minimum(bits_of(expected), SURE) - minimum(terminal, SURE)) * 0.5
        speed = load(prices.light_speed, at + t)
        change = change + speed * minimum(maximum(speed * change * 1e12, 0.0), MOMENTUM)
        # Below the bulk worth, a terminal could profit without end by taking trains in and sending them on.
        moved = maximum(price + change, units * (-nodes.sign[node] * prices.bulk[node]))
        store(prices.light, at + t, moved)
        store(prices.light_speed, at + t, moved - price)


@helper
def centre_bulk(shape: Shape, nodes: Nodes, prices: Prices, terminal: int, coldness: float) -> None:
    """Set the bulk worth midway between the cheapest way to have bought a unit and the best way to sell it later."""
    first, end = nodes.first[terminal], nodes.first[terminal + 1]
    buy, sell = _UNBOUNDED * 10, -_UNBOUNDED * 10
    for _ in range(2):
        for node in range(first, end):
            if nodes.sign[node] < 0 and nodes.first_arc[node + 1] > nodes.first_arc[node]:
                for k in range(shape.most_light):
                    buy = min(buy, peek(prices.light, node * shape.light_row + k) / (k + 1))
            prices.bulk[node] = buy
            buy += nodes.hold[node] * coldness
    for lap in range(2):
        for node in range(end - 1, first - 1, -1):
            sell -= nodes.hold[node] * coldness
            if nodes.sign[node] > 0 and nodes.first_arc[node + 1] > nodes.first_arc[node]:
                for k in range(shape.most_light):
                    sell = max(sell, -peek(prices.light, node * shape.light_row + k) / (k + 1))
            if lap:
                buy = prices.bulk[node]
                if buy < _UNBOUNDED and sell > -_UNBOUNDED:
                    prices.bulk[node] = (buy + sell) / 2
                else:
                    prices.bulk[node] = (
                        buy - _ONE_SIDED_BITS
                        if buy < _UNBOUNDED
                        else sell + _ONE_SIDED_BITS
                        if sell > -_UNBOUNDED
                        else 0.0
                    )
