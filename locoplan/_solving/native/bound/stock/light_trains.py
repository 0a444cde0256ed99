"""A chain's side of the light trains at a node. It counts them as Poisson variables, so any number can run."""

import numpy as np

from locoplan._base.arrays import Floats
from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import WIDTH, Lanes, load, maximum, minimum, peek, ramp, store
from locoplan._solving.native.bound.momentum import with_momentum
from locoplan._solving.native.bound.soft_min import SURE, Row, convolve, fill_far, only_first, soft_pair, soft_sum
from locoplan._solving.native.bound.stock.chains import TIGHT_ROOM, ChainPrices, Chains, Pass, Shape

# The sweeps consider this many trains at a node. The bound itself allows any number.
_MOST_TRAINS = 8
# The rows of `work` that a light step takes, beyond the messages.
SCRATCH_ROWS = 5 + _MOST_TRAINS
_UNBOUNDED = 1e9
# Where units can only be bought, or only sold, the bulk worth leaves prices this much room to move in a sweep.
_ONE_SIDED_BITS = 4.0


@helper
def light_choices(shape: Shape, light: Floats, node: int, trains: int, choices: Row, span: int) -> None:
    """The soft least price of moving m units at the node, by m, in rows `span` apart from `choices`.

    Row 0 allows up to `trains` trains, and row 1 one fewer. Row j + 1 has exactly j:
    exact[j][m] = softmin over k of exact[j - 1][m - k] + price[k], plus log2(j) as their order does not matter.
    """
    work, out, _ = choices
    length = choices.length - 1
    most = shape.most_light
    price = Row(light, node * shape.light_row, most)
    exact = out + 2 * span
    work[out] = work[out + span] = 0.0
    fill_far(work, out + 1, length)
    fill_far(work, exact - shape.light_row, shape.light_row + length + WIDTH)
    for t in range(0, most, WIDTH):
        single = load(light, price.start + t) + only_first(most - t)
        store(work, out + 1 + t, single)
        store(work, exact + 1 + t, single)
    for j in range(2, trains + 1):
        if j == trains:
            for t in range(0, length + 1, WIDTH):
                store(work, out + span + t, load(work, out + t))
        reached = min(j * most, length)
        fill_far(work, exact + span - shape.light_row, shape.light_row + length + WIDTH)
        convolve(Row(work, exact + span + 1, reached), price, work, exact, -1)
        exact += span
        for t in range(1, reached + 1, WIDTH):
            store(work, exact + t, load(work, exact + t) + np.log2(np.float32(j)))
            store(work, out + t, soft_pair(load(work, out + t), load(work, exact + t)))


@inline
def expect_light_trains(shape: Shape, prices: ChainPrices, how: Pass, node: int, costs: Row, out: int) -> None:
    """work[out + k] = -log2 of how many trains of k + 1 units the chain expects, given its `costs` by units moved.

    Tries one train more than the node used last time, and keeps as many as have any weight.
    """
    work, ours, count = costs
    most = shape.most_light
    trains = prices.light_trains[node] + 1
    choices = ours + 2 * how.span
    light_choices(shape, prices.light, node, trains, Row(work, choices, count), how.span)
    fill_far(work, ours + count, shape.light_row + WIDTH)
    everything = soft_sum(work, choices, ours, count)
    other_trains = Row(work, choices + how.span, min((trains - 1) * most + 1, count))
    convolve(Row(work, out, most), other_trains, work, ours + 1, 1)
    prices.light_trains[node] = 1
    for j in range(2, trains + 1):
        if soft_sum(work, choices + (1 + j) * how.span, ours, count) < everything + how.negligible:
            prices.light_trains[node] = min(j, _MOST_TRAINS - 1)
    for t in range(0, most, WIDTH):
        store(work, out + t, load(work, out + t) + load(prices.light, node * shape.light_row + t) - everything)


@inline
def move_light_price(
    prices: ChainPrices, at: int, least: Lanes, ours: Lanes, theirs: Lanes, how: Pass, step: float
) -> Lanes:
    """Move eight prices by that share of how far the chain and the arcs disagree. Returns the move."""
    price = load(prices.light, at)
    sure = min(how.sure, SURE)  # The arcs' side is a sum of weights, and cannot tell more bits apart.
    change = (minimum(theirs, sure) - minimum(ours, sure)) * step
    change = with_momentum(change, load(prices.light_speed, at), how.momentum)
    moved = maximum(price + change, least)
    store(prices.light, at, moved)
    store(prices.light_speed, at, moved - price)
    return moved - price


@inline
def least_light_price(chains: Chains, prices: ChainPrices, node: int, t: int) -> Lanes:
    """The bulk worth of t + 1 to t + 8 units. Below it, taking trains in and sending them on would pay without end."""
    return ramp(t + 1, 1) * (-chains.sign[node] * prices.bulk[node])


@helper
def centre_bulk(shape: Shape, chains: Chains, prices: ChainPrices, chain: int, coldness: float) -> None:
    """Set the bulk worth midway between the cheapest way to have bought a unit and the best way to sell it later.

    Very many units cannot be kept through a wait that has little room.
    """
    first = chains.first[chain]
    end = chains.first[chain + 1]
    buy = _UNBOUNDED * 10
    for _ in range(2):
        for node in range(first, end):
            if chains.sign[node] < 0 and chains.has_arcs[node]:
                for k in range(shape.most_light):
                    buy = min(buy, peek(prices.light, node * shape.light_row + k) / (k + 1))
            prices.bulk[node] = buy
            buy = buy + chains.hold[node] * coldness if chains.room[node] > TIGHT_ROOM else _UNBOUNDED * 10
    sell = -_UNBOUNDED * 10
    for lap in range(2):
        for node in range(end - 1, first - 1, -1):
            sell = sell - chains.hold[node] * coldness if chains.room[node] > TIGHT_ROOM else -_UNBOUNDED * 10
            if chains.sign[node] > 0 and chains.has_arcs[node]:
                for k in range(shape.most_light):
                    sell = max(sell, -peek(prices.light, node * shape.light_row + k) / (k + 1))
            if lap:
                prices.bulk[node] = _between(prices.bulk[node], sell)


@inline
def _between(buy: float, sell: float) -> float:
    if buy < _UNBOUNDED and sell > -_UNBOUNDED:
        return (buy + sell) / 2
    if buy < _UNBOUNDED:
        return buy - _ONE_SIDED_BITS
    return sell + _ONE_SIDED_BITS if sell > -_UNBOUNDED else 0.0
