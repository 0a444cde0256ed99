"""The steps of a pass along a chain. A message is the soft least cost of one side of the week, by stock.

At a step, message'[s] = softmin over k of message[s - k] + price[k]. Between nodes, hold * s is added.
"""

from typing import NamedTuple

from locoplan._base.arrays import Floats
from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, maximum, minimum, peek, ramp, splat, store
from locoplan._solving.native.bound.soft_min import FAR, Row, convolve, smallest, soft_sum
from locoplan._solving.native.bound.stock.chains import ChainPrices, Pass, Shape
from locoplan._solving.native.bound.stock.light_trains import light_choices
from locoplan._solving.native.bound.stock.stocks import CLOSING_ROWS, Stocks

# The rows of `work` that a chain's messages take.
MESSAGE_ROWS = 4
_LIKELY_BITS = 14.0


class Walk(NamedTuple):
    """Where a pass keeps a chain's messages in `work`. Each has `size` values, with FAR on both sides."""

    work: Floats
    size: int
    here: int  # Of the side that the pass has come from.
    after: int  # The same, once the step is taken.
    beyond: int  # Of the side that the pass has yet to reach.
    scratch: int  # The first free place.


@inline
def stepped(walk: Walk) -> Walk:
    """The walk once `after` has become `here`."""
    return Walk(walk.work, walk.size, walk.after, walk.here, walk.beyond, walk.scratch)


@inline
def _week_ends(stocks: Stocks, chain: int, how: Pass) -> tuple[int, int]:
    """The rows of the prices at the end of the week where the pass starts, and at the other."""
    start = stocks.start[chain]
    end = start + stocks.size[chain]
    return (start, end) if how.direction > 0 else (end, start)


@inline
def open_week(walk: Walk, stocks: Stocks, chain: int, how: Pass) -> None:
    """Start the pass with what the chain pays for its stock at that end of the week."""
    near, far = _week_ends(stocks, chain, how)
    memory = stocks.messages
    for t in range(0, walk.size, WIDTH):
        store(walk.work, walk.here + t, load(memory, near + t) * how.cooled)
        store(memory, near + t, load(walk.work, walk.here + t))
        store(memory, far + t, load(memory, far + t) * how.cooled)
    if how.moves_prices and how.is_whole:  # Only such a pass measures it.
        stocks.reached[chain] = 0


@inline
def trade_messages(walk: Walk, stocks: Stocks, chain: int, step: int, how: Pass) -> None:
    """Take up the message that the last pass left at the step, and leave this pass's for the next."""
    at = stocks.start[chain] + (CLOSING_ROWS + step) * walk.size
    for t in range(0, walk.size, WIDTH):
        store(walk.work, walk.beyond + t, load(stocks.messages, at + t) * how.cooled)
        store(stocks.messages, at + t, load(walk.work, walk.here + t))


@helper
def charge_hold(walk: Walk, rate: float, room: int) -> None:
    """Charge for the stock, bar any beyond `room`, and shift the message so that its least value is 0."""
    work = walk.work
    at = walk.here
    least = splat(FAR)
    for t in range(0, walk.size, WIDTH):
        barred = maximum(ramp(t - room, 1), 0.0) * FAR
        cost = minimum(load(work, at + t) + ramp(t, 1) * rate + barred, FAR)
        store(work, at + t, cost)
        least = minimum(least, cost)
    least = splat(lowest(least))
    for t in range(0, walk.size, WIDTH):
        store(work, at + t, load(work, at + t) - least)


@inline
def _by_stock(walk: Walk, rising: bool) -> tuple[int, int]:
    """The message of the side of the step with fewer units in stock, and that of the side with more."""
    return (walk.here, walk.beyond) if rising else (walk.beyond, walk.here)


@inline
def choice_costs(walk: Walk, low: int, count: int, rising: bool, out: int) -> None:
    """work[out + i] = the chain's soft least cost if the step moves low + i units, before their price."""
    work = walk.work
    fewer, more = _by_stock(walk, rising)
    convolve(Row(work, out, count), Row(work, fewer, walk.size), work, more + low, 1)


@inline
def light_costs(walk: Walk, shape: Shape, trains: int, rising: bool) -> Row:
    """The chain's soft least cost if up to that many light trains move m units, before their price, by m."""
    work = walk.work
    fewer, more = _by_stock(walk, rising)
    length = min(trains * shape.most_light, walk.size - 1)
    convolve(Row(work, walk.scratch + 1, length), Row(work, fewer, walk.size), work, more + 1, 1)
    work[walk.scratch] = soft_sum(work, fewer, more, walk.size)
    return Row(work, walk.scratch, length + 1)


@inline
def take_choice(walk: Walk, low: int, prices: Row, rising: bool) -> None:
    """A step that moves low + i units at prices[i]."""
    stride = -1 if rising else 1
    convolve(Row(walk.work, walk.after, walk.size), prices, walk.work, walk.here + stride * low, stride)


@inline
def take_units(walk: Walk, units: int, rising: bool) -> None:
    """A step that has no choice."""
    source = walk.here - units if rising else walk.here + units
    for t in range(0, walk.size, WIDTH):
        store(walk.work, walk.after + t, load(walk.work, source + t))


@inline
def take_light_step(walk: Walk, shape: Shape, prices: ChainPrices, node: int, rising: bool, span: int) -> None:
    trains = prices.light_trains[node]
    choices = Row(walk.work, walk.scratch, min(trains * shape.most_light, walk.size - 1) + 1)
    light_choices(shape, prices.light, node, trains, choices, span)
    convolve(Row(walk.work, walk.after, walk.size), choices, walk.work, walk.here, -1 if rising else 1)


@helper
def highest_likely(walk: Walk, known: int) -> int:
    """The highest stock that is at all likely just after a step, or `known` if that is higher."""
    work = walk.work
    least = splat(FAR)
    for t in range(0, walk.size, WIDTH):
        store(work, walk.after + t, load(work, walk.here + t) + load(work, walk.beyond + t))
        least = minimum(least, load(work, walk.after + t))
    limit = lowest(least) + _LIKELY_BITS
    for stock in range(walk.size - 1, known, -1):
        if peek(work, walk.after + stock) < limit:
            return stock
    return known


@helper
def close_week(walk: Walk, stocks: Stocks, chain: int, how: Pass) -> None:
    """Move the prices at the far end of the week until the chain would end with the stock that it began with.

    One more piece, which picks a stock and earns both ends' prices, stands for that demand.
    """
    work, size, ours, theirs, _, _ = walk
    near, far = _week_ends(stocks, chain, how)
    memory = stocks.messages
    for t in range(0, size, WIDTH):
        store(work, ours + t, load(work, ours + t) + load(memory, far + t))
        store(work, theirs + t, splat(0.0) - load(memory, far + t) - load(memory, near + t))
    our_best = smallest(work, ours, size)
    their_best = smallest(work, theirs, size)
    for t in range(0, size, WIDTH):
        change = minimum(load(work, theirs + t) - their_best, how.sure) - minimum(
            load(work, ours + t) - our_best, how.sure
        )
        store(memory, far + t, load(memory, far + t) + change * 0.5)
