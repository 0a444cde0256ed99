"""Weigh every mix of every run, and list those that are likely. Each lane has a run, and all have as many stages."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import as_int, helper, inline, kernel
from locoplan._solving.native.bound.lanes import WIDTH, gather, load, minimum, peek, splat, store
from locoplan._solving.native.bound.mixed.choosing import Choosing, set_limits
from locoplan._solving.native.bound.mixed.combining import AFTER, BEFORE, EXCHANGED
from locoplan._solving.native.bound.mixed.event_step import set_toll
from locoplan._solving.native.bound.mixed.lists import Lists, add, close
from locoplan._solving.native.bound.mixed.runs import Runs
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.pieces import Pieces
from locoplan._solving.native.bound.soft_min import FAR, fill_far


class Tables(NamedTuple):
    """One thread's room. The first four have, for each stage and mix, a lane for each run."""

    own: Floats  # What the stage costs.
    toll: Floats  # Of the node after it.
    forward: Floats  # The least cost up to the stage, with its own.
    backward: Floats
    exchange: Floats  # For the node at hand, by mix and lane: the least cost of a run that exchanges it.
    row: Floats  # By mix.
    likely: Ints  # Three rows of mixes: before the node at hand, exchanged and after it.
    values: Floats  # Laid out like those: the least cost with the mix, less the limit and an exchange's toll.
    place: Ints  # By mix, its place among those on the side of the node that has more units, or -1.
    first_sum: Ints  # From there, `sums` has a mix's sum with each of the first mixes, as far as they fit.
    sums: Ints


def tables_for(mixes: Mixes, row: int, stages: int) -> Tables:
    own, toll, forward, backward = np.zeros((4, stages * row * WIDTH), np.float32)
    first_sum = np.cumsum([0, *map(len, mixes.plus)])
    exchange = np.zeros(row * WIDTH, np.float32)
    likely = np.zeros((3, row), np.int64)
    sums = np.concatenate(mixes.plus).astype(np.int32)
    return Tables(
        own,
        toll,
        forward,
        backward,
        exchange,
        exchange[:row].copy(),
        likely,
        likely.astype(np.float32),
        np.full(row, -1),
        first_sum,
        sums,
    )


def batches_of(runs: Runs) -> Ints:
    """Rows of runs that have as many stages, the longest first. A row is filled up with -1."""
    stages = np.diff(runs.first)
    alike = [np.flatnonzero(stages == count) for count in np.unique(stages)[::-1]]
    return np.concatenate([np.append(own, np.full(-len(own) % WIDTH, -1)) for own in alike]).reshape(-1, WIDTH)


@kernel
def list_likely_mixes(
    pieces: Pieces,
    batches: Ints,
    coldness: float,
    choosing: Choosing,
    tables: Tables,
    lists: tuple[Lists, Lists, Lists],
) -> None:
    """Write `aboard`, `exchanged` and `ways`: all that a run takes on some likely course."""
    pieces = by_address(pieces)
    choosing = by_address(choosing)
    tables = by_address(tables)
    aboard = by_address(lists[0])
    exchanged = by_address(lists[1])
    ways = by_address(lists[2])
    runs = pieces.trains.runs
    count = pieces.train_mixes.mix_count
    size = pieces.train_mixes.row * WIDTH
    for batch in batches:
        stages = runs.first[batch[0] + 1] - runs.first[batch[0]]
        for lane in range(WIDTH):
            if batch[lane] >= 0:
                _enter_costs(pieces, tables, runs.first[batch[lane]], stages, lane, coldness)
        _find_least_costs(tables, stages, count, size)
        for stage in range(stages - 1):
            at = stage * size
            takes = stage % 2 == 0
            _weigh_exchanges(tables, at, size, count, takes)
            for lane in range(WIDTH):
                if batch[lane] >= 0:
                    least = min(peek(tables.backward, lane), FAR / 2)
                    limit = least + choosing.likely
                    for mix in range(count):
                        choosing.cost[np.uint64(mix)] = peek(tables.exchange, mix * WIDTH + lane)
                    set_limits(pieces.train_mixes, choosing, least)
                    first = runs.first[batch[lane]] + stage
                    lengths = _find_likely(tables, choosing, at + lane, size, count, limit)
                    if stage == 0:
                        _write(aboard, first, tables, BEFORE, lengths)
                    _write(exchanged, runs.node_after[first], tables, EXCHANGED, lengths)
                    _write(aboard, first + 1, tables, AFTER, lengths)
                    _write_ways(tables, ways, runs.node_after[first], lengths, at + lane, size, takes, limit)


