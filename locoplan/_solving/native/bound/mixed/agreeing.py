"""The groups' prices for one choice move against the weights of its likely mixes, one group after another."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import (
    WIDTH,
    bits_of,
    load,
    maximum,
    minimum,
    peek,
    ramp,
    splat,
    store,
    total,
    weight,
)
from locoplan._solving.native.bound.momentum import with_momentum
from locoplan._solving.native.bound.pieces import MixRows
from locoplan._solving.native.bound.soft_min import Row, smallest

# Weights are kept well within the range of single precision.
_WIDEST_BITS = 60.0
_LEAST_WEIGHT = 1e-30


class Scratch(NamedTuple):
    """One thread's room to work in."""

    mix: Ints  # The shortlist of the choice at hand.
    bits: Floats  # By place on it, as are the next two.
    weeks: Floats
    weight: Floats
    spare: Floats
    ours: Floats  # A row for each group: its chain's side, by the group's units.
    theirs: Floats  # One such row.
    by_count: Floats
    only: Floats  # 1 in its middle place, and 0 in all others.
    mean: Floats  # By group, as is the next.
    variance: Floats


@inline
def paid_for(mixes: MixRows, mix: int, prices: Floats, at: int, stride: int, lowest: int) -> float:
    """The sum of the groups' prices for a mix. Their rows are `stride` apart from `at`, and start at `lowest` units."""
    paid = np.float32(0)
    for group in range(mixes.group_count):
        units = mixes.of_group[np.uint64(group * mixes.row + np.int64(mix))]
        paid += peek(prices, at + group * stride + max(units - lowest, 0)) * np.float32(units >= lowest)
    return paid  # type: ignore[return-value]


@inline
def weigh(scratch: Scratch, shortlisted: int) -> None:
    """Set the shortlist's weights from its bits."""
    for t in range(0, shortlisted, WIDTH):
        store(scratch.weight, t, weight(maximum(load(scratch.bits, t), -_WIDEST_BITS)))


@inline
def tally(mixes: MixRows, scratch: Scratch, shortlisted: int, group: int, counts: int) -> float:
    """by_count[k] = the weight of the shortlisted mixes with k of the group's units. Returns the weight of all."""
    of_group = mixes.of_group[group * mixes.row :]
    everything = splat(0.0)
    for t in range(0, counts, 2 * WIDTH):
        low = high = splat(_LEAST_WEIGHT)
        for place in range(shortlisted):
            at = len(scratch.only) // 2 + t - of_group[scratch.mix[np.uint64(place)]]
            low = low + load(scratch.only, at) * peek(scratch.weight, place)
            high = high + load(scratch.only, at + WIDTH) * peek(scratch.weight, place)
        store(scratch.by_count, t, low)
        store(scratch.by_count, t + WIDTH, high)
        everything = everything + low + high
    found: float = total(everything)
    return found


@inline
def reweigh(mixes: MixRows, scratch: Scratch, shortlisted: int, group: int, counts: int) -> None:
    """Multiply each shortlisted mix's weight by 2 ** theirs[k], where k is its count of the group's units."""
    for t in range(0, counts, WIDTH):
        store(scratch.theirs, t, weight(maximum(load(scratch.theirs, t) * -1.0, -_WIDEST_BITS / 2)))
    of_group = mixes.of_group[group * mixes.row :]
    for place in range(np.uint64(shortlisted)):
        factor = scratch.theirs[np.uint64(of_group[scratch.mix[place]])]
        scratch.weight[place] = min(scratch.weight[place] * factor, np.float32(2**_WIDEST_BITS))


@inline
def count_units(
    mixes: MixRows, scratch: Scratch, shortlisted: int, kind_count: int, weeks: float, owned: Floats
) -> None:
    """Add each kind's units on the shortlist, by their weights, to what is owned for that many weeks."""
    for group in range(mixes.group_count - kind_count, mixes.group_count):
        of_group = mixes.of_group[group * mixes.row :]
        units = np.float32(0)
        for place in range(np.uint64(shortlisted)):
            units += scratch.weight[place] * np.float32(of_group[scratch.mix[place]])
        owned[group] += units * weeks


@inline
def all_weight(scratch: Scratch, shortlisted: int) -> float:
    everything = _LEAST_WEIGHT
    for place in range(shortlisted):
        everything += peek(scratch.weight, place)
    return everything


class Moving(NamedTuple):
    """A group's prices for one choice, by its units from none, and how they move. `speed` is laid out like them."""

    prices: Row
    speed: Floats
    step: float  # The share of a disagreement.
    momentum: float
    sure: float


@inline
def echo(step: float) -> float:
    """How far the shortlist's side moves for each bit that the prices do, if such a step is to bring agreement.

    It is 1, unless another region moves the same piece's prices at the same time.
    """
    return 1 / step - 1


@helper
def agree(mixes: MixRows, scratch: Scratch, shortlisted: int, group: int, moving: Moving) -> None:
    """Move the prices by a share of the difference between the chain's marginals and the shortlist's.

    The group's row of scratch.ours has the chain's soft least costs before the prices, and is left with the mean of
    the two sides' bits.
    """
    prices, at, counts = moving.prices
    tally(mixes, scratch, shortlisted, group, counts)
    ours = group * len(scratch.theirs)
    for t in range(0, counts, WIDTH):
        store(scratch.theirs, t, bits_of(load(scratch.by_count, t)))
        store(scratch.ours, ours + t, load(scratch.ours, ours + t) + load(prices, at + t))
    our_best = smallest(scratch.ours, ours, counts)
    their_best = smallest(scratch.theirs, 0, counts)
    for t in range(0, counts, WIDTH):
        chain = load(scratch.ours, ours + t) - our_best
        train = load(scratch.theirs, t) - their_best
        store(scratch.ours, ours + t, (chain + train) * 0.5)
        change = (minimum(train, moving.sure) - minimum(chain, moving.sure)) * moving.step
        change = with_momentum(change, load(moving.speed, at + t), moving.momentum)
        change = change * minimum(maximum(ramp(counts - t, -1), 0.0), 1.0)
        store(moving.speed, at + t, change)
        store(prices, at + t, load(prices, at + t) + change)
        store(scratch.theirs, t, change * echo(moving.step))
    reweigh(mixes, scratch, shortlisted, group, counts)
