"""Move whole runs in time. A run that crosses midnight starts on another day, and the week wraps round."""

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import DAY, DAY_NAMES, WEEK


def shifted(legs: pd.DataFrame, minutes: Ints | int) -> pd.DataFrame:
    """The legs in their own order, each so many minutes later. A run's legs all move alike."""
    start = legs["departure_minute"].where(legs["leg"] == 1).ffill().to_numpy(np.int64)
    day = _day_numbers(legs) + _midnights(start, minutes)
    later = minutes - day // 7 * WEEK
    return legs.assign(
        start_day=pd.array(DAY_NAMES, "str").take(day % 7),
        departure_minute=legs["departure_minute"] + later,
        arrival_minute=legs["arrival_minute"] + later,
    )


def start_on_distinct_days(first_legs: pd.DataFrame, shifts: Ints) -> Bools:
    """For each of those shifts, whether the runs with those first legs would still each have a day of their own."""
    days = _day_numbers(first_legs)[:, None] + _midnights(first_legs["departure_minute"].to_numpy()[:, None], shifts)
    return np.asarray(np.diff(np.sort(days % 7, axis=0), axis=0).all(axis=0))


def _day_numbers(legs: pd.DataFrame) -> Ints:
    """The day on which each leg's run starts, with 0 for Monday."""
    return pd.Index(DAY_NAMES).get_indexer(pd.Index(legs["start_day"]))


def _midnights(start: Ints, minutes: Ints | int) -> Ints:
    return np.asarray((start + minutes) // DAY - start // DAY)
