"""Choose the shifts. A round lends time ever more dearly, and shifts trains to repay each plan's loans."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._base.errors import NoPlanError
from locoplan._planning.layout import task_on
from locoplan._solving.repairing import NO_ANNEALING, Effort, Repairer, Valued
from locoplan._study.retiming.fitting import NO_LOANS, Interest, Terms
from locoplan._study.retiming.loans import Lending, with_loans
from locoplan._study.retiming.moves import Moves
from locoplan._study.retiming.windows import Windows


class Tuning(NamedTuple):
    """A rate is for a minute's loan, in what a minute of ownership costs. Pairs are for any trains, and for a few."""

    first_rates: tuple[tuple[float, float], ...] = ((1.3, 8), (5, 25))  # A round starts between two such,
    last_rates: tuple[float, float] = (40, 100)  # and ends at this.
    growth: float = 2.0  # Of the rate, from one fitting to the next,
    thinning: float = 1.25  # and before a fitting, while the loans are for
    most_borrowers: float = 1.3  # more than this many times the trains that may be shifted.
    loan_minutes: float = 10  # Each loan is charged for these too, so that a short one is not next to free.
    offers: tuple[float, float] = (0.4, 2)  # The shortest and the longest loan, in windows.
    most_undone: tuple[float, int] = (0.2, 5)  # A round takes back up to this share of the shifts, or so many,
    kicks: float = 0.5  # and shifts about so many trains at random.
    sweeps: int = 60  # In a fitting,
    heats: tuple[float, float] = (1 / 150, 1 / 2000)  # from and to these shares of a week's ownership.
    minute_price: float = 1 / 500  # Of the price of a shift.
    with_loans: tuple[Effort, Effort] = (Effort(25, 0.4), NO_ANNEALING)
    without_loans: Effort = Effort(30, 0.3)
    patience: int = 25  # Rounds in a row that find nothing.
    pruning_share: float = 0.1  # Of the time.


TUNING = Tuning()


class Retimed(NamedTuple):
    """A plan for a shifted timetable, and its moves."""

    plan: Valued
    moves: Moves


class Searched(NamedTuple):
    """The best moves that were found, with their shifts, and the time that it took."""

    moves: Moves
    seconds: float


def searched(windows: Windows, moves: Moves, most: int, price: float, share: float) -> Searched:
    """In that share of the limits, which count from when the kernels are compiled."""
    task = moves.as_start_of(task_on(windows.shifted_week(moves.shifts)))
    assert task.start is not None
    options = task.options
    repairer = Repairer(task, stream=most)
    start = Retimed(repairer.valued(task, task.start), moves)
    moves.fitted(windows, Terms(NO_LOANS, price, price, most), np.zeros(0), repairer.random).lessened(windows)
    started = time.monotonic()
    if options.work_limit is None:
        repairer.allow(share * options.time_limit_seconds, None)
    else:
        repairer.allow(options.time_limit_seconds, share * options.work_limit)
    best = ShiftSearch(windows, repairer, most, price).search(start) if windows.reach else start
    return Searched(best.moves, time.monotonic() - started)


