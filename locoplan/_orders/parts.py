"""Each unit plays the part of one of the plan's, and so keeps the plan's connections and services while it can."""

import bisect
import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from locoplan._orders.course import TRIP, Course
from locoplan._plan.orders_schema import NEXT_LEG
from locoplan._week.turns import NO_LEG


@dataclass(eq=False)
class Unit:
    """A locomotive, as its moves are chosen one after another."""

    id: str
    type: int
    free: float
    part: str | None = None  # The plan's unit whose work it does.


class Parts:
    """What each of the plan's units does, and which unit plays its part. A move is a leg's number, or a trip."""

    def __init__(self, course: Course) -> None:
        self._start = course.start
        self._player: dict[str, Unit] = {}
        self._on: dict[Hashable, set[str]] = defaultdict(set)
        self._joining: dict[tuple[Hashable, int], list[str]] = defaultdict(list)
        self._pulling: set[tuple[str, Hashable]] = set()
        self._calls: dict[str, list[tuple[int, str]]] = defaultdict(list)
        moves = course.moves.sort_values(["unit_id", "departure_minute"], kind="stable")
        before = moves.groupby("unit_id")[["number", "next_departure_minute"]].shift()
        stays = ((before["number"] >= 0) & (before["next_departure_minute"] == moves["departure_minute"])).fillna(False)
        columns = ["unit_id", "type", "activity", "number", "called", *TRIP[:3]]
        for part, type_, activity, leg, called, *trip, is_aboard in (
            moves[columns].assign(stays=stays).to_numpy(object).tolist()
        ):
            move = tuple(trip) if leg == NO_LEG else leg
            self._on[move].add(part)
            if activity == "active":
                self._pulling.add((part, move))
            if not is_aboard:
                self._joining[move, type_].append(part)
                self._calls[part].append((called, trip[0]))

    def at_the_start(self, units: pd.DataFrame) -> list[str | None]:
        """For each unit, the part of one that the plan has in its place: its namesake, or one free about as soon."""
        place = ["terminal_id", "type_id", *NEXT_LEG]
        parts = self._start.assign(part=self._start["unit_id"])
        named = units.merge(parts[[*place, "unit_id", "part"]], how="left")["part"]
        ranked = [
            rows.sort_values(["free_minute", "running_minutes"], na_position="first", kind="stable")
            for rows in (units[named.isna()], parts[~parts["part"].isin(named)])
        ]
        others, open_parts = (rows.assign(rank=rows.groupby(place, dropna=False).cumcount()) for rows in ranked)
        matched = others[[*place, "rank"]].merge(open_parts[[*place, "rank", "part"]], how="left")["part"]
        found = named.fillna(matched.set_axis(others.index))
        return [None if pd.isna(part) else part for part in found]

    def give(self, unit: Unit, part: str | None) -> None:
        """The unit that has played that part takes the one that this unit had."""
        if part is None:
            return
        other = self._player.get(part)
        if other:
            other.part = unit.part
        if unit.part:
            self._player.pop(unit.part)
            if other:
                self._player[unit.part] = other
        unit.part = part
        self._player[part] = unit

    def on(self, move: Hashable) -> set[str]:
        return self._on[move]

    def joining(self, move: Hashable, type_: int) -> list[str]:
        return self._joining[move, type_]

    def pulls(self, unit: Unit, move: Hashable) -> bool:
        return (unit.part, move) in self._pulling

    def next_call(self, unit: Unit, terminal: str, minute: int) -> float:
        """When the unit's part next needs it at that terminal. Never, if that part goes on from elsewhere."""
        calls = self._calls[unit.part] if unit.part else []
        place = bisect.bisect_left(calls, (minute, ""))
        return calls[place][0] if place < len(calls) and calls[place][1] == terminal else math.inf
