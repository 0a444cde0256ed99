"""Move one node's event prices until its terminal and its train agree on how many units to exchange."""

from locoplan._base.arrays import Floats
from locoplan._solving.native.bound.lanes import WIDTH, load, minimum, peek, store
from locoplan._solving.native.bound.pieces import Nodes, Prices, Shape, Trains
from locoplan._solving.native.bound.soft_min import SURE, convolve, fill_far, only_first, smallest, soft_sum
from locoplan._solving.native.compiled import helper

MOMENTUM = 0.6


@helper
def refresh_train(shape: Shape, trains: Trains, toll: Floats, stop: int) -> None:
    """Bring the run's messages up to this stop: message'[y] = softmin over x of message[x] + toll[y - x]."""
    run, row, forward, backward = trains.run[stop], shape.row, trains.forward, trains.backward
    for j in range(trains.forward_to[run], stop):
        coming, going = trains.high_in[j] - trains.low_in[j] + 1, trains.high_out[j] - trains.low_out[j] + 1
        shift = j * shape.toll_row + shape.most + trains.low_out[j] - trains.low_in[j]
        convolve(forward, (j + 1) * row, going, forward, j * row, coming, toll, shift, -1)
    for j in range(trains.backward_to[run], stop, -1):
        coming, going = trains.high_in[j] - trains.low_in[j] + 1, trains.high_out[j] - trains.low_out[j] + 1
        shift = j * shape.toll_row + shape.most + trains.high_out[j] - trains.high_in[j]
        convolve(backward, (j - 1) * row, coming, backward, j * row, going, toll, shift, -1)
    # This stop's tolls are about to change, which spoils every message that has passed through it.
    trains.forward_to[run] = trains.backward_to[run] = stop


@helper
def train_marginals(
    shape: Shape, trains: Trains, toll: Floats, stop: int, sign: int, low: int, work: Floats, out: int
) -> None:
    """work[out + k - low] = the train's soft least cost if it hands k units to the ground (sign 1) or takes k (-1).

    A change the other way counts as k = 0. Uses ten rows of `work`, from `out`.
    """
    row = shape.row
    onward, changes, others, zeros = out + 2 * row, out + 4 * row, out + 6 * row, out + 8 * row
    coming, going = trains.high_in[stop] - trains.low_in[stop] + 1, trains.high_out[stop] - trains.low_out[stop] + 1
    fill_far(work, out, 4 * row)
    for t in range(0, going, WIDTH):
        store(work, onward + t, load(trains.backward, stop * row + t) + only_first(going - t))
    convolve(work, changes, coming + going - 1, trains.forward, stop * row, coming, work, onward, -1)
    largest_gain, other_count = trains.high_out[stop] - trains.low_in[stop], 0
    for i in range(coming + going - 1):
        cost = peek(work, changes + i) + peek(toll, stop * shape.toll_row + shape.most + largest_gain - i)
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
def move_event_prices(
    shape: Shape, nodes: Nodes, trains: Trains, prices: Prices, node: int, work: Floats, ours: int, theirs: int
) -> None:
    """work[ours + i] is the terminal's soft least cost with the node's ith quantity, before its price.

    Each price moves by half the difference between the two sides' marginals, plus part of its last move if that
    went the same way.
    """
    stop, sign, low, count, at = (
        nodes.stop[node],
        nodes.sign[node],
        nodes.low[node],
        nodes.choices[node],
        node * shape.row,
    )
    refresh_train(shape, trains, prices.toll, stop)
    train_marginals(shape, trains, prices.toll, stop, sign, low, work, theirs)
    for t in range(0, count, WIDTH):
        store(work, ours + t, load(work, ours + t) + load(prices.event, at + t))
    our_best, their_best = smallest(work, ours, count), smallest(work, theirs, count)
    for t in range(0, count, WIDTH):
        terminal, train = load(work, ours + t) - our_best, load(work, theirs + t) - their_best
        store(prices.event_belief, at + t, (terminal + train) * 0.5)
        store(work, ours + t, (minimum(train, SURE) - minimum(terminal, SURE)) * 0.5)
    # Only differences matter, so the first quantity's price stays put.
    for i in range(1, count):
        change, speed = peek(work, ours + i) - peek(work, ours), peek(prices.event_speed, at + i)
        change += MOMENTUM * speed if speed * change > 0 else 0.0
        prices.event_speed[at + i] = change
        prices.event[at + i] += change
        prices.toll[stop * shape.toll_row + shape.most - sign * (low + i)] -= change
