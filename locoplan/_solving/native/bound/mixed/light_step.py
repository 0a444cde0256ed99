"""Move one node's light-train prices until each of its chains agrees with its arcs on how many trains run."""

import numpy as np

from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import WIDTH, bits_of, load, lowest, minimum, peek, store
from locoplan._solving.native.bound.mixed.agreeing import (
    Scratch,
    all_weight,
    count_units,
    echo,
    paid_for,
    reweigh,
    tally,
    weigh,
)
from locoplan._solving.native.bound.mixed.lists import item
from locoplan._solving.native.bound.pieces import Pieces
from locoplan._solving.native.bound.soft_min import smallest
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.light_trains import least_light_price, move_light_price

# While prices are far from settled, arcs may expect any number of trains. No more than this count towards the fleet.
_MOST_COUNTED = 2.0


@inline
def _weigh_trains(pieces: Pieces, node: int, coldness: float, scratch: Scratch) -> int:
    """Shortlist the node's likely light trains, with their lengths, and -log2 of how many their arcs expect."""
    mixes = pieces.light_mixes
    links = pieces.links
    likely = pieces.trains.light
    count = likely.length[node] // 2
    for place in range(count):
        arc = np.uint64(links.first[node]) + item(likely, likely.start[node] + 2 * place)
        mix = item(likely, likely.start[node] + 2 * place + 1)
        cost = links.fixed[arc] + mixes.size[mix] * links.per_unit[arc] + mixes.ownership[mix] * links.weeks[arc]
        paid = (
            links.offer[np.uint64(links.other[arc] * mixes.row) + mix] + links.offer[np.uint64(node * mixes.row) + mix]
        )
        scratch.mix[np.uint64(place)] = mix
        scratch.bits[np.uint64(place)] = (cost - paid) * coldness
        scratch.weeks[np.uint64(place)] = links.weeks[arc]
    weigh(scratch, count)
    return int(count)


@inline
def _step(pieces: Pieces, node: int, scratch: Scratch, shortlisted: int) -> float:
    """A half, or down to a third as more of the trains that the arcs expect come from or go to another region."""
    links = pieces.links
    likely = pieces.trains.light
    region = pieces.trains.region
    shared = 0.0
    for place in range(shortlisted):
        arc = np.uint64(links.first[node]) + item(likely, likely.start[node] + 2 * place)
        shared += peek(scratch.weight, place) * (region[links.other[arc]] != region[node])
    return float(1 / (2 + shared / all_weight(scratch, shortlisted)))


@inline
def _set_offers(pieces: Pieces, node: int, coldness: float, scratch: Scratch, shortlisted: int) -> None:
    """Add up the chains' prices for each shortlisted mix."""
    mixes = pieces.light_mixes
    row = pieces.shape.light_row
    for place in range(shortlisted):
        mix = scratch.mix[np.uint64(place)]
        paid = paid_for(mixes, mix, pieces.prices.light, node * row, pieces.groups.node_count * row, 1)
        pieces.links.offer[np.uint64(node * mixes.row) + mix] = paid * (1 / coldness)


@helper
def move_light_prices(pieces: Pieces, how: Pass, node: int, scratch: Scratch) -> None:
    """The group's row of scratch.ours is -log2 of how many trains its chain expects, by its units from 1."""
    mixes = pieces.light_mixes
    counts = pieces.shape.most_light + 1
    group_count = len(pieces.owned)
    shortlisted = _weigh_trains(pieces, node, how.coldness, scratch)
    step = _step(pieces, node, scratch, shortlisted)
    by_the_arcs = minimum(smallest(scratch.bits, 0, shortlisted), 2 * how.sure)
    pieces.light_belief[node] = lowest(smallest(scratch.ours, 0, counts - 1) + by_the_arcs) * 0.5
    for turn in range(group_count):
        group = turn if how.direction > 0 else group_count - 1 - turn
        chain_node = group * pieces.groups.node_count + node
        tally(mixes, scratch, shortlisted, group, counts)
        for t in range(0, counts - 1, WIDTH):
            least = least_light_price(pieces.chains, pieces.prices, chain_node, t)
            ours = load(scratch.ours, group * len(scratch.theirs) + t)
            theirs = bits_of(load(scratch.by_count, t + 1))
            at = chain_node * pieces.shape.light_row + t
            change = move_light_price(pieces.prices, at, least, ours, theirs, how, step)
            store(scratch.theirs, t + 1, change * echo(step))
        scratch.theirs[0] = 0.0
        reweigh(mixes, scratch, shortlisted, group, counts)
    # The other end counts the other half.
    counted = 0.5 / max(all_weight(scratch, shortlisted) / _MOST_COUNTED, 1.0)
    for t in range(0, shortlisted, WIDTH):
        store(scratch.weight, t, load(scratch.weight, t) * load(scratch.weeks, t))
    count_units(mixes, scratch, shortlisted, pieces.groups.members.shape[1], counted, pieces.owned)
    _set_offers(pieces, node, how.coldness, scratch, shortlisted)
