"""Pass along each terminal's week, moving the prices at every node."""

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import kernel
from locoplan._solving.native.bound.one_type.event_step import move_event_prices
from locoplan._solving.native.bound.one_type.light_step import move_light_prices
from locoplan._solving.native.bound.one_type.pieces import Pieces
from locoplan._solving.native.bound.soft_min import Row, fill_far
from locoplan._solving.native.bound.stock import steps
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.light_trains import SCRATCH_ROWS, centre_bulk
from locoplan._solving.native.bound.stock.steps import MESSAGE_ROWS, Stocks, Walk

WORK_ROWS = MESSAGE_ROWS + SCRATCH_ROWS


@kernel
def sweep(pieces: Pieces, stocks: Stocks, how: Pass, terminals: Ints, work: Floats) -> None:
    shape, chains, prices, _, _, _, _ = pieces
    span = how.span
    onward = how.direction > 0
    for terminal in terminals:
        first = chains.first[terminal]
        end = chains.first[terminal + 1]
        here = span // 2
        walk = Walk(work, stocks.size[terminal], here, here + span, here + 2 * span, MESSAGE_ROWS * span)
        fill_far(work, 0, walk.scratch)
        steps.open_week(walk, stocks, terminal, how)
        step_count = 2 * (end - first)
        for count in range(2, step_count):
            step = count if onward else step_count + 1 - count
            node = first + step // 2
            if count % 2 == 0:
                steps.charge_hold(walk, chains.hold[node - 1 if onward else node] * how.coldness)
            is_light = steps.is_light_step(step, chains.sign[node])
            if is_light and not chains.has_arcs[node]:
                continue
            steps.trade_messages(walk, stocks, terminal, step, how)
            rising = (chains.sign[node] * how.direction > 0) != is_light
            if is_light:
                if how.moves_prices:
                    costs = steps.light_costs(walk, shape, prices.light_trains[node] + 1, rising)
                    move_light_prices(pieces, how, node, costs)
                steps.take_light_step(walk, shape, prices, node, rising, span)
            else:
                if how.moves_prices and chains.choices[node] > 1:
                    steps.event_costs(walk, chains, node, rising, walk.scratch)
                    move_event_prices(pieces, how, node, work, walk.scratch)
                event = Row(prices.event, node * shape.row, chains.choices[node])
                steps.take_event_step(walk, chains, node, event, rising)
            walk = steps.stepped(walk)
            if how.moves_prices and rising:
                stocks.reached[terminal] = steps.highest_likely(walk, stocks.reached[terminal])
        steps.charge_hold(walk, chains.hold[end - 1 if onward else first] * how.coldness)
        steps.close_week(walk, stocks, terminal, how)
        if how.moves_prices:
            centre_bulk(shape, chains, prices, terminal, how.coldness)
