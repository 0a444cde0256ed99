"""Legs and light moves as one list, with the units that join and leave each."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from locoplan._settings.declarations import Operations


def list_moves(tables: Mapping[str, pd.DataFrame], operations: Operations) -> pd.DataFrame:
    """The legs in their published order, then the light moves.

    A move's units stand in places from 0, the pulling ones first. A stop adds or removes the last places, so
    `kept` units are aboard from the leg before, and `keeps` stay for the next. Those that join were `called` from
    the ground at that minute, and those that leave are `freed` at that one.
    """
    legs, light = tables["assignments"], tables["light_moves"]
    units, continues = (legs["active"] + legs["deadhead"]).to_numpy(), legs["leg"].to_numpy() > 1
    kept = np.where(continues, np.minimum(units, np.roll(units, 1)), 0)
    trains = legs.assign(
        kind="train",
        units=units,
        kept=kept,
        keeps=np.roll(kept, -1),
        called=legs["departure_minute"] - operations.preparation_minutes,
        freed=legs["arrival_minute"] + operations.inspection_minutes,
    )
    alone = light.assign(
        kind="light", active=0, kept=0, keeps=0, called=light["departure_minute"], freed=light["arrival_minute"]
    )
    return pd.concat([trains, alone], ignore_index=True).astype({"leg": "Int64"})
