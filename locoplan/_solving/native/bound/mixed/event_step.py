"""Move one node's event prices until each of its chains agrees with its train on how many units to exchange."""

import numpy as np

from locoplan._base.arrays import Floats
from locoplan._base.compiled import as_int, helper, inline
from locoplan._solving.native.bound.lanes import WIDTH, load, minimum, peek, store
from locoplan._solving.native.bound.mixed.agreeing import (
    Moving,
    Scratch,
    agree,
    all_weight,
    count_units,
    paid_for,
    weigh,
)
from locoplan._solving.native.bound.mixed.combining import AFTER, BEFORE, EXCHANGED, combine
from locoplan._solving.native.bound.mixed.lists import item
from locoplan._solving.native.bound.mixed.runs import Trains
from locoplan._solving.native.bound.pieces import MixRows, Pieces
from locoplan._solving.native.bound.soft_min import FAR, Row, smallest
from locoplan._solving.native.bound.stock.chains import Pass


@helper
def set_toll(pieces: Pieces, node: int, coldness: float) -> None:
    """The train's toll at the node: the true cost of each likely exchange, less what the chains pay for it."""
    mixes = pieces.train_mixes
    trains = pieces.trains
    runs = trains.runs
    row = pieces.shape.row
    start = trains.exchanged.start[node]
    for place in range(start, start + trains.exchanged.length[node]):
        mix = item(trains.exchanged, place)
        cost = (mix > 0) * runs.fixed[node] + mixes.size[mix] * runs.per_unit[node]
        cost += mixes.ownership[mix] * runs.node_weeks[node]
        paid = paid_for(mixes, mix, pieces.prices.event, node * row, pieces.groups.node_count * row, 0)
        trains.toll[np.uint64(place)] = cost - paid * (1 / coldness)


@helper
def _advance(trains: Trains, mixes: MixRows, stage: int, direction: int, coldness: float, scratch: Scratch) -> None:
    """Work out the stage's message from that of the stage before it, in that direction."""
    runs = trains.runs
    aboard = trains.aboard
    messages = trains.forward if direction > 0 else trains.backward
    node = runs.node_after[stage - 1 if direction > 0 else stage]
    count = aboard.length[stage]
    out = messages[aboard.start[stage] :]
    known = messages[aboard.start[stage - direction] :]
    toll = trains.toll[trains.exchanged.start[node] :]
    side, a, b = (AFTER, known, toll) if direction > 0 else (BEFORE, toll, known)
    combine(trains.ways, node, side, a, b, count, coldness, out, scratch.spare)
    rates = runs.rates[runs.rate_row[stage] * mixes.row :]
    minutes = runs.minutes[stage]
    weeks = runs.weeks[stage]
    for place in range(count):
        mix = item(aboard, aboard.start[stage] + place)
        out[np.uint64(place)] += rates[mix] * minutes + mixes.ownership[mix] * weeks
    least = smallest(out, 0, count)
    for t in range(0, count, WIDTH):
        store(out, t, load(out, t) - least)


@inline
def _add_tolls(trains: Trains, start: int, count: int, costs: Floats) -> None:
    """`costs` are those of the rest of the run, by exchange. One with no way keeps its old distance from the others."""
    least = np.float32(FAR)
    old_least = np.float32(FAR)
    for place in range(count):
        toll = peek(trains.toll, start + place)
        if peek(costs, place) < FAR / 2:
            least = min(least, peek(costs, place) + toll)
            old_least = min(old_least, peek(trains.exchanged.values, start + place) + toll)
    for place in range(count):
        old = peek(trains.exchanged.values, start + place) + (least - old_least)
        rest = peek(costs, place) if peek(costs, place) < FAR / 2 else old
        costs[np.uint64(place)] = rest + peek(trains.toll, start + place)


@helper
def _weigh_exchanges(trains: Trains, mixes: MixRows, node: int, coldness: float, scratch: Scratch) -> int:
    """Shortlist the likely exchanges at the node, by how much less likely the train finds each than its likeliest."""
    run = trains.runs.run[node]
    before = trains.runs.stage[node]
    for direction in (1, -1):
        current, wanted = (trains.forward_to[run], before) if direction > 0 else (trains.backward_to[run], before + 1)
        for stage in range(current + direction, wanted + direction, direction):
            _advance(trains, mixes, stage, direction, coldness, scratch)
    # This node's toll is about to change, which spoils every message that has passed through it.
    trains.forward_to[run] = before
    trains.backward_to[run] = before + 1
    start = trains.exchanged.start[node]
    count = trains.exchanged.length[node]
    coming = trains.forward[trains.aboard.start[before] :]
    going = trains.backward[trains.aboard.start[before + 1] :]
    combine(trains.ways, node, as_int(EXCHANGED), going, coming, count, coldness, scratch.bits, scratch.spare)
    _add_tolls(trains, start, count, scratch.bits)
    least = smallest(scratch.bits, 0, count)
    for t in range(0, count, WIDTH):
        store(scratch.bits, t, minimum((load(scratch.bits, t) - least) * coldness, FAR))
    for place in range(count):
        scratch.mix[np.uint64(place)] = item(trains.exchanged, start + place)
    weigh(scratch, count)
    return int(count)


@helper
def move_event_prices(pieces: Pieces, how: Pass, node: int, scratch: Scratch) -> None:
    """Move each group's prices towards agreement between its chain's marginals and the train's.

    The group's row of scratch.ours is its chain's soft least cost by units exchanged, before their price.
    """
    mixes = pieces.train_mixes
    counts = pieces.shape.most + 1
    group_count = len(pieces.owned)
    row = pieces.shape.row
    step = pieces.trains.step[pieces.trains.runs.run[node]]
    shortlisted = _weigh_exchanges(pieces.trains, mixes, node, how.coldness, scratch)
    for turn in range(group_count):
        group = turn if how.direction > 0 else group_count - 1 - turn
        at = (group * pieces.groups.node_count + node) * row
        prices = Row(pieces.prices.event, at, counts)
        agree(
            mixes, scratch, shortlisted, group, Moving(prices, pieces.prices.event_speed, step, how.momentum, how.sure)
        )
        for t in range(0, counts if group == 0 else 0, WIDTH):
            store(pieces.event_belief, node * row + t, load(scratch.ours, t))
    weeks = pieces.trains.runs.clock[node] / all_weight(scratch, shortlisted)
    count_units(mixes, scratch, shortlisted, pieces.groups.members.shape[1], weeks, pieces.owned)
    set_toll(pieces, node, how.coldness)
