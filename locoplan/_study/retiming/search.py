"""Choose the shifts. A round lends time ever more dearly, and after each plan with loans shifts trains to repay them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._base.errors import NoPlanError
from locoplan._planning.layout import task_on
from locoplan._solving.repairing import Effort, Repairer, Valued
from locoplan._study.retiming.fitting import Terms
from locoplan._study.retiming.loans import with_loans
from locoplan._study.retiming.moves import Moves
from locoplan._study.retiming.windows import Windows


@dataclass
class Tuning:
    """A rate is for a minute's loan, in what a minute of ownership costs."""

    rates: tuple[float, float, float] = (1.3, 8, 40)  # A round starts between the first two, and ends at the last.
    rates_if_few: tuple[float, float, float] = (3, 30, 100)  # If it must keep to a count of trains.
    growth: float = 1.6  # Of the rate, from one plan to the next.
    offers: tuple[float, float] = (0.4, 2)  # The shortest and the longest loan, in windows.
    most_undone: float = 0.3  # A round starts with up to this share of the shifts taken back,
    kicks: float = 0.5  # and with about so many trains shifted at random.
    sweeps: int = 100  # In a fitting,
    heats: tuple[float, float] = (1 / 150, 1 / 2000)  # from and to these shares of a week's ownership.
    minute_price: float = 1 / 500  # Of the price of a shift.
    with_loans: Effort = Effort(20, 0.3)
    without: Effort = Effort(30, 0.3)
    patience: int = 20  # Rounds in a row that find nothing.
    pruning_share: float = 0.1  # Of the time.


TUNING = Tuning()


class Retimed(NamedTuple):
    """A plan for a shifted timetable, and its moves."""

    plan: Valued
    moves: Moves


class ShiftSearch:
    """Looks for the least cost plus a `price` for each train that is shifted, of which there may be `most`."""

    def __init__(self, windows: Windows, repairer: Repairer, most: int, price: float) -> None:
        self._windows = windows
        self._repairer = repairer
        self._random = repairer.random
        self._most = most
        self._price = price
        self._all = int(windows.trains_in_group.sum())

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
        lowest, highest, last = TUNING.rates_if_few if self._most < self._all else TUNING.rates
        rate = float(lowest * (highest / lowest) ** self._random.random())
        while rate < last and not self._repairer.budget.is_spent:
            try:
                task, duties = with_loans(self._windows, moves, *self._offers(moves.shifts), rate / WEEK)
            except NoPlanError:
                return None
            if (lent := self._repairer.repaired(plan, moves.as_start_of(task, duties), TUNING.with_loans)) is None:
                return None
            plan = lent
            rate *= TUNING.growth
            moves = Moves.of(plan.task, plan.flow, moves.shifts, duties)
            # While the loans are too many to repay, dearer ones show which of them matter most.
            fitted = self._fitted(moves, rate, self._all if rate < last else self._most)
            if self._windows.trains_shifted(fitted.shifts) <= self._most:
                moves = fitted
        return self._settled(plan, moves)

    def _disturbed(self, shifts: Ints) -> Ints:
        """A kick finds what no loan shows, such as a stop that comes within its terminal's hours."""
        windows = self._windows
        random = self._random
        shifts = np.where(random.random(len(shifts)) < TUNING.most_undone * random.random(), 0, shifts)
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

    def _fitted(self, moves: Moves, rate: float, most: int) -> Moves:
        terms = Terms(rate / WEEK, self._price, self._price * TUNING.minute_price, most)
        temperatures = np.geomspace(*TUNING.heats, TUNING.sweeps) * moves.ownership.mean()
        return moves.fitted(self._windows, terms, temperatures, self._random)

    def _settled(self, known: Valued, moves: Moves) -> Retimed | None:
        """A true plan near those moves, with the shifts that it does not need taken back."""
        found = self._planned(known, moves, TUNING.without)
        if found is None:
            return None
        lessened = found.moves.lessened(self._windows)
        if np.array_equal(lessened.shifts, moves.shifts):
            return found
        return min(filter(None, [self._planned(found.plan, lessened, Effort(0, 0)), found]), key=self._score)

    def _planned(self, known: Valued, moves: Moves, effort: Effort) -> Retimed | None:
        week = self._windows.shifted_week(moves.shifts)
        try:
            plan = self._repairer.repaired(known, moves.as_start_of(task_on(week)), effort)
        except NoPlanError:
            return None
        return plan and Retimed(plan, Moves.of(plan.task, plan.flow, moves.shifts))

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
