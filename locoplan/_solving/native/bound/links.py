"""What the offers at a light arc's two ends leave of its cost, and so how likely a train is on it."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import helper, inline, kernel
from locoplan._solving.native.bound.lanes import (
    WIDTH,
    Lanes,
    load,
    lowest,
    maximum,
    minimum,
    peek,
    splat,
    total,
    weight,
)
from locoplan._solving.native.bound.pieces import Links, MixRows
from locoplan._solving.native.bound.soft_min import FAR

_CANDIDATE_BITS = 24.0
# While prices are far from settled, an arc may expect any number of trains of one mix. No more than 8 count.
_FEWEST_BITS = -3.0


@inline
def left_of_cost(mixes: MixRows, links: Links, arc: int, t: int) -> Lanes:
    """The cost of a train of mixes t to t + 7 on the arc, less the offer at its other end."""
    cost = load(mixes.size, t) * peek(links.per_unit, arc) + load(mixes.ownership, t) * peek(links.weeks, arc)
    if links.is_listed[np.uint64(arc)]:
        cost = cost + load(mixes.not_full, t)
    return cost + peek(links.fixed, arc) - load(links.offer, links.other[np.uint64(arc)] * mixes.row + t)


@inline
def margin_of(mixes: MixRows, links: Links, node: int, arc: int) -> float:
    """The least by which a train on one of the node's arcs costs more than its two ends offer."""
    least = splat(FAR)
    for t in range(0, mixes.row, WIDTH):
        least = minimum(least, left_of_cost(mixes, links, arc, t) - load(links.offer, node * mixes.row + t))
    margin: float = lowest(least)
    return margin


@helper
def choose_candidates(mixes: MixRows, links: Links, node: int, coldness: float, margins: Floats) -> None:
    """Move to the front the arcs on which some train comes nearly as close to paying as any does at the node."""
    first = links.first[node]
    best = FAR
    for arc in range(first, links.first[node + 1]):
        margins[arc - first] = margin_of(mixes, links, node, arc)
        best = min(best, margins[arc - first])
    move_to_front(links, node, margins, max(best, 0.0) + _CANDIDATE_BITS / coldness)


@inline
def move_to_front(links: Links, node: int, margins: Floats, limit: float) -> None:
    """Make the node's candidates those of its arcs whose margins are below the limit."""
    first = links.first[node]
    front = first
    for arc in range(first, links.first[node + 1]):
        if margins[arc - first] < limit:
            links.other[front], links.other[arc] = links.other[arc], links.other[front]
            links.fixed[front], links.fixed[arc] = links.fixed[arc], links.fixed[front]
            links.per_unit[front], links.per_unit[arc] = links.per_unit[arc], links.per_unit[front]
            links.weeks[front], links.weeks[arc] = links.weeks[arc], links.weeks[front]
            links.is_listed[front], links.is_listed[arc] = links.is_listed[arc], links.is_listed[front]
            front += 1
    links.candidates[node] = front - first


@kernel
def weigh_arcs(
    mixes: MixRows, offer: Floats, tail: Ints, head: Ints, costs: Floats, coldness: float, expected: Floats
) -> None:
    """The trains and the full trains that the offers expect on each arc.

    `costs` are as `light_costs` gives them.
    """
    for arc in range(len(tail)):
        trains = splat(0.0)
        full = splat(0.0)
        for t in range(0, mixes.row, WIDTH):
            cost = load(mixes.size, t) * costs[1, arc] + load(mixes.ownership, t) * costs[2, arc] + costs[0, arc]
            paid = load(offer, tail[arc] * mixes.row + t) + load(offer, head[arc] * mixes.row + t)
            part = weight(maximum((cost - paid) * coldness, _FEWEST_BITS))
            trains = trains + part
            full = full + part * minimum(load(mixes.if_full, t), 1.0)
        expected[0, arc] = total(trains)
        expected[1, arc] = total(full)
