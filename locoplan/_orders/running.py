"""How long each unit runs between services. Orders count that, and list the units that go over their limit."""

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED
from locoplan._base.clock import with_clock
from locoplan._rotations.service_limits import ServiceLimits
from locoplan._week.week import WeekData


def running_after(moves: pd.DataFrame, units: pd.DataFrame, week: WeekData, now: int) -> "pd.Series[int]":
    """After each move, its unit's running since its last service. A unit with no `free_minute` is idle from `now`."""
    limits = ServiceLimits.of(week)
    unit = moves["unit_id"]
    start = units.set_index("unit_id").reindex(unit).set_axis(moves.index)
    is_first = unit != unit.shift()
    freed = moves["freed"].shift(fill_value=0).mask(is_first, start["free_minute"].fillna(now)).astype("int64")
    # Only a unit that came on the same run is aboard already.
    came_for = moves[["next_train_id", "next_leg", "next_departure_minute"]].shift()
    came_for = came_for.mask(is_first, start[came_for.columns], axis=0)
    is_aboard = (moves["leg"] > 1) & (came_for["next_train_id"] == moves["train_id"])
    is_aboard &= came_for["next_departure_minute"] == moves["departure_minute"]
    type_ = pd.Index(week.fleet.names).get_indexer(pd.Index(moves["type_id"]))
    place = pd.Index(week.places).get_indexer(pd.Index(moves["from_terminal"]))
    at_a_shop = limits.is_shop[type_, place] & (place >= 0) & ~is_aboard.to_numpy(bool, na_value=False)
    is_serviced = at_a_shop & (moves["called"] - freed >= limits.minutes[type_])
    minutes = (moves["arrival_minute"] - moves["departure_minute"]) * moves["activity"].isin(["active", "light_travel"])
    minutes += start["running_minutes"] * (is_first & ~is_serviced)
    return minutes.groupby((is_first | is_serviced).cumsum()).cumsum().astype("int64")


def overdue_units(moves: pd.DataFrame, units: pd.DataFrame, week: WeekData, now: int) -> pd.DataFrame:
    """The table `overdue` for those moves."""
    most = dict(zip(week.fleet.names, ServiceLimits.of(week).most_running.tolist(), strict=True))
    running = moves.assign(running_minutes=running_after(moves, units, week, now))
    is_running = running["activity"].isin(["active", "light_travel"])
    over = running[is_running & (running["running_minutes"] > running["type_id"].map(most))]
    first = over.groupby(["unit_id", "type_id"], as_index=False).agg(
        minute=("departure_minute", "first"), running_minutes=("running_minutes", "max")
    )
    return with_clock(first.sort_values(["minute", "unit_id"]), "minute", "")


def has_running_limits(week: WeekData) -> bool:
    return bool(np.any(ServiceLimits.of(week).most_running < UNLIMITED))
