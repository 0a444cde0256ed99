"""Put on the list the light arcs on which several kinds' prices expect a part-filled train."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import kernel
from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, minimum, splat
from locoplan._solving.native.bound.listed import LISTING_BITS, mark_both_ends, room_for_more, starting_prices
from locoplan._solving.native.bound.mixed.light_step import left_of_cost
from locoplan._solving.native.bound.mixed.pieces import Links, Listed, MixedPieces, MixRows
from locoplan._solving.native.bound.soft_min import FAR


def with_likely_arcs(pieces: MixedPieces, coldness: float) -> Listed:
    """The list, with those that have become likely. Each starts at its nodes' prices for any light train."""
    shape = pieces.shape
    links = pieces.links
    old = pieces.listed
    ground = pieces.groups.node_count
    tails = np.flatnonzero(pieces.chains.has_arcs[:ground] & (pieces.chains.sign[:ground] > 0))
    found = room_for_more(old.node, ground)
    tail, place = found[: mark_likely_arcs(pieces.light_mixes, links, tails, coldness, found)].T
    nodes = np.column_stack([tail, links.other[place]]).ravel()
    light = pieces.prices.light.reshape(-1, ground, shape.light_row)[:, nodes].swapaxes(0, 1)
    price = starting_prices(light, shape.most_light)
    return Listed(
        node=np.append(old.node, nodes),
        cost=np.vstack([old.cost, np.column_stack([links.fixed[place], links.per_unit[place], links.weeks[place]])]),
        price=_padded(old.price[:-WIDTH], price),
        speed=_padded(old.speed[:-WIDTH], np.zeros_like(price)),
        belief=np.append(old.belief, np.zeros(len(nodes), np.float32)),
    )


def _padded(old: Floats, new: Floats) -> Floats:
    """A full mix reads the place after its row, though it is barred."""
    return np.concatenate([old, new.ravel(), np.zeros(WIDTH, np.float32)])


@kernel
def mark_likely_arcs(mixes: MixRows, links: Links, tails: Ints, coldness: float, found: Ints) -> int:
    """Mark both ends of each, and note its tail and its place in a row of `found`. Returns how many there are."""
    count = 0
    for tail in tails:
        for place in range(links.first[tail], links.first[tail] + links.candidates[tail]):
            unpaid = splat(FAR)
            for t in range(0, mixes.row, WIDTH):
                left = left_of_cost(mixes, links, place, t) - load(links.offer, tail * mixes.row + t)
                unpaid = minimum(unpaid, left + load(mixes.if_full, t))
            if lowest(unpaid) * coldness < LISTING_BITS and count < len(found):
                mark_both_ends(links, tail, place)
                found[count, 0] = tail
                found[count, 1] = place
                count += 1
    return count
