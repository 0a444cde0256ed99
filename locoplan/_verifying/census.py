"""Count a plan's units from its tables, type by type. This shares no code with the network or the SQL that made them.

Each spell that units spend away from the ground is an interval of time. The fleet is the units away plus the units in
stock, and the stock must move exactly as those spells begin and end.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import pandas as pd

from locoplan._base.clock import WEEK
from locoplan._base.only_type import ONLY_TYPE
from locoplan._verifying.faults import RUN_LEG, Tables

MOVE = ["from_terminal", "to_terminal", "departure_minute"]


class Spell(IntEnum):
    """How units leave a terminal's stock, or come back to it."""

    CALLED = 0
    FREED = 1
    LEAVES_LIGHT = 2
    ARRIVES_LIGHT = 3


@dataclass(frozen=True)
class Census:
    """Where a plan's units are."""

    # The assignments in order, with each leg's `position` in its run and the stop before it (`stopped_at`, `stopped`).
    # Units that join it are `called` at one minute, and those that leave it are `freed` at another.
    legs: pd.DataFrame
    # A row for each leg and type, with its `units`, those `brought` to its start and those `kept` beyond its end.
    aboard: pd.DataFrame
    # A row for each end of each leg, outage and light move, and type.
    # It has `terminal_id`, `type_id`, `when`, `change` and `spell`.
    changes: pd.DataFrame

    @staticmethod
    def of(tables: Tables, operations: Mapping[str, int]) -> "Census":
        return Census.of_legs(with_calls(tables, operations), tables)

    @staticmethod
    def of_legs(legs: pd.DataFrame, tables: Tables) -> "Census":
        """For those assignments, with their calls."""
        legs = _in_order(legs)
        aboard = _aboard(legs, tables["consists"], type_names(tables))
        return Census(legs, aboard, _stock_changes(aboard, _running_light(tables), _out_of_use(tables)))

    def away(self) -> dict[str, int]:
        """By type, the units away as Sunday ends. A spell spans that moment once for each week from start to end."""
        by_type = self.changes.groupby("type_id")
        return {str(name): exact_dot(rows["change"], rows["when"] // WEEK) for name, rows in by_type}

    def fleet_for_one_week(self) -> dict[str, int]:
        """By type, the units away as the week begins plus the stock that is then needed. The week need not balance."""
        place = ["type_id", "terminal_id"]
        steps = self.changes.groupby([*place, self.changes["when"] % WEEK])["change"].sum()
        lowest = steps.groupby(place).cumsum().groupby(place).min().clip(upper=0).groupby("type_id").sum()
        return {name: away - int(lowest[name]) for name, away in self.away().items()}


def rule_at(tables: Tables, rule: str, terminals: pd.Series) -> pd.Series:
    """That column of the table `terminals`, for each of those. It is blank where a terminal has no such rule."""
    stated = tables["terminals"].dropna(subset=rule).drop_duplicates("terminal_id").set_index("terminal_id")[rule]
    return stated.reindex(terminals.array).set_axis(terminals.index)


def turn_at(tables: Tables, operations: Mapping[str, int], rule: str, terminals: pd.Series) -> "pd.Series[int]":
    """The `preparation_minutes` or `inspection_minutes` at each of those terminals."""
    return rule_at(tables, rule, terminals).fillna(operations[rule]).astype("int64")


def with_calls(tables: Tables, operations: Mapping[str, int]) -> pd.DataFrame:
    """The assignments, with the minutes at which units are `called` and `freed`."""
    legs = tables["assignments"]
    return legs.assign(
        called=legs["departure_minute"] - turn_at(tables, operations, "preparation_minutes", legs["from_terminal"]),
        freed=legs["arrival_minute"] + turn_at(tables, operations, "inspection_minutes", legs["to_terminal"]),
    )


def type_names(tables: Tables) -> list[str]:
    """The plan's types, in their order."""
    return list(tables["locomotive_types"]["type_id"]) or [ONLY_TYPE]


def exact_dot(first: pd.Series, second: pd.Series) -> int:
    """The sum of the products, in Python's integers, which cannot overflow."""
    return int(first.to_numpy(object) @ second.to_numpy(object))


def _in_order(assignments: pd.DataFrame) -> pd.DataFrame:
    legs = assignments.sort_values(RUN_LEG, ignore_index=True)
    run = legs.groupby(RUN_LEG[:2], sort=False)
    return legs.assign(
        units=legs["active"] + legs["deadhead"],
        minutes=legs["arrival_minute"] - legs["departure_minute"],
        position=run.cumcount() + 1,
        stopped_at=run["to_terminal"].shift(1),
        stopped=run["arrival_minute"].shift(1, fill_value=0),
    )


def _aboard(legs: pd.DataFrame, consists: pd.DataFrame, types: list[str]) -> pd.DataFrame:
    by_type = []
    goes_on = legs["position"].shift(-1) > 1
    for name in types:
        counts = legs[RUN_LEG].merge(consists[consists["type_id"] == name].drop_duplicates(RUN_LEG), how="left")
        active, deadhead = (counts[column].fillna(0).astype("int64") for column in ("active", "deadhead"))
        units = active + deadhead
        brought = units.shift(1, fill_value=0).where(legs["position"] > 1, 0)
        kept = units.shift(-1, fill_value=0).where(goes_on, 0)
        by_type.append(
            legs.assign(type_id=name, active=active, deadhead=deadhead, units=units, brought=brought, kept=kept)
        )
    return pd.concat(by_type, ignore_index=True)


def _running_light(tables: Tables) -> pd.DataFrame:
    """The light consists, each with its move's arrival. One that has no move is left out; the replay reports it."""
    arrivals = tables["light_moves"][[*MOVE, "arrival_minute"]].drop_duplicates(MOVE)
    return tables["light_consists"].merge(arrivals, on=MOVE)


def _out_of_use(tables: Tables) -> pd.DataFrame:
    """A row for each outage and type."""
    types = pd.DataFrame({"type_id": type_names(tables)})
    rows = tables["outages"].rename(columns={"type_id": "of_type"}).merge(types, how="cross")
    return rows.assign(units=rows["units"] * (rows["type_id"] == rows["of_type"]))


def _stock_changes(aboard: pd.DataFrame, light: pd.DataFrame, outages: pd.DataFrame) -> pd.DataFrame:
    spells = [
        (Spell.CALLED, aboard, "from_terminal", "called", (aboard["brought"] - aboard["units"]).clip(upper=0)),
        (Spell.FREED, aboard, "to_terminal", "freed", (aboard["units"] - aboard["kept"]).clip(lower=0)),
        (Spell.CALLED, outages, "terminal_id", "start_minute", -outages["units"]),
        (Spell.FREED, outages, "terminal_id", "end_minute", outages["units"]),
        (Spell.LEAVES_LIGHT, light, "from_terminal", "departure_minute", -light["units"]),
        (Spell.ARRIVES_LIGHT, light, "to_terminal", "arrival_minute", light["units"]),
    ]
    parts = [
        rows[["type_id"]].assign(terminal_id=rows[end], when=rows[when], change=change, spell=int(spell))
        for spell, rows, end, when, change in spells
    ]
    return pd.concat(parts, ignore_index=True)
