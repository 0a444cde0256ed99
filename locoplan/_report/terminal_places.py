"""Where to draw terminals that have no coordinates."""

import numpy as np
from scipy.linalg import eigh

from locoplan._base.arrays import Bools, Floats
from locoplan._week.week import NO_PATH, WeekData


def _minutes_apart(week: WeekData) -> Floats:
    """Terminals with no path between them are put further apart than most."""
    minutes = week.transit_minutes.astype(float)
    minutes[minutes == NO_PATH] = max(np.quantile(minutes[minutes != NO_PATH], 0.8), 60)
    return np.asarray(np.minimum(minutes, minutes.T))


def beside_their_neighbours(located: Floats, unplaced: Bools, week: WeekData) -> Floats:
    places, known = located.copy(), located[~unplaced]
    if unplaced.any():
        nearest = _minutes_apart(week)[unplaced][:, ~unplaced].argmin(axis=1)
        places[unplaced] = known[nearest] + _ring(int(unplaced.sum())) * max(np.ptp(known, axis=0).max() / 50, 0.05)
    return places


def by_running_time(week: WeekData) -> Floats:
    """Classical scaling gives a start, and stress majorization then spreads out the near neighbours."""
    hours = np.sqrt(_minutes_apart(week) / 60 + 0.25)  # The root opens up a dense core, and draws in long branches.
    np.fill_diagonal(hours, 0)
    count = len(hours)
    if count < 3:
        return np.column_stack([hours[0], np.zeros(count)])
    squares = hours**2
    values, vectors = eigh(
        (squares.mean(0) + squares.mean(1)[:, None] - squares.mean() - squares) / 2,
        subset_by_index=(count - 2, count - 1),
    )
    places = (vectors * np.sqrt(values.clip(0)))[:, ::-1] + _ring(count) * hours.mean() / 20
    weight = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    for _ in range(min(200, 20_000_000 // count**2)):
        pull = weight * hours / np.hypot(*(places[:, axis, None] - places[:, axis] for axis in (0, 1))).clip(1e-9)
        target = ((weight - pull) @ places + pull.sum(axis=1)[:, None] * places) / weight.sum(axis=1)[:, None]
        places = (places + 2 * target) / 3
    return np.asarray(places)


def _ring(count: int) -> Floats:
    return np.column_stack([np.cos(2.4 * np.arange(count)), np.sin(2.4 * np.arange(count))])
