"""The verifier's reading of the work-event rule and the other limits, from a publication's settings and tables."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from locoplan._verifying.faults import Tables


class Rule:
    """The work-event rule: each terminal-day's cap, and the site that an event there opens."""

    def __init__(self, tables: Tables, settings: Mapping[str, Any]) -> None:
        baseline = tables["baseline_work_events"]
        self._rule = settings["work_events"]
        self._today = {(row[0], row[1]): row[2] for row in baseline.to_numpy().tolist() if row[2]}
        self._active = {terminal for terminal, _ in self._today}
        closed = dict.fromkeys(self._rule["closed_terminals"], 0)
        self._own = by_terminal(tables, {**self._rule["terminal_caps"], **closed})
        self.budget: int = self._rule["budget"]

    def site(self, terminal: str, day: str) -> tuple[str, ...] | None:
        """What an event there opens, if anything."""
        name = self._rule["rule"]
        if name == "redesign-terminals" or (name == "add-terminals" and terminal not in self._active):
            return (terminal,)
        if name == "redesign-terminal-days" or (name == "add-terminal-days" and (terminal, day) not in self._today):
            return (terminal, day)
        return None

    def cap(self, terminal: str, day: str) -> float:
        """The most events there on that day."""
        name = self._rule["rule"]
        today = self._today.get((terminal, day), 0)
        caps = [self._own.get(terminal, math.inf)]
        if name != "unrestricted":
            caps.append(self._rule["max_per_terminal_day"])
            if self.site(terminal, day):
                caps.append(math.inf if self.budget else 0)
            else:
                caps.append(today and today + (self._rule["extra_events"] if name == "baseline" else today))
        return min(caps)


def limit_faults(tables: Tables, summary: Mapping[str, Any]) -> Iterator[str]:
    """Where the plan breaks the work-event rule or a limit."""
    rule = Rule(tables, summary["settings"])
    limits = summary["settings"]["limits"]
    counts = Counter(zip(tables["work_events"]["terminal_id"], tables["work_events"]["day"], strict=True))
    for place, count in counts.items():
        if count > rule.cap(*place):
            yield f"{place[0]} has {count} work events on {place[1]}, over its cap of {rule.cap(*place)}."
    if len(sites := {rule.site(*place) for place in counts} - {None}) > rule.budget:
        yield f"{len(sites)} sites are opened, over the budget of {rule.budget}."
    peaks = tables["terminal_inventory"].groupby("terminal_id")["units"].max()
    peaks = peaks.sub(tables["spares"].query("reason == 'shop'").groupby("terminal_id")["units"].sum(), fill_value=0)
    for terminal, room in by_terminal(tables, limits["parking"]).items():
        if peaks.get(terminal, 0) > room:
            yield f"{terminal} parks {peaks[terminal]:.0f} units, over its limit of {room}."
    if limits["max_fleet"] is not None and summary["fleet_size"] > limits["max_fleet"]:
        yield f"The fleet is over its limit of {limits['max_fleet']}."
    moves = tables["light_moves"].assign(minutes=lambda m: m["arrival_minute"] - m["departure_minute"])
    for origin, destination in moves[~may_run_light(moves, tables, limits)][
        ["from_terminal", "to_terminal"]
    ].to_numpy():
        yield f"Light travel from {origin} to {destination} is banned."


def may_run_light(pairs: pd.DataFrame, tables: Tables, limits: Mapping[str, Any]) -> "pd.Series[bool]":
    """For each row's two terminals and minutes, whether the limits allow that light move."""
    allowed = pairs["minutes"] <= (math.inf if limits["max_light_minutes"] is None else limits["max_light_minutes"])
    for pair in limits["banned_light_pairs"]:
        ends = list(by_terminal(tables, dict.fromkeys(pair, 0)))
        allowed &= ~(pairs["from_terminal"].isin(ends) & pairs["to_terminal"].isin(ends))
    return allowed


def by_terminal(tables: Tables, values: Mapping[str, int]) -> dict[str, float]:
    """Those limits by terminal. Each names a terminal, or else one of its stations."""
    stations = tables["terminals"]
    names = dict(zip(stations["station_id"], stations["terminal_id"], strict=True)) | {
        t: t for t in stations["terminal_id"]
    }
    limits: dict[str, float] = {}
    for name, value in values.items():
        limits[names[name]] = min(value, limits.get(names[name], math.inf))
    return limits
