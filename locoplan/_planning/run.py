"""What the stages that follow the plain solve share, and the draft that each hands to the next."""

import logging
import threading
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._network.building import build_network
from locoplan._network.flow import Flow
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._planning.decisions import Decisions, decisions_of
from locoplan._planning.layout import task_on
from locoplan._rotations.seats import Seats
from locoplan._solving.supervisor import Solution, SolverCrashed, supervise
from locoplan._solving.task import Task
from locoplan._week.fleet import Fleet
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")
# What a plan cannot do without has this long, even if the time is over.
LEAST_SECONDS = 3.0


@dataclass(frozen=True)
class Draft:
    """A plan between two stages."""

    decisions: Decisions
    fleet: Fleet  # With the consists that later stages may use.
    flow: Flow  # The last solve's.
    buffers: Ints | int = 0  # By leg: the minutes after which its units are counted on, beyond their inspection.
    seats: Seats | None = None  # Those that its rotations follow, if servicing has chosen them.
    is_unchanged: bool = False  # It is the earlier plan, for a week in which nothing has changed.
    figures: dict[str, Any] = field(default_factory=dict)  # For `protection` in the summary.
    price_of_regularity: dict[str, Any] = field(default_factory=dict)  # For `regularity` there,
    price_of_steadiness: dict[str, Any] = field(default_factory=dict)  # and for `steady`.
    warnings: tuple[str, ...] = ()


class Run:
    """A week and its plain solution, the plan to keep close to, and the further solves.

    Ctrl-C, in the plain solve or after it, ends the `budget`. A crash in any solve is noted, and ends nothing.
    """

    def __init__(
        self,
        week: WeekData,
        network: Network,
        plain: Solution,
        steady_from: PlanData | None,
        budget: Budget,
        keep_on_interrupt: bool,
    ) -> None:
        self.week = week
        self.network = network
        self.steady_from = steady_from
        self.budget = budget
        self.keep_on_interrupt = keep_on_interrupt
        self.plain = Draft(
            decisions_of(week, week.ruled_fleet, network, plain.flow, steady_from), week.ruled_fleet, plain.flow
        )
        self._solution = plain
        self._interrupted = threading.Event()
        self._failure = plain.failure
        if plain.stop_reason == "interrupted":
            self.interrupt()

    def interrupt(self) -> None:
        """End all that a plan can do without. A second time, give up the run."""
        if self._interrupted.is_set():
            raise KeyboardInterrupt
        self._interrupted.set()
        self.budget.end()

    def task(self, fleet: Fleet, buffers: Ints | int = 0) -> Task:
        """The week as a task for that fleet, with each leg's units free that many minutes later."""
        network = build_network(self.week, buffers) if np.any(buffers) else self.network
        return replace(task_on(self.week, network), fleet=fleet)

    def drafted(self, task: Task, flow: Flow, buffers: Ints | int = 0) -> Draft:
        """A flow for that task, as a draft."""
        return Draft(
            decisions_of(self.week, task.fleet, task.network, flow, self.steady_from), task.fleet, flow, buffers
        )

    def solve(self, task: Task, budget: Budget) -> Solution:
        """A solve that is made even if the budget is spent. It raises as `supervise` does."""
        allowance = budget.hand_over(LEAST_SECONDS)
        return self._noted(supervise(replace(task, allowance=allowance), self.keep_on_interrupt, quiet=True))

    def attempt(self, task: Task, budget: Budget) -> Solution | None:
        """A solve that may find a better plan. None if it finds none."""
        task = replace(task, allowance=budget.hand_over())
        try:
            return self._noted(supervise(task, self.keep_on_interrupt, self._interrupted, quiet=True))
        except SolverCrashed as crash:
            log.warning("%s", crash)
            self._failure = self._failure or crash.failure
        except NoPlanError:
            pass
        return None

    def ended(self) -> Solution:
        """The plain solution, with the reason for which the whole run has stopped."""
        if self._failure:
            return replace(self._solution, stop_reason="solver_failed", failure=self._failure)
        return replace(self._solution, stop_reason="interrupted") if self._interrupted.is_set() else self._solution

    def _noted(self, solution: Solution) -> Solution:
        self._failure = self._failure or solution.failure
        return solution
