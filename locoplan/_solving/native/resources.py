"""What all parts of the engine share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from locoplan._base.budget import Budget
from locoplan._base.threads import Threads
from locoplan._solving.task import Incumbent


@dataclass(frozen=True)
class Resources:
    """The best plan and its budget, the threads and the random numbers."""

    best: Incumbent
    threads: Threads
    random: np.random.Generator
    pause: Callable[[float], None] = lambda _: None  # Lets other work take up to that many seconds.

    @staticmethod
    def of(best: Incumbent) -> "Resources":
        task = best.task
        return Resources(best, Threads(task.threads), np.random.default_rng(task.options.seed))

    @property
    def budget(self) -> Budget:
        return self.best.budget

    def charge_alone(self, work: float) -> None:
        """Charge work that one thread does while the others wait."""
        self.budget.charge(work * self.threads.size)
