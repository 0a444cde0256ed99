"""The cheapest week of a terminal's stock under given prices, in exact arithmetic.

`cost[group, s]` is the least cost of having s of a group's units, and the last state stands for that many or more.
After each node the least cost is moved into a Python integer and the others are capped, so no week is long enough to
overflow. A cap only lowers costs, and so can weaken the bound but never make it false.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Bools, Ints
from locoplan._verifying.certificate import BARRED, MOST_STOCKS

_DEAREST_STATE = 2**60
DEAREST_RATE = _DEAREST_STATE // MOST_STOCKS  # For one unit to wait, or for one light train.
_UNREACHED = 2**62


class TerminalNodes(NamedTuple):
    """A terminal's nodes, in the order of its week. The prices are by node and group."""

    arrives: Bools
    event: Ints
    light: Ints
    hold: Ints  # For each unit that waits from this node to the next. Negative only if `room` is a state.
    room: Ints  # By node alone: the most units that can wait from it to the next.
    listed: list[Ints]  # By node, the prices of each listed arc that ends there.


def terminal_minimum(stops: TerminalNodes, closing: Ints) -> int:
    """The sum of the groups' cheapest weeks.

    A group's row of `closing` is paid for the stock that its week starts with, and paid back for the one it ends with.
    """
    stock = np.arange(closing.shape[1])
    cost = np.where(stock <= stops.room[-1], closing, _DEAREST_STATE)
    settled = 0
    for arrives, event, light, hold, room, listed in zip(*stops, strict=True):
        if arrives:
            cost = _exchange(cost, event, rising=True)
        for prices in listed:
            cost, least = _from_zero(_exchange(cost, prices, rising=not arrives))
            settled += least
        cost = _light_trains(cost, light, rising=not arrives)
        if not arrives:
            cost = _exchange(cost, event, rising=False)
        cost = cost + np.minimum(hold, DEAREST_RATE)[:, None] * stock
        cost[:, room + 1 :] = _DEAREST_STATE
        cost, least = _from_zero(cost)
        settled += least
    return settled + sum((cost - closing).min(axis=1).tolist())


def _from_zero(cost: Ints) -> tuple[Ints, int]:
    """The costs less each group's least, and capped; and the sum of those least."""
    least = cost.min(axis=1)
    return np.minimum(cost - least[:, None], _DEAREST_STATE), sum(least.tolist())


def _exchange(cost: Ints, prices: Ints, rising: bool) -> Ints:
    """One choice of k units, at prices[group, k]."""
    groups, size = cost.shape
    units = np.arange(prices.shape[1])[:, None]
    if not rising:
        before = np.minimum(np.arange(size) + units, size - 1)
        return np.asarray((cost[:, before] + prices[:, :, None]).min(axis=1))
    padding = np.full((groups, len(units)), _UNREACHED)
    before = np.arange(len(units), size + 2 * len(units)) - units
    after = (np.concatenate([padding, cost, padding], axis=1)[:, before] + prices[:, :, None]).min(axis=1)
    return _with_overflow(after, size)


def _light_trains(cost: Ints, prices: Ints, rising: bool) -> Ints:
    """Any number of trains of each size k, at prices[group, k - 1]. A size that is barred has no arc at this node."""
    groups, size = cost.shape
    direction = 1 if rising else -1
    rates = np.minimum(prices, DEAREST_RATE)
    for units in (np.flatnonzero((prices < BARRED).any(axis=0)) + 1).tolist():
        # Each row is one train further than the last, so a running minimum down the rows tries every count.
        padded = np.empty((groups, (size // units + 2) * units), np.int64)
        padded[:, :size] = cost
        padded[:, size:] = _UNREACHED if rising else cost[:, -1:]
        rows = padded.reshape(groups, -1, units)[:, ::direction]
        paid = np.arange(rows.shape[1])[:, None] * rates[:, units - 1, None, None]
        rows = np.minimum.accumulate(rows - paid, axis=1) + paid
        cost = _with_overflow(rows[:, ::direction].reshape(groups, -1), size)
    return cost


def _with_overflow(cost: Ints, size: int) -> Ints:
    """The first `size` states, of which the last takes in all that are beyond it."""
    cost[:, size - 1] = cost[:, size - 1 :].min(axis=1)
    return cost[:, :size]
