"""How much of the solve has been spent: by the clock, or by counted work when the result must be reproducible."""

from collections.abc import Callable, Iterator

from locoplan._solving.task import Incumbent


class Effort:
    """The time or the work that is left. A unit of work is roughly a second of one core, so both are in seconds."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._work_left = best.task.options.work_limit

    @property
    def left(self) -> float:
        if self._best.finished:
            return 0.0
        return self._best.seconds_left if self._work_left is None else self._work_left / self._best.task.threads

    def charge(self, work: float) -> None:
        """Count that much work as done."""
        if self._work_left is not None:
            self._work_left -= work

    def stretch(self, seconds: float, most_steps: float, taken: Callable[[], float] | None = None) -> Iterator[float]:
        """Fractions from 0 to 1, one for each of the caller's steps, reaching 1 as the seconds or steps run out.

        Where the steps differ in length, `taken` says how many they have come to.
        """
        start = self.left
        step = 0
        fraction = 0.0
        while fraction < 1 and self.left > 0:
            by_steps = (taken() if taken else step) / most_steps
            fraction = min(max((start - self.left) / max(seconds, 1e-9), by_steps), 1.0)
            yield fraction
            step += 1
