"""What differs between two plans."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from locoplan._base.clock import DAY_NAMES, WEEK
from locoplan._plan.timetable_changes import RUN, Imbalance, RunName, named_as_in, timetable_changes

Tables = Mapping[str, pd.DataFrame]
_RUN_LEG = [*RUN, "leg"]
_STOP = [*RUN, "before_leg", "terminal_id"]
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
    imbalance: Imbalance

    def counts(self, forced_too: bool = False) -> dict[str, int]:
        """The changes that a steady plan pays for. Those that the timetable's own changes force are free."""
        runs = self.runs[
            ~self.runs["change"].isin(["added", "dropped"]) if forced_too else self.runs["change"] == "power"
        ]
        origins = [before[0] != after[0] for before, after in zip(runs["before"], runs["after"], strict=True)]
        moves = self.light_moves
        ends = pd.Index(moves["from_terminal"]), pd.Index(moves["to_terminal"])
        is_forced = self.imbalance.forces(*ends, moves["before"].map(len).to_numpy() > 0)
        return {
            "origins": sum(origins),
            "work_events": len(self.work_events.merge(runs[RUN])),
            "light_moves": int((forced_too | ~is_forced).sum()),
        }


def changes_between(before: Tables, after: Tables) -> Changes:
    """They are compared type by type if both plans have types, and else by their totals. A run has its later id."""
    before = named_as_in(before, after["assignments"])
    have_types = [len(tables["locomotive_types"]) > 0 for tables in (before, after)]
    by_type = all(have_types)
    timetable = timetable_changes(before["assignments"], after["assignments"], have_types)
    old = _runs(before, by_type)
    new = _runs(after, by_type)
    rows = [
        (*name, timetable.runs.get(name, "power"), old.get(name, []), new.get(name, []))
        for name in sorted(old.keys() | new.keys(), key=lambda name: (name[0], DAY_NAMES.index(name[1])))
        if name in timetable.runs or old[name] != new[name]
    ]
    return Changes(
        pd.DataFrame(rows, columns=[*RUN, "change", "before", "after"]).astype(dict.fromkeys(RUN, "str")),
        _differing(_STOP, _gains_at_stops(before, old), _gains_at_stops(after, new)),
        _differing(_MOVE, _light_units(before, by_type), _light_units(after, by_type)),
        timetable.imbalance,
    )


def _units_by(key: list[str], rows: pd.DataFrame, by_type: bool) -> dict[Any, Units]:
    """The Units at each value of the key, from rows that have a `type_id` and `units`."""
    rows = rows if by_type else rows.assign(type_id=ANY_TYPE)
    found: dict[Any, Units] = {}
    for *place, name, units in rows.groupby([*key, "type_id"])["units"].sum().reset_index().to_numpy().tolist():
        if units:
            found[tuple(place)] = (*found.get(tuple(place), ()), (name, units))
    return found


def _runs(tables: Tables, by_type: bool) -> dict[RunName, list[Units]]:
    """For each of a plan's runs, the Units on each leg."""
    consists = tables["consists"]
    aboard = _units_by(_RUN_LEG, consists.assign(units=consists["active"] + consists["deadhead"]), by_type)
    runs: dict[RunName, list[Units]] = {}
    for train, day, leg in tables["assignments"][_RUN_LEG].to_numpy().tolist():
        runs.setdefault((train, day), []).append(aboard.get((train, day, leg), ()))
    return runs


def _gains_at_stops(tables: Tables, runs: Mapping[RunName, list[Units]]) -> dict[Any, Units]:
    gains = {}
    for train, day, leg, terminal in tables["work_events"][_STOP].to_numpy().tolist():
        units = runs.get((train, day), [])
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
    return table.astype({column: "str" for column in RUN if column in key})
