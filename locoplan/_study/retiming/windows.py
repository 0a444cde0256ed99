"""Which trains move together, how far each may, and the week after they have."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import DAY
from locoplan._reading.declarations import SHIFT_LIMITS
from locoplan._week.services import services
from locoplan._week.shifting import shifted, start_on_distinct_days
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Windows:
    """A group is a train, or a whole service. Shifts are by group, in minutes."""

    week: WeekData
    group_of_train: "pd.Series[int]"
    group_of_leg: Ints
    earliest: Ints  # By group, as is the next.
    latest: Ints
    allowed: Bools  # By group and shift, from `-reach` to `reach`.

    @staticmethod
    def of(week: WeekData, window: int, whole_services: bool) -> "Windows":
        """A train may move `window` minutes either way, unless the schedule gives it other limits."""
        legs = week.legs
        stated = week.schedule.typed_rows.groupby("train_id")[list(SHIFT_LIMITS)].first()
        limits = stated.reindex(legs["train_id"].unique()).astype(float)
        group, _ = pd.factorize(limits.index.map(services(legs)) if whole_services else limits.index)
        earliest = limits["earliest_shift"].fillna(-window).groupby(group).max().to_numpy(np.int64)
        latest = limits["latest_shift"].fillna(window).groupby(group).min().to_numpy(np.int64)
        reach = max(-earliest.min(), latest.max())
        shifts = np.arange(-reach, reach + 1)
        allowed = (earliest[:, None] <= shifts) & (shifts <= latest[:, None])
        group_of_train = pd.Series(group, limits.index)
        runs = legs[legs["leg"] == 1]
        has_several_times = (runs["departure_minute"] % DAY).groupby(runs["train_id"]).transform("nunique") > 1
        for train, of_train in runs[has_several_times].groupby("train_id"):
            allowed[group_of_train[str(train)]] &= start_on_distinct_days(of_train, shifts)
        return Windows(week, group_of_train, group_of_train[legs["train_id"]].to_numpy(), earliest, latest, allowed)

    @property
    def reach(self) -> int:
        return int(self.allowed.shape[1] // 2)

    @property
    def trains_in_group(self) -> Ints:
        return np.bincount(self.group_of_train)

    def trains_shifted(self, shifts: Ints) -> int:
        return int(self.trains_in_group @ (shifts != 0))

    def table(self, shifts: Ints) -> pd.DataFrame:
        """The trains that move: `train_id` and `minutes`."""
        table = pd.DataFrame({"train_id": self.group_of_train.index, "minutes": shifts[self.group_of_train]})
        return table[table["minutes"] != 0].reset_index(drop=True)

    def shifted_week(self, shifts: Ints) -> WeekData:
        """Its legs stand in the same order."""
        return self.week.with_legs(shifted(self.week.legs, shifts[self.group_of_leg]))
