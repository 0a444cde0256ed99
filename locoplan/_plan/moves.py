"""Legs, outages and light moves as one list, with the units of each type that join and leave each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._settings.declarations import Operations
from locoplan._week.turns import NO_LEG, feeders, with_turns

_LEG = ["train_id", "start_day", "leg"]
_LIGHT_TRIP = ["from_terminal", "to_terminal", "departure_minute"]


@dataclass(frozen=True)
class Moves:
    """The legs in their published order, then the outages, then the light moves. The arrays are by type and move.

    `table` has a row for each. Units that join a move are `called` from the ground at that minute, and those that
    leave it are `freed` at that one.
    """

    table: pd.DataFrame
    type_ids: list[str]
    units: Ints
    active: Ints
    feeder: Ints  # By move: the leg whose units it takes under `power_from`, or NO_LEG.

    @property
    def first_light(self) -> int:
        return int((self.table["kind"] != "light").sum())

    @cached_property
    def taken_over(self) -> Ints:
        """The units that join a move from its feeder."""
        return np.where(self.feeder != NO_LEG, np.minimum(self.units, self.units[:, self.feeder]), 0)

    @cached_property
    def handed_on(self) -> Ints:
        """The same units, as they leave the feeder."""
        units = np.zeros_like(self.units)
        units[:, self.feeder[self.feeder != NO_LEG]] = self.taken_over[:, self.feeder != NO_LEG]
        return units

    @cached_property
    def from_last_leg(self) -> Ints:
        """The units that are aboard from the leg before. At a stop, no type is both picked up and set out."""
        continues = self.table["leg"].fillna(0).to_numpy(np.int64) > 1
        return np.where(continues, np.minimum(self.units, np.roll(self.units, 1, axis=1)), 0)

    @cached_property
    def to_next_leg(self) -> Ints:
        """The units that stay aboard for the next leg."""
        return np.roll(self.from_last_leg, -1, axis=1)

    @property
    def joining(self) -> Ints:
        return self.units - self.from_last_leg

    @property
    def leaving(self) -> Ints:
        return self.units - self.to_next_leg


def list_moves(tables: Mapping[str, pd.DataFrame], operations: Operations) -> Moves:
    """The moves of a plan with those tables."""
    legs = tables["assignments"]
    light = tables["light_moves"]
    trains = with_turns(legs, tables["terminals"], operations).assign(kind="train")
    outages = tables["outages"]
    standing = pd.DataFrame(
        dict.fromkeys(["from_terminal", "to_terminal"], outages["terminal_id"])
        | dict.fromkeys(["called", "departure_minute"], outages["start_minute"])
        | dict.fromkeys(["arrival_minute", "freed"], outages["end_minute"])
    ).assign(kind="outage")
    alone = light.assign(kind="light", called=light["departure_minute"], freed=light["arrival_minute"])
    table = pd.concat([trains, standing, alone], ignore_index=True).astype({"leg": "Int64"})

    type_ids = pd.Index(tables["fleet"]["type_id"])
    units = np.zeros((len(type_ids), len(table)), np.int64)
    active = np.zeros_like(units)
    consists = tables["consists"].merge(legs[_LEG].assign(move=range(len(legs))))
    aboard = type_ids.get_indexer(pd.Index(consists["type_id"])), consists["move"].to_numpy()
    active[aboard] = consists["active"]
    units[aboard] = consists["active"] + consists["deadhead"]
    units[type_ids.get_indexer(pd.Index(outages["type_id"])), len(legs) + np.arange(len(outages))] = outages["units"]
    units[:, len(legs) + len(outages) :] = _light_units(light, tables["light_consists"], type_ids)
    feeder = np.pad(feeders(trains), (0, len(table) - len(legs)), constant_values=NO_LEG)
    return Moves(table, list(type_ids), units, active, feeder)


def _light_units(moves: pd.DataFrame, consists: pd.DataFrame, type_ids: "pd.Index[str]") -> Ints:
    """The units by type and light move. Moves that make the same trip at the same minute share its units in order."""
    moves = moves.assign(move=range(len(moves))).sort_values(_LIGHT_TRIP, kind="stable")
    consists = consists.sort_values(_LIGHT_TRIP, kind="stable")
    move_of_unit = np.repeat(moves["move"].to_numpy(), moves["units"])
    type_of_unit = np.repeat(type_ids.get_indexer(pd.Index(consists["type_id"])), consists["units"])
    units = np.zeros((len(type_ids), len(moves)), np.int64)
    np.add.at(units, (type_of_unit, move_of_unit), 1)
    return units
