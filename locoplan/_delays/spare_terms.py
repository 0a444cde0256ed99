"""What more locomotives cost a plan, and how many it has room for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Floats, Ints
from locoplan._delays.timetable import Timetable
from locoplan._plan.schema import FORCED_SPARES
from locoplan._settings.declarations import Settings
from locoplan._week.owning import Owning
from locoplan._week.type_table import only_type


@dataclass(frozen=True)
class SpareTerms:
    """The terms for units beyond those that a plan has. Spares are by pool."""

    owning: Owning
    working: Ints  # By type, without those spares.
    max_fleet: int
    room_to_park: Ints  # By terminal, and then by handover, which has none.

    @staticmethod
    def of(tables: Mapping[str, pd.DataFrame], settings: Settings, timetable: Timetable) -> "SpareTerms":
        """For a plan with those tables and settings, as if it had only those of its spares that the timetable has."""
        spares = tables["spares"]
        absent = timetable.by_pool(spares[(spares["reason"] == "shop") | ~spares["reason"].isin(FORCED_SPARES)])
        absent = (absent - timetable.by_pool(timetable.spares)).reshape(-1, len(timetable.type_ids))
        types = tables["locomotive_types"]
        limits = settings.limits
        stations = tables["terminals"]
        terminal_of = dict(zip(stations["station_id"], stations["terminal_id"], strict=True))
        terminal_of |= {terminal: terminal for terminal in stations["terminal_id"]}
        caps = pd.Series(limits.parking, dtype=float).groupby(terminal_of).min()
        peaks = tables["terminal_inventory"].groupby("terminal_id")["units"].max()
        room = (caps - peaks).reindex(timetable.terminals) + absent.sum(axis=1)[: len(timetable.terminals)]
        return SpareTerms(
            owning=Owning.of(types if len(types) else only_type(settings)),
            working=tables["fleet"]["units"].to_numpy() - absent.sum(axis=0),
            max_fleet=UNLIMITED if limits.max_fleet is None else limits.max_fleet,
            room_to_park=np.pad(room.fillna(UNLIMITED).to_numpy(np.int64), (0, timetable.handovers)),
        )

    def cost(self, spares: Ints) -> float:
        """What they cost a week. Infinite if they break a limit."""
        by_place = spares.reshape(len(self.room_to_park), -1)
        if (by_place.sum(axis=1) > self.room_to_park).any():
            return np.inf
        return self._cost_of(by_place.sum(axis=0), whole=True)

    def cost_of_more(self, spares: Ints, units: int) -> Floats:
        """By pool, what that many more would cost there, on average. Infinite where they would break a limit."""
        by_place = spares.reshape(len(self.room_to_park), -1)
        by_type = by_place.sum(axis=0)
        with_more = [
            self._cost_of(by_type + more, whole=False) for more in units * np.eye(len(by_type), dtype=np.int64)
        ]
        fits = by_place.sum(axis=1) + units <= self.room_to_park
        return np.where(fits[:, None], np.array(with_more) - self._cost_of(by_type, whole=False), np.inf).ravel()

    def _cost_of(self, spares: Ints, whole: bool) -> float:
        """Of those spares by type, with what they add to the shop: `whole` units, or parts of one."""
        owning = self.owning
        owned = owning.owned(self.working + spares)
        if owned.sum() > self.max_fleet or (owned > owning.most_owned).any():
            return np.inf
        if whole:
            return float((owning.costs(owned) - owning.costs(owning.owned(self.working))).sum())
        return float(owning.costs((self.working + spares) / owning.working_share).sum())
