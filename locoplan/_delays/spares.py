"""Choose spares by the holds that they save.

A replay notes how many units each request lacked, or had to spare. From that follows what any count of spares would
save at each pool, but for the waits that one wait causes later. Those are allowed for by its length.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._delays.replay import NEVER, Record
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
    """What one trial shows. Column k of the arrays is for k + 1 units more, or fewer, at each pool."""

    share: float
    saved: Floats
    at_risk: Floats  # The requests that would wait.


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


def without_the_idlest(trial: Trial, terms: SpareTerms, spares: Ints, share_of_them: float) -> Ints:
    """The spares less about that share of them: those whose loss would hold fewest runs for what they cost."""
    removable = np.arange(1, _LARGEST_STEP + 1) <= spares[:, None]
    price = np.tile(terms.ownership, len(terms.room_to_park)).clip(_LEAST_COST)
    loss = _survey(trial, spares).at_risk / np.arange(1, _LARGEST_STEP + 1) / price[:, None]
    loss = np.where(removable, loss, np.inf)
    fewer = spares.copy()
    for pool in np.argsort(loss.min(axis=1), kind="stable")[: np.count_nonzero(spares)]:
        fewer[pool] -= loss[pool].argmin() + 1
        if fewer.sum() <= (1 - share_of_them) * spares.sum():
            break
    return fewer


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
    width = 2 * _LARGEST_STEP + 1
    middle = requests.pool * width + _LARGEST_STEP

    def read(record: Record) -> tuple[tuple[int, int, int], Floats]:
        harm = is_train + np.minimum(record.waited / _MINUTES_FOR_A_HOLD, _MOST_KNOCK_ON)
        harm *= record.margin < NEVER
        place = middle + record.margin.clip(-_LARGEST_STEP, _LARGEST_STEP)
        return trial.count_holds(record), np.bincount(place.ravel(), harm.ravel(), timetable.pool_count * width)

    counts, tallies = zip(*trial.each_replay(spares, read), strict=True)
    by_margin = np.sum(tallies, axis=0).reshape(-1, width)
    saved = by_margin[:, _LARGEST_STEP - 1 :: -1].cumsum(axis=1)
    return _Survey(trial.holds_from(list(counts)).share, saved, by_margin[:, _LARGEST_STEP:-1].cumsum(axis=1))
