"""What more locomotives cost a plan, and how many it has room for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Floats, Ints
from locoplan._delays.timetable import Timetable
from locoplan._settings.declarations import Settings


@dataclass(frozen=True)
class SpareTerms:
    """The terms for units beyond those that a plan has. Spares are by pool."""

    ownership: Floats  # By type, as are the next two.
    unused: Ints  # Of those available.
    lease: Floats  # For each unit beyond those. Infinite if there may be none.
    room_in_fleet: int
    room_to_park: Ints  # By terminal.

    @staticmethod
    def of(tables: Mapping[str, pd.DataFrame], settings: Settings, timetable: Timetable) -> "SpareTerms":
        """For a plan with those tables and settings, as if it had only those of its spares that the timetable has."""
        left_out = timetable.by_pool(tables["spares"]) - timetable.by_pool(timetable.spares)
        left_out = left_out.reshape(len(timetable.terminals), -1)
        owned = tables["fleet"]["units"].to_numpy() - left_out.sum(axis=0)
        types = tables["locomotive_types"].set_index("type_id").reindex(timetable.type_ids)
        available = types["available"].to_numpy(np.int64, na_value=UNLIMITED)
        limits = settings.limits
        stations = tables["terminals"]
        terminal_of = dict(zip(stations["station_id"], stations["terminal_id"], strict=True))
        terminal_of |= {terminal: terminal for terminal in stations["terminal_id"]}
        caps = pd.Series(limits.parking, dtype=float).groupby(terminal_of).min()
        peaks = tables["terminal_inventory"].groupby("terminal_id")["units"].max()
        room = (caps - peaks).reindex(timetable.terminals) + left_out.sum(axis=1)
        return SpareTerms(
            ownership=types["ownership_per_week"].to_numpy(float, na_value=settings.costs.ownership_per_week),
            unused=(available - owned).clip(0),
            lease=types["extra_per_week"].to_numpy(float, na_value=np.inf),
            room_in_fleet=UNLIMITED if limits.max_fleet is None else limits.max_fleet - int(owned.sum()),
            room_to_park=room.fillna(UNLIMITED).to_numpy(np.int64),
        )

    def cost(self, spares: Ints) -> float:
        """What they cost a week. Infinite if they break a limit."""
        by_place = spares.reshape(len(self.room_to_park), -1)
        if spares.sum() > self.room_in_fleet or (by_place.sum(axis=1) > self.room_to_park).any():
            return np.inf
        return float(self._cost_by_type(by_place.sum(axis=0)).sum())

    def cost_of_more(self, spares: Ints, units: int) -> Floats:
        """By pool, what that many more would cost there. Infinite where they would break a limit."""
        by_place = spares.reshape(len(self.room_to_park), -1)
        by_type = by_place.sum(axis=0)
        dearer = self._cost_by_type(by_type + units) - self._cost_by_type(by_type)
        fits = (by_place.sum(axis=1) + units <= self.room_to_park) & (spares.sum() + units <= self.room_in_fleet)
        return np.where(fits[:, None], dearer, np.inf).ravel()

    def _cost_by_type(self, units: Ints) -> Floats:
        leased = (units - self.unused).clip(0)
        return np.asarray((units - leased) * self.ownership + leased * np.where(leased > 0, self.lease, 0))
