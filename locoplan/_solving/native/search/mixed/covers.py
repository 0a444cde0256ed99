"""Choose units for each train that can pull it all the way from one work event to the next."""

import itertools
from functools import cache

import numpy as np

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.type_rules import banned_at
from locoplan._solving.native.events import events_at, stops_with
from locoplan._solving.native.search.quotas import Quotas
from locoplan._solving.native.search.typed_core import allowed_events
from locoplan._solving.task import Task

# Of the ways to meet some of a section's needs, so many of the cheapest and so many of the smallest are carried on.
_KEPT = 32


class Covers:
    """A section is a train's legs between stops that have events. A cover is units that can pull each of its legs."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._fleet = task.fleet
        self._continues = task.network.continues
        self._run = np.cumsum(~self._continues)
        self._most_units = task.network.settings.operations.max_units_per_train
        # With these, a row of units is one number, and rows sort by their first type.
        self._place_values = (self._most_units + 1) ** np.arange(task.fleet.type_count)[::-1]
        self._covers_of = cache(self._find_covers)

    def afresh(self, prices: Floats) -> tuple[Ints, Bools]:
        """By type and leg, the cheapest covers of whole runs; and the events of the runs that have no cover.

        `prices` are for a unit, by leg and type.
        """
        return self._choose(np.zeros(prices.T.shape, np.int64), np.zeros_like(self._continues), prices)

    def near(self, units: Ints, events: Bools) -> tuple[Ints, Bools]:
        """By type and leg, the covers between those events that add least to `units`; and the events they call for."""
        prices = np.tile(first_prices(self._task), (len(self._continues), 1))
        return self._choose(units, stops_with(self._task.network, events), prices)

    def _choose(self, at_hand: Ints, begins: Bools, prices: Floats) -> tuple[Ints, Bools]:
        network = self._task.network
        may_cut = stops_with(network, allowed_events(self._task))
        bans_none = ~banned_at(network, self._fleet, network.call_nodes).any(axis=0)
        begins = begins | self._unavoidable_cuts(begins, may_cut * (1 + bans_none))
        units = self._cheapest(begins, prices, at_hand)
        if len(network.fed):
            # A run that is handed units pulls with those, as far as it can.
            at_hand = at_hand.copy()
            at_hand[:, network.fed] = units[:, network.feeder[network.fed]]
            units = self._cheapest(begins, prices, at_hand)
            begins = begins | (np.isin(self._run, self._run[network.fed]) & may_cut)
        return units, events_at(network, begins)

    def _unavoidable_cuts(self, begins: Bools, merit: Ints) -> Bools:
        """The legs that must begin a section too, if those that `begins` marks do and every section is to have a cover.

        A section is cut as late as it can be, among the stops of most `merit` that it has passed.
        """
        cuts = np.zeros(len(begins), bool)
        for start, end in _sections(begins | ~self._continues):
            while not len(self._covers_of(self._needs(start, end))):
                latest = next(leg for leg in range(end - 1, start, -1) if len(self._covers_of(self._needs(start, leg))))
                start = max(range(latest, start, -1), key=merit.__getitem__)
                cuts[start] = True
        return cuts

    def _cheapest(self, begins: Bools, prices: Floats, at_hand: Ints) -> Ints:
        """By type and leg, the cover of each section that adds least to the units `at_hand` on its legs."""
        units = np.zeros_like(at_hand)
        for start, end in _sections(begins | ~self._continues):
            covers = self._covers_of(self._needs(start, end))
            added = (covers - at_hand[:, start:end].max(axis=1)).clip(0)
            units[:, start:end] = covers[np.argmin((added + covers / 1000) @ prices[start]), :, None]
        return units

    def _needs(self, start: int, end: int) -> tuple[int, ...]:
        return tuple(sorted(set(self._fleet.need_of_leg[start:end].tolist())))

    def _find_covers(self, needs: tuple[int, ...]) -> Ints:
        """Rows of units that hold a consist for each of the needs, and fit a train."""
        covers, *others = sorted((self._fleet.consists[need] for need in needs), key=len)
        for consists in others:
            covers = np.maximum(self._shortlist(covers)[:, None], consists).reshape(-1, self._fleet.type_count)
            covers = covers[covers.sum(axis=1) <= self._most_units]
            covers = covers[np.unique(covers @ self._place_values, return_index=True)[1]]
        for need in needs if others else ():
            covers = covers[self._fleet.needs[need].fitting(covers.T).any(axis=1)]
        return covers

    def _shortlist(self, covers: Ints) -> Ints:
        """The cheapest covers, the smallest, and those that need fewest of the types that are limited."""
        size = covers.sum(axis=1)
        measures = covers @ self._fleet.ownership_per_week, size, covers @ (1 / (1 + self._fleet.available))
        kept = np.unique([np.argsort(measure, kind="stable")[:_KEPT] for measure in measures])
        return np.asarray(covers[kept])


def first_prices(task: Task) -> Floats:
    """By type, a price for choosing consists. It favours types that pull many legs and are not limited.

    A fleet of one such type is small, as every unit can take every train.
    """
    fleet = task.fleet
    pulls = np.array([consists.any(axis=0) for consists in fleet.consists])[fleet.need_of_leg].mean(axis=0)
    cost = fleet.ownership_per_week + fleet.active_per_minute * WEEK / 2 + Quotas.of(task).typical_cost / 100
    scarcity = np.select([fleet.most_working == 0, fleet.most_working < UNLIMITED], [1000, 4], 1)
    return np.asarray(cost * scarcity / (pulls + 0.1))


def _sections(begins: Bools) -> list[tuple[int, int]]:
    return list(itertools.pairwise([*np.flatnonzero(begins).tolist(), len(begins)]))
