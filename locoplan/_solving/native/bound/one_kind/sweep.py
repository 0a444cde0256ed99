"""Pass along each terminal's week, moving the prices at every step."""

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import inline, kernel
from locoplan._solving.native.bound.links import choose_candidates
from locoplan._solving.native.bound.one_kind.event_step import move_event_prices
from locoplan._solving.native.bound.one_kind.light_step import move_light_prices, set_offer
from locoplan._solving.native.bound.one_kind.listed_step import move_listed_prices
from locoplan._solving.native.bound.one_kind.trains import Parts
from locoplan._solving.native.bound.soft_min import Row, fill_far
from locoplan._solving.native.bound.stock import steps
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import EVENT, LIGHT, LISTED, SETTLED, Course
from locoplan._solving.native.bound.stock.light_trains import SCRATCH_ROWS, centre_bulk
from locoplan._solving.native.bound.stock.steps import MESSAGE_ROWS, Walk
from locoplan._solving.native.bound.stock.stocks import Stocks

WORK_ROWS = MESSAGE_ROWS + SCRATCH_ROWS


@kernel
def sweep(
    pieces: Parts, course: Course, stocks: Stocks, how: Pass, terminals: Ints, work: Floats, margins: Floats
) -> None:
    """One pass along those terminals' weeks. `margins` has room for all the arcs at a node."""
    pieces = by_address(pieces)
    course = by_address(course)
    stocks = by_address(stocks)
    how = by_address(how)
    span = how.span
    onward = how.direction > 0
    for terminal in terminals:
        first = course.first[terminal]
        end = course.first[terminal + 1]
        here = span // 2
        walk = Walk(work, stocks.size[terminal], here, here + span, here + 2 * span, MESSAGE_ROWS * span)
        fill_far(work, 0, walk.scratch)
        steps.open_week(walk, stocks, terminal, how)
        for count in range(end - first):
            step = first + count if onward else end - 1 - count
            rising = course.sign[step] * how.direction > 0
            if not onward:
                steps.charge_hold(walk, course.hold[step] * how.coldness, course.room[step])
            if course.action[step] != SETTLED or how.is_whole:
                steps.trade_messages(walk, stocks, terminal, step - first, how)
            if course.action[step] == LIGHT and how.moves_prices and how.reviews_arcs:
                choose_candidates(pieces.light_mixes, pieces.links, course.item[step], how.coldness, margins)
            _take_step(pieces, how, walk, course.action[step], course.item[step], rising)
            walk = steps.stepped(walk)
            if how.moves_prices and how.is_whole and rising:
                stocks.reached[terminal] = steps.highest_likely(walk, stocks.reached[terminal])
            if onward:
                steps.charge_hold(walk, course.hold[step] * how.coldness, course.room[step])
        steps.close_week(walk, stocks, terminal, how)
        if how.moves_prices and how.is_whole:
            centre_bulk(pieces.shape, pieces.chains, pieces.prices, terminal, how.coldness)


@inline
def _take_step(pieces: Parts, how: Pass, walk: Walk, action: int, item: int, rising: bool) -> None:
    """Move the step's prices, and carry the message over it."""
    shape = pieces.shape
    chains = pieces.chains
    prices = pieces.prices
    if action == SETTLED:
        steps.take_units(walk, item, rising)
    elif action == EVENT:
        low = chains.low[item]
        if how.moves_prices:
            steps.choice_costs(walk, low, chains.choices[item], rising, walk.scratch)
            move_event_prices(pieces, how, item, walk.work, walk.scratch)
        steps.take_choice(walk, low, Row(prices.event, item * shape.row, chains.choices[item]), rising)
    elif action == LISTED:
        if how.moves_prices:
            steps.choice_costs(walk, 0, shape.most_light, rising, walk.scratch)
            costs = Row(walk.work, walk.scratch, shape.most_light)
            move_listed_prices(shape, pieces.listed, pieces.light_mixes, how, item, costs)
        steps.take_choice(walk, 0, Row(pieces.listed.price, item * shape.light_row, shape.most_light), rising)
    else:
        if how.moves_prices:
            move_light_prices(pieces, how, item, steps.light_costs(walk, shape, prices.light_trains[item] + 1, rising))
        set_offer(pieces, item, how.coldness)
        steps.take_light_step(walk, shape, prices, item, rising, how.span)
