"""Search for rotations that keep the service limits: first for nothing, then for as little as can be, then tidily."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.budget import Budget
from locoplan._base.threads import Threads
from locoplan._rotations.servicing.changes import try_changes
from locoplan._rotations.servicing.records import State, Terms, Weights, new_change
from locoplan._rotations.servicing.stretches import list_overdue

_TRY_WORK = 6e-7  # In seconds of one core.
_LEAST_TRIES = 5000  # In a round, which otherwise has two for each seat.
# The most rounds of each phase, and its share of the time that is left.
_RELINKING = (300, 0.1)
_PAYING = (8000, 0.85)
_TIDYING = (600, 0.97)
# While re-linking, temperatures are in minutes overdue, and a split consist counts for so many.
_RELINKING_HEAT = (150.0, 5.0)
_BUSTING_MINUTES = 20.0
# While paying, temperatures are in shares of a locomotive's cost for a week.
_PAYING_HEAT = (1 / 15, 1 / 400)
# What a minute overdue then counts for rises from the first of these to the second, and on for as long as any is.
_OVERDUE_COST = (1 / 10_000, 1 / 500)
# While tidying, temperatures are in split consists.
_TIDYING_HEAT = (0.35, 0.05)
_FORBIDDEN = 1e6


@dataclass(frozen=True)
class Found:
    """The best rotations that a search has found, and the seats of their overdue stretches."""

    state: State
    overdue_minutes: int
    overdue_seats: Ints

    @property
    def rank(self) -> tuple[int, float]:
        return self.overdue_minutes, float(self.state.spent[0])


def search(terms: Terms, starts: list[State], unit_cost: float, budget: Budget) -> Found:
    """The best of a search from each of those states, made side by side. `unit_cost` is a locomotive's for a week."""

    def run(number: int) -> Found:
        own = Budget(budget.deadline, None if budget.work is None else budget.work / len(starts))
        return _Search(terms, starts[number], unit_cost).run(own)

    return min(Threads(len(starts)).each(run, len(starts)), key=lambda found: found.rank)


class _Search:
    """One thread's annealing."""

    def __init__(self, terms: Terms, state: State, unit_cost: float) -> None:
        self._terms = terms
        self._state = state
        self._unit_cost = unit_cost
        self._change = new_change()
        self._suspects = np.zeros(len(state.seats), np.int64)
        self._tries = max(2 * int(terms.first_seat[-1]), _LEAST_TRIES)
        self._now = self._best = self._measured(keep=True)

    def run(self, budget: Budget) -> Found:
        if self._best.overdue_minutes == 0:
            return self._best
        self._relink(budget)
        if self._best.overdue_minutes:
            self._pay(budget)
        if self._best.overdue_minutes == 0:
            self._tidy(budget)
        return self._best

    def _relink(self, budget: Budget) -> None:
        for fraction in self._rounds(budget, *_RELINKING):
            self._round(Weights(_between(_RELINKING_HEAT, fraction), 1.0, _BUSTING_MINUTES, False))
            if self._now.overdue_minutes == 0:
                return

    def _pay(self, budget: Budget) -> None:
        urgency = 1.0
        for fraction in self._rounds(budget, *_PAYING):
            if fraction > 0.7:
                urgency = min(urgency * 1.02, _FORBIDDEN) if self._now.overdue_minutes else max(urgency / 1.02, 1)
            overdue = urgency * _between(_OVERDUE_COST, fraction) * self._unit_cost
            self._round(Weights(_between(_PAYING_HEAT, fraction) * self._unit_cost, overdue, 0.0, True))
        for _ in self._rounds(budget, *_PAYING):
            if self._best.overdue_minutes == 0:
                return
            urgency = min(urgency * 1.2, _FORBIDDEN)
            overdue = urgency * _OVERDUE_COST[1] * self._unit_cost
            self._round(Weights(max(_PAYING_HEAT[1] * self._unit_cost, 10 * overdue), overdue, 0.0, True))

    def _tidy(self, budget: Budget) -> None:
        self._state = self._best.state
        self._now = self._best
        for fraction in self._rounds(budget, *_TIDYING):
            self._round(Weights(_between(_TIDYING_HEAT, fraction), _FORBIDDEN, 1.0, False))
        self._best = self._now

    def _rounds(self, budget: Budget, most: int, share: float) -> Iterator[float]:
        return budget.part(share).stretch(most, self._tries * _TRY_WORK)

    def _round(self, weights: Weights) -> None:
        try_changes(self._terms, self._state, self._change, self._now.overdue_seats, weights, self._tries)
        self._now = self._measured(keep=False)
        if self._now.rank < self._best.rank:
            self._best = self._measured(keep=True)

    def _measured(self, keep: bool) -> Found:
        """The state as it stands. With `keep`, a copy that later rounds leave alone."""
        count, minutes = list_overdue(self._terms, self._state, self._suspects)
        return Found(copy.deepcopy(self._state) if keep else self._state, minutes, self._suspects[:count].copy())


def _between(ends: tuple[float, float], fraction: float) -> float:
    first, last = ends
    return first * math.pow(last / first, fraction)
