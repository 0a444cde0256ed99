"""A core on which every arc holds a count of units for each type."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.type_rules import banned_at, banned_on, classes_on
from locoplan._solving.native.search.core import Core
from locoplan._solving.native.search.core_building import build_core
from locoplan._solving.task import Task
from locoplan._week.fleet import Fleet
from locoplan._week.turns import NO_LEG


class ConsistTable(NamedTuple):
    """All consists in one table. Those of need n are rows first[n] to first[n + 1], the cheapest to run first."""

    first: Ints
    units: Ints  # By consist and type.
    per_minute: Floats  # What it costs to run, less the relocation that its units are charged on every train.
    most_aboard: Ints  # With the units that may ride beside it.


@dataclass(frozen=True)
class TypedCore:
    """`core` has what the types share: no ownership, no lower limits, and stretches that each have one need.

    `target` is by type and arc. Any other units on an arc are a change, unless its targets are -1.
    """

    core: Core
    fleet: Fleet
    target: Ints

    @staticmethod
    def of(task: Task, events: Bools, arcs: LightArcs) -> "TypedCore":
        """`events` marks, among the network's arcs, the pick-ups and set-outs to keep."""
        breaks = need_changes(task)
        if task.regularity:  # A service's runs have the same stretches.
            has_event = events[task.layer.boarding_arcs] | np.roll(events[task.layer.alighting_arcs], 1)
            breaks = task.regularity.at_any_run(breaks | has_event)
        core = build_core(bare_layer(task.layer), events, arcs, breaks)
        return TypedCore(core, task.fleet, np.full((task.fleet.type_count, len(core.tail)), -1))

    @cached_property
    def first_legs(self) -> Ints:
        """The first leg of each stretch."""
        return np.flatnonzero(np.diff(self.core.stretch_of_leg, prepend=-1))

    @property
    def need(self) -> Ints:
        """The need of each stretch."""
        return self.fleet.need_of_leg[self.first_legs]

    @property
    def minutes(self) -> Floats:
        """The running time of each stretch."""
        return np.bincount(self.core.stretch_of_leg, self.core.layer.running_minutes).astype(float)

    @property
    def places(self) -> Ints:
        """For each node, a number that all cores agree on: its ground node's, or after those, its next leg's."""
        layer = self.core.layer
        stops = self.first_legs[layer.leg_before[self.first_legs] != NO_LEG]
        return np.append(self.core.ground_nodes, layer.ground_count + stops)

    @property
    def without_rivals(self) -> Core:
        """The core for the units of all types together. A stop may have both events, as their types may differ."""
        return replace(self.core, rival=np.full_like(self.core.rival, -1))

    @property
    def ground_node_near(self) -> Ints:
        """For each arc, a ground node of the network at the terminal and about the time at which it begins."""
        layer = self.core.layer
        return np.append(np.arange(layer.ground_count), layer.call_nodes)[self.places[self.core.tail]]

    @property
    def pulling_per_minute(self) -> Floats:
        """By type, what a unit costs more for pulling than for riding."""
        return self.fleet.active_per_minute - self.core.layer.settings.costs.relocation_per_minute

    @cached_property
    def consists(self) -> ConsistTable:
        rate = self.pulling_per_minute
        ordered = [consists[np.argsort(consists @ rate, kind="stable")] for consists in self.fleet.consists]
        units = np.concatenate(ordered).astype(np.int64)
        counts = list(map(len, ordered))
        most_aboard = units.sum(axis=1) + np.repeat([need.most_idle for need in self.fleet.needs], counts)
        return ConsistTable(np.cumsum([0, *counts]), np.ascontiguousarray(units), units @ rate, most_aboard)

    @cached_property
    def banned(self) -> Bools:
        """By type and arc, whether it may not be there."""
        core = self.core
        banned = np.zeros(self.target.shape, bool)
        banned[:, core.stretches] = self.fleet.barred[:, self.first_legs]
        if self.fleet.banned.any():
            exchanges = slice(core.feeds.start, core.events.stop)
            banned[:, exchanges] = banned_at(core.layer, self.fleet, self.ground_node_near[exchanges])
            banned[:, core.light] = banned_on(core.layer, self.fleet, core.light_arcs)
        return banned

    @cached_property
    def classes(self) -> Ints:
        """By arc, a bit for each class for which each of its trains needs a unit that may pull it."""
        core = self.core
        return np.pad(classes_on(core.layer, self.fleet, core.light_arcs), (core.light.start, 0))

    @cached_property
    def cannot_go_alone(self) -> Bools:
        """By type and arc: it is banned there, or needs another type to lead it."""
        return np.asarray(self.banned | (self.classes & ~self.fleet.hauls[:, None] > 0))

    def of_type(self, type_: int, ownership: float, needed: Ints) -> Core:
        """The core for one type alone, which costs that much to own and must have `needed` units on each leg."""
        core = self.core
        lower = core.lower.copy()
        lower[core.stretches] = np.maximum.reduceat(needed, self.first_legs)
        return replace(
            core,
            layer=core.layer.with_ownership(ownership),
            lower=lower,
            upper=np.where(self.cannot_go_alone[type_], 0, core.upper),
            unit_cost=core.unit_cost + ownership * core.wraps,
            target=self.target[type_],
        )


def bare_layer(layer: Layer) -> Layer:
    """The layer with no ownership and no needs. A stop may then have a swap of any size."""
    return replace(layer.with_ownership(0.0), lower=np.zeros_like(layer.lower), constant_cost=0.0)


def need_changes(task: Task) -> Bools:
    """The legs whose train had another need on the leg before."""
    need = task.fleet.need_of_leg
    return np.asarray(task.network.continues & (need != np.roll(need, 1)))


def allowed_events(task: Task) -> Bools:
    """Among the network's arcs, the pick-ups and set-outs that are not barred."""
    network = task.network
    return np.asarray((network.terminal_day >= 0) & (network.limits.event_cap[network.terminal_day] > 0))


def type_bits(marked: Bools) -> Ints:
    """For each column of an array by type, a bit for each type that is marked."""
    return np.asarray((1 << np.arange(len(marked))) @ marked)