@helper
def _enter_costs(pieces: Pieces, tables: Tables, first: int, stages: int, lane: int, coldness: float) -> None:
    """Fill one lane of `own` and `toll`, for the run that starts at that stage."""
    runs = pieces.trains.runs
    mixes = pieces.train_mixes
    for number in range(stages):
        stage = first + number
        at = number * mixes.row * WIDTH + lane
        for t in range(0, mixes.row, WIDTH):
            running = load(runs.rates, runs.rate_row[stage] * mixes.row + t) * runs.minutes[stage]
            store(tables.row, t, minimum(running + load(mixes.ownership, t) * runs.weeks[stage], FAR))
        _into_lane(tables.row, tables.own, at)
        if number + 1 < stages:
            _every_toll(pieces, runs.node_after[stage], coldness, tables.row)
            _into_lane(tables.row, tables.toll, at)


@inline
def _into_lane(row: Floats, table: Floats, at: int) -> None:
    for mix in range(len(row)):
        table[np.uint64(at + mix * WIDTH)] = peek(row, mix)


@inline
def _every_toll(pieces: Pieces, node: int, coldness: float, toll: Floats) -> None:
    """As `set_toll`, for all mixes. It is FAR for those that are barred."""
    mixes = pieces.train_mixes
    runs = pieces.trains.runs
    fixed = runs.fixed[node] if pieces.chains.choices[node] > 1 else FAR
    for t in range(0, mixes.row, WIDTH):
        size = load(mixes.size, t)
        cost = (
            minimum(size, 1.0) * fixed + size * runs.per_unit[node] + load(mixes.ownership, t) * runs.node_weeks[node]
        )
        for group in range(mixes.group_count):
            at = (group * pieces.groups.node_count + node) * pieces.shape.row
            cost = cost - gather(pieces.prices.event, at, mixes.of_group, group * mixes.row + t) * (1 / coldness)
            if runs.banned[node] >> group & 1:
                cost = cost + load(mixes.has_group, group * mixes.row + t) * FAR
        store(toll, t, cost)


@helper
def _find_least_costs(tables: Tables, stages: int, count: int, size: int) -> None:
    for direction in (1, -1):
        table = tables.forward if direction > 0 else tables.backward
        for number in range(stages):
            stage = number if direction > 0 else stages - 1 - number
            at = stage * size
            if number == 0:
                fill_far(table, at, size)
                store(table, at, 0.0)
                continue
            known = at - direction * size
            toll = min(at, known)
            if stage % 2:  # A leg, which has the units of the stops on both sides of it.
                _add_units(tables, table, known, toll, at, count)
            else:
                _take_off_units(tables, table, known, toll, at, count)
            for t in range(at, at + count * WIDTH, WIDTH):
                store(table, t, minimum(load(table, t) + load(tables.own, t), FAR))


@inline
def _add_units(tables: Tables, table: Floats, known: int, toll: int, out: int, count: int) -> None:
    """out[x + e] = the least of known[x] + toll[e]."""
    fill_far(table, out, count * WIDTH)
    for mix in range(count):
        fewer = load(table, known + mix * WIDTH)
        sums = tables.sums[tables.first_sum[mix] : tables.first_sum[mix + 1]]
        for other in range(len(sums)):
            at = out + sums[np.uint64(other)] * WIDTH
            store(table, at, minimum(load(table, at), fewer + load(tables.toll, toll + other * WIDTH)))


@inline
def _take_off_units(tables: Tables, table: Floats, known: int, toll: int, out: int, count: int) -> None:
    """out[x] = the least of known[x + e] + toll[e]."""
    for mix in range(count):
        store(table, out + mix * WIDTH, _least_with(tables, mix, table, known, tables.toll, toll))


