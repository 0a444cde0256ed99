"""The cheapest week of a terminal's stock under given prices, in exact arithmetic.

`cost[s]` is the least cost of having s units, and the last state stands for that many or more. After each node the
least cost is moved into a Python integer and the others are capped, so no week is long enough to overflow. A cap only
lowers costs, and so can weaken the bound but never make it false.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Bools, Ints
from locoplan._verifying.certificate import BARRED, MOST_STOCKS

_DEAREST_STATE = 2**60
_DEAREST_RATE = _DEAREST_STATE // MOST_STOCKS  # For one unit to wait, or for one light train.
_UNREACHED = 2**62


class Stops(NamedTuple):
    """A terminal's nodes, in the order of its week."""

    arrives: Bools
    event: Ints
    light: Ints
    hold: Ints  # For each unit that waits from this node to the next. Never negative.


def terminal_minimum(stops: Stops, closing: Ints) -> int:
    """`closing` is paid for the stock that the week starts with, and paid back for the stock that it ends with."""
    stock = np.arange(len(closing))
    cost = closing
    settled = 0
    for arrives, event, light, hold in zip(*stops, strict=True):
        if arrives:
            cost = _light_trains(_exchange(cost, event, rising=True), light, rising=False)
        else:
            cost = _exchange(_light_trains(cost, light, rising=True), event, rising=False)
        cost = cost + min(hold, _DEAREST_RATE) * stock
        least = int(cost.min())
        settled += least
        cost = np.minimum(cost - least, _DEAREST_STATE)
    return settled + int((cost - closing).min())


def _exchange(cost: Ints, prices: Ints, rising: bool) -> Ints:
    """One choice of k units, at prices[k]."""
    size = len(cost)
    count = len(prices)
    if not rising:
        before = np.minimum(np.arange(size)[:, None] + np.arange(count), size - 1)
        return np.asarray((cost[before] + prices).min(axis=1))
    padding = np.full(count, _UNREACHED)
    before = np.arange(count, size + 2 * count)[:, None] - np.arange(count)
    after = (np.concatenate([padding, cost, padding])[before] + prices).min(axis=1)
    return _with_overflow(after, size)


def _light_trains(cost: Ints, prices: Ints, rising: bool) -> Ints:
    """Any number of trains of each size k, at prices[k - 1]. A size that is barred has no arc at this node."""
    size = len(cost)
    for units in (np.flatnonzero(prices < BARRED) + 1).tolist():
        # Each row is one train further than the last, so a running minimum down the rows tries every count.
        padding = np.full(2 * units - size % units, _UNREACHED if rising else cost[-1])
        direction = 1 if rising else -1
        rows = np.concatenate([cost, padding]).reshape(-1, units)[::direction]
        paid = np.arange(len(rows))[:, None] * min(prices[units - 1], _DEAREST_RATE)
        rows = np.minimum.accumulate(rows - paid) + paid
        cost = _with_overflow(rows[::direction].ravel(), size)
    return cost


def _with_overflow(cost: Ints, size: int) -> Ints:
    """The first `size` states, of which the last takes in all that are beyond it."""
    cost[size - 1] = cost[size - 1 :].min()
    return cost[:size]
