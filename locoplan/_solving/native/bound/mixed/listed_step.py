"""Move the prices at one end of a listed arc, until each chain there and the arc agree on the units in its train."""

from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import WIDTH, gather, load, minimum, store
from locoplan._solving.native.bound.mixed.shortlist import Moving, Scratch, agree, shortlist, tally
from locoplan._solving.native.bound.pieces import Pieces
from locoplan._solving.native.bound.soft_min import Row, smallest
from locoplan._solving.native.bound.stock.chains import Pass

# An arc has only two ends to steady it, so its prices keep no more of their speed than those for one kind do.
_MOST_MOMENTUM = 0.6


@inline
def _weigh_mixes(pieces: Pieces, end: int, coldness: float, scratch: Scratch) -> None:
    """scratch.bits[mix] = how much less likely the arc finds that part-filled train than its likeliest."""
    mixes = pieces.light_mixes
    listed = pieces.listed
    group_count = len(pieces.owned)
    arc = end >> 1
    for t in range(0, mixes.row, WIDTH):
        size = load(mixes.size, t)
        cost = minimum(size, 1.0) * listed.cost[arc, 0] + size * listed.cost[arc, 1]
        bits = (cost + load(mixes.ownership, t) * listed.cost[arc, 2]) * coldness
        for row in range(2 * arc * group_count, 2 * (arc + 1) * group_count):
            places = row % group_count * mixes.row + t
            bits = bits - gather(listed.price, row * pieces.shape.light_row, mixes.of_group, places)
        store(scratch.bits, t, bits + load(mixes.beyond, t) + load(mixes.if_full, t))
    least = smallest(scratch.bits, 0, mixes.row)
    for t in range(0, mixes.row, WIDTH):
        store(scratch.bits, t, load(scratch.bits, t) - least)


@helper
def move_listed_prices(pieces: Pieces, how: Pass, end: int, scratch: Scratch) -> None:
    """The group's row of scratch.ours is its chain's soft least cost by its units in the train, before their price."""
    mixes = pieces.light_mixes
    listed = pieces.listed
    counts = pieces.shape.most_light
    group_count = len(pieces.owned)
    _weigh_mixes(pieces, end, how.coldness, scratch)
    shortlisted = shortlist(mixes, scratch)
    for turn in range(group_count):
        group = turn if how.direction > 0 else group_count - 1 - turn
        prices = Row(listed.price, (end * group_count + group) * pieces.shape.light_row, counts)
        agree(
            mixes,
            scratch,
            shortlisted,
            group,
            Moving(prices, listed.speed, min(how.momentum, _MOST_MOMENTUM), how.sure),
        )
    for t in range(0, counts, WIDTH):
        store(listed.belief, end * pieces.shape.light_row + t, load(scratch.ours, t))
    for group in range(group_count - pieces.groups.members.shape[1], group_count):
        everything = tally(mixes, scratch, shortlisted, group, counts)
        for units in range(1, counts):  # The other end counts the other half.
            pieces.owned[group] += 0.5 * units * scratch.by_count[units] / everything * listed.cost[end >> 1, 2]
