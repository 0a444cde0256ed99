"""Turn the sweeps' prices into a certificate, and find each terminal's exact minimum under it."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._solving.native.bound.certificate import Draft, WholeCosts, by_units
from locoplan._solving.native.bound.quantities import quantities_of
from locoplan._solving.native.compiled import helper, kernel
from locoplan._solving.native.threads import Threads
from locoplan._solving.task import NEVER, Bound, Certificate

_MOST_LAPS = 8
_WIDEST = 1024
_DEAREST = 2.0**46  # Keeps every sum inside 64 bits, whatever the sweeps did.


class Chain(NamedTuple):
    sign: Ints
    hold: Ints
    event: Ints
    light: Ints


def prove(costs: WholeCosts, draft: Draft, tolerance: float, threads: Threads) -> tuple[Bound, Ints]:
    """The bound, and the terminals that lose more than `tolerance` at stocks beyond the sweeps' range."""
    layer, arcs, scale = costs.layer, costs.arcs, costs.scale
    sign, low, _ = quantities_of(layer)
    worth = costs.feasible_worth(np.nan_to_num(draft.worth).clip(-_DEAREST / scale, _DEAREST / scale))
    shift = (sign * (worth / scale - draft.base))[:, None]

    def rounded(prices: np.ndarray) -> Ints:
        return np.asarray(np.rint(np.nan_to_num(prices * scale).clip(-_DEAREST, _DEAREST)), np.int64)

    event = by_units(layer, rounded(draft.event - shift * (low[:, None] + np.arange(draft.event.shape[1]))))
    light = rounded(draft.light + shift * np.arange(1, draft.light.shape[1] + 1)).clip(0)
    light[np.bincount(np.append(arcs.tail, arcs.head), minlength=len(light)) == 0] = NEVER
    fit_to_arcs(arcs.tail, arcs.head, costs.light_fixed, costs.light_unit + worth[arcs.tail] - worth[arcs.head], light)
    hold = costs.unit[layer.ground_arcs] + worth - worth[layer.head[layer.ground_arcs]]
    chain, slack = Chain(sign, hold, event, light), int(tolerance * scale)

    def solve(part: int) -> list[tuple[int, int, Ints, bool]]:
        return [
            (
                terminal,
                *_terminal_minimum(
                    chain, layer.first_node[terminal : terminal + 2], int(draft.stock_range[terminal]), slack
                ),
            )
            for terminal in range(part, len(layer.terminals), threads.size)
        ]

    _, minima, closing, cramped = zip(
        *sorted(row for part in threads.each(solve, threads.size) for row in part), strict=True
    )
    return costs.bound(
        Certificate(scale, worth, event, light, list(closing), rounded(draft.permit).clip(0), costs.fleet_price),
        sum(minima),
    ), np.flatnonzero(cramped)


def _terminal_minimum(chain: Chain, nodes: Ints, trained: int, slack: int) -> tuple[int, Ints, bool]:
    """Any range gives a valid minimum. Widen it until the overflow state, a relaxation, costs next to nothing."""
    precision, top = slack // 50, 2 * trained
    seen, _ = _best_closing(chain, nodes, trained - 1, False, precision)
    while True:
        value, closing = _best_closing(chain, nodes, top, True, precision)
        if (
            value >= seen - precision
            or top >= _WIDEST
            or value >= _best_closing(chain, nodes, top, False, precision)[0] - precision
        ):
            return value, closing, value < seen - slack
        top *= 2


def _best_closing(chain: Chain, nodes: Ints, top: int, overflow: bool, precision: int) -> tuple[int, Ints]:
    """Whatever the closing prices w, a repeating week costs at least the minimum over s of lap(w)[s] - w[s].

    That is tightest where a lap shifts w by a constant, which repeated laps approach.
    """
    closing, spare = np.zeros((2, top + 1), np.int64)
    best = (-NEVER, closing)
    for lap in range(_MOST_LAPS):
        ends = closing.copy()
        run_lap(chain, nodes[0], nodes[1], overflow, ends, spare)
        gain = ends - closing
        if gain.min() > best[0]:
            best = (int(gain.min()), closing)
        if lap and gain[ends.argmin()] <= best[0] + precision:
            break
        closing = ends if lap < 2 else (ends + closing) // 2  # Averaging damps a cycle that takes two weeks.
        closing = np.minimum(closing - closing.min(), NEVER // 8)
    return best


@kernel
def run_lap(chain: Chain, first: int, end: int, overflow: bool, cost: Ints, spare: Ints) -> None:
    """cost[s], the least cost of having s units in stock, through one week.

    With `overflow`, the last state stands for that many or more: it pays for no more than that many, and may still
    hold that many or more after any have left.
    """
    top = len(cost) - 1
    for node in range(first, end):
        sign, has_arcs = chain.sign[node], chain.light[node, 0] < NEVER
        if sign < 0 and has_arcs:
            _receive_light(chain.light[node], overflow, cost)
        if sign != 0:
            _exchange(chain.event[node], sign, overflow, cost, spare)
        if sign > 0 and has_arcs:
            _send_light(chain.light[node], overflow, cost)
        for stock in range(top + 1):
            cost[stock] = min(cost[stock] + chain.hold[node] * stock, NEVER)


@helper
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


@helper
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


@helper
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


@kernel
def fit_to_arcs(tail: Ints, head: Ints, fixed: Ints, unit: Ints, light: Ints) -> None:
    """Make light[tail, k] + light[head, k] at most each arc's cost for k + 1 units, with no price negative or
    lower than it need be: cut where an arc is undercut, then raise the heads, then the tails."""
    sizes = light.shape[1]
    for arc in range(len(tail)):
        for k in range(sizes):
            cost, out, back = fixed[arc] + (k + 1) * unit[arc], light[tail[arc], k], light[head[arc], k]
            if out + back > cost:
                out = min(max(out - (out + back - cost + 1) // 2, 0), cost)
                light[tail[arc], k], light[head[arc], k] = out, min(back, cost - out)
    for own, other in ((head, tail), (tail, head)):
        for arc in range(len(own)):
            for k in range(sizes):
                light[own[arc], k] = NEVER
        for arc in range(len(own)):
            for k in range(sizes):
                light[own[arc], k] = min(light[own[arc], k], fixed[arc] + (k + 1) * unit[arc] - light[other[arc], k])
