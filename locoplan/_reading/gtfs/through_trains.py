"""Trips that one train works in turn, by transfers.txt or block_id, joined into one."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum

from locoplan._base.errors import Problem
from locoplan._reading.gtfs.defects import first_cases
from locoplan._reading.gtfs.feed import Feed
from locoplan._reading.gtfs.stops import Stops
from locoplan._reading.gtfs.trains import DAY, WEEK, Call, Train
from locoplan._reading.gtfs.trips import Trips

_FILE = "transfers.txt"
_CONNECTIONS = ("", "0", "1", "2", "3")  # The transfer types at which passengers change vehicles.
_LONGEST_WAIT = 3600
_LONGEST_WAIT_IN_SEAT = 6 * 3600  # A night train may stand for hours.

Run = tuple[str, int]  # A trip, and its service day.


class _Source(Enum):
    """What says that two trips have one vehicle. Where they disagree, the earlier in this list holds."""

    IN_SEAT = "4"
    SAME_VEHICLE = "5"
    BLOCK = "block_id"


@dataclass(frozen=True)
class _Link:
    """The feed's word that the vehicle of one run goes on to work another."""

    before: Run
    after: Run
    wait: int
    source: _Source


def join_through_trains(feed: Feed, trips: Trips, stops: Stops, trains: list[Train]) -> list[Train]:
    """The same runs, with those that make up one train joined. Notes and warnings say what became of the links."""
    by_trip = {train.name: train for train in trains if train.trips == (train.name,)}
    pairs = _read_transfers(feed, trips)
    stated = list(_stated_links(pairs, by_trip))
    from_blocks, unusable_blocks = _block_links(trips, by_trip)
    # transfers.txt overrules a block.
    ended = {link.before for link in stated}
    begun = {link.after for link in stated}
    links = stated + [link for link in from_blocks if link.before not in ended and link.after not in begun]

    onward: dict[Run, _Link] = {}
    continued: set[Run] = set()
    for link in sorted(links, key=lambda link: (link.source.value, link.wait)):
        if link.before not in onward and link.after not in continued and _runs_through(link, by_trip, stops):
            onward[link.before] = link
            continued.add(link.after)
    chains = list(_chains(onward, continued, by_trip))
    joined = {link for chain in chains for link in chain}
    _announce(feed, links, joined, unusable_blocks)
    repeating = {train.trips[0] for train in trains} - by_trip.keys()
    if linked := sorted(repeating & {*trips.blocks, *itertools.chain(*pairs)}):
        feed.notes.append(f"block_id and transfers.txt are not read for trips with a frequency: {first_cases(linked)}")

    taken = {run for link in joined for run in (link.before, link.after)}
    result = _joined_trains(chains, by_trip)
    for train in trains:
        if days := frozenset(day for day in train.days if (train.name, day) not in taken):
            result.append(replace(train, days=days))
    return result


def _read_transfers(feed: Feed, trips: Trips) -> dict[tuple[str, str], _Source]:
    """The pairs of trips that transfers.txt gives one vehicle."""
    pairs = {}
    doubtful = []
    for line, (code, before, after) in feed.dispensable_rows(_FILE, "transfer_type", "from_trip_id to_trip_id"):
        if code in _CONNECTIONS:
            continue
        if code not in (_Source.IN_SEAT.value, _Source.SAME_VEHICLE.value):
            if before in trips.days and after in trips.days:
                doubtful.append(f"line {line} ({code[:40]!r})")
            continue
        pairs[before, after] = _Source(code)
        for column, trip in (("from_trip_id", before), ("to_trip_id", after)):
            if trip not in trips.lines:
                feed.defects.hold(Problem("No such trip.", "Add it to trips.txt.", _FILE, line, column, trip))
    if doubtful:
        feed.warnings.append(
            f"{_FILE}: {len(doubtful):,} row(s) between planned trips have no known transfer_type, and are not read. "
            f"Give 4 where one train runs through: {first_cases(doubtful)}"
        )
    if not pairs:
        feed.digests.pop(_FILE, None)  # Passengers' connections are no part of the input.
    return pairs


def _stated_links(pairs: dict[tuple[str, str], _Source], by_trip: dict[str, Train]) -> Iterator[_Link]:
    for (before, after), source in pairs.items():
        if before == after or before not in by_trip or after not in by_trip:
            continue
        # The next trip is the first to leave after the arrival, though that be on another service day.
        days_earlier, wait = divmod(by_trip[after].leaves - by_trip[before].arrives, DAY)
        for day in sorted(by_trip[before].days):
            next_day = (day - days_earlier) % 7 if wait <= _LONGEST_WAIT_IN_SEAT else day
            if next_day in by_trip[after].days:
                yield _Link((before, day), (after, next_day), wait, source)


