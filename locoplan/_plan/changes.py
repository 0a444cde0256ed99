"""What differs between two plans."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from locoplan._base.clock import DAY_NAMES, WEEK

Tables = Mapping[str, pd.DataFrame]
_RUN = ["train_id", "start_day"]
_RUN_LEG = [*_RUN, "leg"]
_TIMETABLE = ["from_terminal", "to_terminal", "departure_minute", "arrival_minute"]
_STOP = [*_RUN, "before_leg", "terminal_id"]
_MOVE = ["departure_minute", "from_terminal", "to_terminal"]
# The name of every type, where two plans are compared by their totals.
ANY_TYPE = ""
# Units by type, in the order of the types' names, with no count of 0.
Units = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Changes:
    """The train runs, the stops and the light moves at which two plans differ. Each table has `before` and `after`.

    For a light move, they are its Units. For a stop, they are the Units that the train gains there, negative if set
    out. For a run, they are a list of each leg's Units; its `change` is added, dropped, rescheduled or power.
    """

    runs: pd.DataFrame
    work_events: pd.DataFrame
    light_moves: pd.DataFrame

    def counts(self) -> dict[str, int]:
        """The changes that a steady plan pays for. A run that only one of the plans has is the schedule's, and free."""
        shared = self.runs[self.runs["change"].isin(["rescheduled", "power"])]
        origins = [before[0] != after[0] for before, after in zip(shared["before"], shared["after"], strict=True)]
        return {
            "origins": sum(origins),
            "work_events": len(self.work_events.merge(shared[_RUN])),
            "light_moves": len(self.light_moves),
        }


class _Run(NamedTuple):
    """A train run: each leg's timetable and need, and its units."""

    schedule: list[object]
    units: list[Units]


def changes_between(before: Tables, after: Tables) -> Changes:
    """They are compared type by type if both plans have types, and else by their totals."""
    by_type = bool(len(before["locomotive_types"]) and len(after["locomotive_types"]))
    old = _runs(before, by_type)
    new = _runs(after, by_type)
    no_run = _Run([], [])
    rows = []
    for name in sorted(old.keys() | new.keys(), key=lambda name: (name[0], DAY_NAMES.index(name[1]))):
        old_run = old.get(name, no_run)
        new_run = new.get(name, no_run)
        if old_run != new_run:
            change = "power" if old_run.schedule == new_run.schedule else "rescheduled"
            change = "added" if name not in old else "dropped" if name not in new else change
            rows.append((*name, change, old_run.units, new_run.units))
    runs = pd.DataFrame(rows, columns=[*_RUN, "change", "before", "after"]).astype(dict.fromkeys(_RUN, "str"))
    return Changes(
        runs,
        _differing(_STOP, _gains_at_stops(before, old), _gains_at_stops(after, new)),
        _differing(_MOVE, _light_units(before, by_type), _light_units(after, by_type)),
    )


def _units_by(key: list[str], rows: pd.DataFrame, by_type: bool) -> dict[Any, Units]:
    """The Units at each value of the key, from rows that have a `type_id` and `units`."""
    rows = rows if by_type else rows.assign(type_id=ANY_TYPE)
    found: dict[Any, Units] = {}
    for *place, name, units in rows.groupby([*key, "type_id"])["units"].sum().reset_index().to_numpy().tolist():
        if units:
            found[tuple(place)] = (*found.get(tuple(place), ()), (name, units))
    return found


def _runs(tables: Tables, by_type: bool) -> dict[tuple[str, str], _Run]:
    consists = tables["consists"]
    aboard = _units_by(_RUN_LEG, consists.assign(units=consists["active"] + consists["deadhead"]), by_type)
    legs = tables["assignments"]
    needs = legs[["active"]]
    if by_type:
        horsepower = legs["horsepower"]
        needs = (
            legs[["horsepower", "power_class"]]
            .astype(object)
            .fillna("")
            .assign(units=legs["active"] * horsepower.isna())
        )
    runs: dict[tuple[str, str], _Run] = {}
    for train, day, leg, *schedule in legs[[*_RUN_LEG, *_TIMETABLE]].join(needs).to_numpy().tolist():
        run = runs.setdefault((train, day), _Run([], []))
        run.schedule.append(schedule)
        run.units.append(aboard.get((train, day, leg), ()))
    return runs


def _gains_at_stops(tables: Tables, runs: Mapping[tuple[str, str], _Run]) -> dict[Any, Units]:
    gains = {}
    for train, day, leg, terminal in tables["work_events"][_STOP].to_numpy().tolist():
        units = runs[train, day].units if (train, day) in runs else []
        if 1 < leg <= len(units):
            brought = dict(units[leg - 2])
            taken = dict(units[leg - 1])
            gain = ((name, taken.get(name, 0) - brought.get(name, 0)) for name in sorted(brought | taken))
            gains[train, day, leg, terminal] = tuple((name, count) for name, count in gain if count)
    return gains


def _light_units(tables: Tables, by_type: bool) -> dict[Any, Units]:
    moves = tables["light_consists"]
    return _units_by(_MOVE, moves.assign(departure_minute=moves["departure_minute"] % WEEK), by_type)


def _differing(key: list[str], before: Mapping[Any, Units], after: Mapping[Any, Units]) -> pd.DataFrame:
    rows = [(*place, before.get(place, ()), after.get(place, ())) for place in sorted(before.keys() | after.keys())]
    table = pd.DataFrame([row for row in rows if row[-2] != row[-1]], columns=[*key, "before", "after"])
    return table.astype({column: "str" for column in _RUN if column in key})
