"""Weigh every mix of light train, and list those that are likely."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import helper, inline, kernel
from locoplan._solving.native.bound.lanes import WIDTH, Lanes, gather, load, lowest, minimum, peek, splat, store
from locoplan._solving.native.bound.links import left_of_cost
from locoplan._solving.native.bound.mixed.choosing import Choosing, set_limits
from locoplan._solving.native.bound.mixed.lists import Lists, add, close
from locoplan._solving.native.bound.pieces import Links, MixRows, Pieces
from locoplan._solving.native.bound.soft_min import FAR, smallest

_MOST_CANDIDATES = 2**16  # As an item can number.


@kernel
def set_offers(pieces: Pieces, nodes: Ints, coldness: float) -> None:
    """Add up the chains' prices for each mix. For no units, and in the spare places, the offer is -FAR."""
    pieces = by_address(pieces)
    mixes = pieces.light_mixes
    for node in nodes:
        for t in range(0, mixes.row, WIDTH):
            paid = splat(0.0)
            for group in range(mixes.group_count):
                # Prices start at one unit, so for none of the group's this reads the place before them, and drops it.
                at = (group * pieces.groups.node_count + node) * pieces.shape.light_row - 1
                price = gather(pieces.prices.light, at, mixes.of_group, group * mixes.row + t)
                paid = paid + price * load(mixes.has_group, group * mixes.row + t)
            store(pieces.links.offer, node * mixes.row + t, paid * (1 / coldness) - load(mixes.beyond, t))
        pieces.links.offer[node * mixes.row] = -FAR


@kernel
def list_light_trains(
    mixes: MixRows,
    links: Links,
    nodes: Ints,
    margins: Floats,
    choosing: Choosing,
    likely: Lists,
) -> None:
    """At each node, those that come near to paying their way, or to the likeliest if that more than does."""
    mixes = by_address(mixes)
    links = by_address(links)
    choosing = by_address(choosing)
    likely = by_address(likely)
    for node in nodes:
        count = min(links.candidates[node], _MOST_CANDIDATES)
        for t in range(0, mixes.row, WIDTH):
            least = splat(FAR)
            for place in range(count):
                least = minimum(least, _unpaid(mixes, links, node, place, t))
            store(choosing.cost, t, least)
        set_limits(mixes, choosing, min(lowest(smallest(choosing.cost, 0, mixes.row)), 0.0))
        start = likely.end[0]
        for t in range(0, mixes.row, WIDTH):
            if lowest(load(choosing.cost, t) - load(choosing.limit, t)) > 0:
                continue
            for place in range(count):
                store(margins, 0, _unpaid(mixes, links, node, place, t) - load(choosing.limit, t))
                for lane in range(WIDTH):
                    if peek(margins, lane) <= 0:
                        add(likely, place)
                        add(likely, t + lane)
        close(likely, node, start)


@inline
def _unpaid(mixes: MixRows, links: Links, node: int, place: int, t: int) -> Lanes:
    return left_of_cost(mixes, links, links.first[node] + place, t) - load(links.offer, node * mixes.row + t)


@kernel
def list_part_filled(pieces: Pieces, arcs: Ints, coldness: float, choosing: Choosing, likely: Lists) -> None:
    """The mixes for the part-filled train of each of those listed arcs."""
    pieces = by_address(pieces)
    choosing = by_address(choosing)
    likely = by_address(likely)
    mixes = pieces.light_mixes
    for arc in arcs:
        _weigh_part_filled(pieces, arc, coldness, choosing.cost)
        set_limits(mixes, choosing, np.float64(lowest(smallest(choosing.cost, 0, mixes.row))))
        start = likely.end[0]
        for mix in range(mixes.mix_count):
            if peek(choosing.cost, mix) <= peek(choosing.limit, mix):
                add(likely, mix)
        close(likely, arc, start)


@helper
def _weigh_part_filled(pieces: Pieces, arc: int, coldness: float, out: Floats) -> None:
    mixes = pieces.light_mixes
    listed = pieces.listed
    for t in range(0, mixes.row, WIDTH):
        size = load(mixes.size, t)
        cost = minimum(size, 1.0) * listed.cost[arc, 0] + size * listed.cost[arc, 1]
        unpaid = cost + load(mixes.ownership, t) * listed.cost[arc, 2]
        for group in range(mixes.group_count):
            for end in (2 * arc, 2 * arc + 1):
                at = (end * mixes.group_count + group) * pieces.shape.light_row
                unpaid = unpaid - gather(listed.price, at, mixes.of_group, group * mixes.row + t) * (1 / coldness)
        store(out, t, unpaid + load(mixes.beyond, t) + load(mixes.if_full, t))
