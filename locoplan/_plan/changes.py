"""What differs between two plans."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from locoplan._base.clock import DAY_NAMES, WEEK

Tables = Mapping[str, pd.DataFrame]
_RUN = ["train_id", "start_day"]
_TIMETABLE = ["from_terminal", "to_terminal", "departure_minute", "arrival_minute", "active"]


@dataclass(frozen=True)
class Changes:
    """Each table has `before` and `after`. For events and light moves they are units, and 0 if there is none.

    A set-out's units are negative. A run has its units on each leg, as a list, and a `change`: added, dropped,
    rescheduled or power.
    """

    runs: pd.DataFrame
    work_events: pd.DataFrame
    light_moves: pd.DataFrame

    def counts(self) -> dict[str, int]:
        """What a steady plan pays for. A run that only one of the plans has is the schedule's change, and is free."""
        shared = self.runs[self.runs["change"].isin(["rescheduled", "power"])]
        return {
            "origins": sum(
                before[0] != after[0] for before, after in zip(shared["before"], shared["after"], strict=True)
            ),
            "work_events": len(self.work_events.merge(shared[_RUN])),
            "light_moves": len(self.light_moves),
        }


def changes_between(before: Tables, after: Tables) -> Changes:
    old, new = _runs(before["assignments"]), _runs(after["assignments"])
    rows = []
    for run in sorted(old.keys() | new.keys(), key=lambda run: (run[0], DAY_NAMES.index(run[1]))):
        (timetable, units), (new_timetable, new_units) = old.get(run, ([], [])), new.get(run, ([], []))
        if (timetable, units) != (new_timetable, new_units):
            kind = "power" if timetable == new_timetable else "rescheduled"
            rows.append((*run, "added" if run not in old else "dropped" if run not in new else kind, units, new_units))
    runs = pd.DataFrame(rows, columns=[*_RUN, "change", "before", "after"]).astype(dict.fromkeys(_RUN, "str"))
    return Changes(runs, *(_differing(units(before), units(after)) for units in (_event_units, _light_units)))


def _runs(assignments: pd.DataFrame) -> dict[tuple[str, str], tuple[list[object], list[int]]]:
    runs: dict[tuple[str, str], tuple[list[object], list[int]]] = {}
    for train, day, deadhead, *leg in assignments[[*_RUN, "deadhead", *_TIMETABLE]].to_numpy().tolist():
        timetable, units = runs.setdefault((train, day), ([], []))
        timetable.append(leg)
        units.append(leg[-1] + deadhead)
    return runs


def _event_units(tables: Tables) -> "pd.Series[int]":
    events = tables["work_events"]
    signed = events.assign(units=events["units"].where(events["kind"] == "pickup", -events["units"]))
    return signed.groupby([*_RUN, "before_leg", "terminal_id"])["units"].sum()


def _light_units(tables: Tables) -> "pd.Series[int]":
    moves = tables["light_moves"].assign(departure_minute=lambda moves: moves["departure_minute"] % WEEK)
    return moves.groupby(["departure_minute", "from_terminal", "to_terminal"])["units"].sum()


def _differing(before: "pd.Series[int]", after: "pd.Series[int]") -> pd.DataFrame:
    both = before.rename("before").reset_index().merge(after.rename("after").reset_index(), how="outer")
    both = both.fillna({"before": 0, "after": 0}).astype({"before": "int64", "after": "int64"})
    return both[both["before"] != both["after"]].reset_index(drop=True)
