"""Give each move its own units.

A unit is missing only when a move calls for one and none is there, so each is found as late as it can be.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._orders.course import Course, Moving
from locoplan._orders.parts import Parts, Unit
from locoplan._orders.situation import Situation
from locoplan._week.turns import NO_LEG

# Of the moves that call for units at one minute, a light one may bring them to the others.
_LIGHT, _OUTAGE, _LEG = range(3)


class Assigned(NamedTuple):
    """Rows of units on legs, on light moves and in outages, each with the `number` of its own; and the missing units.

    `stock` has a row for each unit that comes to a terminal's stock or leaves it.
    """

    on_legs: pd.DataFrame
    on_light: pd.DataFrame
    in_outages: pd.DataFrame
    missing: pd.DataFrame
    stock: pd.DataFrame


def assign_units(situation: Situation, course: Course, moving: Moving, active: Ints) -> Assigned:
    """`active` has the units that pull, by type and leg."""
    return _Assigning(situation, course, moving, active).run()


class _Assigning:
    """Takes the moves in the order in which they call for units."""

    def __init__(self, situation: Situation, course: Course, moving: Moving, active: Ints) -> None:
        self._situation = situation
        self._moving = moving
        self._active = active.T.tolist()
        self._units = moving.units.T.tolist()
        self._legs = situation.legs[["from_terminal", "to_terminal", "called", "freed"]].to_numpy(object).tolist()
        self._parts = Parts(course)
        self._ids = set(situation.units["unit_id"])
        self._numbers = itertools.count(1)
        self._standing: dict[tuple[str, int], list[Unit]] = defaultdict(list)
        self._staying: dict[int, list[Unit]] = defaultdict(list)  # By leg: those that it has without a call.
        self._joining: dict[int, list[Unit]] = {}
        self._is_done = np.zeros(len(self._legs), bool)
        self._leg_before = np.full(len(self._legs), NO_LEG)
        self._leg_before[situation.onward[situation.onward != NO_LEG]] = np.flatnonzero(situation.onward != NO_LEG)
        self._rows: dict[str, list[tuple[object, ...]]] = defaultdict(list)

    def run(self) -> Assigned:
        situation = self._situation
        self._place_the_units()
        light = self._moving.light.to_numpy(object).tolist()
        outages = (
            situation.outages[["terminal_id", "type_id", "units", "start_minute", "end_minute"]]
            .to_numpy(object)
            .tolist()
        )
        calls = [(move[2], _LIGHT, number) for number, move in enumerate(light)]
        calls += [(outage[3], _OUTAGE, number) for number, outage in enumerate(outages)]
        calls += [(leg[2], _LEG, number) for number, leg in enumerate(self._legs)]
        for _, sort, number in sorted(calls):
            if sort == _LIGHT:
                self._run_light(number, *light[number])
            elif sort == _OUTAGE:
                self._stand_aside(number, *outages[number])
            else:
                self._board(number)
        unit = ["unit_id", "type"]
        columns = {
            "on_legs": [*unit, "number", "pulls"],
            "on_light": [*unit, "number"],
            "in_outages": [*unit, "number"],
            "missing": [*unit, "terminal_id", "minute"],
            "stock": ["terminal_id", "type", "minute", "change"],
        }
        return Assigned(*(pd.DataFrame(self._rows[name], columns=names) for name, names in columns.items()))

    def _place_the_units(self) -> None:
        usable = self._situation.usable
        parts = self._parts.at_the_start(usable)
        rows = usable[["unit_id", "type", "free_minute", "terminal_id", "bound_for"]].astype({"free_minute": float})
        for (name, type_, free, terminal, leg), part in zip(rows.to_numpy(object).tolist(), parts, strict=True):
            unit = Unit(name, type_, -math.inf if math.isnan(free) else free)
            self._parts.give(unit, part)
            if leg == NO_LEG:
                self._free(unit, terminal, unit.free)
            else:
                self._staying[leg].append(unit)
        for leg in list(self._staying):
            self._staying[leg] = self._set_out(self._staying[leg], leg, self._legs[leg][0], None)

    def _run_light(self, number: int, origin: str, destination: str, leaves: int, arrives: int) -> None:
        counts = self._moving.light_units[:, number].tolist()
        week = self._situation.week
        # A missing unit is better found where it is wanted, unless the others need it to lead them.
        if (
            not week.paths.class_names
            or not week.paths.classes[week.places.index(origin), week.places.index(destination)]
        ):
            counts = [min(count, len(self._free_at(origin, type_, leaves))) for type_, count in enumerate(counts)]
        for unit in self._call(origin, leaves, counts, (origin, destination, leaves)):
            self._rows["on_light"].append((unit.id, unit.type, number))
            self._free(unit, destination, arrives)

    def _stand_aside(self, number: int, terminal: str, type_id: str, units: int, start: int, end: int) -> None:
        counts = [units * (name == type_id) for name in self._situation.week.fleet.names]
        for unit in self._call(terminal, start, counts, (terminal, terminal, start)):
            self._rows["in_outages"].append((unit.id, unit.type, number))
            self._free(unit, terminal, end)

    def _board(self, leg: int) -> None:
        origin, _, called, _ = self._legs[leg]
        before = self._leg_before[leg]
        brought = self._situation.bound[:, leg].tolist() if before == NO_LEG else self._units[before]
        joining = [max(units - aboard, 0) for units, aboard in zip(self._units[leg], brought, strict=True)]
        self._joining[leg] = self._call(origin, called, joining, leg)
        # A stop may call for its units before the one before it has.
        while leg in self._joining and (self._leg_before[leg] == NO_LEG or self._is_done[self._leg_before[leg]]):
            leg = self._work(leg)

    def _work(self, leg: int) -> int:
        """Note a leg's units, and set out those that leave it. Returns the leg that the others go on to."""
        aboard = self._staying.pop(leg, []) + self._joining.pop(leg)
        to_pull = self._active[leg].copy()
        for unit in sorted(aboard, key=lambda unit: not self._parts.pulls(unit, leg)):
            self._rows["on_legs"].append((unit.id, unit.type, leg, to_pull[unit.type] > 0))
            to_pull[unit.type] -= 1
        self._is_done[leg] = True
        _, destination, _, freed = self._legs[leg]
        onward = int(self._situation.onward[leg])
        freed = self._situation.held_until.get(leg, freed)
        self._staying[onward] = self._set_out(aboard, onward, destination, freed)
        return onward

    def _set_out(self, aboard: list[Unit], onward: int, terminal: str, freed: int | None) -> list[Unit]:
        """Free those that the onward leg has no place for, and return the others."""
        places = [0] * self._situation.week.fleet.type_count if onward == NO_LEG else self._units[onward].copy()
        staying = []
        for unit in sorted(aboard, key=lambda unit: unit.part not in self._parts.on(onward)):
            places[unit.type] -= 1
            if places[unit.type] >= 0:
                staying.append(unit)
            else:
                self._free(unit, terminal, unit.free if freed is None else freed)
        return staying

    def _free(self, unit: Unit, terminal: str, minute: float) -> None:
        unit.free = minute
        self._standing[terminal, unit.type].append(unit)
        self._rows["stock"].append((terminal, unit.type, minute, 1))

    def _free_at(self, terminal: str, type_: int, minute: int) -> list[Unit]:
        return [unit for unit in self._standing[terminal, type_] if unit.free <= minute]

    def _call(self, terminal: str, minute: int, counts: list[int], move: Hashable) -> list[Unit]:
        """So many units of each type: those whose part it is, and then those that their own part needs last."""
        called = []
        for type_, count in enumerate(counts):
            if not count:
                continue
            parts = self._parts.joining(move, type_)
            free = self._free_at(terminal, type_, minute)
            free.sort(key=lambda unit: (unit.part not in parts, -self._parts.next_call(unit, terminal, minute)))
            for unit in free[:count]:
                self._standing[terminal, type_].remove(unit)
                self._rows["stock"].append((terminal, type_, minute, -1))
            taken = free[:count] + [self._missing(terminal, type_, minute) for _ in range(count - len(free))]
            unplayed = [part for part in parts if all(unit.part != part for unit in taken)]
            for unit, part in zip([unit for unit in taken if unit.part not in parts], unplayed, strict=False):
                self._parts.give(unit, part)
            called += taken
        return called

    def _missing(self, terminal: str, type_: int, minute: int) -> Unit:
        name = next(name for number in self._numbers if (name := f"missing-{number}") not in self._ids)
        self._rows["missing"].append((name, type_, terminal, minute))
        return Unit(name, type_, minute)