def _block_links(trips: Trips, by_trip: dict[str, Train]) -> tuple[list[_Link], list[str]]:
    """The links from each run of a block to its next, and the blocks that no one vehicle could work."""
    blocks: dict[str, list[tuple[int, Run]]] = defaultdict(list)
    for trip, block in trips.blocks.items():
        if train := by_trip.get(trip):
            blocks[block] += [((day * DAY + train.leaves) % WEEK, (trip, day)) for day in train.days]
    links = []
    unusable = []
    for block, runs in blocks.items():
        if len({trip for _, (trip, _) in runs}) == 1:
            continue
        runs.sort()
        first_start, first_run = runs[0]
        turns = []
        for (start, before), (next_start, after) in itertools.pairwise([*runs, (first_start + WEEK, first_run)]):
            train = by_trip[before[0]]
            turns.append(_Link(before, after, next_start - start - (train.arrives - train.leaves), _Source.BLOCK))
        # A block is one service day's work, unless a train runs on into the next.
        turns = [turn for turn in turns if turn.before[1] == turn.after[1] or 0 <= turn.wait <= _LONGEST_WAIT]
        if any(turn.wait < 0 for turn in turns):
            unusable.append(block)
        else:
            links += [turn for turn in turns if turn.wait < DAY]
    return links, unusable


def _runs_through(link: _Link, by_trip: dict[str, Train], stops: Stops) -> bool:
    """Whether the two runs are one train, and not just two trains that the feed gives the same vehicle."""
    before = by_trip[link.before[0]].calls
    after = by_trip[link.after[0]].calls
    if not stops.are_one_place(before[-1].station, after[0].station):
        return False
    if link.source is _Source.IN_SEAT:
        return link.wait <= _LONGEST_WAIT_IN_SEAT
    return link.wait <= _LONGEST_WAIT and not _turns_back(before, after, stops)


def _turns_back(before: list[Call], after: list[Call], stops: Stops) -> bool:
    """Whether the second trip goes to a place that the first has come through."""
    if {call.station for call in before[:-1]} & {call.station for call in after[1:]}:
        return True
    # Each direction may have stops of its own.
    ends_on_way_out = any(stops.are_one_place(call.station, after[-1].station) for call in before)
    return ends_on_way_out or any(stops.are_one_place(call.station, before[0].station) for call in after)


def _chains(onward: dict[Run, _Link], continued: set[Run], by_trip: dict[str, Train]) -> Iterator[list[_Link]]:
    """The links of each through run, in order. A ring of links is cut, so that no run lasts a week."""
    unused = dict(onward)
    starts = sorted(onward, key=lambda run: (run not in continued, run))
    while starts:
        run = starts.pop()
        chain: list[_Link] = []
        elapsed = by_trip[run[0]].arrives
        while link := unused.pop(run, None):
            run = link.after
            elapsed += link.wait + by_trip[run[0]].arrives - by_trip[run[0]].leaves
            closes_ring = run in onward and run not in unused
            if closes_ring or elapsed >= WEEK:
                starts.append(run)
                break
            chain.append(link)
        if chain:
            yield chain


def _joined_trains(chains: list[list[_Link]], by_trip: dict[str, Train]) -> list[Train]:
    trains: dict[tuple[str, ...], Train] = {}
    for chain in chains:
        first, day = chain[0].before
        names = (first, *(link.after[0] for link in chain))
        if names not in trains:
            trains[names] = Train("+".join(names), names, _joined_calls(chain, by_trip), frozenset())
        trains[names] = replace(trains[names], days=trains[names].days | {day})
    return sorted(trains.values(), key=lambda train: train.calls[0].line)


def _joined_calls(chain: list[_Link], by_trip: dict[str, Train]) -> list[Call]:
    calls = list(by_trip[chain[0].before[0]].calls)
    for link in chain:
        train = by_trip[link.after[0]]
        end = calls.pop()
        start, *others = (call.later_by(end.arrives + link.wait - train.leaves) for call in train.calls)
        calls += [replace(end, arrival=end.arrives, departure=start.leaves), *others]
    return calls


def _announce(feed: Feed, links: list[_Link], joined: set[_Link], unusable_blocks: list[str]) -> None:
    apart = [link for link in links if link not in joined]
    if cases := _pairs([link for link in links if link in joined]):
        feed.notes.append(
            f"{len(cases):,} pair(s) of trips run through, by block_id or transfers.txt, "
            f"and are planned as one train: {first_cases(cases)}"
        )
    if cases := _pairs([link for link in apart if link.source is _Source.IN_SEAT]):
        feed.warnings.append(
            f"{_FILE}: {len(cases):,} in-seat transfer(s) are planned as two trains, each with its own units, since "
            "the train divides or joins there, or the second trip does not start where and when the first ends. "
            f"If the units go through, make them one trip: {first_cases(cases)}"
        )
    if cases := _pairs([link for link in apart if link.source is not _Source.IN_SEAT]):
        feed.notes.append(
            f"{len(cases):,} turn(s) of a vehicle from one train to another, by block_id or transfers.txt, are not "
            "imposed. The plan chooses its own, within operations.inspection_minutes and preparation_minutes: "
            f"{first_cases(cases)}"
        )
    if unusable_blocks:
        feed.notes.append(
            f"{len(unusable_blocks):,} block_id(s) are not read, as their trips overlap in time: "
            f"{first_cases(unusable_blocks)}"
        )


def _pairs(links: list[_Link]) -> list[str]:
    return list(dict.fromkeys(f"{link.before[0]} to {link.after[0]}" for link in links))
