"""Which mixes of one choice are listed: the likely ones, and the best for each count of each group's units.

Without the latter, a price that no likely mix pays would have nothing to stop it.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import helper
from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, padded, peek, store
from locoplan._solving.native.bound.pieces import MixRows


class Choosing(NamedTuple):
    """How far above the cheapest a mix may be, if it is `likely` and at `most`; and one thread's room."""

    likely: float
    most: float
    cost: Floats  # By mix.
    limit: Floats  # By mix.
    near: Ints  # The mixes that are within the most.
    best: Floats  # For the group at hand, the least cost by its units.

    @staticmethod
    def of(likely: float, most: float, mixes: MixRows) -> "Choosing":
        cost, limit = np.zeros((2, mixes.row), np.float32)
        best = np.zeros(padded(int(mixes.size.max()) + 1), np.float32)
        return Choosing(likely, most, cost, limit, np.zeros(mixes.row, np.uint64), best)


@helper
def set_limits(mixes: MixRows, choosing: Choosing, least: float) -> None:
    """Set each mix's `limit` from the `cost` of all. It is listed where it costs no more than that."""
    most = np.float32(least + choosing.most)
    near = choosing.near
    count = np.uint64(0)
    for t in range(0, mixes.row, WIDTH):
        store(choosing.limit, t, least + choosing.likely)
        for mix in range(t, t + WIDTH if lowest(load(choosing.cost, t)) < most else t):
            near[count] = mix
            count += np.uint64(peek(choosing.cost, mix) < most)
    for group in range(mixes.group_count):
        of_group = mixes.of_group[group * mixes.row :]
        for t in range(0, len(choosing.best), WIDTH):
            store(choosing.best, t, most)
        for mix in near[:count]:
            units = np.uint64(of_group[mix])
            choosing.best[units] = min(choosing.best[units], choosing.cost[mix])
        for mix in near[:count]:
            choosing.limit[mix] = max(choosing.limit[mix], choosing.best[np.uint64(of_group[mix])])
