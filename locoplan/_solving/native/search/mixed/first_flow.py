"""A first flow for several types: choose units for every train, and route each type so as to supply them.

Nothing here is compiled. The flow may still break a limit, which is then left to the annealing.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.events import events_used, stops_with
from locoplan._solving.native.parameters import STARTING
from locoplan._solving.native.search.circulation import TYPICAL_UNITS, Circulation
from locoplan._solving.native.search.mixed.covers import Covers, first_prices
from locoplan._solving.native.search.mixed.routing import TypeByType
from locoplan._solving.native.search.typed_core import TypedCore, allowed_events
from locoplan._solving.task import Incumbent, Task

_CHOICES_OF_TYPES = 8
# How far the trains between two terminals may differ from others in their liking for a type, as a logarithm.
_SPREAD_OF_LIKING = 0.3


class FirstFlows:
    """Offers flows to `best`, on the `chosen` ones of the task's light arcs."""

    def __init__(self, best: Incumbent, chosen: Ints) -> None:
        task = best.task
        self._best = best
        self._chosen = chosen
        self._covers = Covers(task)
        self._allowed = allowed_events(task)
        self._ownership = task.fleet.ownership_per_week

    def find(self) -> None:
        """Mend the task's start, if it has one. Failing that, choose the types afresh until they keep their quotas."""
        best = self._best
        task = best.task
        if task.start:
            self.mend(task.start, self._allowed)
        liking = first_prices(task)
        prices = np.tile(liking, (task.network.leg_count, 1))
        for _ in range(_CHOICES_OF_TYPES):
            if best.flow or best.finished:
                return
            needed, events = self._covers.afresh(prices)
            owned = self._route_somehow(needed, events)
            if owned is None or (owned <= task.fleet.most_working).all():
                return
            over = owned / (task.fleet.most_working + 0.1)
            liking *= np.where(owned > task.fleet.most_working, over.clip(1.15, 2), 1)
            prices = liking * _lane_factors(task)

    def mend(self, start: Flow, allowed: Bools) -> Flow | None:
        """A flow that keeps the start's units where they can pull, and those of its events that are `allowed`."""
        task = self._best.task
        events = events_used(task.layer, start) & allowed
        kept = task.arcs.find(start.light.tail, start.light.head)
        self._chosen = np.union1d(self._chosen, kept[kept >= 0])
        needed, offered = self._covers.near(start.units, events)
        typed = TypedCore.of(task, offered, task.arcs.take(self._chosen))
        core = typed.core
        routing = TypeByType(typed, needed, self._ownership, Circulation)
        slope = routing.spread(TYPICAL_UNITS)
        slope[core.events] *= ~events[core.event_arcs]
        slope[core.light] *= ~np.isin(self._chosen, kept)
        return routing.scale_slopes(slope, self._best, STARTING.typed_scaling_rounds) or routing.flow

    def _route_somehow(self, needed: Ints, events: Bools) -> Ints | None:
        """Route with those events; or with all; or with other units; or with ever fewer of the rules and limits.

        Returns the fleet by type.
        """
        task = self._best.task
        towing = replace(task, fleet=replace(task.fleet, hauls=np.full(task.fleet.type_count, -1)))
        unlimited = replace(towing, network=task.network.without_limits())
        unbanned = replace(unlimited, fleet=replace(towing.fleet, banned=np.zeros_like(task.fleet.banned)))
        attempts: list[Callable[[], Ints | None]] = [
            lambda: self._route(task, needed, events),
            lambda: self._route(task, needed, self._allowed),
            lambda: self._route_balanced(task, needed),
            lambda: self._route_balanced(towing, needed) if task.network.link_classes.any() else None,
            lambda: self._route_balanced(unlimited, needed) if task.fleet.banned.any() else None,
            lambda: self._route_balanced(unbanned, needed, is_last_resort=True),
        ]
        return next((owned for attempt in attempts if (owned := attempt()) is not None), None)

    def _route(self, task: Task, needed: Ints, events: Bools) -> Ints | None:
        typed = TypedCore.of(task, events, task.arcs.take(self._chosen))
        routing = TypeByType(typed, needed, self._ownership, Circulation)
        routing.scale_slopes(routing.spread(TYPICAL_UNITS), self._best, STARTING.typed_scaling_rounds)
        return routing.owned

    def _route_balanced(self, task: Task, needed: Ints, is_last_resort: bool = False) -> Ints | None:
        """Route units that are sure to balance, with a light arc for every pair of terminals that has any.

        If it `is_last_resort` and there are none, it raises NoPlanError.
        """
        from locoplan._solving.native.search.mixed.balancing import Districts

        network = task.network
        allowed = allowed_events(task)
        districts = Districts(task)
        needed = needed.copy()
        if len(districts.legs):
            seconds = self._best.budget.seconds_left / 2
            units = districts.balanced_units(stops_with(network, allowed), seconds, is_last_resort)
            if units is None:
                return None
            needed[:, districts.legs] = units
        pair = network.node_terminal[task.arcs.tail] * len(network.terminals) + network.node_terminal[task.arcs.head]
        self._chosen = np.union1d(self._chosen, np.unique(pair, return_index=True)[1])
        return self._route(task, needed, allowed)


def _lane_factors(task: Task) -> Floats:
    """By leg and type, random factors that all legs between the same two terminals share.

    With them, a rising price moves trains to another type a few at a time, and both directions together.
    """
    origin, destination = task.network.leg_terminals
    random = np.random.default_rng(task.options.seed)
    by_terminal = random.normal(0, _SPREAD_OF_LIKING, (len(task.network.terminals), task.fleet.type_count))
    return np.asarray(np.exp(by_terminal[origin] + by_terminal[destination]))
