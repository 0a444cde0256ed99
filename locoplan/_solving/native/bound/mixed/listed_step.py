"""Move the prices at one end of a listed arc, until each chain there and the arc agree on the units in its train."""

import numpy as np

from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import WIDTH, load, store
from locoplan._solving.native.bound.mixed.agreeing import (
    Moving,
    Scratch,
    agree,
    all_weight,
    count_units,
    paid_for,
    weigh,
)
from locoplan._solving.native.bound.mixed.lists import item
from locoplan._solving.native.bound.pieces import Pieces
from locoplan._solving.native.bound.soft_min import Row, smallest
from locoplan._solving.native.bound.stock.chains import Pass

# An arc has only two ends to steady it, so its prices keep no more of their speed than those for one kind do.
_MOST_MOMENTUM = 0.6


@inline
def _weigh_mixes(pieces: Pieces, arc: int, coldness: float, scratch: Scratch) -> int:
    """Shortlist the arc's likely part-filled trains, by how much less likely it finds each than its likeliest."""
    mixes = pieces.light_mixes
    listed = pieces.listed
    likely = pieces.trains.listed
    row = pieces.shape.light_row
    count = likely.length[arc]
    for place in range(count):
        mix = item(likely, likely.start[arc] + place)
        cost = (mix > 0) * listed.cost[arc, 0] + mixes.size[mix] * listed.cost[arc, 1]
        bits = (cost + mixes.ownership[mix] * listed.cost[arc, 2]) * coldness
        for end in (2 * arc, 2 * arc + 1):
            bits -= paid_for(mixes, mix, listed.price, end * mixes.group_count * row, row, 0)
        scratch.mix[np.uint64(place)] = mix
        scratch.bits[np.uint64(place)] = bits
    least = smallest(scratch.bits, 0, count)
    for t in range(0, count, WIDTH):
        store(scratch.bits, t, load(scratch.bits, t) - least)
    weigh(scratch, count)
    return int(count)


@helper
def move_listed_prices(pieces: Pieces, how: Pass, end: int, scratch: Scratch) -> None:
    """The group's row of scratch.ours is its chain's soft least cost by its units in the train, before their price."""
    mixes = pieces.light_mixes
    listed = pieces.listed
    counts = pieces.shape.most_light
    group_count = len(pieces.owned)
    step = pieces.trains.step[len(pieces.trains.forward_to) + (end >> 1)]
    shortlisted = _weigh_mixes(pieces, end >> 1, how.coldness, scratch)
    for turn in range(group_count):
        group = turn if how.direction > 0 else group_count - 1 - turn
        prices = Row(listed.price, (end * group_count + group) * pieces.shape.light_row, counts)
        agree(
            mixes,
            scratch,
            shortlisted,
            group,
            Moving(prices, listed.speed, step, min(how.momentum, _MOST_MOMENTUM), how.sure),
        )
    for t in range(0, counts, WIDTH):
        store(listed.belief, end * pieces.shape.light_row + t, load(scratch.ours, t))
    weeks = 0.5 * listed.cost[end >> 1, 2] / all_weight(scratch, shortlisted)  # The other end counts the other half.
    count_units(mixes, scratch, shortlisted, pieces.groups.members.shape[1], weeks, pieces.owned)
