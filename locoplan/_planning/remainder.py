"""The part of a run that follows its plain solve: the time that it has, its further solves, and how it ends."""

import logging
import threading
from dataclasses import replace

from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._solving.supervisor import Solution, SolverCrashed, supervise
from locoplan._solving.task import Task

log = logging.getLogger("locoplan")


class Remainder:
    """Ctrl-C, in the plain solve or after it, ends the `budget`. A crash in any solve is noted, and ends nothing."""

    def __init__(self, plain: Solution, budget: Budget, keep_on_interrupt: bool) -> None:
        self.budget = budget
        self._plain = plain
        self._keep_on_interrupt = keep_on_interrupt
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

    def solve(self, task: Task) -> Solution:
        """A solve without which there is no plan. It raises as `supervise` does."""
        return self._noted(supervise(task, self._keep_on_interrupt))

    def attempt(self, task: Task) -> Solution | None:
        """A solve that may find a better plan. None if it finds none."""
        try:
            return self._noted(supervise(task, self._keep_on_interrupt, self._interrupted, quiet=True))
        except SolverCrashed as crash:
            log.warning("%s", crash)
            self._failure = self._failure or crash.failure
        except NoPlanError:
            pass
        return None

    def ended(self) -> Solution:
        """The plain solution, with the reason for which the whole run has stopped."""
        if self._failure:
            return replace(self._plain, stop_reason="solver_failed", failure=self._failure)
        return replace(self._plain, stop_reason="interrupted") if self._interrupted.is_set() else self._plain

    def _noted(self, solution: Solution) -> Solution:
        self._failure = self._failure or solution.failure
        return solution
