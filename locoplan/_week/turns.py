"""When a leg's units leave the ground and come back to it, and which runs hand theirs to a named train."""

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._settings.declarations import Operations

NO_LEG = -1


def with_turns(legs: pd.DataFrame, stations: pd.DataFrame, operations: Operations) -> pd.DataFrame:
    """The legs, with the minutes at which units that join are `called`, and those that leave are `freed`."""
    terminals = stations.drop_duplicates("terminal_id").set_index("terminal_id")

    def minutes(end: str, rule: str) -> Ints:
        stated = terminals[rule].dropna()
        return np.asarray(legs[end].map(stated).astype(float).fillna(getattr(operations, rule)), np.int64)

    return legs.assign(
        called=legs["departure_minute"] - minutes("from_terminal", "preparation_minutes"),
        freed=legs["arrival_minute"] + minutes("to_terminal", "inspection_minutes"),
    )


def feeders(legs: pd.DataFrame) -> Ints:
    """For each of those legs with turns, the leg whose units it takes under `power_from`, or NO_LEG.

    That is the last of the named train's runs to end there and be free in time. A run's legs stand together.
    """
    feeder = np.full(len(legs), NO_LEG)
    takes = legs["power_from"].notna().to_numpy()
    if takes.any():
        legs = legs.assign(number=np.arange(len(legs)))
        ends = legs[legs["leg"].shift(-1, fill_value=1).fillna(1) == 1]
        pairs = legs[takes][["power_from", "from_terminal", "called", "number"]].merge(
            ends[["train_id", "to_terminal", "freed", "number"]],
            left_on=["power_from", "from_terminal"],
            right_on=["train_id", "to_terminal"],
            suffixes=("", "_in"),
        )
        pairs = pairs.assign(wait=(pairs["called"] - pairs["freed"]) % WEEK)
        last = pairs.sort_values(["wait", "number_in"]).drop_duplicates("number")
        feeder[last["number"].to_numpy()] = last["number_in"].to_numpy()
    return feeder
