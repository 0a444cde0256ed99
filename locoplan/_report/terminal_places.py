"""Where to draw terminals that have no coordinates."""

import numpy as np
from scipy.linalg import eigh

from locoplan._base.arrays import Bools, Floats
from locoplan._week.week import NO_PATH, WeekData


def _minutes_apart(week: WeekData) -> Floats:
    """The running time between served terminals. Those with no path between them are further apart than most."""
    minutes = week.transit_minutes.astype(float)
    minutes[minutes == NO_PATH] = max(np.quantile(minutes[minutes != NO_PATH], 0.8), 60)
    return np.asarray(np.minimum(minutes, minutes.T))


def beside_their_neighbours(located: Floats, unplaced: Bools, week: WeekData) -> Floats:
    """The terminals' coordinates, with each that has none put near the closest in running time that has them."""
    places = located.copy()
    known = located[~unplaced]
    if unplaced.any():
        nearest = _minutes_apart(week)[unplaced][:, ~unplaced].argmin(axis=1)
        places[unplaced] = known[nearest] + _ring(int(unplaced.sum())) * max(np.ptp(known, axis=0).max() / 50, 0.05)
    return places


def by_running_time(week: WeekData) -> Floats:
    """An x and a y for each terminal, such that those close in running time stand close together.

    Classical scaling gives a start, and stress majorization then spreads out the near neighbours.
    """
    hours = np.sqrt(_minutes_apart(week) / 60 + 0.25)  # The root opens up a dense core, and draws in long branches.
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
