"""Make one row of the retiming study: choose its shifts, and solve the shifted week for a plan and its bound."""

import threading
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.budget import Allowance, Budget
from locoplan._base.clock import WEEK
from locoplan._base.errors import LocoplanError, NoPlanError
from locoplan._planning.layout import task_on
from locoplan._planning.run import LEAST_SECONDS
from locoplan._planning.stages import plain_allowance
from locoplan._publishing.input_folder import written_as_input
from locoplan._solving.supervisor import Solution, supervise
from locoplan._solving.task import Incumbent, Task
from locoplan._study.apart import apart
from locoplan._study.retiming.least_saving import least_saving
from locoplan._study.retiming.moves import Moves
from locoplan._study.retiming.search import Searched, searched
from locoplan._study.retiming.windows import Windows
from locoplan._study.workspace import Workspace
from locoplan._week.week import WeekData

# Of a row's time: for the search, and of the rest, for the first solve. A protected plan keeps half for its stages.
_SEARCH_SHARE = 0.7
_FIRST_SOLVE_SHARE = 0.4
_SHARE_IF_PROTECTED = 0.5


class Row(NamedTuple):
    """A shifted week as it is read from its own files, its task, and its plain solution."""

    week: WeekData
    task: Task
    solution: Solution


def retimed(space: Workspace, name: str, threads: int, cancel: threading.Event) -> Row:
    """Search from the last row that has a plan. Then solve, and again if that plan needs less of some shift."""
    maker = _RowMaker(space, name, threads, cancel)
    if not space.cases[name].after:
        return maker.unshifted()
    earlier = [other for other in takewhile(name.__ne__, space.cases) if space.is_solved(other)]
    if not earlier:
        raise NoPlanError("No plan was found for the timetable as it is, so there is none to improve.")
    return maker.solved(*maker.searched(earlier[-1]))


class _RowMaker:
    def __init__(self, space: Workspace, name: str, threads: int, cancel: threading.Event) -> None:
        self._space = space
        self._name = name
        self._cancel = cancel
        self._week = space.week.with_settings(space.settings_of(name, threads))
        self._windows = Windows.of(self._week, space.design.window, space.design.whole_services)
        self._share = _SHARE_IF_PROTECTED if space.is_protected else 1.0

    def unshifted(self) -> Row:
        week, _ = self._written(np.zeros(len(self._windows.allowed), np.int64))
        return self._solve(week, task_on(week), plain_allowance(week, None))

    def searched(self, earlier: str) -> Searched:
        space = self._space
        before = space.kept(earlier, "timetable")
        start = Moves.of(task_on(before["week"]), space.flow(earlier), before["shifts"], before["duties"])
        most = space.cases[self._name].labels["most_shifted"] or int(self._windows.trains_in_group.sum())
        search = partial(searched, self._windows, start, most, least_saving(space), self._share * _SEARCH_SHARE)
        return apart(search, self._cancel)

    def solved(self, moves: Moves, seconds: float) -> Row:
        """`seconds` of the row's time are spent. The last solve keeps its start, unless its plan needs every shift."""
        options = self._week.settings.solve
        work = options.work_limit and self._share * (1 - _SEARCH_SHARE) * options.work_limit
        is_last = False
        while True:
            week, duties = self._written(moves.shifts)
            budget = Budget.of(self._share * options.time_limit_seconds - seconds, work)
            allowance = budget.part(1.0 if is_last else _FIRST_SOLVE_SHARE).hand_over(LEAST_SECONDS)
            task = moves.as_start_of(task_on(week), duties)
            solution = self._solve(week, task, allowance).solution
            seconds += solution.seconds
            solution = replace(solution, seconds=seconds)
            moves = Moves.of(task, solution.flow, moves.shifts, duties)
            lessened = self._lessened(moves, solution.cost)
            has_finished = solution.stop_reason == "gap_reached"
            if self._cancel.is_set() or (lessened is None and (is_last or has_finished)):
                return Row(week, task, solution)
            if is_last and task.start and (cost := _cost_of_start(task)) < np.inf:
                return Row(week, task, replace(solution, flow=task.start, cost=cost, rival_cost=solution.cost))
            moves = lessened or moves
            is_last = not has_finished

    def _solve(self, week: WeekData, task: Task, allowance: Allowance) -> Row:
        task = replace(task, allowance=allowance)
        return Row(week, task, supervise(task, keep_on_interrupt=False, cancel=self._cancel, quiet=True))

    def _written(self, shifts: Ints) -> tuple[WeekData, Ints]:
        """The shifted week as it is read back from its files, and where each of our duties stands among its own."""
        space = self._space
        table = self._windows.table(shifts)
        space.forget(self._name)
        week = written_as_input(space.week, table.set_index("train_id")["minutes"], space.input_of(self._name))
        duties = _places_among(week.duties, self._windows.shifted_week(shifts).duties)
        space.keep(self._name, "timetable", {"week": week, "shifts": shifts, "duties": duties, "table": table})
        return week.with_settings(week.settings.changed({"solve.threads": self._week.settings.solve.threads})), duties

    def _lessened(self, moves: Moves, cost: float) -> Moves | None:
        """The moves with smaller shifts, if that gives a plan which costs no more."""
        smaller = moves.lessened(self._windows)
        if np.array_equal(smaller.shifts, moves.shifts):
            return None
        try:
            task = smaller.as_start_of(task_on(self._windows.shifted_week(smaller.shifts)))
        except NoPlanError:
            return None
        return smaller if _cost_of_start(task) <= cost * (1 + 1e-9) else None


def _places_among(theirs: pd.DataFrame, ours: pd.DataFrame) -> Ints:
    """For each of our duties, its place among theirs. Raises LocoplanError unless they are the same."""

    def sorted_keys(duties: pd.DataFrame) -> pd.DataFrame:
        keys = duties[["train_id", "leg", "from_terminal", "to_terminal"]].assign(
            minute=duties["called"] % WEEK, minutes=duties["freed"] - duties["called"]
        )
        return keys.sort_values(list(keys.columns), kind="stable")

    our_keys, their_keys = sorted_keys(ours), sorted_keys(theirs)
    if our_keys.to_numpy().tolist() != their_keys.to_numpy().tolist():
        raise LocoplanError("The shifted schedule does not read back as it was planned. This is a fault in locoplan.")
    return np.asarray(their_keys.index[np.argsort(our_keys.index)])


def _cost_of_start(task: Task) -> float:
    """Infinite if it is no plan."""
    return Incumbent(task, lambda _: None).offer(task.start) if task.start else np.inf
