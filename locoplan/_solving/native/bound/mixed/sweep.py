"""Pass along each terminal's week with all its chains abreast, moving the prices at every step."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import as_int, helper, inline, kernel
from locoplan._solving.native.bound.lanes import WIDTH, load, padded, store
from locoplan._solving.native.bound.mixed.agreeing import Scratch
from locoplan._solving.native.bound.mixed.event_step import move_event_prices
from locoplan._solving.native.bound.mixed.hold_step import measure_stock, move_holds
from locoplan._solving.native.bound.mixed.light_step import move_light_prices
from locoplan._solving.native.bound.mixed.listed_step import move_listed_prices
from locoplan._solving.native.bound.pieces import Groups, Pieces
from locoplan._solving.native.bound.soft_min import Row, fill_far
from locoplan._solving.native.bound.stock import steps
from locoplan._solving.native.bound.stock.chains import ChainPrices, Chains, Pass, Shape
from locoplan._solving.native.bound.stock.course import EVENT, LIGHT, SETTLED, Course
from locoplan._solving.native.bound.stock.light_trains import SCRATCH_ROWS, centre_bulk, expect_light_trains
from locoplan._solving.native.bound.stock.steps import MESSAGE_ROWS, Walk
from locoplan._solving.native.bound.stock.stocks import Stocks


def scratch_for(pieces: Pieces) -> Scratch:
    trains = pieces.trains
    longest = max(pieces.train_mixes.row, pieces.light_mixes.row, trains.light.length.max()) + WIDTH
    counts = padded(max(pieces.shape.most, pieces.shape.most_light) + 1) + WIDTH
    groups = len(pieces.owned)
    return Scratch(
        mix=np.zeros(longest, np.uint64),
        bits=np.zeros(longest, np.float32),
        weeks=np.zeros(longest, np.float32),
        weight=np.zeros(longest, np.float32),
        spare=np.zeros(longest + trains.ways.length.max() + WIDTH, np.float32),
        ours=np.zeros(groups * counts, np.float32),
        theirs=np.ones(counts, np.float32),
        by_count=np.zeros(counts + WIDTH, np.float32),
        only=np.eye(1, 2 * counts + 2 * WIDTH, counts + WIDTH, np.float32)[0],
        mean=np.zeros(groups),
        variance=np.zeros(groups),
    )


def work_for(pieces: Pieces, how: Pass) -> Floats:
    return np.zeros((len(pieces.owned) * MESSAGE_ROWS + SCRATCH_ROWS) * how.span, np.float32)


class _Place(NamedTuple):
    """How far a pass has come along a terminal."""

    terminal: int
    step: int
    action: int
    item: int
    rising: bool  # Whether the step adds to the stock, in the direction of the pass.
    taken: int  # How many steps have changed the messages.


class _Ground(NamedTuple):
    """The part of the pieces that the chains' own steps need, and their messages."""

    shape: Shape
    chains: Chains
    prices: ChainPrices
    groups: Groups
    listed_price: Floats
    course: Course
    stocks: Stocks
    work: Floats


@kernel
def sweep(
    pieces: Pieces, course: Course, stocks: Stocks, how: Pass, terminals: Ints, work: Floats, scratch: Scratch
) -> None:
    """One pass along those terminals' weeks. It adds the units that their pieces expect to `pieces.owned`."""
    pieces = by_address(pieces)
    course = by_address(course)
    stocks = by_address(stocks)
    how = by_address(how)
    scratch = by_address(scratch)
    groups = pieces.groups
    ground = _Ground(pieces.shape, pieces.chains, pieces.prices, groups, pieces.listed.price, course, stocks, work)
    every_group = range(len(groups.members))
    onward = how.direction > 0
    for terminal in terminals:
        first = course.first[terminal]
        end = course.first[terminal + 1]
        fill_far(work, 0, len(work) - SCRATCH_ROWS * how.span)
        taken = as_int(0)
        for group in every_group:
            chain = group * groups.terminal_count + terminal
            steps.open_week(_walk(work, stocks.size[chain], group, taken, how.span), stocks, chain, how)
        for count in range(end - first):
            step = first + count if onward else end - 1 - count
            action = course.action[step]
            place = _Place(terminal, step, action, course.item[step], course.sign[step] * how.direction > 0, taken)
            if not onward:
                _charge_holds(ground, how, place)
            _ask_chains(ground, how, place, scratch)
            if action != SETTLED:
                if how.moves_prices:
                    _move_prices(pieces, how, place, scratch)
                _take_step(ground, how, place)
                taken += 1
                place = _Place(terminal, step, action, place.item, place.rising, taken)
            if how.moves_prices:
                _move_holds(ground, how, place, pieces.owned, scratch)
            if onward:
                _charge_holds(ground, how, place)
        for group in every_group:
            chain = group * groups.terminal_count + terminal
            steps.close_week(_walk(work, stocks.size[chain], group, taken, how.span), stocks, chain, how)
            if how.moves_prices and how.is_whole:
                centre_bulk(pieces.shape, pieces.chains, pieces.prices, chain, how.coldness)


