"""Follow each rotation from move to move, by the timetable. No step's word is taken for what a unit does between."""

from collections.abc import Mapping

import pandas as pd

from locoplan._verifying.census import turn_at
from locoplan._verifying.faults import RUN_LEG, Tables

MOVING = ("active", "deadhead", "light_travel", "outage")


def itineraries(tables: Tables, operations: Mapping[str, int]) -> pd.DataFrame:
    """The steps on which a unit moves, in order, each with what follows it.

    A move is of a `kind`, `train`, `light` or `outage`, and lasts `minutes`. The unit's next has the columns
    `next_*`, and leaves `turn` minutes after the arrival. The unit `stays_aboard` for it, or spends those on
    `inspection`, `idle` and `preparation`. Its rotation lasts `length` minutes.
    """
    steps = tables["rotations"].sort_values(["rotation_id", "step"])
    length = (steps["end_minute"] - steps["start_minute"]).groupby(steps["rotation_id"]).transform("sum")
    moves = steps.assign(length=length)[steps["activity"].isin(MOVING)]
    timetable = tables["assignments"].assign(minutes=lambda legs: legs["arrival_minute"] - legs["departure_minute"])
    light = tables["transit_times"].rename(columns={"minutes": "light_minutes"})
    moves = moves.merge(timetable[[*RUN_LEG, "minutes"]], how="left").merge(light, how="left")
    is_light = moves["activity"] == "light_travel"
    moves["kind"] = moves["activity"].map({"light_travel": "light", "outage": "outage"}).fillna("train").astype("str")
    moves["minutes"] = moves["minutes"].mask(moves["kind"] == "outage", moves["end_minute"] - moves["start_minute"])
    moves["minutes"] = moves["light_minutes"].where(is_light, moves["minutes"]).fillna(0).astype("int64")

    places = pd.Series(moves.index).groupby(moves["rotation_id"])
    is_last = places.shift(-1).isna()
    next_place = places.shift(-1).fillna(places.transform("first")).to_numpy("int64")
    following = moves[["kind", *RUN_LEG, "to_terminal", "start_minute"]].take(next_place).reset_index(drop=True)
    turn = following["start_minute"] + moves["length"] * is_last - moves["start_minute"] - moves["minutes"]
    is_same_train = (following["train_id"] == moves["train_id"]) & (following["start_day"] == moves["start_day"])
    stays_aboard = (is_same_train & (following["leg"] == moves["leg"] + 1).fillna(False)).astype(bool)
    inspection = turn_at(tables, operations, "inspection_minutes", moves["to_terminal"])
    inspection *= (moves["kind"] == "train") & ~stays_aboard
    preparation = turn_at(tables, operations, "preparation_minutes", moves["to_terminal"])
    preparation *= (following["kind"] == "train") & ~stays_aboard
    return moves.join(following.add_prefix("next_")).assign(
        turn=turn,
        stays_aboard=stays_aboard,
        inspection=inspection,
        idle=(turn - inspection - preparation).mask(stays_aboard, 0),
        preparation=preparation,
    )
