"""Pass along a terminal's week, moving the prices at every node. The state is the terminal's stock."""

from typing import NamedTuple

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.bound.event_step import move_event_prices
from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, minimum, peek, ramp, splat, store
from locoplan._solving.native.bound.light_step import MOST_TRAINS, centre_bulk, light_choices, move_light_prices
from locoplan._solving.native.bound.pieces import Nodes, Pass, Prices, Shape, Trains
from locoplan._solving.native.bound.soft_min import FAR, SURE, convolve, fill_far, smallest, soft_sum
from locoplan._solving.native.compiled import helper, kernel

WORK_ROWS = 9 + MOST_TRAINS
_LIKELY_BITS = 14.0


class Stocks(NamedTuple):
    """Each terminal's stock runs from 0 to `size` - 1 in the sweeps; `reached` is the highest that was at all likely.

    A node is two steps, its train and its light trains. From `start`, `messages` has a row for each step: the soft
    least cost of the side from which the last pass came. The initial node has no steps; its two rows hold what the
    terminal pays for its stock at the start of the week and at the end.
    """

    size: Ints
    reached: Ints
    start: Ints
    messages: Floats


@kernel
def sweep(
    shape: Shape, nodes: Nodes, trains: Trains, prices: Prices, stocks: Stocks, how: Pass, terminals: Ints, work: Floats
) -> None:
    """message'[s] = softmin over k of message[s - k] + price[k] at a step; between nodes, add hold * s."""
    span, memory, onward = how.span, stocks.messages, how.direction > 0
    for terminal in terminals:
        first, end, size, start = (
            nodes.first[terminal],
            nodes.first[terminal + 1],
            stocks.size[terminal],
            stocks.start[terminal],
        )
        here, after, beyond, ours = span // 2, span // 2 + span, span // 2 + 2 * span, 4 * span
        fill_far(work, 0, ours)
        near, far = (start, start + size) if onward else (start + size, start)
        for t in range(0, size, WIDTH):
            store(work, here + t, load(memory, near + t) * how.cooled)
            store(memory, near + t, load(work, here + t))
            store(memory, far + t, load(memory, far + t) * how.cooled)
        stocks.reached[terminal], steps = 0, 2 * (end - first)
        for count in range(2, steps):
            step = count if onward else steps + 1 - count
            node = first + step // 2
            if count % 2 == 0:
                _hold(work, here, size, nodes.hold[node - 1 if onward else node] * how.coldness)
            # Units come in before any leave: light trains come before a departure, and go after an arrival.
            is_light = (step % 2 == 0) == (nodes.sign[node] < 0)
            if is_light and nodes.first_arc[node] == nodes.first_arc[node + 1]:
                continue
            for t in range(0, size, WIDTH):
                store(work, beyond + t, load(memory, start + step * size + t) * how.cooled)
                store(memory, start + step * size + t, load(work, here + t))
            rising = (nodes.sign[node] * how.direction > 0) != is_light
            fewer, more, stride = (here, beyond, -1) if rising else (beyond, here, 1)
            if is_light:
                if how.moves_prices:
                    length = min((prices.light_trains[node] + 1) * shape.most_light, size - 1)
                    convolve(work, ours + 1, length, work, fewer, size, work, more + 1, 1)
                    work[ours] = soft_sum(work, fewer, more, size)
                    move_light_prices(shape, nodes, prices, how, node, length, work, ours)
                length = min(prices.light_trains[node] * shape.most_light, size - 1)
                light_choices(shape, prices.light, node, prices.light_trains[node], length, work, ours, span)
                convolve(work, after, size, work, ours, length + 1, work, here, stride)
            else:
                low, choices = nodes.low[node], nodes.choices[node]
                if how.moves_prices and choices > 1:
                    convolve(work, ours, choices, work, fewer, size, work, more + low, 1)
                    move_event_prices(shape, nodes, trains, prices, node, work, ours, ours + span)
                convolve(work, after, size, prices.event, node * shape.row, choices, work, here + stride * low, stride)
            here, after = after, here
            if how.moves_prices and rising:
                stocks.reached[terminal] = _highest_likely(work, here, beyond, after, size, stocks.reached[terminal])
        _hold(work, here, size, nodes.hold[end - 1 if onward else first] * how.coldness)
        _close_week(work, here, after, size, memory, near, far)
        if how.moves_prices:
            centre_bulk(shape, nodes, prices, terminal, how.coldness)


@helper
def _hold(work: Floats, at: int, size: int, rate: float) -> None:
    """Charge for the stock, and shift the message so that its least value is 0."""
    for t in range(0, size, WIDTH):
        store(work, at + t, minimum(load(work, at + t) + ramp(t, 1) * rate, FAR))
    least = smallest(work, at, size)
    for t in range(0, size, WIDTH):
        store(work, at + t, load(work, at + t) - least)


@helper
def _highest_likely(work: Floats, here: int, beyond: int, spare: int, size: int, known: int) -> int:
    least = splat(FAR)
    for t in range(0, size, WIDTH):
        store(work, spare + t, load(work, here + t) + load(work, beyond + t))
        least = minimum(least, load(work, spare + t))
    limit = lowest(least) + _LIKELY_BITS
    for stock in range(size - 1, known, -1):
        if peek(work, spare + stock) < limit:
            return stock
    return known


@helper
def _close_week(work: Floats, here: int, spare: int, size: int, memory: Floats, near: int, far: int) -> None:
    """The week must end with the stock that it began with. One more piece, which picks a stock and earns both ends'
    prices, stands for that; move the far end's prices until the terminal agrees with it."""
    for t in range(0, size, WIDTH):
        store(work, here + t, load(work, here + t) + load(memory, far + t))
        store(work, spare + t, splat(0.0) - load(memory, far + t) - load(memory, near + t))
    our_best, their_best = smallest(work, here, size), smallest(work, spare, size)
    for t in range(0, size, WIDTH):
        change = minimum(load(work, spare + t) - their_best, SURE) - minimum(load(work, here + t) - our_best, SURE)
        store(memory, far + t, load(memory, far + t) + change * 0.5)
