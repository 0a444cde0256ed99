"""Move one node's event prices until its terminal and its train agree on how many units to exchange."""

from locoplan._base.arrays import Floats
from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import WIDTH, load, minimum, peek, store
from locoplan._solving.native.bound.one_kind.trains import Parts, Trains
from locoplan._solving.native.bound.soft_min import Row, convolve, fill_far, only_first, smallest, soft_sum
from locoplan._solving.native.bound.stock.chains import Pass, Shape


@inline
def _choices(trains: Trains, stop: int) -> tuple[int, int]:
    """How many counts of units can come in to the stop, and how many can go out."""
    return trains.high_in[stop] - trains.low_in[stop] + 1, trains.high_out[stop] - trains.low_out[stop] + 1


@helper
def refresh_train(shape: Shape, trains: Trains, stop: int) -> None:
    """Bring the run's messages up to this stop: message'[y] = softmin over x of message[x] + toll[y - x]."""
    run = trains.run[stop]
    row = shape.row
    forward = trains.forward
    for j in range(trains.forward_to[run], stop):
        coming, going = _choices(trains, j)
        shift = j * trains.toll_row + shape.most + trains.low_out[j] - trains.low_in[j]
        convolve(Row(forward, (j + 1) * row, going), Row(forward, j * row, coming), trains.toll, shift, -1)
    backward = trains.backward
    for j in range(trains.backward_to[run], stop, -1):
        coming, going = _choices(trains, j)
        shift = j * trains.toll_row + shape.most + trains.high_out[j] - trains.high_in[j]
        convolve(Row(backward, (j - 1) * row, coming), Row(backward, j * row, going), trains.toll, shift, -1)
    # This stop's tolls are about to change, which spoils every message that has passed through it.
    trains.forward_to[run] = trains.backward_to[run] = stop


@helper
def train_marginals(shape: Shape, trains: Trains, stop: int, sign: int, low: int, marginals: Row) -> None:
    """marginals[k - low] = the train's soft least cost if it hands k units to the ground (sign 1) or takes k (-1).

    A change the other way counts as k = 0. Uses ten rows from the start of `marginals`.
    """
    work, out, _ = marginals
    row = shape.row
    onward = out + 2 * row
    changes = out + 4 * row
    others = out + 6 * row
    zeros = out + 8 * row
    coming, going = _choices(trains, stop)
    fill_far(work, out, 4 * row)
    for t in range(0, going, WIDTH):
        store(work, onward + t, load(trains.backward, stop * row + t) + only_first(going - t))
    convolve(Row(work, changes, coming + going - 1), Row(trains.forward, stop * row, coming), work, onward, -1)
    largest_gain = trains.high_out[stop] - trains.low_in[stop]
    other_count = 0
    for i in range(coming + going - 1):
        cost = peek(work, changes + i) + peek(trains.toll, stop * trains.toll_row + shape.most + largest_gain - i)
        units = (i - largest_gain) * sign
        if units > 0:
            work[out + units - low] = cost
        else:
            work[others + other_count] = cost
            other_count += 1
    if low == 0:
        for t in range(0, other_count, WIDTH):
            store(work, zeros + t, 0.0)
        work[out] = soft_sum(work, others, zeros, other_count)


@helper
def move_event_prices(pieces: Parts, how: Pass, node: int, work: Floats, ours: int) -> None:
    """Move each price by half the difference between the two sides' marginals, and by its momentum.

    work[ours + i] is the terminal's soft least cost with the node's ith quantity, before its price.
    """
    shape = pieces.shape
    chains = pieces.chains
    prices = pieces.prices
    trains = pieces.trains
    theirs = ours + how.span
    stop = trains.toll_at[node]
    sign = chains.sign[node]
    low = chains.low[node]
    count = chains.choices[node]
    at = node * shape.row
    refresh_train(shape, trains, stop)
    train_marginals(shape, trains, stop, sign, low, Row(work, theirs, count))
    for t in range(0, count, WIDTH):
        store(work, ours + t, load(work, ours + t) + load(prices.event, at + t))
    our_best = smallest(work, ours, count)
    their_best = smallest(work, theirs, count)
    for t in range(0, count, WIDTH):
        terminal = load(work, ours + t) - our_best
        train = load(work, theirs + t) - their_best
        store(pieces.event_belief, at + t, (terminal + train) * 0.5)
        store(work, ours + t, (minimum(train, how.sure) - minimum(terminal, how.sure)) * 0.5)
    # Only differences matter, so the first quantity's price stays put.
    for i in range(1, count):
        change = peek(work, ours + i) - peek(work, ours)
        speed = peek(prices.event_speed, at + i)
        change += how.momentum * speed if speed * change > 0 else 0.0
        prices.event_speed[at + i] = change
        prices.event[at + i] += change
        trains.toll[stop * trains.toll_row + shape.most - sign * (low + i)] -= change
