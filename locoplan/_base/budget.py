"""The one clock: the time, or the counted work, that a run or one of its parts may take."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from locoplan._base.stopwatch import STOPWATCH


class Allowance(NamedTuple):
    """The size of a budget that has not begun."""

    seconds: float
    work: float | None


@dataclass
class Budget:
    """A deadline on the stopwatch and, if the result must not depend on the machine, an amount of work.

    Work is in seconds of one core. A budget that has any is shared out by work alone, and ends once it is charged.
    """

    deadline: float
    work: float | None
    whole: "Budget | None" = None  # The one that it is part of.
    cores: int = 1  # Those that share the work.

    @staticmethod
    def of(seconds: float, work: float | None, cores: int = 1) -> "Budget":
        return Budget(STOPWATCH.now() + seconds, work, cores=cores)

    @property
    def seconds_left(self) -> float:
        """By the clock."""
        own = max(self.deadline - STOPWATCH.now(), 0.0)
        return min(own, self.whole.seconds_left) if self.whole else own

    @property
    def left(self) -> float:
        """The seconds to plan with: those that its work would take, or else those of the clock."""
        seconds = self.seconds_left
        if self.work is None or seconds == 0:
            return seconds
        own = max(self.work, 0.0) / self.cores
        return min(own, self.whole.left) if self.whole and self.whole.work is not None else own

    @property
    def is_spent(self) -> bool:
        return self.left == 0

    @property
    def was_ended(self) -> bool:
        """Whether `end` has cut it short."""
        return self.deadline == 0 or bool(self.whole and self.whole.was_ended)

    def end(self) -> None:
        """End it now, with all its parts."""
        self.deadline = 0.0

    def charge(self, work: float) -> None:
        if self.work is not None:
            self.work -= work
        if self.whole:
            self.whole.charge(work)

    def part(self, share: float) -> "Budget":
        """That share of what is left. What is charged to it is charged to this one too."""
        if self.work is None:
            return Budget(STOPWATCH.now() + share * self.seconds_left, None, self, self.cores)
        return Budget(self.deadline, share * max(self.work, 0), self, self.cores)

    def next(self, seconds: float) -> "Budget":
        """The part that lasts that long, or all that is left."""
        return self.part(min(seconds / max(self.left, 1e-9), 1.0))

    def hand_over(self, least_seconds: float = 1e-3) -> Allowance:
        """All that is left, for another process to spend. Its work is charged here."""
        work = None if self.work is None else max(self.work, 1e-6)
        allowance = Allowance(max(self.seconds_left, least_seconds), work)
        self.charge(work or 0.0)
        return allowance

    def stretch(self, most_steps: float, taken: Callable[[], float] | None = None) -> Iterator[float]:
        """Fractions from 0 to 1, one for each of the caller's steps, reaching 1 as the budget or the steps run out.

        Where the steps differ in length, `taken` says how many they have come to. The caller charges their work.
        """
        start = self.left
        step = 0
        fraction = 0.0
        while fraction < 1:
            by_steps = (taken() if taken else step) / max(most_steps, 1)
            fraction = min(max(1 - self.left / start if start else 1.0, by_steps), 1.0)
            yield fraction
            step += 1
