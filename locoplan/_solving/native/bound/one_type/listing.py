"""Put on the list the light arcs on which the prices expect a part-filled train."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import kernel
from locoplan._solving.native.bound.listed import LISTING_BITS, mark_both_ends, room_for_more, starting_prices
from locoplan._solving.native.bound.one_type.pieces import ArcEnds, Listed, Pieces
from locoplan._solving.native.bound.stock.chains import Shape


def with_likely_arcs(pieces: Pieces, coldness: float) -> Listed:
    """The list, with those that have become likely. Each starts at its nodes' prices for any light train."""
    shape, chains, prices, ends, old, *_ = pieces
    tails = np.flatnonzero(chains.has_arcs & (chains.sign > 0))
    light = prices.light.reshape(-1, shape.light_row)
    found = room_for_more(old.node, len(light))
    count = mark_likely_arcs(ends, light[:, : shape.most_light - 1].copy(), tails, coldness, found)
    tail, place = found[:count].T
    nodes = np.column_stack([tail, ends.other[place]]).ravel()
    units = np.arange(shape.light_row, dtype=np.float32)
    cost = (ends.fixed[place, None] + units * ends.unit[place, None]) * (units > 0)
    price = starting_prices(light[nodes], shape.most_light)
    return Listed(
        node=np.append(old.node, nodes),
        cost=np.append(old.cost, cost),
        price=np.append(old.price, price),
        speed=np.append(old.speed, np.zeros_like(price)),
    )


def listed_bits(shape: Shape, listed: Listed, coldness: float) -> Floats:
    """By listed arc and units in its part-filled train, the cost that its ends leave unpaid, in bits."""
    paid = listed.price.reshape(-1, 2, shape.light_row)
    unpaid = listed.cost.reshape(-1, shape.light_row) * np.float32(coldness) - paid[:, 0] - paid[:, 1]
    return np.asarray(unpaid[:, : shape.most_light])


@kernel
def mark_likely_arcs(ends: ArcEnds, light: Floats, tails: Ints, coldness: float, found: Ints) -> int:
    """Mark both ends of each, and note its tail and its place in a row of `found`. Returns how many there are."""
    count = 0
    for tail in tails:
        for place in range(ends.first[tail], ends.first[tail] + ends.candidates[tail]):
            head = ends.other[place]
            bits = LISTING_BITS
            for k in range(light.shape[1]):
                cost = (ends.fixed[place] + (k + 1) * ends.unit[place]) * coldness
                bits = min(bits, cost - light[tail, k] - light[head, k])
            if bits < LISTING_BITS and not ends.is_listed[place] and count < len(found):
                mark_both_ends(ends, tail, place)
                found[count, 0] = tail
                found[count, 1] = place
                count += 1
    return count
