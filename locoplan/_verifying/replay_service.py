"""The verifier's check of enforced service limits. It follows each rotation from move to move, and takes no step's
word for when a unit stands idle."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from locoplan._plan.summary_form import service_binds
from locoplan._verifying.faults import RUN_LEG, Tables

_MOVING = ("active", "deadhead", "light_travel")


def service_faults(tables: Tables, settings: Mapping[str, Any]) -> Iterator[str]:
    """The rotations that break the service limits, if those bind the plan."""
    general = settings["rotations"]
    if not service_binds(settings):
        return
    if "rotations" not in tables:
        yield "The service limits are enforced, but the plan has no rotations."
        return
    stations = tables["terminals"]
    terminal_of = dict(zip(stations["station_id"], stations["terminal_id"], strict=True))
    terminal_of |= {terminal: terminal for terminal in stations["terminal_id"]}
    moves = _moves_with_waits(tables, settings["operations"])
    yield from (
        f"Rotation {number} leaves too soon after it arrives." for number in _rotations(moves["idle"] < 0, moves)
    )
    for type_id, own in moves.groupby("type_id"):
        stated = general["types"].get(type_id, {})
        limits = general | {key: value for key, value in stated.items() if value is not None}
        if limits["max_running_minutes"] is not None or limits["service_terminals"] is not None:
            yield from _breaches(own, limits, terminal_of)


def _moves_with_waits(tables: Tables, operations: Mapping[str, int]) -> pd.DataFrame:
    """The steps on which a unit moves, each with its `running` minutes and the `idle` minutes before its next move."""
    steps = tables["rotations"].sort_values(["rotation_id", "step"])
    length = (steps["end_minute"] - steps["start_minute"]).groupby(steps["rotation_id"]).transform("sum")
    moves = steps.assign(length=length)[steps["activity"].isin(_MOVING)]
    timetable = tables["assignments"].assign(minutes=lambda legs: legs["arrival_minute"] - legs["departure_minute"])
    light = tables["transit_times"].rename(columns={"minutes": "light_minutes"})
    moves = moves.merge(timetable[[*RUN_LEG, "minutes"]], how="left").merge(light, how="left")
    is_light = moves["activity"] == "light_travel"
    minutes = moves["light_minutes"].where(is_light, moves["minutes"]).fillna(0)

    places = pd.Series(moves.index).groupby(moves["rotation_id"])
    is_last = places.shift(-1).isna()
    following = moves.take(places.shift(-1).fillna(places.transform("first")).to_numpy("int64")).reset_index(drop=True)
    gap = following["start_minute"] + moves["length"] * is_last - moves["start_minute"] - minutes
    idle = gap - operations["inspection_minutes"] * ~is_light
    idle -= operations["preparation_minutes"] * (following["activity"] != "light_travel")
    is_same_train = (following["train_id"] == moves["train_id"]) & (following["start_day"] == moves["start_day"])
    stays_aboard = is_same_train & (following["leg"] == moves["leg"] + 1).fillna(False)
    return moves.assign(idle=idle.mask(stays_aboard, 0), running=minutes * (moves["activity"] != "deadhead"))


def _breaches(moves: pd.DataFrame, limits: Mapping[str, Any], terminal_of: Mapping[str, str]) -> Iterator[str]:
    """For the moves of one type's rotations."""
    is_serviced = moves["idle"] >= limits["service_minutes"]
    if limits["service_terminals"] is not None:
        is_serviced &= moves["to_terminal"].isin([terminal_of[name] for name in limits["service_terminals"]])
    rotation = moves["rotation_id"]
    services = is_serviced.groupby(rotation).transform("sum")
    yield from (f"Rotation {number} is never serviced." for number in _rotations(services == 0, moves))
    services_before = is_serviced.groupby(rotation).cumsum() - is_serviced
    between = moves["running"].groupby([rotation, services_before % services.clip(lower=1)]).sum()
    most = limits["max_running_minutes"] or math.inf
    for number, minutes in between[between > most].groupby(level=0).max().items():
        yield f"Rotation {number} runs for {minutes:,.0f} minutes between services, where {most:,} are allowed."


def _rotations(is_faulty: "pd.Series[bool]", moves: pd.DataFrame) -> list[int]:
    return sorted(set(moves["rotation_id"][is_faulty]))
