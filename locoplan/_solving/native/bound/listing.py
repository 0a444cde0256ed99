"""Listed arcs: light arcs whose part-filled train has prices of its own, and a step of its own in both chains.

A node's light prices are paid for each train, however many run. So a terminal may send two trains in one week out of
two, and its neighbour receive one every week. On a listed arc both ends must agree on the one train.
"""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import kernel
from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, minimum, splat
from locoplan._solving.native.bound.links import left_of_cost
from locoplan._solving.native.bound.pieces import Links, Listed, MixRows, Pieces
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.parameters import SWEEPING

# An arc is listed once it is within this many bits of running a part-filled train.
_LISTING_BITS = 6.0


def with_likely_arcs(pieces: Pieces, coldness: float) -> Listed:
    """The list, with those that have become likely. Each starts at its nodes' prices for any light train."""
    shape = pieces.shape
    links = pieces.links
    old = pieces.listed
    ground = pieces.groups.node_count
    tails = np.flatnonzero(pieces.chains.has_arcs[:ground] & (pieces.chains.sign[:ground] > 0))
    found = np.zeros((max(int(SWEEPING.most_listed_for_a_node * ground) - len(old.node) // 2, 0), 2), np.int64)
    tail, place = found[: mark_likely_arcs(pieces.light_mixes, links, tails, coldness, found)].T
    nodes = np.column_stack([tail, links.other[place]]).ravel()
    light = pieces.prices.light.reshape(-1, ground, shape.light_row)[:, nodes].swapaxes(0, 1)
    units = np.arange(shape.light_row)
    price = np.roll(light, 1, axis=-1) * ((units > 0) & (units < shape.most_light))
    return Listed(
        node=np.append(old.node, nodes),
        cost=np.vstack([old.cost, np.column_stack([links.fixed[place], links.per_unit[place], links.weeks[place]])]),
        price=_padded(old.price[:-WIDTH], price),
        speed=_padded(old.speed[:-WIDTH], np.zeros_like(price)),
        belief=np.append(old.belief, np.zeros(len(nodes) * shape.light_row, np.float32)),
    )


def listed_prices(pieces: Pieces) -> Floats:
    """By end, group and units, without the padding at the array's end."""
    shape = (len(pieces.listed.node), len(pieces.owned), pieces.shape.light_row)
    return pieces.listed.price[: np.prod(shape)].reshape(shape)


def listed_bits(pieces: Pieces) -> Floats:
    """By listed arc and units in its part-filled train, how unlikely its two ends find that on average."""
    by_end = pieces.listed.belief.reshape(-1, 2, pieces.shape.light_row)
    return np.asarray(by_end[:, :, : pieces.shape.most_light].mean(axis=1))


def _padded(old: Floats, new: Floats) -> Floats:
    """A full mix reads the place after its row, though it is barred."""
    return np.concatenate([old, new.ravel(), np.zeros(WIDTH, np.float32)])


@kernel
def mark_likely_arcs(mixes: MixRows, links: Links, tails: Ints, coldness: float, found: Ints) -> int:
    """Mark both ends of each, and note its tail and its place in a row of `found`. Returns how many there are."""
    mixes = by_address(mixes)
    links = by_address(links)
    count = 0
    for tail in tails:
        for place in range(links.first[tail], links.first[tail] + links.candidates[tail]):
            unpaid = splat(FAR)
            for t in range(0, mixes.row, WIDTH):
                left = left_of_cost(mixes, links, place, t) - load(links.offer, tail * mixes.row + t)
                unpaid = minimum(unpaid, left + load(mixes.if_full, t))
            if lowest(unpaid) * coldness < _LISTING_BITS and count < len(found):
                head = links.other[place]
                links.is_listed[place] = True
                for twin in range(links.first[head], links.first[head + 1]):
                    links.is_listed[twin] |= links.other[twin] == tail
                found[count, 0] = tail
                found[count, 1] = place
                count += 1
    return count
