"""The cheapest spares that keep a plan's share of held runs within a target."""

import math
from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.budget import Budget
from locoplan._delays.spare_terms import SpareTerms
from locoplan._delays.spares import Ladder, climb, without_the_idlest
from locoplan._delays.trials import Holds, Trial

# The sized share stays this many of its standard errors under the target, so that fresh draws nearly always agree.
_MARGIN = 3.0
_SHARES_TO_REPLACE = (0.3, 0.2, 0.1, 0.05)
_MOST_REPLACEMENTS = 24
_LEG_WORK = 1e-7  # In seconds of one core, to replay one leg for one week.


@dataclass(frozen=True)
class Choice:
    """A ladder, and about what its spares cost at the target. That is infinite if they do not reach it."""

    ladder: Ladder
    cost: float


def choose_spares(trial: Trial, terms: SpareTerms, target: float, budget: Budget | None = None) -> Choice:
    """With a budget, the idlest spares are then replaced by others, again and again: later ones make some needless."""
    best = _choice(trial, terms, np.zeros(trial.timetable.pool_count, np.int64), target)
    for attempt in range(_MOST_REPLACEMENTS):
        if budget is None or budget.is_spent or best.cost in (0, np.inf):
            break
        spares = best.ladder.spares(math.ceil(best.ladder.steps_for(target)))
        fewer = without_the_idlest(trial, terms, spares, _SHARES_TO_REPLACE[attempt % len(_SHARES_TO_REPLACE)])
        other = _choice(trial, terms, fewer, target)
        budget.charge((len(other.ladder.shares) + 1) * work_of(trial))
        best = min(best, other, key=lambda choice: choice.cost)
    return best


def work_of(trial: Trial) -> float:
    """In seconds of one core."""
    return _LEG_WORK * len(trial.timetable.moves) * trial.draws.weeks * trial.draws.replays


def _choice(trial: Trial, terms: SpareTerms, start: Ints, target: float) -> Choice:
    ladder = climb(trial, terms, start, target)
    steps = ladder.steps_for(target)
    if steps == np.inf:
        return Choice(ladder, np.inf)
    fewer = terms.cost(ladder.spares(math.floor(steps)))
    more = terms.cost(ladder.spares(math.ceil(steps)))
    return Choice(ladder, fewer + (more - fewer) * (steps % 1))


def size_spares(choosing: Trial, sizing: Trial, terms: SpareTerms, ladder: Ladder, target: float) -> tuple[Ints, Holds]:
    """The ladder's fewest spares that are safely within the target in the larger trial, and their holds there.

    If none are, it gives the most that would help.
    """
    count = math.ceil(min(ladder.steps_for(target), len(ladder.steps)))
    holds = sizing.holds(ladder.spares(count))
    while count and is_within(holds, target) and is_within(fewer := sizing.holds(ladder.spares(count - 1)), target):
        count -= 1
        holds = fewer
    spares = ladder.spares(count)
    while not is_within(holds, target):
        # Where the smaller trial sees no hold left to save, the larger one must choose.
        wanted = choosing.holds(spares).share * target / _upper_share(holds)
        further = climb(choosing, terms, spares, wanted)
        if not further.steps:
            further = climb(sizing, terms, spares, holds.share * target / _upper_share(holds))
            wanted = holds.share * target / _upper_share(holds)
        if not further.steps:
            break
        spares = further.spares(max(math.ceil(min(further.steps_for(wanted), len(further.steps))), 1))
        holds = sizing.holds(spares)
    return spares, holds


def is_within(holds: Holds, target: float) -> bool:
    return _upper_share(holds) <= target


def _upper_share(holds: Holds) -> float:
    return min(holds.share + _MARGIN * holds.error, 1.0)
