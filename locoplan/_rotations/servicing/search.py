"""Search for rotations that keep the service limits: first for nothing, then for as little as can be, then tidily."""

import copy
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.budget import Budget
from locoplan._base.interrupts import catching_interrupts
from locoplan._base.threads import Threads
from locoplan._rotations.servicing.changes import try_changes
from locoplan._rotations.servicing.records import State, Terms, Weights, new_change
from locoplan._rotations.servicing.stretches import list_overdue

_TRY_WORK = 1.2e-6  # In seconds of one core.
_FEWEST_TRIES = 500  # In a round, which otherwise has two for each seat.
_ROUNDS_TO_RELINK = 300
_ROUNDS_A_WAVE = 900
_ROUNDS_TO_TIDY = 400
# Waves of one sort end after so many in a row have found nothing better.
_PATIENCE = 4
# While paying, a seat stays under suspicion for so many rounds after it was last overdue.
_ROUNDS_OF_SUSPICION = 100
_FORBIDDEN = 1e6


class _Range(NamedTuple):
    """A weight that moves from one value to another, by equal factors."""

    first: float
    last: float

    def at(self, fraction: float) -> float:
        return float(self.first * (self.last / self.first) ** fraction)


# While re-linking, all is counted in minutes overdue.
_RELINKING_HEAT = _Range(150, 5)
_BUSTING_MINUTES = 20.0
# While paying, all is counted in what a locomotive costs for a week. More heat than this would undo the plan.
_PAYING_HEAT = _Range(1 / 220, 1 / 600)
_OVERDUE_MINUTE = _Range(1 / 8000, 1 / 300)
_STILL_OVERDUE = _Range(_OVERDUE_MINUTE.last, 50)
# A spare is bought for one change, and then serves others too. So some waves see only a share of its cost.
_SHARES_OF_OWNERSHIP = (1.0, 0.7)
# While tidying, all is counted in split consists.
_TIDYING_HEAT = _Range(0.35, 0.05)


@dataclass(frozen=True)
class Found:
    """Rotations, and the seats of their overdue stretches."""

    state: State
    overdue_minutes: int
    overdue_seats: Ints

    @property
    def rank(self) -> tuple[int, float]:
        return self.overdue_minutes, round(float(self.state.spent[0]), 6)


def search(
    terms: Terms, starts: list[State], unit_cost: float | None, budget: Budget, keep_on_interrupt: bool
) -> Found:
    """The best of a search from each of those states, made side by side.

    `unit_cost` is what a locomotive costs for a week. Without it, units only trade their futures.
    """

    work = None if budget.work is None else budget.work / len(starts)
    # It has no work of its own for the threads to race over, and serves only to end them all.
    clock = Budget(budget.deadline, None)

    def run(number: int) -> Found:
        return _Search(terms, starts[number], unit_cost).run(Budget(budget.deadline, work, whole=clock))

    try:
        with catching_interrupts(keep_on_interrupt, clock.end):
            return min(Threads(len(starts)).each(run, len(starts)), key=lambda found: found.rank)
    finally:
        clock.end()


class _Search:
    """One thread's annealing."""

    def __init__(self, terms: Terms, state: State, unit_cost: float | None) -> None:
        self._terms = terms
        self._unit_cost = unit_cost
        self._change = new_change()
        self._listed = np.zeros(len(state.seats), np.int64)
        self._suspicion = np.zeros(len(state.seats), np.int64)
        self._tries = max(2 * terms.first_added, _FEWEST_TRIES)
        self._now = self._measured(state)
        self._best = copy.deepcopy(self._now)

    def run(self, budget: Budget) -> Found:
        if self._best.overdue_minutes == 0:
            return self._best
        self._relink(budget.part(0.8 if self._unit_cost is None else 0.05))
        if self._best.overdue_minutes and self._unit_cost is not None:
            self._pay(budget.part(0.9), self._unit_cost)
        if self._best.overdue_minutes == 0:
            self._tidy(budget)
        return self._best

    def _relink(self, budget: Budget) -> None:
        for fraction in budget.stretch(_ROUNDS_TO_RELINK):
            self._round(budget, Weights(_RELINKING_HEAT.at(fraction), 1.0, _BUSTING_MINUTES, False))
            if self._now.overdue_minutes == 0:
                return

    def _pay(self, budget: Budget, unit_cost: float) -> None:
        """Waves from the re-linked rotations, which differ in the spares that they buy; then waves from the best."""
        relinked = self._best
        for afresh, part in ((True, 0.7), (False, 1.0)):
            own = budget.part(part)
            fruitless = 0
            for ownership in itertools.cycle(_SHARES_OF_OWNERSHIP):
                before = self._best.rank
                self._start_from(relinked if afresh else self._best)
                self._wave(own, unit_cost, ownership if afresh else 1.0)
                fruitless = 0 if self._best.rank < before else fruitless + 1
                if own.is_spent or fruitless == _PATIENCE:
                    break

    def _wave(self, budget: Budget, unit_cost: float, ownership: float) -> None:
        """Being overdue starts cheap, so that the cheap remedies come first, and ends too dear to bear."""
        rising = budget.part(0.85)
        for fraction in rising.stretch(_ROUNDS_A_WAVE):
            heat = _PAYING_HEAT.at(fraction) * unit_cost
            self._round(rising, Weights(heat, _OVERDUE_MINUTE.at(fraction) * unit_cost, 0.0, True, ownership))
        overdue = _OVERDUE_MINUTE.last * unit_cost
        for fraction in budget.stretch(_ROUNDS_A_WAVE // 6):
            overdue = _STILL_OVERDUE.at(fraction) * unit_cost if self._now.overdue_minutes else overdue
            self._round(budget, Weights(_PAYING_HEAT.last * unit_cost, overdue, 0.0, True))

    def _tidy(self, budget: Budget) -> None:
        self._start_from(self._best)
        for fraction in budget.stretch(_ROUNDS_TO_TIDY):
            self._round(budget, Weights(_TIDYING_HEAT.at(fraction), _FORBIDDEN, 1.0, False))
        self._best = self._now

    def _start_from(self, found: Found) -> None:
        """Go on from a copy of those rotations, with the random numbers that have been reached."""
        state = copy.deepcopy(found.state)._replace(random=self._now.state.random)
        self._now = self._measured(state)

    def _round(self, budget: Budget, weights: Weights) -> None:
        budget.charge(self._tries * _TRY_WORK)
        overdue = self._now.overdue_seats
        self._suspicion -= 1
        self._suspicion[overdue] = _ROUNDS_OF_SUSPICION if weights.may_pay else 1
        lately = np.flatnonzero(self._suspicion > 0)
        # Those that are overdue now get half of the attention, however few they are.
        suspects = np.append(lately, np.resize(overdue, len(lately))) if len(overdue) else lately
        try_changes(self._terms, self._now.state, self._change, suspects, weights, self._tries)
        self._now = self._measured(self._now.state)
        if self._now.rank < self._best.rank:
            self._best = copy.deepcopy(self._now)

    def _measured(self, state: State) -> Found:
        count, minutes = list_overdue(self._terms, state, self._listed)
        return Found(state, minutes, self._listed[:count].copy())
