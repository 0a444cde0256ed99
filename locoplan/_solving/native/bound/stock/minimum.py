"""Each chain's exact minimum under whole-number prices, with the closing prices that prove it."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.compiled import inline, long_loop_kernel
from locoplan._base.threads import Threads
from locoplan._solving.task import NEVER

# Closing prices settle in few laps where a week has many nodes, and where it has few a lap is cheap.
_FEWEST_LAPS = 8
_MOST_LAPS = 200
_NODES_IN_ALL_LAPS = 4000
_WIDEST = 1024


class WholeChains(NamedTuple):
    """The chains' nodes, with their prices in whole numbers."""

    sign: Ints
    hold: Ints
    room: Ints
    event: Ints
    light: Ints
    first_listed: Ints  # Each node's first row in `listed`.
    listed: Ints  # A row for each end of a listed arc, by units from none.


class ChainMinimum(NamedTuple):
    """A chain's least cost under `closing`. It is `cramped` if stocks beyond the sweeps' range cost much less."""

    cost: int
    closing: Ints
    cramped: bool


def chain_minima(chains: WholeChains, first: Ints, swept: Ints, slack: int, threads: Threads) -> list[ChainMinimum]:
    """For the chains that start at `first`, whose sweeps saw `swept` stocks. A loss within `slack` is not much."""

    def solve(part: int) -> list[ChainMinimum]:
        numbers = range(part, len(swept), threads.size)
        return [_chain_minimum(chains, first[chain : chain + 2], int(swept[chain]), slack) for chain in numbers]

    parts = threads.each(solve, threads.size)
    return [parts[chain % threads.size][chain // threads.size] for chain in range(len(swept))]


def _chain_minimum(chains: WholeChains, nodes: Ints, swept: int, slack: int) -> ChainMinimum:
    """Any range gives a valid minimum. Widen it until the overflow state, a relaxation, costs next to nothing."""
    precision = slack // 50
    top = 2 * swept
    seen, _ = _best_closing(chains, nodes, swept - 1, False, precision)
    while True:
        cost, closing = _best_closing(chains, nodes, top, True, precision)
        if (
            cost >= seen - precision
            or top >= _WIDEST
            or cost >= _best_closing(chains, nodes, top, False, precision)[0] - precision
        ):
            return ChainMinimum(cost, closing, cost < seen - slack)
        top *= 2


def _best_closing(chains: WholeChains, nodes: Ints, top: int, overflow: bool, precision: int) -> tuple[int, Ints]:
    """The highest minimum found for stocks up to `top`, and its closing prices.

    Whatever those prices w, a repeating week costs at least the minimum over s of lap(w)[s] - w[s].
    That is tightest where a lap shifts w by a constant, which repeated laps approach.
    """
    closing, spare = np.zeros((2, top + 1), np.int64)
    best = (-NEVER, closing)
    for lap in range(min(max(_NODES_IN_ALL_LAPS // (nodes[1] - nodes[0]), _FEWEST_LAPS), _MOST_LAPS)):
        ends = closing.copy()
        run_lap(chains, nodes[0], nodes[1], overflow, ends, spare)
        gain = ends - closing
        if gain.min() > best[0]:
            best = (int(gain.min()), closing)
        if lap and gain[ends.argmin()] <= best[0] + precision:
            break
        closing = ends if lap < 2 else (ends + closing) // 2  # Averaging damps a cycle that takes two weeks.
        closing = np.minimum(closing - closing.min(), NEVER // 8)
    return best


@long_loop_kernel
def run_lap(chains: WholeChains, first: int, end: int, overflow: bool, cost: Ints, spare: Ints) -> None:
    """cost[s], the least cost of having s units in stock, through one week.

    With `overflow`, the last state stands for that many or more: it pays for no more than that many, and may still
    hold that many or more after any have left.
    """
    top = len(cost) - 1
    for node in range(first, end):
        sign = chains.sign[node]
        has_arcs = chains.light[node, -1] < NEVER
        if sign > 0:
            _exchange(chains.event[node], sign, overflow, cost, spare)
        for row in range(chains.first_listed[node], chains.first_listed[node + 1]):
            _exchange(chains.listed[row], -sign, overflow, cost, spare)
        if sign < 0 and has_arcs:
            _receive_light(chains.light[node], overflow, cost)
        if sign > 0 and has_arcs:
            _send_light(chains.light[node], overflow, cost)
        if sign < 0:
            _exchange(chains.event[node], sign, overflow, cost, spare)
        for stock in range(top + 1):
            cost[stock] = min(cost[stock] + chains.hold[node] * stock, NEVER) if stock <= chains.room[node] else NEVER


@inline
def _exchange(prices: Ints, sign: int, overflow: bool, cost: Ints, after: Ints) -> None:
    top = len(cost) - 1
    for stock in range(top + 1):
        after[stock] = NEVER
    for units in range(len(prices)):
        price = prices[units]
        if price < NEVER:
            source, target = (cost, after[units:]) if sign > 0 else (cost[units:], after)
            for stock in range(top + 1 - units):
                target[stock] = min(target[stock], source[stock] + price)
            for stock in range(top - units if overflow else top + 1, top + 1):
                if sign > 0:
                    after[top] = min(after[top], cost[stock] + price)
                else:
                    after[stock] = min(after[stock], cost[top] + price)
    for stock in range(top + 1):
        cost[stock] = after[stock]


@inline
def _receive_light(prices: Ints, overflow: bool, cost: Ints) -> None:
    """In rising order, so that a state reached by one train can take another."""
    top = len(cost) - 1
    for stock in range(1, top + 1):
        least = cost[stock]
        for units in range(min(len(prices), stock), 0, -1):
            least = min(least, cost[stock - units] + prices[units - 1])
        cost[stock] = least
    for units in range(1, len(prices) + 1 if overflow else 0):
        for stock in range(top - units, top):
            cost[top] = min(cost[top], cost[stock] + prices[units - 1])


@inline
def _send_light(prices: Ints, overflow: bool, cost: Ints) -> None:
    top = len(cost) - 1
    for units in range(1, len(prices) + 1 if overflow else 0):
        for stock in range(top - units, top):
            cost[stock] = min(cost[stock], cost[top] + prices[units - 1])
    for stock in range(top - 1, -1, -1):
        least = cost[stock]
        for units in range(min(len(prices), top - stock), 0, -1):
            least = min(least, cost[stock + units] + prices[units - 1])
        cost[stock] = least