@inline
def _least_with(tables: Tables, mix: int, more: Floats, at: int, others: Floats, start: int) -> Floats:
    """The least of more[mix + e] + others[e]."""
    least = splat(FAR)
    sums = tables.sums[tables.first_sum[mix] : tables.first_sum[mix + 1]]
    for other in range(len(sums)):
        least = minimum(least, load(more, at + sums[np.uint64(other)] * WIDTH) + load(others, start + other * WIDTH))
    return least  # type: ignore[no-any-return]


@inline
def _sides(tables: Tables, at: int, size: int, takes: bool) -> tuple[Floats, Floats]:
    """The least costs on the side of the node after that stage that has fewer units, and on the side with more."""
    before = tables.forward[at:]
    after = tables.backward[at + size :]
    return (before, after) if takes else (after, before)


@helper
def _weigh_exchanges(tables: Tables, at: int, size: int, count: int, takes: bool) -> None:
    fewer, more = _sides(tables, at, size, takes)
    for mix in range(count):
        least = _least_with(tables, mix, more, 0, fewer, 0)
        store(tables.exchange, mix * WIDTH, least + load(tables.toll, at + mix * WIDTH))


@helper
def _find_likely(
    tables: Tables, choosing: Choosing, at: int, size: int, count: int, limit: float
) -> tuple[int, int, int]:
    """Fill the three rows of `likely` from one lane. Returns their lengths."""
    before = _likely_aboard(tables, BEFORE, at, count, limit)
    after = _likely_aboard(tables, AFTER, at + size, count, limit)
    exchanged = np.uint64(0)
    for mix in range(count):
        tables.likely[EXCHANGED, exchanged] = mix
        tables.values[EXCHANGED, exchanged] = peek(choosing.cost, mix) - limit - peek(tables.toll, at + mix * WIDTH)
        exchanged += np.uint64(peek(choosing.cost, mix) <= peek(choosing.limit, mix))
    return before, as_int(exchanged), after


@inline
def _likely_aboard(tables: Tables, side: int, at: int, count: int, limit: float) -> int:
    found = np.uint64(0)
    for mix in range(count):
        here = at + mix * WIDTH
        beyond = peek(tables.forward, here) + peek(tables.backward, here) - peek(tables.own, here) - np.float32(limit)
        tables.likely[side, found] = mix
        tables.values[side, found] = beyond
        found += np.uint64(beyond < 0)
    return as_int(found)


@inline
def _write(lists: Lists, number: int, tables: Tables, side: int, lengths: tuple[int, int, int]) -> None:
    start = lists.end[0]
    for place in range(lengths[side]):
        lists.values[min(lists.end[0], len(lists.values) - 1)] = tables.values[side, place]
        add(lists, tables.likely[side, place])
    close(lists, number, start)


@helper
def _write_ways(
    tables: Tables, ways: Lists, node: int, lengths: tuple[int, int, int], at: int, size: int, takes: bool, limit: float
) -> None:
    fewer, more = _sides(tables, at, size, takes)
    low, high = (0, 2) if takes else (2, 0)
    for place in range(lengths[high]):
        tables.place[tables.likely[high, place]] = place
    start = ways.end[0]
    for place in range(lengths[low]):
        mix = tables.likely[low, place]
        sums = tables.sums[tables.first_sum[mix] : tables.first_sum[mix + 1]]
        room = limit - peek(fewer, mix * WIDTH)
        for number in range(lengths[1]):
            other = tables.likely[1, np.uint64(number)]
            if other >= len(sums):
                break
            both = sums[np.uint64(other)]
            if peek(tables.toll, at + other * WIDTH) + peek(more, both * WIDTH) < room and tables.place[both] >= 0:
                add(ways, place if takes else tables.place[both])
                add(ways, number)
                add(ways, tables.place[both] if takes else place)
    close(ways, node, start)
    for place in range(lengths[high]):
        tables.place[tables.likely[high, place]] = -1


@kernel
def set_tolls(pieces: Pieces, nodes: Ints, coldness: float) -> None:
    pieces = by_address(pieces)
    for node in nodes:
        set_toll(pieces, node, coldness)
