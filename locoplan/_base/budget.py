"""The time, or the counted work, that one part of a long search may take."""

import time
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass
class Budget:
    """It ends at `deadline`, on the monotonic clock. With `work`, it also ends once that much has been charged, and
    is shared out by work alone, so that a result does not depend on the machine. Work is in seconds of one core."""

    deadline: float
    work: float | None
    whole: "Budget | None" = None  # The one that it is part of.

    @staticmethod
    def of(seconds: float, work: float | None) -> "Budget":
        return Budget(time.monotonic() + seconds, work)

    @property
    def seconds_left(self) -> float:
        own = max(self.deadline - time.monotonic(), 0.0)
        return min(own, self.whole.seconds_left) if self.whole else own

    @property
    def is_spent(self) -> bool:
        return self.seconds_left == 0 or (self.work is not None and self.work <= 0)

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
            return Budget(time.monotonic() + share * self.seconds_left, None, whole=self)
        return Budget(self.deadline, share * max(self.work, 0), whole=self)

    def stretch(self, most_steps: int, work_a_step: float) -> Iterator[float]:
        """Fractions from 0 to 1, one for each of the caller's steps, reaching 1 as the budget or the steps run out."""
        seconds = max(self.seconds_left, 1e-9)
        if self.work is not None:
            most_steps = min(most_steps, int(self.work / work_a_step))
        step = 0
        fraction = 0.0
        while fraction < 1:
            by_clock = 1 - self.seconds_left / seconds if self.work is None else float(self.seconds_left == 0)
            fraction = min(max(by_clock, step / max(most_steps, 1)), 1.0)
            yield fraction
            self.charge(work_a_step)
            step += 1
