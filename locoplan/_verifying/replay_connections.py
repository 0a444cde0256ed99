"""Check the connections against the rotations: which units go from which move to which, and how their consist fares."""

from collections.abc import Iterator

import pandas as pd

from locoplan._base.clock import WEEK
from locoplan._plan.schema import CONNECTION_KEY
from locoplan._verifying.census import Census
from locoplan._verifying.faults import RUN_LEG, Tables, clock_faults, differences, for_each

_CONNECTION = "In connections, the one at {terminal_id} from minute {arrival_minute} to {departure_minute}"


def connection_faults(moves: pd.DataFrame, census: Census, tables: Tables) -> Iterator[str]:
    """What is wrong with `connections`, and with `connection_consists` if the plan has it. `moves` are itineraries."""
    units = _handed_over(moves)
    connections = tables["connections"]
    keys = {
        "connections": [*CONNECTION_KEY, "turn_minutes", "idle_minutes"],
        "connection_consists": [*CONNECTION_KEY, "type_id"],
    }
    for name, key in keys.items():
        if name in tables:
            yield from differences(name, _summed(tables[name], key), _summed(units, key))
            if (tables[name]["units"] < 1).any():
                yield f"{name} has a row with no units."
    for event in ("arrival", "departure"):
        yield from clock_faults("connections", connections, f"{event}_minute", f"{event}_")
    ends = {"terminal_id": "from_terminal", "start_minute": "departure_minute", "end_minute": "arrival_minute"}
    outages = tables["outages"].rename(columns=ends).assign(to_terminal=tables["outages"]["terminal_id"])
    yield from _consist_faults(connections, census, pd.concat([tables["light_moves"], outages]))


def _handed_over(moves: pd.DataFrame) -> pd.DataFrame:
    """A row for each time that a unit leaves one move and joins another."""
    moves = moves[~moves["stays_aboard"]]
    arrival = (moves["start_minute"] + moves["minutes"]) % WEEK
    return moves[["from_terminal", "type_id"]].assign(
        terminal_id=moves["to_terminal"],
        to_terminal=moves["next_to_terminal"],
        **{f"inbound_{name}": moves[name] for name in ("kind", *RUN_LEG)},
        **{f"outbound_{name}": moves[f"next_{name}"] for name in ("kind", *RUN_LEG)},
        arrival_minute=arrival,
        departure_minute=arrival + moves["turn"],
        turn_minutes=moves["turn"],
        idle_minutes=moves["idle"],
        units=1,
    )


def _summed(rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    return rows.groupby(key, as_index=False, dropna=False)[["units"]].sum()


def _consist_faults(connections: pd.DataFrame, census: Census, light: pd.DataFrame) -> Iterator[str]:
    """A consist is split if only some of it makes the connection, and joined if the outbound move takes on more.

    `light` has the outages too. Those that make one trip at one minute cannot be told apart, so a
    row may be right for any of them.
    """
    aboard = census.aboard
    legs = aboard.assign(
        leaving=(aboard["units"] - aboard["kept"]).clip(lower=0),
        joining=(aboard["units"] - aboard["brought"]).clip(lower=0),
    )
    timetable = [*RUN_LEG, "from_terminal", "to_terminal", "departure_minute", "arrival_minute"]
    legs = legs.groupby(timetable, as_index=False)[["leaving", "joining"]].sum().astype({"leg": "Int64"})
    moves = pd.concat([legs, light.assign(leaving=light["units"], joining=light["units"])], ignore_index=True)
    inbound = _sizes(connections.assign(to_terminal=connections["terminal_id"]), moves, "inbound")
    outbound = _sizes(connections.assign(from_terminal=connections["terminal_id"]), moves, "outbound")

    units = connections["units"]
    is_unbroken = units >= inbound["min"]
    is_right = {
        "split": units < inbound["max"],
        "joined": is_unbroken & (units < outbound["max"]),
        "whole": is_unbroken & (units >= outbound["min"]),
    }
    fits = pd.concat([right & (connections["consist"] == word) for word, right in is_right.items()], axis=1)
    yield from for_each(connections[~fits.any(axis=1)], _CONNECTION + " is not one whose consist is {consist}.")
    rows = connections.groupby(CONNECTION_KEY, dropna=False)["units"].transform("size")
    yield from for_each(connections[rows > inbound["size"] * outbound["size"]], _CONNECTION + " is repeated.")


def _sizes(connections: pd.DataFrame, moves: pd.DataFrame, side: str) -> pd.DataFrame:
    """For each connection, how many moves fit that side of it, and the least and most units that they hand over."""
    minute, units = ("arrival_minute", "leaving") if side == "inbound" else ("departure_minute", "joining")
    key = [*RUN_LEG, "from_terminal", "to_terminal", "minute"]
    named = connections.rename(columns={f"{side}_{name}": name for name in RUN_LEG})
    sizes = moves.assign(minute=moves[minute] % WEEK).groupby(key, dropna=False)[units].agg(["size", "min", "max"])
    return named.assign(minute=named[minute] % WEEK)[key].merge(sizes.reset_index(), how="left", on=key)
