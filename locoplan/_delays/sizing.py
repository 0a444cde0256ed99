"""The cheapest spares that keep a plan's share of held runs within a target."""

import math
from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._delays.spare_terms import SpareTerms
from locoplan._delays.spares import Ladder, climb
from locoplan._delays.trials import Holds, Trial

# The sized share stays this many of its standard errors under the target, so that fresh draws nearly always agree.
_MARGIN = 3.0


@dataclass(frozen=True)
class Choice:
    """A ladder, and about what its spares cost at the target. That is infinite if they do not reach it."""

    ladder: Ladder
    cost: float


def choose_spares(trial: Trial, terms: SpareTerms, target: float) -> Choice:
    """The spares that bring the trial's share of held runs down to the target."""
    ladder = climb(trial, terms, np.zeros(trial.timetable.pool_count, np.int64), target)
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
        cut = target / _upper_share(holds)
        wanted = cut * choosing.holds(spares).share
        further = climb(choosing, terms, spares, wanted)
        if not further.steps:  # The smaller trial sees no hold left to save, so the larger one must choose.
            wanted = cut * holds.share
            further = climb(sizing, terms, spares, wanted)
        if not further.steps:
            break
        spares = further.spares(math.ceil(min(further.steps_for(wanted), len(further.steps))))
        holds = sizing.holds(spares)
    return spares, holds


def is_within(holds: Holds, target: float) -> bool:
    return _upper_share(holds) <= target


def _upper_share(holds: Holds) -> float:
    return min(holds.share + _MARGIN * holds.error, 1.0)
