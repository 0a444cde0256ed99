"""Follow each unit through its orders. This shares no code with what made them."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from locoplan._base.clock import day_and_time
from locoplan._plan.orders_schema import NEXT_LEG
from locoplan._verifying.census import with_calls
from locoplan._verifying.faults import Tables
from locoplan._verifying.replay_limits import by_terminal


class _Service(NamedTuple):
    most_running: float
    minutes: int
    shops: set[str] | None


@dataclass
class _State:
    """A unit between two moves. `came_on` is the run and the number of the leg that it may stay aboard for."""

    unit_id: str
    type_id: str
    terminal: str
    free: float
    running: int
    came_on: tuple[str, str, int, int] | None = None


@dataclass
class Walk:
    """What the units do. A leg is known by its row in `covered_legs`."""

    faults: list[str] = field(default_factory=list)
    stock: list[tuple[str, str, float, int]] = field(default_factory=list)  # Terminal, type, minute and change.
    joining: Counter[tuple[int, str]] = field(default_factory=Counter)  # By leg and type.
    after: dict[tuple[str, int], int | None] = field(
        default_factory=dict
    )  # By unit and leg: the leg that it takes next.
    next_call: dict[tuple[str, int], int] = field(default_factory=dict)  # Likewise, when its next move calls for it.
    first: dict[str, tuple[int, str | None, int | None]] = field(default_factory=dict)  # By unit: call, train and leg.
    overdue: dict[str, tuple[int, int]] = field(
        default_factory=dict
    )  # By unit: when it goes over, and the most running.


def walk_units(tables: Tables, summary: Mapping[str, Any]) -> Walk:
    """Each unit must be where each of its moves begins, and free in time."""
    return _Walker(tables, summary).walk()


class _Walker:
    def __init__(self, tables: Tables, summary: Mapping[str, Any]) -> None:
        self._tables = tables
        self._now = summary["now_minute"]
        self._service = summary["settings"]["rotations"]
        legs = with_calls({**tables, "assignments": tables["covered_legs"]}, summary["settings"]["operations"])
        self._legs: list[Any] = list(legs.itertuples())
        self._leg_named = {(leg.train_id, leg.start_day, leg.leg, leg.departure_minute): leg for leg in self._legs}
        self._walk = Walk()

    def walk(self) -> Walk:
        tables = self._tables
        outages = tables["unit_outages"]
        standing = outages.assign(
            activity="outage", from_terminal=outages["terminal_id"], to_terminal=outages["terminal_id"]
        )
        moves = pd.concat([tables["orders"], standing]).sort_values(["start_minute", "end_minute"], kind="stable")
        of_unit: dict[Any, list[Any]] = defaultdict(list)
        for move in moves.itertuples():
            of_unit[move.unit_id].append(move)
        units = self._units()
        limits = {type_id: self._limits(type_id) for type_id in {unit.type_id for unit in units}}
        for unit in units:
            self._follow(unit, of_unit.pop(unit.unit_id, []), limits[unit.type_id])
        self._walk.faults += [f"Unit {name} has orders, but is neither usable nor missing." for name in of_unit]
        return self._walk

    def _units(self) -> list[_State]:
        given = self._tables["positions"]
        given = given[given["unusable"].isna()].astype({"free_minute": float}).fillna({"free_minute": -math.inf})
        columns = ["unit_id", "type_id", "station_id", "free_minute", "running_minutes"]
        units = []
        for row, bound in zip(given[columns].to_numpy().tolist(), given[NEXT_LEG].to_numpy().tolist(), strict=True):
            leg = None if pd.isna(bound[2]) else self._leg_named.get(tuple(bound))
            if leg is None and not pd.isna(bound[2]):
                self._walk.faults.append(f"Unit {row[0]} is bound for a leg that is not covered.")
            units.append(_State(*row, leg and (leg.train_id, leg.start_day, leg.began_minute, leg.leg)))  # type: ignore[call-arg]
        missing = self._tables["missing"][["unit_id", "type_id", "terminal_id", "minute"]]
        return units + [_State(*row, 0) for row in missing.to_numpy().tolist()]  # type: ignore[call-arg]

    def _limits(self, type_id: str) -> _Service:
        own = {key: value for key, value in self._service["types"].get(type_id, {}).items() if value is not None}
        limits = self._service | own
        shops = limits["service_terminals"]
        known = {*self._tables["terminals"]["station_id"], *self._tables["terminals"]["terminal_id"]}
        named = None if shops is None else set(by_terminal(self._tables, dict.fromkeys(known & {*shops}, 0)))
        return _Service(limits["max_running_minutes"] or math.inf, limits["service_minutes"], named)

    def _follow(self, unit: _State, moves: list[Any], service: _Service) -> None:
        walk = self._walk
        last_leg = None
        for move in moves:
            what = f"Unit {unit.unit_id}, leaving {move.from_terminal} on {day_and_time(move.start_minute)},"
            leg = None
            if move.activity in ("active", "deadhead"):
                leg = self._leg_named.get((move.train_id, move.start_day, move.leg, move.start_minute))
                if leg is None or (leg.from_terminal, leg.to_terminal, leg.arrival_minute) != (
                    move.from_terminal,
                    move.to_terminal,
                    move.end_minute,
                ):
                    walk.faults.append(f"{what} is on no leg of train {move.train_id} that the orders cover.")
                    return
            elif move.activity not in ("light_travel", "outage") or move.start_minute < self._now:
                walk.faults.append(f"{what} is on no move that can be made from now on.")
            if (move.from_terminal, move.type_id) != (unit.terminal, unit.type_id):
                walk.faults.append(f"{what} is a {unit.type_id} at {unit.terminal}.")
            called = leg.called if leg else move.start_minute
            walk.first.setdefault(unit.unit_id, (called, leg and leg.train_id, leg and leg.Index))
            if last_leg is not None:
                walk.after[unit.unit_id, last_leg] = leg and leg.Index
                walk.next_call[unit.unit_id, last_leg] = called
            if not (leg and leg.leg > 1 and unit.came_on == (leg.train_id, leg.start_day, leg.began_minute, leg.leg)):
                self._call(unit, called, service, what)
                if leg:
                    walk.joining[leg.Index, unit.type_id] += 1
            self._count_running(unit, move, service)
            unit.terminal = move.to_terminal
            unit.free = leg.freed if leg else move.end_minute
            unit.came_on = leg and (leg.train_id, leg.start_day, leg.began_minute, leg.leg + 1)
            last_leg = leg and leg.Index
        walk.stock.append((unit.terminal, unit.type_id, unit.free, 1))

    def _call(self, unit: _State, called: int, service: _Service, what: str) -> None:
        """The unit has stood in stock until then."""
        if unit.free > called:
            self._walk.faults.append(f"{what} is called {unit.free - called:.0f} minutes before it is free.")
        self._walk.stock += [(unit.terminal, unit.type_id, unit.free, 1), (unit.terminal, unit.type_id, called, -1)]
        idle = called - (self._now if unit.free == -math.inf else unit.free)
        if idle >= service.minutes and (service.shops is None or unit.terminal in service.shops):
            unit.running = 0

    def _count_running(self, unit: _State, move: Any, service: _Service) -> None:
        if move.activity in ("active", "light_travel"):
            unit.running += move.end_minute - move.start_minute
            if unit.running > service.most_running:
                since, most = self._walk.overdue.get(unit.unit_id, (move.start_minute, 0))
                self._walk.overdue[unit.unit_id] = since, max(most, unit.running)
