"""Move one node's light-train prices until each of its chains agrees with its arcs on how many trains run."""

from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import (
    WIDTH,
    bits_of,
    gather,
    load,
    lowest,
    minimum,
    peek,
    splat,
    store,
    weight,
)
from locoplan._solving.native.bound.links import choose_candidates, left_of_cost
from locoplan._solving.native.bound.mixed.shortlist import RULED_OUT, Scratch, bits_by_count, reweigh, shortlist, tally
from locoplan._solving.native.bound.pieces import Links, MixRows, Pieces
from locoplan._solving.native.bound.soft_min import FAR, smallest
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.light_trains import least_light_price, move_light_price

# While prices are far from settled, arcs may expect any number of trains. No more than this count towards the fleet.
_MOST_COUNTED = 2.0


@helper
def set_offer(pieces: Pieces, node: int, coldness: float) -> None:
    """Add up the chains' prices for each mix. For no units, and in the spare places, the offer is -FAR."""
    mixes = pieces.light_mixes
    for t in range(0, mixes.row, WIDTH):
        paid = splat(0.0)
        for group in range(len(pieces.owned)):
            # Prices start at one unit, so for none of the group's this reads the place before them, and drops it.
            at = (group * pieces.groups.node_count + node) * pieces.shape.light_row - 1
            price = gather(pieces.prices.light, at, mixes.of_group, group * mixes.row + t)
            paid = paid + price * load(mixes.has_group, group * mixes.row + t)
        store(pieces.links.offer, node * mixes.row + t, paid * (1 / coldness) - load(mixes.beyond, t))
    pieces.links.offer[node * mixes.row] = -FAR


@inline
def _weigh_trains(mixes: MixRows, links: Links, node: int, coldness: float, scratch: Scratch) -> None:
    """By mix: `bits`, -log2 of how many light trains the arcs expect at the node; and `weeks`, their mean length."""
    first = links.first[node]
    count = links.candidates[node]
    for t in range(0, mixes.row, WIDTH):
        least = splat(FAR)
        for place in range(count):
            left = left_of_cost(mixes, links, first + place, t)
            store(scratch.terms, place * WIDTH, left)
            least = minimum(least, left)
        weights = splat(1e-20)
        weeks = splat(0.0)
        for place in range(count):
            part = weight((load(scratch.terms, place * WIDTH) - least) * coldness)
            weights = weights + part
            weeks = weeks + part * peek(links.weeks, first + place)
        bits = bits_of(weights)
        store(scratch.bits, t, (least - load(links.offer, node * mixes.row + t)) * coldness + bits)
        store(scratch.weeks, t, weeks * weight(bits * -1.0))


@helper
def move_light_prices(pieces: Pieces, how: Pass, node: int, scratch: Scratch) -> None:
    """The group's row of scratch.ours is -log2 of how many trains its chain expects, by its units from 1."""
    mixes = pieces.light_mixes
    counts = pieces.shape.most_light + 1
    group_count = len(pieces.owned)
    if how.reviews_arcs:
        choose_candidates(mixes, pieces.links, node, how.coldness, scratch.terms)
    _weigh_trains(mixes, pieces.links, node, how.coldness, scratch)
    shortlisted = shortlist(mixes, scratch)
    by_the_chain = smallest(scratch.ours, 0, counts - 1)
    pieces.light_belief[node] = lowest(by_the_chain + smallest(scratch.bits, 0, mixes.row)) * 0.5
    for turn in range(group_count):
        group = turn if how.direction > 0 else group_count - 1 - turn
        chain_node = group * pieces.groups.node_count + node
        tally(mixes, scratch, shortlisted, group, counts)
        bits_by_count(scratch, counts, 1.0)
        for t in range(0, counts - 1, WIDTH):
            least = least_light_price(pieces.chains, pieces.prices, chain_node, t)
            ours = minimum(load(scratch.ours, group * len(scratch.theirs) + t), RULED_OUT)
            theirs = minimum(load(scratch.theirs, t + 1), RULED_OUT)
            at = chain_node * pieces.shape.light_row + t
            change = move_light_price(pieces.prices, at, least, ours, theirs, how)
            store(scratch.theirs, t + 1, change)
        scratch.theirs[0] = 0.0
        reweigh(mixes, scratch, shortlisted, group, counts)
    trains = tally(mixes, scratch, shortlisted, 0, counts)
    counted = 0.5 / max(trains / _MOST_COUNTED, 1.0)  # The other end counts the other half.
    for place in range(shortlisted):
        mix = scratch.mix[place]
        unit_weeks = scratch.weight[place] * counted * scratch.weeks[mix]
        for group in range(group_count - pieces.groups.members.shape[1], group_count):
            pieces.owned[group] += unit_weeks * mixes.of_group[group * mixes.row + mix]
