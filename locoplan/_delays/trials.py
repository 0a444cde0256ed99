"""Many replays of one plan, on all cores, and the share of runs that they hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from scipy.special import stdtrit

from locoplan._base.arrays import Bools, Ints
from locoplan._base.threads import Threads
from locoplan._delays.replay import NEVER, Record, replay
from locoplan._delays.sources import Purpose, Source, random_for
from locoplan._delays.timetable import Timetable
from locoplan._settings.declarations import Delays

Result = TypeVar("Result")
_RUNS_TO_MEASURE = 2_000_000
_FEWEST_REPLAYS = 100
_MOST_REPLAYS = 2000
# Draws are kept for the next trial while they have no more than this many legs in all.
_MOST_KEPT = 30_000_000


@dataclass(frozen=True)
class Draws:
    """The delays of `replays` replays of `weeks` weeks."""

    source: Source
    seed: int
    purpose: Purpose
    weeks: int
    replays: int
    _kept: dict[int, Ints] = field(default_factory=dict, init=False, repr=False)

    def lost(self, number: int) -> Ints:
        """The minutes lost in that replay, by week and leg."""
        if number in self._kept:
            return self._kept[number]
        lost = self.source.lost(self.weeks, random_for(self.seed, self.purpose, number))
        if lost.size * (number + 1) <= _MOST_KEPT:
            self._kept[number] = lost
        return lost


def replays_to_measure(settings: Delays, run_count: int) -> int:
    """How many replays stand behind a published share."""
    enough = math.ceil(_RUNS_TO_MEASURE / (run_count * settings.weeks))
    return settings.replays or min(max(enough, _FEWEST_REPLAYS), _MOST_REPLAYS)


@dataclass(frozen=True)
class Holds:
    """The waits for power of train runs. The arrays are by replay, and each replay has `runs` runs."""

    runs: int
    held: Ints
    left_waiting: Ints  # The runs that are not among those held, but still waited when the replay ended.
    minutes: Ints

    @property
    def share(self) -> float:
        """Of the runs, those that waited for power, whether or not it came."""
        return float((self.held + self.left_waiting).mean() / self.runs)

    @property
    def error(self) -> float:
        """The share's standard error. Replays are independent, while the runs within one are not."""
        count = len(self.held)
        return float((self.held + self.left_waiting).std(ddof=1) / math.sqrt(count) / self.runs) if count > 1 else 0.0

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval of the share, or None for a single replay."""
        count = len(self.held)
        if count == 1:
            return None
        if self.share == 0:  # By the rule of three, at most this share of replays has any hold.
            return 0.0, min(3 / count, 1.0)
        margin = float(stdtrit(count - 1, 0.975)) * self.error
        return max(self.share - margin, 0.0), min(self.share + margin, 1.0)


@dataclass(frozen=True)
class Trial:
    """A plan's moves under some draws. It can be replayed with any spares, which are by pool."""

    timetable: Timetable
    draws: Draws
    threads: Threads

    def each_replay(self, spares: Ints, read: Callable[[Record], Result]) -> list[Result]:
        """What `read` makes of each replay, in their order."""
        journeys = self.timetable.journeys
        stock = self.timetable.least_stock + spares
        shares = np.array_split(np.arange(self.draws.replays), min(self.threads.size, self.draws.replays))

        def run(thread: int) -> list[Result]:
            return [read(replay(journeys, stock, self.draws.lost(number))) for number in shares[thread].tolist()]

        return [result for results in self.threads.each(run, len(shares)) for result in results]

    def holds(self, spares: Ints) -> Holds:
        return self.holds_from(self.each_replay(spares, self.count_holds))

    def holds_from(self, counts: list[tuple[int, int, int]]) -> Holds:
        """From what `count_holds` gave for each replay."""
        held, left_waiting, minutes = np.array(counts, np.int64).T
        return Holds(self.timetable.run_count * self.draws.weeks, held, left_waiting, minutes)

    def count_holds(self, record: Record) -> tuple[int, int, int]:
        """The runs held, those left waiting, and the minutes held."""
        minutes = record.held[:, : self.timetable.run_count]
        held = np.count_nonzero(minutes)
        return int(held), int(np.count_nonzero(self.has_waited(record)) - held), int(minutes.sum(dtype=np.int64))

    def has_waited(self, record: Record) -> Bools:
        """By week and train run."""
        runs = self.timetable.run_count
        last_legs = self.timetable.journeys.first_move[1 : runs + 1] - 1
        return np.asarray((record.held[:, :runs] > 0) | (record.late_arriving[:, last_legs] == NEVER))