class ShiftSearch:
    """Looks for the least cost plus a `price` for each train that is shifted, of which there may be `most`."""

    def __init__(self, windows: Windows, repairer: Repairer, most: int, price: float) -> None:
        self._windows = windows
        self._repairer = repairer
        self._random = repairer.random
        self._most = most
        self._price = price
        self._is_few = bool(most < windows.trains_in_group.sum())

    def search(self, best: Retimed) -> Retimed:
        """Rounds from the best so far, while they find better and there is time."""
        budget = self._repairer.budget.part(1 - TUNING.pruning_share)
        fruitless = 0
        while not budget.is_spent and fruitless < TUNING.patience:
            fruitless += 1
            if (found := self._round(best)) and self._score(found) < self._score(best):
                best = found
                fruitless = 0
        return self._pruned(best)

    def _score(self, retimed: Retimed) -> tuple[float, int]:
        shifts = retimed.moves.shifts
        return round(retimed.plan.cost + self._price * self._windows.trains_shifted(shifts), 6), abs(shifts).sum()

    def _round(self, start: Retimed) -> Retimed | None:
        plan = start.plan
        moves = replace(start.moves, shifts=self._disturbed(start.moves.shifts))
        lowest, highest = TUNING.first_rates[self._is_few]
        rate = float(lowest * (highest / lowest) ** self._random.random())
        is_in_debt = True
        while is_in_debt and rate < TUNING.last_rates[self._is_few] and not self._repairer.budget.is_spent:
            try:
                lending = with_loans(self._windows, moves, *self._offers(moves.shifts), _interest(rate))
            except NoPlanError:
                return None
            lent, rate = self._lent(plan, lending, moves, rate)
            if lent is None:
                return None
            plan = lent
            rate *= TUNING.growth
            moves = self._fitted(Moves.of(plan.task, plan.flow, moves.shifts, lending.duties), rate)
            is_in_debt = bool(plan.flow.units[:, lending.loans].any())
        return self._settled(plan, moves)

    def _lent(self, known: Valued, lending: Lending, moves: Moves, rate: float) -> tuple[Valued | None, float]:
        """A plan with loans, and their rate. While they are too many to repay, dearer ones show which matter most."""
        plan = self._repairer.repaired(known, lending.task, TUNING.with_loans[self._is_few])
        most = TUNING.most_borrowers * self._most
        while plan and rate < TUNING.last_rates[self._is_few] and self._borrowers(lending, plan, moves) > most:
            rate *= TUNING.thinning
            lending = lending.dearer(TUNING.thinning, plan.flow)
            plan = self._repairer.repaired(plan, lending.task, NO_ANNEALING)
        return plan, rate

    def _borrowers(self, lending: Lending, plan: Valued, moves: Moves) -> int:
        """The trains that are shifted, or that the plan has a loan for."""
        shifts = moves.shifts.copy()
        shifts[lending.borrower[plan.flow.total_units[lending.loans] > 0]] = 1
        return self._windows.trains_shifted(shifts)

    def _disturbed(self, shifts: Ints) -> Ints:
        """A kick finds what no loan shows, such as a stop that comes within its terminal's hours."""
        windows = self._windows
        random = self._random
        share, count = TUNING.most_undone
        is_undone = random.random(len(shifts)) < max(share, count / self._most) * random.random()
        shifts = np.where(is_undone, 0, shifts)
        for group in random.integers(len(shifts), size=random.poisson(TUNING.kicks)):
            kicked = shifts.copy()
            kicked[group] = random.choice(np.flatnonzero(windows.allowed[group])) - windows.reach
            if windows.trains_shifted(kicked) <= self._most:
                shifts = kicked
        return shifts

    def _offers(self, shifts: Ints) -> tuple[Ints, Ints]:
        """By group, the minutes by which it may call for its units later, and free them earlier."""
        windows = self._windows
        later, earlier = np.ceil(windows.reach * self._random.uniform(*TUNING.offers, (2, len(shifts)))).astype(int)
        return np.minimum(windows.latest - shifts, later), np.minimum(shifts - windows.earliest, earlier)

    def _fitted(self, moves: Moves, rate: float) -> Moves:
        terms = Terms(_interest(rate), self._price, self._price * TUNING.minute_price, self._most)
        temperatures = np.geomspace(*TUNING.heats, TUNING.sweeps) * moves.ownership.mean()
        return moves.fitted(self._windows, terms, temperatures, self._random)

    def _settled(self, known: Valued, moves: Moves) -> Retimed | None:
        """A true plan near those moves, with the shifts that it does not need taken back."""
        found = self._planned(known, moves, TUNING.without_loans)
        if found is None:
            return None
        lessened = found.moves.lessened(self._windows)
        if np.array_equal(lessened.shifts, moves.shifts):
            return found
        return min(filter(None, [self._planned(found.plan, lessened, NO_ANNEALING), found]), key=self._score)

    def _planned(self, known: Valued, moves: Moves, effort: Effort) -> Retimed | None:
        week = self._windows.shifted_week(moves.shifts)
        try:
            plan = self._repairer.repaired(known, moves.as_start_of(task_on(week)), effort)
        except NoPlanError:
            return None
        return Retimed(plan, Moves.of(plan.task, plan.flow, moves.shifts)) if plan else None

    def _pruned(self, best: Retimed) -> Retimed:
        """See if other moves could do without each shift, or with a minute less of it, as far as there is time."""
        for kept in (0, 1):
            for group in self._random.permutation(len(best.moves.shifts)):
                shifts = best.moves.shifts.copy()
                if abs(shifts[group]) > kept and not self._repairer.budget.is_spent:
                    shifts[group] = kept * (shifts[group] - np.sign(shifts[group]))
                    is_allowed = self._windows.allowed[group, self._windows.reach + shifts[group]]
                    found = self._settled(best.plan, replace(best.moves, shifts=shifts)) if is_allowed else None
                    best = min(filter(None, [best, found]), key=self._score)
        return best


def _interest(rate: float) -> Interest:
    return Interest(rate / WEEK, TUNING.loan_minutes * rate / WEEK)
