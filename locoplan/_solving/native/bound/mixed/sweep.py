"""Pass along each terminal's week with all its chains abreast, moving the prices at every node."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.bound.lanes import WIDTH, load, padded, store
from locoplan._solving.native.bound.mixed.event_step import move_event_prices, set_toll
from locoplan._solving.native.bound.mixed.hold_step import measure_stock, move_holds
from locoplan._solving.native.bound.mixed.light_step import move_light_prices, set_offer
from locoplan._solving.native.bound.mixed.pieces import MixedPieces
from locoplan._solving.native.bound.mixed.shortlist import Scratch
from locoplan._solving.native.bound.soft_min import Row, fill_far
from locoplan._solving.native.bound.stock import steps
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.light_trains import SCRATCH_ROWS, centre_bulk, expect_light_trains
from locoplan._solving.native.bound.stock.steps import MESSAGE_ROWS, Stocks, Walk
from locoplan._solving.native.compiled import inline, kernel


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


@inline
def _walk(work: Floats, size: int, group: int, taken: int, span: int) -> Walk:
    """The group's messages, after that many steps. The scratch rows are the last, and all groups use them."""
    start = group * MESSAGE_ROWS * span + span // 2
    turn = taken % 2 * span
    return Walk(work, size, start + turn, start + span - turn, start + 2 * span, len(work) - SCRATCH_ROWS * span)


@kernel
def sweep(pieces: MixedPieces, stocks: Stocks, how: Pass, terminals: Ints, work: Floats, scratch: Scratch) -> None:
    shape = pieces.shape
    chains = pieces.chains
    prices = pieces.prices
    groups = range(len(pieces.owned))
    node_count = pieces.groups.node_count
    terminal_count = pieces.groups.terminal_count
    span = how.span
    onward = how.direction > 0
    for terminal in terminals:
        first = chains.first[terminal]
        end = chains.first[terminal + 1]
        fill_far(work, 0, len(work) - SCRATCH_ROWS * span)
        taken = 0
        for group in groups:
            chain = group * terminal_count + terminal
            steps.open_week(_walk(work, stocks.size[chain], group, taken, span), stocks, chain, how)
        step_count = 2 * (end - first)
        for count in range(2, step_count):
            step = count if onward else step_count + 1 - count
            node = first + step // 2
            is_light = steps.is_light_step(step, chains.sign[node])
            if is_light and not chains.has_arcs[node]:
                continue
            rising = (chains.sign[node] * how.direction > 0) != is_light
            starts_node = count % 2 == 0 or not chains.has_arcs[node]
            ends_node = count % 2 == 1 or not chains.has_arcs[node]
            moves = how.moves_prices and (is_light or chains.choices[node] > 1)
            for group in groups:
                chain = group * terminal_count + terminal
                own = group * node_count + node
                walk = _walk(work, stocks.size[chain], group, taken, span)
                if starts_node:
                    steps.charge_hold(walk, chains.hold[own - 1 if onward else own] * how.coldness)
                steps.trade_messages(walk, stocks, chain, step, how)
                if moves:
                    side = walk.scratch + span
                    if is_light:
                        costs = steps.light_costs(walk, shape, prices.light_trains[own] + 1, rising)
                        expect_light_trains(shape, prices, how, own, costs, side)
                    else:
                        steps.event_costs(walk, chains, own, rising, side)
                    for t in range(0, len(scratch.theirs), WIDTH):
                        store(scratch.ours, group * len(scratch.theirs) + t, load(work, side + t))
            if is_light:
                if moves:
                    move_light_prices(pieces, how, node, scratch)
                set_offer(pieces, node, how.coldness)
            else:
                if moves:
                    move_event_prices(pieces, how, node, scratch)
                set_toll(pieces, node, how.coldness)
            for group in groups:
                chain = group * terminal_count + terminal
                own = group * node_count + node
                walk = _walk(work, stocks.size[chain], group, taken, span)
                if is_light:
                    steps.take_light_step(walk, shape, prices, own, rising, span)
                else:
                    steps.take_event_step(
                        walk, chains, own, Row(prices.event, own * shape.row, chains.choices[own]), rising
                    )
                walk = steps.stepped(walk)
                if how.moves_prices and rising:
                    stocks.reached[chain] = steps.highest_likely(walk, stocks.reached[chain])
                if how.moves_prices and ends_node:
                    measure_stock(walk, group, scratch)
            taken += 1
            if how.moves_prices and ends_node:
                move_holds(pieces, how, terminal, node if onward else node - 1, scratch)
        for group in groups:
            chain = group * terminal_count + terminal
            walk = _walk(work, stocks.size[chain], group, taken, span)
            steps.charge_hold(walk, chains.hold[group * node_count + (end - 1 if onward else first)] * how.coldness)
            steps.close_week(walk, stocks, chain, how)
            if how.moves_prices:
                centre_bulk(shape, chains, prices, chain, how.coldness)
