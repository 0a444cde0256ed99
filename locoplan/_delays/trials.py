"""Many replays of one plan, on all cores, and the share of runs that they hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.budget import Budget
from locoplan._base.threads import Threads
from locoplan._delays.record import NEVER, Record
from locoplan._delays.sources import Purpose, Source, random_for
from locoplan._delays.timetable import Timetable
from locoplan._settings.declarations import Settings

_RUNS_TO_MEASURE = 2_000_000
_WEEKS_TO_MEASURE = 400
_FEWEST_REPLAYS = 4
_MOST_REPLAYS = 2000
# Spares are chosen on about this many train runs.
_RUNS_TO_CHOOSE = 250_000
_WEEKS_TO_CHOOSE = 64
_MOST_TO_CHOOSE = 500
# Draws are kept for the next trial while they have no more than this many legs in all.
_MOST_KEPT = 30_000_000
# A trial that has a budget leaves this share of its time to those that follow.
_SHARE_LEFT = 0.5


@dataclass(frozen=True)
class Draws:
    """The delays of `replays` replays of `weeks` weeks. If time runs out, the first batches must do."""

    source: Source
    seed: int
    purpose: Purpose
    weeks: int
    replays: int
    batch: int = _MOST_REPLAYS
    _kept: dict[int, Ints] = field(default_factory=dict, init=False, repr=False)

    def lost(self, number: int) -> Ints:
        """The minutes lost in that replay, by week and leg."""
        if number in self._kept:
            return self._kept[number]
        lost = self.source.lost(self.weeks, random_for(self.seed, self.purpose, number))
        if lost.size * (number + 1) <= _MOST_KEPT:
            self._kept[number] = lost
        return lost


def draws_for(purpose: Purpose, source: Source, settings: Settings, run_count: int) -> Draws:
    """Enough replays for that purpose, for a week of so many train runs."""
    weeks = settings.delays.weeks
    choosing = min(math.ceil(max(_RUNS_TO_CHOOSE / run_count, _WEEKS_TO_CHOOSE) / weeks), _MOST_TO_CHOOSE)
    measuring = min(math.ceil(max(_RUNS_TO_MEASURE / run_count, _WEEKS_TO_MEASURE) / weeks), _MOST_REPLAYS)
    measuring = max(measuring, _FEWEST_REPLAYS)
    replays = {
        Purpose.CHOOSING: choosing,
        Purpose.SIZING: max(settings.delays.replays or 0, measuring),
        Purpose.MEASURING: settings.delays.replays or measuring,
    }
    return Draws(source, settings.solve.seed, purpose, weeks, replays[purpose], batch=measuring)


@dataclass(frozen=True)
class Holds:
    """The waits for power of train runs. The arrays are by replay, and each replay has `runs` runs."""

    runs: int
    held: Ints
    left_waiting: Ints  # The runs that are not among those held, but still waited when the replay ended.
    minutes: Ints

    @property
    def replays(self) -> int:
        return len(self.held)

    @property
    def share(self) -> float:
        """Of the runs, those that waited for power, whether or not it came."""
        return float((self.held + self.left_waiting).mean() / self.runs)

    @property
    def error(self) -> float:
        """The share's standard error. Replays are independent, while the runs within one are not."""
        count = self.replays
        return float((self.held + self.left_waiting).std(ddof=1) / math.sqrt(count) / self.runs) if count > 1 else 0.0

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval of the share, or None for a single replay."""
        count = self.replays
        if count == 1:
            return None
        if self.share == 0:  # By the rule of three, at most this share of replays has any hold.
            return 0.0, min(3 / count, 1.0)
        margin = float(stdtrit(count - 1, 0.975)) * self.error
        return max(self.share - margin, 0.0), min(self.share + margin, 1.0)


def shortfall(holds: Holds, draws: Draws) -> str | None:
    """What to say if the time did not allow all the replays of those draws."""
    if holds.replays == draws.replays:
        return None
    return (
        f"The share held is measured on {holds.replays:,} of the {draws.replays:,} replays that delays.replays asks "
        "for, as the time ran out. Raise --time-limit for more."
    )


@dataclass(frozen=True)
class Trial:
    """A plan's moves under some draws. It can be replayed with any further spares, which are by pool."""

    timetable: Timetable
    draws: Draws
    threads: Threads
    budget: Budget | None = None  # Without one, every replay is made, however long that takes.

    def run(self, spares: Ints, read: Callable[[Record], Floats]) -> tuple[Holds, Floats]:
        """The holds, and the sum over the replays of what `read` makes of each."""
        draws = self.draws
        seconds_to_leave = _SHARE_LEFT * self.budget.seconds_left if self.budget else 0.0
        counts = []
        total = np.zeros(1)
        for first in range(0, draws.replays, draws.batch):
            batch_counts, batch_total = self._run_batch(spares, read, first, min(draws.batch, draws.replays - first))
            counts.append(batch_counts)
            total = total + batch_total
            if self.budget and self.budget.seconds_left <= seconds_to_leave:
                break
        return Holds(self.timetable.run_count * draws.weeks, *np.hstack(counts)), total

    def _run_batch(self, spares: Ints, read: Callable[[Record], Floats], first: int, size: int) -> tuple[Ints, Floats]:
        """For so many replays from the `first`: the three counts of each, and the sum of what `read` makes of them."""
        from locoplan._delays.replay import replay

        journeys = self.timetable.journeys
        stock = self.timetable.opening_stock + spares
        counts = np.zeros((3, size), np.int64)
        shares = np.array_split(np.arange(size), min(self.threads.size, size))

        def run(thread: int) -> Floats:
            total = np.zeros(1)
            for number in shares[thread].tolist():
                record = replay(journeys, stock, self.draws.lost(first + number))
                counts[:, number] = self._count_holds(record)
                total = total + read(record)
            return total

        return counts, np.sum(self.threads.each(run, len(shares)), axis=0)

    def holds(self, spares: Ints) -> Holds:
        return self.run(spares, lambda _: np.zeros(1))[0]

    def _count_holds(self, record: Record) -> tuple[int, int, int]:
        """The runs held, those left waiting, and the minutes held."""
        minutes = record.held[:, : self.timetable.run_count]
        held = np.count_nonzero(minutes)
        return int(held), int(np.count_nonzero(self.has_waited(record)) - held), int(minutes.sum(dtype=np.int64))

    def has_waited(self, record: Record) -> Bools:
        """By week and train run."""
        runs = self.timetable.run_count
        last_legs = self.timetable.journeys.first_move[1 : runs + 1] - 1
        return np.asarray((record.held[:, :runs] > 0) | (record.late_arriving[:, last_legs] == NEVER))
