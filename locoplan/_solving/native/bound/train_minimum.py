"""The trains' exact minimum: for each run, the cheapest sequence of mixes aboard."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Bools, Ints
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.task import NEVER


class LegCosts(NamedTuple):
    """What trains pay on some legs, in whole numbers by mix and leg. No cost is above NEVER."""

    wait: Ints  # For the units that stay aboard at the stop before the leg.
    take: Ints  # For those that join there.
    ride: Ints
    leave: Ints  # For those that leave after the leg.


def trains_minimum(mixes: Mixes, continues: Bools, costs_of: Callable[[Ints], LegCosts], swaps: bool) -> int:
    """The sum over all runs. Without `swaps`, no stop has both a set-out and a pick-up.

    All runs' first legs are taken at once, then all second legs, and so on.
    """
    goes_on = np.roll(continues, -1)
    legs = np.flatnonzero(~continues)
    costs = costs_of(legs)
    aboard = costs.take
    total = 0
    while True:
        aboard = np.minimum(aboard + costs.ride, NEVER)
        onward = goes_on[legs]
        total += sum((aboard + costs.leave)[:, ~onward].min(axis=0).tolist())
        if not onward.any():
            return total
        aboard = np.ascontiguousarray(aboard[:, onward])
        leave = np.ascontiguousarray(costs.leave[:, onward])
        legs = legs[onward] + 1
        costs = costs_of(legs)
        kept = _leaving(mixes, aboard, leave) + costs.wait
        if swaps:
            aboard = _taking(mixes, kept, costs.take)
        else:
            aboard = np.minimum(kept + costs.take[0], _taking(mixes, aboard + leave[0] + costs.wait, costs.take))


def _leaving(mixes: Mixes, aboard: Ints, leave: Ints) -> Ints:
    """kept[z] = min over e of aboard[z + e] + leave[e]."""
    kept = np.full_like(aboard, NEVER)
    for before, price in zip(mixes.plus, leave, strict=True):
        np.minimum(kept[: len(before)], aboard[before] + price, out=kept[: len(before)])
    return kept


def _taking(mixes: Mixes, kept: Ints, take: Ints) -> Ints:
    """aboard[z + e] = min of kept[z] + take[e]."""
    aboard = np.full_like(kept, NEVER)
    for after, price in zip(mixes.plus, take, strict=True):
        aboard[after] = np.minimum(aboard[after], kept[: len(after)] + price)
    return aboard
