"""At each terminal, which inbound units leave on which outbound move.

A terminal's week is a ring of arrivals and departures, and each type's stock is the least that never runs short.
Passing units from an arrival to a departure holds them over the time between, which is possible if the stock that is
not yet spoken for stays at that many or more. What remains is a sound stock for the rest, so no choice is a dead end.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._plan.moves import Moves
from locoplan._rotations.same_source import with_same_sources

Units = tuple[int, ...]  # A count for each type.
Fit = Callable[[Units, Units], bool]  # Whether what an arrival has left suits what a departure lacks.


class Handover(NamedTuple):
    """Units that pass from an arrival to a departure. Both are places in the ring."""

    arrival: int
    departure: int
    units: Units


def match_units(moves: Moves, regularly: bool = False) -> pd.DataFrame:
    """The links: a row for each `inbound` move, `outbound` move and `type` with `units` in common.

    Those units stand for `idle_minutes`. If it is to match `regularly`, a service keeps its source where that is free.
    """
    table = moves.table
    terminals = pd.concat([table["to_terminal"], table["from_terminal"]], ignore_index=True)
    minutes = np.append(table["freed"], table["called"]) % WEEK
    changes = np.hstack([moves.leaving - moves.handed_on, moves.taken_over - moves.joining]).T
    totals = changes.sum(axis=1)
    rows = list(_under_power_from(moves))
    for _, here in terminals[totals != 0].groupby(terminals):
        ring = _from_the_lowest_stock(here.index.to_numpy(), minutes, totals)
        minute = minutes[ring].tolist()
        move = (ring % len(table)).tolist()
        for arrival, departure, units in pair_off(changes[ring]):
            idle = (minute[departure] - minute[arrival]) % WEEK
            rows += [(move[arrival], move[departure], type_, count, idle) for type_, count in enumerate(units) if count]
    links = pd.DataFrame(rows, columns=["inbound", "outbound", "type", "units", "idle_minutes"], dtype="int64")
    return with_same_sources(moves, links) if regularly else links


def _under_power_from(moves: Moves) -> Iterator[tuple[int, ...]]:
    for type_, fed in np.argwhere(moves.taken_over).tolist():
        feeder = moves.feeder[fed]
        idle = (moves.table["called"].iloc[fed] - moves.table["freed"].iloc[feeder]) % WEEK
        yield feeder, fed, type_, moves.taken_over[type_, fed], idle


def _from_the_lowest_stock(events: Ints, minutes: Ints, totals: Ints) -> Ints:
    """A terminal's events in order of time, from when its stock is lowest. In one minute, arrivals come first."""
    ring = events[np.lexsort((totals[events] < 0, minutes[events]))]
    return np.roll(ring, -1 - int(np.argmin(np.cumsum(totals[ring]))))


def pair_off(changes: Ints) -> list[Handover]:
    """The handovers for a ring of changes to the stock, by event and type. If every consist can go on unbroken and
    alone, every one does."""
    yard = _Yard(changes)
    handovers = list(yard.first_in_first_out(list(yard.hand_over(operator.eq))))
    # Then consists that join others unbroken; then what happens to fit; then whatever must be split.
    for fits in (_is_part_of, operator.eq, _is_part_of, _has_a_type_of):
        handovers += yard.hand_over(fits)
    merged: dict[tuple[int, int], Units] = {}
    for arrival, departure, units in handovers:
        earlier = merged.get((arrival, departure))
        merged[arrival, departure] = tuple(map(operator.add, earlier, units)) if earlier else units
    return [Handover(*ends, units) for ends, units in sorted(merged.items())]


def _is_part_of(brought: Units, lacking: Units) -> bool:
    return all(map(operator.le, brought, lacking))


def _has_a_type_of(brought: Units, lacking: Units) -> bool:
    return any(map(min, brought, lacking))


class _Yard:
    """A terminal's ring of events, with the units and the stock that are not yet spoken for."""

    def __init__(self, changes: Ints) -> None:
        stock = np.cumsum(changes, axis=0)
        self._stock = stock - stock.min(axis=0)  # After each event, by type.
        self._arrives: list[bool] = (changes.sum(axis=1) > 0).tolist()
        self._unmatched: list[Units] = [tuple(units) for units in np.abs(changes).tolist()]
        # For each type, the event that follows the last time at which it has no stock.
        self._first_event: list[int] = (len(changes) - np.argmin(stock[::-1], axis=0)).tolist()

    def hand_over(self, fits: Fit) -> Iterator[Handover]:
        """Each departure in turn takes the latest arrivals that fit it, as they block least.

        Types run out at different times, so arrivals that still wait at the end of the ring go round once more.
        """
        waiting: list[int] = []
        for is_first_lap in (True, False):
            for event, arrives in enumerate(self._arrives):
                if not (is_first_lap or waiting):
                    return
                if not any(self._unmatched[event]):
                    pass
                elif not arrives:
                    yield from self._supply(event, waiting, fits)
                    waiting = [arrival for arrival in waiting if any(self._unmatched[arrival])]
                elif is_first_lap:
                    waiting.append(event)
                if waiting and not self._stock[event].any():
                    waiting = []

    def _supply(self, departure: int, waiting: list[int], fits: Fit) -> Iterator[Handover]:
        for arrival in reversed(waiting):
            brought = self._unmatched[arrival]
            lacking = self._unmatched[departure]
            if not any(lacking):
                return
            if not fits(brought, lacking):
                continue
            units = tuple(map(min, brought, lacking))
            held = np.arange(arrival - len(self._stock) * (arrival > departure), departure)
            if (self._stock[held] >= units).all():
                self._stock[held] -= units
                self._unmatched[arrival] = tuple(map(operator.sub, brought, units))
                self._unmatched[departure] = tuple(map(operator.sub, lacking, units))
                yield Handover(arrival, departure, units)

    def first_in_first_out(self, handovers: list[Handover]) -> Iterator[Handover]:
        """The handovers with like consists leaving in the order in which they came, which eases the tightest turn."""
        alike: dict[Units, list[Handover]] = defaultdict(list)
        for handover in handovers:
            alike[handover.units].append(handover)
        for units, group in alike.items():
            # No consist waits while one of its types has no stock, so the ring can be cut there.
            first = self._first_event[int(np.argmax(units))]
            arrivals = _in_order_from(first, [handover.arrival for handover in group])
            departures = _in_order_from(first, [handover.departure for handover in group])
            yield from (Handover(*ends, units) for ends in zip(arrivals, departures, strict=True))


def _in_order_from(first: int, events: list[int]) -> list[int]:
    return sorted(events, key=lambda event: (event < first, event))
