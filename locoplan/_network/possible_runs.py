"""Refuse the runs that cannot keep their own rules, whatever the rest of the plan does."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.errors import unmet_rules
from locoplan._week.turns import NO_LEG
from locoplan._week.week import WeekData


def require_possible_runs(week: WeekData, feeder: Ints, is_closed: Bools) -> None:
    """`is_closed` marks the duties that begin at a stop with no event. Raises NoPlanError."""
    faults = list(_handover_faults(week.duties, feeder)) or list(_overfull(week, feeder, is_closed))
    if faults:
        raise unmet_rules(faults)


def _run(leg: pd.Series) -> str:
    return f"train {leg['train_id']} of {leg['start_day']}"


def _handover_faults(duties: pd.DataFrame, feeder: Ints) -> Iterator[str]:
    taker: dict[int, int] = {}
    for number in np.flatnonzero(duties["power_from"].notna()).tolist():
        leg = duties.iloc[number]
        if feeder[number] == NO_LEG:
            yield (
                f"Train {leg['train_id']} has power_from {leg['power_from']}, "
                f"but no run of that train ends at {leg['from_terminal']}."
            )
        elif (other := taker.setdefault(feeder[number], number)) != number:
            yield (
                f"Under power_from, {_run(duties.iloc[other])} and {_run(leg)} both take all the units of "
                f"{_run(duties.iloc[feeder[number]])}: 1 run too many. Give power_from only on the days that have one."
            )


def _overfull(week: WeekData, feeder: Ints, is_closed: Bools) -> Iterator[str]:
    """The legs that must carry more than their caps allow, as they cannot shed what another leg needs."""
    duties = week.duties
    fleet = week.ruled_fleet
    fed = np.flatnonzero(feeder != NO_LEG)
    closed = np.flatnonzero(is_closed)
    source = np.concatenate([feeder[fed], closed - 1, closed])
    target = np.concatenate([fed, closed, closed - 1])
    needed = fleet.fewest_units
    cause = np.arange(len(duties))  # The leg whose need each must carry.
    while (rises := needed[cause[source]] > needed[cause[target]]).any():
        cause[target[rises]] = cause[source[rises]]
    room = fleet.room
    for number in np.flatnonzero(needed[cause] > room).tolist():
        leg, other = duties.iloc[number], duties.iloc[cause[number]]
        units = needed[cause[number]]
        cap = "max_units" if leg.notna()["max_units"] and leg["max_units"] == room[number] else "max_deadhead"
        rule = "its stops' work_hours and banned_types" if _run(leg) == _run(other) else "power_from"
        yield (
            f"Under {rule}, {_run(leg)} carries from {leg['from_terminal']} the {units} units that train "
            f"{other['train_id']} needs from {other['from_terminal']}, where {cap} leaves room for {room[number]}: "
            f"{units - room[number]} over."
        )
