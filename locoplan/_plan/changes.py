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
    out. For a run, they are a list of each leg's Units; its `change` is "added", "dropped", "rescheduled", "new need",
    "rescheduled, new need", or "power" if only its units differ.
    """

    runs: pd.DataFrame
    work_events: pd.DataFrame
    light_moves: pd.DataFrame

    def counts(self) -> dict[str, int]:
        """The changes that a steady plan pays for. A run that only one of the plans has is the schedule's, and free."""
        shared = self.runs[~self.runs["change"].isin(["added", "dropped"])]
        origins = [before[0] != after[0] for before, after in zip(shared["before"], shared["after"], strict=True)]
        return {
            "origins": sum(origins),
            "work_events": len(self.work_events.merge(shared[_RUN])),
            "light_moves": len(self.light_moves),
        }


class _Run(NamedTuple):
    """A train run: each leg's timetable and need, and its units."""

    timetable: list[object]
    needs: list[object]
    units: list[Units]


def changes_between(before: Tables, after: Tables) -> Changes:
    """They are compared type by type if both plans have types, and else by their totals."""
    have_types = [len(tables["locomotive_types"]) > 0 for tables in (before, after)]
    by_type = all(have_types)
    old = _runs(before, have_types)
    new = _runs(after, have_types)
    no_run = _Run([], [], [])
    rows = []
    for name in sorted(old.keys() | new.keys(), key=lambda name: (name[0], DAY_NAMES.index(name[1]))):
        old_run = old.get(name, no_run)
        new_run = new.get(name, no_run)
        if old_run != new_run:
            change = "added" if name not in old else "dropped" if name not in new else _change(old_run, new_run)
            rows.append((*name, change, old_run.units, new_run.units))
    runs = pd.DataFrame(rows, columns=[*_RUN, "change", "before", "after"]).astype(dict.fromkeys(_RUN, "str"))
    return Changes(
        runs,
        _differing(_STOP, _gains_at_stops(before, old), _gains_at_stops(after, new)),
        _differing(_MOVE, _light_units(before, by_type), _light_units(after, by_type)),
    )


def _change(old: _Run, new: _Run) -> str:
    """What differs in a run that both plans have. Needs are compared leg by leg, so only over as many legs."""
    changes = []
    if old.timetable != new.timetable:
        changes.append("rescheduled")
    if len(old.needs) == len(new.needs) and old.needs != new.needs:
        changes.append("new need")
    return ", ".join(changes) or "power"


def _units_by(key: list[str], rows: pd.DataFrame, by_type: bool) -> dict[Any, Units]:
    """The Units at each value of the key, from rows that have a `type_id` and `units`."""
    rows = rows if by_type else rows.assign(type_id=ANY_TYPE)
    found: dict[Any, Units] = {}
    for *place, name, units in rows.groupby([*key, "type_id"])["units"].sum().reset_index().to_numpy().tolist():
        if units:
            found[tuple(place)] = (*found.get(tuple(place), ()), (name, units))
    return found


def _runs(tables: Tables, have_types: list[bool]) -> dict[tuple[str, str], _Run]:
    """A plan's runs. `have_types` says of each of the two plans whether it has types."""
    consists = tables["consists"]
    aboard = _units_by(_RUN_LEG, consists.assign(units=consists["active"] + consists["deadhead"]), all(have_types))
    legs = tables["assignments"]
    needs = _needs(legs, have_types).to_numpy().tolist()
    runs: dict[tuple[str, str], _Run] = {}
    for (train, day, leg, *timetable), need in zip(
        legs[[*_RUN_LEG, *_TIMETABLE]].to_numpy().tolist(), needs, strict=True
    ):
        run = runs.setdefault((train, day), _Run([], [], []))
        run.timetable.append(timetable)
        run.needs.append(need)
        run.units.append(aboard.get((train, day, leg), ()))
    return runs


def _needs(legs: pd.DataFrame, have_types: list[bool]) -> pd.DataFrame:
    """What each leg needs, in terms that both plans state. If only one has types, there are none."""
    if not all(have_types):
        return legs[[] if any(have_types) else ["active"]]
    stated = legs[["horsepower", "power_class"]].astype(object).fillna("")
    return stated.assign(units=legs["active"] * legs["horsepower"].isna())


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
