"""Where to draw terminals that have no coordinates."""

import numpy as np
import pandas as pd
from scipy.linalg import eigh

from locoplan._base.arrays import Bools, Floats
from locoplan._plan.plan import PlanData
from locoplan._week.transit import NO_PATH
from locoplan._week.week import WeekData


def terminals_in_use(week: WeekData, plan: PlanData) -> list[str]:
    """The served ones, and then the depots at which the plan has units."""
    return [*week.served, *sorted({*plan.tables["terminal_inventory"]["terminal_id"]} - {*week.served})]


def _minutes_apart(week: WeekData, terminals: list[str]) -> Floats:
    """The running time between those terminals. Those with no path between them are further apart than most."""
    places = pd.Index(week.places).get_indexer(pd.Index(terminals))
    minutes = week.transit_minutes[np.ix_(places, places)].astype(float)
    minutes[minutes == NO_PATH] = max(np.quantile(minutes[minutes != NO_PATH], 0.8), 60)
    return np.asarray(np.minimum(minutes, minutes.T))


def beside_their_neighbours(located: Floats, unplaced: Bools, week: WeekData, terminals: list[str]) -> Floats:
    """The terminals' coordinates, with each that has none put near the closest in running time that has them."""
    places = located.copy()
    known = located[~unplaced]
    if unplaced.any():
        nearest = _minutes_apart(week, terminals)[unplaced][:, ~unplaced].argmin(axis=1)
        places[unplaced] = known[nearest] + _ring(int(unplaced.sum())) * max(np.ptp(known, axis=0).max() / 50, 0.05)
    return places


def by_running_time(week: WeekData, terminals: list[str]) -> Floats:
    """An x and a y for each terminal, such that those close in running time stand close together.

    Classical scaling gives a start, and stress majorization then spreads out the near neighbours.
    """
    hours = np.sqrt(
        _minutes_apart(week, terminals) / 60 + 0.25
    )  # The root opens up a dense core, and draws in long branches.
    np.fill_diagonal(hours, 0)
    count = len(hours)
    if count < 3:
        return np.column_stack([hours[0], np.zeros(count)])
    squares = hours**2
    centred = (squares.mean(0) + squares.mean(1)[:, None] - squares.mean() - squares) / 2
    values, vectors = eigh(centred, subset_by_index=(count - 2, count - 1))
    places = (vectors * np.sqrt(values.clip(0)))[:, ::-1] + _ring(count) * hours.mean() / 20
    weight = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    for _ in range(min(200, 20_000_000 // count**2)):
        pull = weight * hours / np.hypot(*(places[:, axis, None] - places[:, axis] for axis in (0, 1))).clip(1e-9)
        target = ((weight - pull) @ places + pull.sum(axis=1)[:, None] * places) / weight.sum(axis=1)[:, None]
        places = (places + 2 * target) / 3
    return np.asarray(places)


def _ring(count: int) -> Floats:
    """That many points, well spread round a circle of radius 1."""
    return np.column_stack([np.cos(2.4 * np.arange(count)), np.sin(2.4 * np.arange(count))])
