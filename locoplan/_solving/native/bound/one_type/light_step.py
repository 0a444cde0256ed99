"""Move one node's light-train prices until its terminal and its arcs agree on how many trains of each size run."""

import numpy as np

from locoplan._base.arrays import Floats
from locoplan._base.compiled import helper, inline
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
from locoplan._solving.native.bound.one_type.pieces import ArcEnds, Pieces
from locoplan._solving.native.bound.soft_min import FAR, SURE, Row, only_first
from locoplan._solving.native.bound.stock.chains import Pass, Shape
from locoplan._solving.native.bound.stock.light_trains import expect_light_trains, least_light_price, move_light_price

_CANDIDATE_BITS = 24.0


@inline
def _left_of_cost(shape: Shape, ends: ArcEnds, light: Floats, arc: int, t: int, coldness: float) -> Lanes:
    """The cost of a train of t + 1 to t + 8 units on the arc, less the price at its other end."""
    cost = (ramp(t + 1, 1) * peek(ends.unit, arc) + peek(ends.fixed, arc)) * coldness
    if ends.is_listed[np.uint64(arc)]:
        cost = cost + maximum(ramp(shape.most_light - 1 - t, -1), 0.0) * FAR
    return cost - load(light, ends.other[np.uint64(arc)] * shape.light_row + t)


@helper
def choose_candidates(shape: Shape, ends: ArcEnds, light: Floats, node: int, coldness: float, cheapest: Row) -> None:
    """Move to the front the arcs that are near the node's cheapest for some size of train."""
    work, best, most = cheapest
    first = ends.first[node]
    end = ends.first[node + 1]
    for t in range(0, most, WIDTH):
        least = splat(FAR)
        for arc in range(first, end):
            least = minimum(least, _left_of_cost(shape, ends, light, arc, t, coldness))
        store(work, best + t, least - only_first(most - t))
    front = first
    for arc in range(first, end):
        excess = splat(FAR)
        for t in range(0, most, WIDTH):
            excess = minimum(excess, _left_of_cost(shape, ends, light, arc, t, coldness) - load(work, best + t))
        if lowest(excess) < _CANDIDATE_BITS:
            ends.other[front], ends.other[arc] = ends.other[arc], ends.other[front]
            ends.fixed[front], ends.fixed[arc] = ends.fixed[arc], ends.fixed[front]
            ends.unit[front], ends.unit[arc] = ends.unit[arc], ends.unit[front]
            ends.is_listed[front], ends.is_listed[arc] = ends.is_listed[arc], ends.is_listed[front]
            front += 1
    ends.candidates[node] = front - first


@helper
def move_light_prices(pieces: Pieces, how: Pass, node: int, costs: Row) -> None:
    """`costs` is the terminal's soft least cost by the units that the node moves, before their price."""
    shape, chains, prices, ends = pieces[:4]
    work = costs.values
    ours = costs.start + how.span
    expect_light_trains(shape, prices, how, node, costs, ours)
    if how.reviews_arcs:
        choose_candidates(shape, ends, prices.light, node, how.coldness, Row(work, ours + how.span, shape.most_light))
    at = node * shape.light_row
    likeliest = splat(FAR)
    for t in range(0, shape.most_light, WIDTH):
        price = load(prices.light, at + t)
        expected = splat(1e-30)
        for arc in range(ends.first[node], ends.first[node] + ends.candidates[node]):
            bits = _left_of_cost(shape, ends, prices.light, arc, t, how.coldness) - price
            expected = expected + weight(maximum(bits, -SURE))
        least = least_light_price(chains, prices, node, t)
        move_light_price(prices, at + t, least, load(work, ours + t), bits_of(expected), how)
        belief = (minimum(load(work, ours + t), SURE) + minimum(bits_of(expected), SURE)) * 0.5
        likeliest = minimum(likeliest, belief + only_first(shape.most_light - t))
    pieces.light_belief[node] = lowest(likeliest)
