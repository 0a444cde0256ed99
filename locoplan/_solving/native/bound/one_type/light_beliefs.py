"""The light trains that one type's prices expect on each arc."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import kernel
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.lanes import WIDTH, load, maximum, ramp, splat, total, weight
from locoplan._solving.native.bound.one_type.listing import listed_bits
from locoplan._solving.native.bound.one_type.pieces import Pieces
from locoplan._solving.native.bound.soft_min import only_first
from locoplan._solving.native.bound.stock.chains import Shape

# While prices are far from settled, an arc may expect any number of trains of one size. No more than 8 count.
_FEWEST_BITS = -3.0


def light_beliefs(pieces: Pieces, arcs: LightArcs, costs: Floats, coldness: float) -> Floats:
    """`costs` are as `arc_costs` gives them, and are turned into bits in place."""
    shape = pieces.shape
    bits = np.multiply(costs, np.float32(coldness), out=costs)
    expected = np.zeros(len(arcs), np.float32)
    expect_trains(shape, pieces.prices.light, arcs.tail, arcs.head, bits, expected)

    place = arcs.find(pieces.listed.node[::2], pieces.listed.node[1::2])
    part_filled = listed_bits(shape, pieces.listed, coldness)[place >= 0]
    place = place[place >= 0]
    chance = np.exp2(part_filled.min(axis=1, keepdims=True) - part_filled)
    chance /= chance.sum(axis=1, keepdims=True)
    full_price = pieces.prices.light[shape.most_light - 1 :: shape.light_row]
    unpaid = (
        bits[0, place] + shape.most_light * bits[1, place] - full_price[arcs.tail[place]] - full_price[arcs.head[place]]
    )
    full = np.exp2(-unpaid.clip(_FEWEST_BITS, 100))
    expected[place] = chance[:, 1:].sum(axis=1) + full
    return expected


@kernel
def expect_trains(shape: Shape, light: Floats, tail: Ints, head: Ints, bits: Floats, expected: Floats) -> None:
    """The trains on each arc, as if none were listed."""
    for arc in range(len(tail)):
        trains = splat(0.0)
        for t in range(0, shape.most_light, WIDTH):
            paid = load(light, tail[arc] * shape.light_row + t) + load(light, head[arc] * shape.light_row + t)
            unpaid = ramp(t + 1, 1) * bits[1, arc] + bits[0, arc] - paid + only_first(shape.most_light - t)
            trains = trains + weight(maximum(unpaid, _FEWEST_BITS))
        expected[arc] = total(trains)
