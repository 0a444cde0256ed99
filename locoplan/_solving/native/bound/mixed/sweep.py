"""Pass along each terminal's week with all its chains abreast, moving the prices at every node."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import inline, kernel
from locoplan._solving.native.bound.lanes import WIDTH, load, padded, store
from locoplan._solving.native.bound.mixed.event_step import move_event_prices, set_toll
from locoplan._solving.native.bound.mixed.hold_step import measure_stock, move_holds
from locoplan._solving.native.bound.mixed.light_step import move_light_prices, set_offer
from locoplan._solving.native.bound.mixed.pieces import MixedPieces
from locoplan._solving.native.bound.mixed.shortlist import Scratch
from locoplan._solving.native.bound.soft_min import Row, fill_far
from locoplan._solving.native.bound.stock import steps
from locoplan._solving.native.bound.stock.chains import ChainPrices, Chains, Pass, Shape
from locoplan._solving.native.bound.stock.light_trains import SCRATCH_ROWS, centre_bulk, expect_light_trains
from locoplan._solving.native.bound.stock.steps import MESSAGE_ROWS, Stocks, Walk


def scratch_for(pieces: MixedPieces) -> Scratch:
    mixes = max(pieces.train_mixes.row, pieces.light_mixes.row) + WIDTH
    counts = padded(max(pieces.shape.most, pieces.shape.most_light) + 1) + WIDTH
    groups = len(pieces.owned)
    return Scratch(
        bits=np.zeros(mixes, np.float32),
        weeks=np.zeros(mixes, np.float32),
        terms=np.zeros(WIDTH * max(mixes, np.diff(pieces.links.first).max()), np.float32),
        ours=np.zeros(groups * counts, np.float32),
        theirs=np.ones(counts, np.float32),
        mix=np.zeros(mixes, np.int64),
        weight=np.zeros(mixes),
        by_count=np.zeros(counts),
        mean=np.zeros(groups),
        variance=np.zeros(groups),
    )


def work_for(pieces: MixedPieces, how: Pass) -> Floats:
    return np.zeros((len(pieces.owned) * MESSAGE_ROWS + SCRATCH_ROWS) * how.span, np.float32)


class _Ground(NamedTuple):
    """The part of the pieces that the chains' own steps need."""

    shape: Shape
    chains: Chains
    prices: ChainPrices
    group_count: int
    node_count: int
    terminal_count: int


class _Place(NamedTuple):
    """How far a pass has come along a terminal."""

    terminal: int
    node: int
    is_light: bool
    rising: bool  # Whether the step adds to the stock, in the direction of the pass.
    taken: int  # How many steps have changed the messages.


