"""A stay is a leg that goes nowhere. It has one unit that is out of use, or only marks a time at a depot."""

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.clock import WEEK

OUTAGE = "outage"
DEPOT = "depot"
# Units can come to a depot and leave it so often, unless that makes more than so many stays.
_MINUTES_AT_A_DEPOT = 120
_MOST_AT_DEPOTS = 1000


def outage_stays(outages: pd.DataFrame) -> pd.DataFrame:
    """One for each unit. Its `start_day` says which sort of stay it is."""
    units = outages.take(np.repeat(np.arange(len(outages)), outages["units"]))
    return _stays(OUTAGE, units.rename(columns={"start_minute": "called", "end_minute": "freed"}))


def depot_stays(places: list[str], served: int, minutes: Ints, parking: Ints) -> pd.DataFrame:
    """Those through which units can stand at a depot, where that is the nearest room beside a capped terminal.

    The first `served` places are no depots. `minutes` are between all of them, and negative if there is no way.
    """
    capped = np.flatnonzero(parking[:served] < UNLIMITED)
    out, back = minutes[capped], minutes[:, capped].T
    has_room = np.where(np.arange(len(places)) < served, parking >= UNLIMITED, parking > 0)
    round_trip = np.where((out >= 0) & (back >= 0) & has_room, out + back, np.inf)
    nearest = round_trip.argmin(axis=1)[np.isfinite(round_trip).any(axis=1)]
    depots = np.unique(nearest[nearest >= served])
    times = np.arange(0, WEEK, max(_MINUTES_AT_A_DEPOT, WEEK * len(depots) // _MOST_AT_DEPOTS))
    called = np.tile(times, len(depots))
    terminals = pd.Series(places, dtype="str").array.take(depots.repeat(len(times)))
    return _stays(
        DEPOT, pd.DataFrame({"terminal_id": terminals, "type_id": None, "called": called, "freed": called + 1})
    )


def _stays(sort: str, rows: pd.DataFrame) -> pd.DataFrame:
    """As legs that take no time, and whose units are freed at the end."""
    return rows[["type_id", "called", "freed"]].assign(
        train_id=pd.array(np.arange(len(rows)).astype(str), "str"),
        start_day=sort,
        leg=1,
        from_terminal=rows["terminal_id"],
        to_terminal=rows["terminal_id"],
        departure_minute=rows["called"],
        arrival_minute=rows["called"],
        railcar_work="none",
    )
