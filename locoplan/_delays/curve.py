"""The curve of cost against the share of runs held, as a plan gets more and more spares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._delays.spare_terms import SpareTerms
from locoplan._delays.spares import climb
from locoplan._delays.trials import Trial

_LOWEST_SHARE = 0.005
_MOST_POINTS = 16


@dataclass(frozen=True)
class Curve:
    """`points` has a `point` number, its count of `spares`, the plan's `cost` with them, and the `held_share`.

    `spares` has each point's `terminal_id`, `type_id` and `units`.
    """

    points: pd.DataFrame
    spares: pd.DataFrame
    is_cut_short: bool  # Whether it ends at a limit on the fleet or on parking.


def cost_curve(choosing: Trial, measuring: Trial, terms: SpareTerms, cost_without: float) -> Curve:
    """The spares are chosen in one trial, and their shares measured in the other."""
    timetable = choosing.timetable
    ladder = climb(choosing, terms, np.zeros(timetable.pool_count, np.int64), _LOWEST_SHARE)
    rows = []
    tables = []
    for point, count in enumerate(np.unique(np.linspace(0, len(ladder.steps), _MOST_POINTS).round()), 1):
        spares = ladder.spares(int(count))
        rows.append((point, spares.sum(), cost_without + terms.cost(spares), measuring.holds(spares).share))
        tables.append(timetable.as_table(spares).assign(point=point))
    return Curve(
        points=pd.DataFrame(rows, columns=["point", "spares", "cost", "held_share"]),
        spares=pd.concat(tables, ignore_index=True)[["point", "terminal_id", "type_id", "units"]],
        is_cut_short=ladder.steps_for(_LOWEST_SHARE) == np.inf,
    )