@kernel
def sweep(pieces: MixedPieces, stocks: Stocks, how: Pass, terminals: Ints, work: Floats, scratch: Scratch) -> None:
    """Also adds up, in `pieces.owned`, the units that these terminals' pieces expect."""
    chains = pieces.chains
    groups = pieces.groups
    on_ground = _Ground(
        pieces.shape, chains, pieces.prices, len(groups.members), groups.node_count, groups.terminal_count
    )
    every_group = range(len(groups.members))
    onward = how.direction > 0
    for terminal in terminals:
        first = chains.first[terminal]
        end = chains.first[terminal + 1]
        fill_far(work, 0, len(work) - SCRATCH_ROWS * how.span)
        taken = 0
        for group in every_group:
            chain = group * groups.terminal_count + terminal
            steps.open_week(_walk(work, stocks.size[chain], group, taken, how.span), stocks, chain, how)
        step_count = 2 * (end - first)
        for count in range(2, step_count):
            step = count if onward else step_count + 1 - count
            node = first + step // 2
            is_light = steps.is_light_step(step, chains.sign[node])
            rising = (chains.sign[node] * how.direction > 0) != is_light
            place = _Place(terminal, node, is_light, rising, taken)
            has_choice = chains.has_arcs[node] if is_light else chains.choices[node] > 1
            for group in every_group:
                chain = group * groups.terminal_count + terminal
                walk = _walk(work, stocks.size[chain], group, taken, how.span)
                if count % 2 == 0:
                    last_wait = group * groups.node_count + (node - 1 if onward else node)
                    steps.charge_hold(walk, chains.hold[last_wait] * how.coldness)
                steps.trade_messages(walk, stocks, chain, step, how)
                if has_choice and how.moves_prices:
                    _ask_chain(on_ground, how, place, walk, group, scratch)
            if has_choice:
                if is_light:
                    if how.moves_prices:
                        move_light_prices(pieces, how, node, scratch)
                    set_offer(pieces, node, how.coldness)
                else:
                    if how.moves_prices:
                        move_event_prices(pieces, how, node, scratch)
                    set_toll(pieces, node, how.coldness)
                _take_step(on_ground, stocks, how, place, work)
                taken += 1
            if count % 2 == 1 and how.moves_prices:
                next_wait = node if onward else node - 1
                weeks = groups.weeks[next_wait]
                if count == step_count - 1:  # The stock is the same on both sides of the week's turn.
                    weeks += groups.weeks[first if onward else end - 1]
                for group in every_group:
                    size = stocks.size[group * groups.terminal_count + terminal]
                    measure_stock(_walk(work, size, group, taken, how.span), group, scratch)
                    pieces.owned[group] += scratch.mean[group] * weeks
                if len(groups.members) > 1:
                    move_holds(groups, chains.hold, terminal, next_wait, how.coldness, scratch)
        for group in every_group:
            chain = group * groups.terminal_count + terminal
            walk = _walk(work, stocks.size[chain], group, taken, how.span)
            last_wait = group * groups.node_count + (end - 1 if onward else first)
            steps.charge_hold(walk, chains.hold[last_wait] * how.coldness)
            steps.close_week(walk, stocks, chain, how)
            if how.moves_prices:
                centre_bulk(pieces.shape, chains, pieces.prices, chain, how.coldness)


@inline
def _walk(work: Floats, size: int, group: int, taken: int, span: int) -> Walk:
    """The group's messages, after that many steps. The scratch rows are the last, and all groups use them."""
    start = group * MESSAGE_ROWS * span + span // 2
    turn = taken % 2 * span
    return Walk(work, size, start + turn, start + span - turn, start + 2 * span, len(work) - SCRATCH_ROWS * span)


@inline
def _ask_chain(on_ground: _Ground, how: Pass, place: _Place, walk: Walk, group: int, scratch: Scratch) -> None:
    """Put the chain's side of the step in the group's row of scratch.ours."""
    node = group * on_ground.node_count + place.node
    side = walk.scratch + how.span
    if place.is_light:
        costs = steps.light_costs(walk, on_ground.shape, on_ground.prices.light_trains[node] + 1, place.rising)
        expect_light_trains(on_ground.shape, on_ground.prices, how, node, costs, side)
    else:
        steps.event_costs(walk, on_ground.chains, node, place.rising, side)
    for t in range(0, len(scratch.theirs), WIDTH):
        store(scratch.ours, group * len(scratch.theirs) + t, load(walk.work, side + t))


@inline
def _take_step(on_ground: _Ground, stocks: Stocks, how: Pass, place: _Place, work: Floats) -> None:
    """Carry every chain's message over the step."""
    for group in range(on_ground.group_count):
        chain = group * on_ground.terminal_count + place.terminal
        node = group * on_ground.node_count + place.node
        walk = _walk(work, stocks.size[chain], group, place.taken, how.span)
        if place.is_light:
            steps.take_light_step(walk, on_ground.shape, on_ground.prices, node, place.rising, how.span)
        else:
            event = Row(on_ground.prices.event, node * on_ground.shape.row, on_ground.chains.choices[node])
            steps.take_event_step(walk, on_ground.chains, node, event, place.rising)
        if how.moves_prices and place.rising:
            stocks.reached[chain] = steps.highest_likely(steps.stepped(walk), stocks.reached[chain])
