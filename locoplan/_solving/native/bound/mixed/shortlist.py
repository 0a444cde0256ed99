"""The mixes that have any weight at one node. The groups' prices move against them, one group after another."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import (
    WIDTH,
    Lanes,
    bits_of,
    load,
    lowest,
    maximum,
    minimum,
    peek,
    ramp,
    store,
    weight,
)
from locoplan._solving.native.bound.momentum import with_momentum
from locoplan._solving.native.bound.pieces import MixRows
from locoplan._solving.native.bound.soft_min import Row, smallest

# Beyond this many bits, the chains and the mixes need not agree on how unlikely a count is.
RULED_OUT = 32.0
# Far enough beyond that for the moves of one visit seldom to bring a mix that was left out to the fore.
_SHORTLIST_BITS = 70.0


class Scratch(NamedTuple):
    """One thread's room to work in."""

    bits: Floats  # By mix.
    weeks: Floats  # By mix.
    terms: Floats  # Eight for each mix, and for each arc of a node.
    ours: Floats  # A row for each group: its chain's side, by the group's units.
    theirs: Floats  # One such row.
    mix: Ints  # The shortlist.
    weight: Floats  # Of each mix on it, in double precision.
    by_count: Floats  # In double precision.
    mean: Floats  # By group, as is the next.
    variance: Floats


@inline
def fourth_root_weight(bits: Lanes) -> Lanes:
    """2 ** (-bits / 4), which float32 can hold where 2 ** -bits is beyond it."""
    return weight(maximum(bits * 0.25, -90.0))


@helper
def shortlist(mixes: MixRows, scratch: Scratch) -> int:
    """List the mixes whose `bits` leave them any weight. Returns how many there are."""
    count = 0
    for t in range(0, mixes.row, WIDTH):
        bits = load(scratch.bits, t)
        if lowest(bits) < _SHORTLIST_BITS:
            store(scratch.terms, 0, fourth_root_weight(bits))
            for lane in range(WIDTH):
                root = np.float64(peek(scratch.terms, lane))
                scratch.mix[np.uint64(count)] = t + lane
                scratch.weight[np.uint64(count)] = (root * root) * (root * root)
                count += peek(scratch.bits, t + lane) < _SHORTLIST_BITS
    return count


@inline
def tally(mixes: MixRows, scratch: Scratch, shortlisted: int, group: int, counts: int) -> float:
    """by_count[k] = the weight of the shortlisted mixes with k of the group's units. Returns the weight of all."""
    for units in range(counts):
        scratch.by_count[units] = 0.0
    of_group = mixes.of_group[group * mixes.row :]
    for place in range(shortlisted):
        scratch.by_count[np.uint64(of_group[np.uint64(scratch.mix[place])])] += scratch.weight[place]
    everything = 0.0
    for units in range(counts):
        everything += scratch.by_count[units]
    return everything


@inline
def bits_by_count(scratch: Scratch, counts: int, factor: float) -> None:
    """theirs[k] = -log2(by_count[k] * factor), kept within 100 bits of 0."""
    for units in range(counts):
        scratch.theirs[units] = min(max(scratch.by_count[units] * factor, 1e-30), 1e30)
    for t in range(0, counts, WIDTH):
        store(scratch.theirs, t, bits_of(load(scratch.theirs, t)))


@inline
def reweigh(mixes: MixRows, scratch: Scratch, shortlisted: int, group: int, counts: int) -> None:
    """Multiply each shortlisted mix's weight by 2 ** theirs[k], where k is its count of the group's units."""
    for t in range(0, counts, WIDTH):
        store(scratch.theirs, t, fourth_root_weight(load(scratch.theirs, t) * -1.0))
    for units in range(counts):
        root = np.float64(scratch.theirs[units])
        scratch.by_count[units] = (root * root) * (root * root)
    of_group = mixes.of_group[group * mixes.row :]
    for place in range(shortlisted):
        scratch.weight[place] *= scratch.by_count[np.uint64(of_group[np.uint64(scratch.mix[place])])]


class Moving(NamedTuple):
    """A group's prices for one choice, by its units from none, and how they move. `speed` is laid out like them."""

    prices: Row
    speed: Floats
    momentum: float
    sure: float


@helper
def agree(mixes: MixRows, scratch: Scratch, shortlisted: int, group: int, moving: Moving) -> None:
    """Move the prices by half the difference between the chain's marginals and the shortlist's.

    The group's row of scratch.ours has the chain's soft least costs before the prices, and is left with the mean of
    the two sides' bits.
    """
    prices, at, counts = moving.prices
    sure = min(moving.sure, RULED_OUT)
    everything = tally(mixes, scratch, shortlisted, group, counts)
    bits_by_count(scratch, counts, 1 / everything)
    ours = group * len(scratch.theirs)
    for t in range(0, counts, WIDTH):
        store(scratch.ours, ours + t, load(scratch.ours, ours + t) + load(prices, at + t))
    our_best = smallest(scratch.ours, ours, counts)
    their_best = smallest(scratch.theirs, 0, counts)
    for t in range(0, counts, WIDTH):
        chain = load(scratch.ours, ours + t) - our_best
        train = load(scratch.theirs, t) - their_best
        store(scratch.ours, ours + t, (chain + train) * 0.5)
        change = (minimum(train, sure) - minimum(chain, sure)) * 0.5
        change = with_momentum(change, load(moving.speed, at + t), moving.momentum)
        change = change * minimum(maximum(ramp(counts - t, -1), 0.0), 1.0)
        store(moving.speed, at + t, change)
        store(prices, at + t, load(prices, at + t) + change)
        store(scratch.theirs, t, change)
    reweigh(mixes, scratch, shortlisted, group, counts)