@inline
def _walk(work: Floats, size: int, group: int, taken: int, span: int) -> Walk:
    """The group's messages, after that many steps. The scratch rows are the last, and all groups use them."""
    start = group * MESSAGE_ROWS * span + span // 2
    turn = taken % 2 * span
    return Walk(work, size, start + turn, start + span - turn, start + 2 * span, len(work) - SCRATCH_ROWS * span)


@inline
def _waits_after(ground: _Ground, terminal: int, step: int) -> tuple[int, int]:
    """The first of the ground nodes whose waits lie between the step and the next, and the node after the last."""
    course = ground.course
    is_last = step + 1 == course.first[terminal + 1]
    return course.node[step], ground.chains.first[terminal + 1] if is_last else course.node[step + 1]


@helper
def _charge_holds(ground: _Ground, how: Pass, place: _Place) -> None:
    """Charge every chain for the waits between the step and the next."""
    groups = ground.groups
    first, end = _waits_after(ground, place.terminal, place.step)
    for group in range(len(groups.members)):
        rate = 0.0
        for node in range(first, end):
            rate += ground.chains.hold[group * groups.node_count + node]
        size = ground.stocks.size[group * groups.terminal_count + place.terminal]
        walk = _walk(ground.work, size, group, place.taken, how.span)
        steps.charge_hold(walk, rate * how.coldness, ground.course.room[place.step])


@helper
def _move_holds(ground: _Ground, how: Pass, place: _Place, owned: Floats, scratch: Scratch) -> None:
    """Count the stock in the waits that the pass comes to next, and move their cost between the chains."""
    groups = ground.groups
    terminal = place.terminal
    # Going backward, the waits beyond the first step are the week's last, which have been charged already.
    turns_week = how.direction < 0 and place.step == ground.course.first[terminal]
    step = place.step if how.direction > 0 else place.step - 1
    if turns_week:
        step = ground.course.first[terminal + 1] - 1
    first, end = _waits_after(ground, terminal, step)
    if first == end:
        return
    weeks = 0.0
    for node in range(first, end):
        weeks += groups.weeks[node]
    for group in range(len(groups.members)):
        size = ground.stocks.size[group * groups.terminal_count + terminal]
        measure_stock(_walk(ground.work, size, group, place.taken, how.span), group, scratch)
        owned[group] += scratch.mean[group] * weeks
    if len(groups.members) > 1 and not turns_week:
        move_holds(groups, ground.chains.hold, terminal, first, how.coldness, scratch)


@helper
def _ask_chains(ground: _Ground, how: Pass, place: _Place, scratch: Scratch) -> None:
    """Trade every chain's messages, and put its side of the step in its group's row of scratch.ours."""
    groups = ground.groups
    shape = ground.shape
    for group in range(len(groups.members)):
        chain = group * groups.terminal_count + place.terminal
        walk = _walk(ground.work, ground.stocks.size[chain], group, place.taken, how.span)
        steps.trade_messages(walk, ground.stocks, chain, place.step - ground.course.first[place.terminal], how)
        if place.action == SETTLED or not how.moves_prices:
            continue
        node = group * groups.node_count + place.item
        side = walk.scratch + how.span
        if place.action == LIGHT:
            costs = steps.light_costs(walk, shape, ground.prices.light_trains[node] + 1, place.rising)
            expect_light_trains(shape, ground.prices, how, node, costs, side)
        else:
            steps.choice_costs(
                walk, 0, shape.most + 1 if place.action == EVENT else shape.most_light, place.rising, side
            )
        for t in range(0, len(scratch.theirs), WIDTH):
            store(scratch.ours, group * len(scratch.theirs) + t, load(walk.work, side + t))


@inline
def _move_prices(pieces: Pieces, how: Pass, place: _Place, scratch: Scratch) -> None:
    if place.action == LIGHT:
        move_light_prices(pieces, how, place.item, scratch)
    elif place.action == EVENT:
        move_event_prices(pieces, how, place.item, scratch)
    else:
        move_listed_prices(pieces, how, place.item, scratch)


@helper
def _take_step(ground: _Ground, how: Pass, place: _Place) -> None:
    """Carry every chain's message over the step."""
    groups = ground.groups
    shape = ground.shape
    stocks = ground.stocks
    for group in range(len(groups.members)):
        chain = group * groups.terminal_count + place.terminal
        node = group * groups.node_count + place.item
        walk = _walk(ground.work, stocks.size[chain], group, place.taken, how.span)
        if place.action == LIGHT:
            steps.take_light_step(walk, shape, ground.prices, node, place.rising, how.span)
        elif place.action == EVENT:
            steps.take_choice(walk, 0, Row(ground.prices.event, node * shape.row, shape.most + 1), place.rising)
        else:
            at = (place.item * len(groups.members) + group) * shape.light_row
            steps.take_choice(walk, 0, Row(ground.listed_price, at, shape.most_light), place.rising)
        if how.moves_prices and how.is_whole and place.rising:
            stocks.reached[chain] = steps.highest_likely(steps.stepped(walk), stocks.reached[chain])
