"""Choose spares by the holds that they save.

A replay notes how many units each request lacked. From that follows what any count of spares would
save at each pool, but for the waits that one wait causes later. Those are allowed for by its length.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._delays.record import Record
from locoplan._delays.spare_terms import SpareTerms
from locoplan._delays.trials import Trial

# The most units that join a pool in one step. A train that needs three gains nothing from two.
_LARGEST_STEP = 8
# A wait of this many minutes is expected to hold one more run later on.
_MINUTES_FOR_A_HOLD = 240
_MOST_KNOCK_ON = 3
# The steps between two trials are expected to save this share of the holds.
_STRIDE = 0.04
_LEAST_COST = 1e-6


class Step(NamedTuple):
    """Spares that are added together at one pool."""

    pool: int
    units: int


@dataclass(frozen=True)
class Ladder:
    """Spares by pool to start from, and steps that add more, the most useful first."""

    start: Ints
    steps: list[Step]
    shares: dict[int, float]  # The share held in the choosing trial, after some counts of steps.

    def spares(self, count: int) -> Ints:
        """The spares after that many steps."""
        spares = self.start.copy()
        for pool, units in self.steps[:count]:
            spares[pool] += units
        return spares

    def steps_for(self, share: float) -> float:
        """About how many steps bring the share held down to that. Infinite if all of them do not."""
        before = 0
        for count, held in self.shares.items():
            if held <= share:
                return count and before + (count - before) * (self.shares[before] - share) / (
                    self.shares[before] - held
                )
            before = count
        return np.inf


class _Survey(NamedTuple):
    """What one trial shows. Column k of `saved` has the holds that k + 1 more units would save at each pool."""

    share: float
    saved: Floats


def climb(trial: Trial, terms: SpareTerms, start: Ints, share: float) -> Ladder:
    """Add spares until no more than that share is held, or until no more would help or fit."""
    spares = start.copy()
    steps: list[Step] = []
    shares = {}
    while True:
        survey = _survey(trial, spares)
        shares[len(steps)] = survey.share
        stride = _best_steps(survey, terms, spares) if survey.share > share else []
        if not stride:
            return Ladder(start, steps, shares)
        steps += stride
        for pool, units in stride:
            spares[pool] += units


def _best_steps(survey: _Survey, terms: SpareTerms, spares: Ints) -> list[Step]:
    """The steps that save most for their cost, at different pools, up to one stride."""
    cost = np.column_stack([terms.cost_of_more(spares, units + 1) for units in range(_LARGEST_STEP)])
    merit = survey.saved / cost.clip(_LEAST_COST)
    units = merit.argmax(axis=1) + 1
    to_save = _STRIDE * survey.saved[:, -1].sum()
    spares = spares.copy()
    steps = []
    for pool in np.argsort(-merit.max(axis=1), kind="stable").tolist():
        if merit[pool].max() == 0 or to_save <= 0:
            break
        if terms.cost_of_more(spares, units[pool])[pool] <= cost[pool, units[pool] - 1] * (1 + 1e-9):
            steps.append(Step(pool, int(units[pool])))
            spares[pool] += units[pool]
            to_save -= survey.saved[pool, units[pool] - 1]
    return steps


def _survey(trial: Trial, spares: Ints) -> _Survey:
    timetable = trial.timetable
    requests = timetable.journeys.requests
    is_train = timetable.journeys.leg[requests.move] >= 0
    width = _LARGEST_STEP + 1

    def read(record: Record) -> Floats:
        week, request = np.nonzero(record.margin < 0)
        harm = is_train[request] + np.minimum(record.waited[week, request] / _MINUTES_FOR_A_HOLD, _MOST_KNOCK_ON)
        place = requests.pool[request] * width + np.minimum(-record.margin[week, request], _LARGEST_STEP)
        return np.bincount(place, harm, timetable.pool_count * width).astype(float)

    holds, by_lack = trial.run(spares, read)
    return _Survey(holds.share, by_lack.reshape(-1, width)[:, 1:].cumsum(axis=1))
