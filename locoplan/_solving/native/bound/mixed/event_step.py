"""Move one node's event prices until each of its chains agrees with its train on how many units to exchange."""

from locoplan._base.arrays import Floats
from locoplan._base.compiled import helper
from locoplan._solving.native.bound.lanes import WIDTH, gather, load, minimum, store
from locoplan._solving.native.bound.mixed.combining import combine
from locoplan._solving.native.bound.mixed.runs import Runs
from locoplan._solving.native.bound.mixed.shortlist import Moving, Scratch, agree, shortlist, tally
from locoplan._solving.native.bound.pieces import MixRows, Pieces
from locoplan._solving.native.bound.soft_min import FAR, Row, smallest
from locoplan._solving.native.bound.stock.chains import Pass


@helper
def set_toll(pieces: Pieces, node: int, coldness: float) -> None:
    """The train's toll at the node: the true cost of each exchange, less what the chains pay for it."""
    mixes = pieces.train_mixes
    runs = pieces.trains
    for t in range(0, mixes.row, WIDTH):
        size = load(mixes.size, t)
        cost = minimum(size, 1.0) * runs.fixed[node] + size * runs.per_unit[node]
        cost = cost + load(mixes.ownership, t) * runs.node_weeks[node] + load(mixes.beyond, t)
        for group in range(len(pieces.owned)):
            at = (group * pieces.groups.node_count + node) * pieces.shape.row
            cost = cost - gather(pieces.prices.event, at, mixes.of_group, group * mixes.row + t) * (1 / coldness)
            if runs.banned[node] >> group & 1:
                cost = cost + load(mixes.has_group, group * mixes.row + t) * FAR
        store(runs.toll, node * mixes.row + t, cost)


@helper
def _advance(runs: Runs, mixes: MixRows, stage: int, direction: int, coldness: float, terms: Floats) -> None:
    """Work out the stage's message from that of the stage before it, in that direction."""
    row = mixes.row
    messages = runs.forward if direction > 0 else runs.backward
    node = runs.node_after[stage - 1 if direction > 0 else stage]
    out = Row(messages, stage * row, row)
    for t in range(0, row, WIDTH):
        running = load(runs.rates, runs.rate_row[stage] * row + t) * runs.minutes[stage]
        store(messages, out.start + t, running + load(mixes.ownership, t) * runs.weeks[stage])
    known = Row(messages, (stage - direction) * row, row)
    toll = Row(runs.toll, node * row, row)
    if runs.sign[node] * direction < 0:
        combine(runs.minus, out, known, toll, coldness, terms)
    else:
        combine(runs.plus, out, toll, known, coldness, terms)
    least = smallest(messages, out.start, row)
    for t in range(0, row, WIDTH):
        store(messages, out.start + t, load(messages, out.start + t) - least)


@helper
def weigh_exchanges(runs: Runs, mixes: MixRows, node: int, coldness: float, scratch: Scratch) -> None:
    """scratch.bits[mix] = how much less likely the train finds that exchange at the node than its likeliest."""
    run = runs.run[node]
    before = runs.stage[node]
    for direction in (1, -1):
        current, wanted = (runs.forward_to[run], before) if direction > 0 else (runs.backward_to[run], before + 1)
        for stage in range(current + direction, wanted + direction, direction):
            _advance(runs, mixes, stage, direction, coldness, scratch.terms)
    # This node's toll is about to change, which spoils every message that has passed through it.
    runs.forward_to[run] = before
    runs.backward_to[run] = before + 1

    row = mixes.row
    for t in range(0, row, WIDTH):
        store(scratch.bits, t, load(runs.toll, node * row + t))
    coming = Row(runs.forward, before * row, row)
    going = Row(runs.backward, (before + 1) * row, row)
    fewer, more = (coming, going) if runs.sign[node] < 0 else (going, coming)
    combine(runs.plus, Row(scratch.bits, 0, row), fewer, more, coldness, scratch.terms)
    least = smallest(scratch.bits, 0, row)
    for t in range(0, row, WIDTH):
        store(scratch.bits, t, minimum((load(scratch.bits, t) - least) * coldness, FAR))


@helper
def move_event_prices(pieces: Pieces, how: Pass, node: int, scratch: Scratch) -> None:
    """Move each group's prices by half the difference between its chain's marginals and the train's.

    The group's row of scratch.ours is its chain's soft least cost by units exchanged, before their price.
    """
    mixes = pieces.train_mixes
    counts = pieces.shape.most + 1
    group_count = len(pieces.owned)
    row = pieces.shape.row
    weigh_exchanges(pieces.trains, mixes, node, how.coldness, scratch)
    shortlisted = shortlist(mixes, scratch)
    for turn in range(group_count):
        group = turn if how.direction > 0 else group_count - 1 - turn
        at = (group * pieces.groups.node_count + node) * row
        prices = Row(pieces.prices.event, at, counts)
        agree(mixes, scratch, shortlisted, group, Moving(prices, pieces.prices.event_speed, how.momentum, how.sure))
        for t in range(0, counts if group == 0 else 0, WIDTH):
            store(pieces.event_belief, node * row + t, load(scratch.ours, t))
    for group in range(group_count - pieces.groups.members.shape[1], group_count):
        everything = tally(mixes, scratch, shortlisted, group, counts)
        for units in range(1, counts):
            pieces.owned[group] += units * scratch.by_count[units] / everything * pieces.trains.clock[node]
