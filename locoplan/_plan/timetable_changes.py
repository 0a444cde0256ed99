"""What the timetable itself has changed between two weeks, whatever their plans do."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools

RUN = ["train_id", "start_day"]
RunName = tuple[str, str]
_TIMES = ["from_terminal", "to_terminal", "departure_minute", "arrival_minute"]
_WITH_RUNS = ("assignments", "consists", "work_events")
_FLOAT_ERROR = 1e-6


class Imbalance(NamedTuple):
    """The terminals at which a week's trains leave more units `over` than they did, and those left more `short`."""

    over: frozenset[Hashable] = frozenset()
    short: frozenset[Hashable] = frozenset()

    def forces(self, origins: pd.Index, destinations: pd.Index, was_planned: Bools) -> Bools:
        """Which light moves it accounts for: new ones that mend it, and earlier ones at any of its terminals."""
        mends = origins.isin(self.over) | destinations.isin(self.short)
        worsens = origins.isin(self.short) | destinations.isin(self.over)
        return np.asarray(mends | (worsens & was_planned))


@dataclass(frozen=True)
class TimetableChanges:
    """Each run that differs is "added", "dropped", "rescheduled", "new need" or "rescheduled, new need"."""

    runs: dict[RunName, str]
    imbalance: Imbalance


def timetable_changes(before: pd.DataFrame, after: pd.DataFrame, have_types: list[bool]) -> TimetableChanges:
    """Between two tables like `assignments`, in which a run has one name. `have_types` is said of each."""
    old_times, new_times = (_by_run(legs, legs[_TIMES]) for legs in (before, after))
    old_needs, new_needs = (_by_run(legs, _needs(legs, have_types)) for legs in (before, after))
    runs = dict.fromkeys(old_times.keys() - new_times.keys(), "dropped")
    runs |= dict.fromkeys(new_times.keys() - old_times.keys(), "added")
    for run in old_times.keys() & new_times.keys():
        changes = ["rescheduled"] * (old_times[run] != new_times[run])
        # Needs are compared leg by leg, so only over as many legs.
        changes += ["new need"] * (len(old_needs[run]) == len(new_needs[run]) and old_needs[run] != new_needs[run])
        if changes:
            runs[run] = ", ".join(changes)
    gain = _power_left(after, have_types).sub(_power_left(before, have_types), fill_value=0)
    over, short = (frozenset(gain[sign * gain > _FLOAT_ERROR].index.get_level_values(0)) for sign in (1, -1))
    return TimetableChanges(runs, Imbalance(over, short))


def named_as_in(tables: Mapping[str, pd.DataFrame], legs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A plan's tables, with each run under the id that it has among those legs of another week.

    Two runs are one if they have the same day, places, times and class. Those left over are one if their ids are.
    """
    before = tables["assignments"]
    by_class = all(table["power_class"].notna().any() for table in (before, legs))
    old, new = (
        _by_run(table, table[_TIMES].assign(of=_classes(table) if by_class else "")) for table in (before, legs)
    )
    unclaimed = defaultdict(list)
    for (train, day), course in sorted(new.items(), reverse=True):
        if old.get((train, day)) != course:
            unclaimed[day, course].append(train)
    renamed = {
        (train, day): unclaimed[day, course].pop()
        for (train, day), course in sorted(old.items())
        if new.get((train, day)) != course and unclaimed[day, course]
    }
    if not renamed:
        return dict(tables)
    # An id that has passed to another run must not make that one of this too.
    taken = {(train, day) for (_, day), train in renamed.items()}
    renamed |= {(train, day): f"{train} (earlier)" for train, day in (old.keys() & taken) - renamed.keys()}

    def under_new_ids(table: pd.DataFrame) -> pd.DataFrame:
        ids = [renamed.get(run, run[0]) for run in zip(table["train_id"], table["start_day"], strict=True)]
        return table.assign(train_id=pd.array(ids, "str"))

    return {name: under_new_ids(table) if name in _WITH_RUNS else table for name, table in tables.items()}


def _by_run(legs: pd.DataFrame, values: pd.DataFrame) -> dict[RunName, tuple[Hashable, ...]]:
    """For each run, the values of all its legs in a row."""
    runs: dict[RunName, tuple[Hashable, ...]] = defaultdict(tuple)
    for (train, day), row in zip(legs[RUN].to_numpy().tolist(), values.to_numpy().tolist(), strict=True):
        runs[train, day] += (tuple(row),)
    return dict(runs)


def _classes(legs: pd.DataFrame) -> pd.Series:
    return legs["power_class"].astype("str").fillna("").str.casefold()


def _needs(legs: pd.DataFrame, have_types: list[bool]) -> pd.DataFrame:
    """What each leg needs, in terms that both weeks state. If only one has types, every leg needs the same."""
    if not all(have_types):
        units = 1 if any(have_types) else legs["active"]
        return pd.DataFrame({"power_class": "", "is_in_units": True, "power": units}, legs.index)
    power = legs["horsepower"].fillna(legs["active"])
    return pd.DataFrame({"power_class": _classes(legs), "is_in_units": legs["horsepower"].isna(), "power": power})


def _power_left(legs: pd.DataFrame, have_types: list[bool]) -> "pd.Series[float]":
    """By terminal and sort of need, the power that the week's trains bring there, less what they take."""
    needs = _needs(legs, have_types)
    brought = needs.assign(terminal=legs["to_terminal"])
    taken = needs.assign(terminal=legs["from_terminal"], power=-needs["power"])
    return pd.concat([brought, taken]).groupby(["terminal", "power_class", "is_in_units"])["power"].sum()
