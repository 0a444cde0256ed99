"""A circulation in which each unit above or below an arc's target pays a share of the cost of a change."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.min_cost_flow import MinCostFlow, whole_costs
from locoplan._solving.native.search.circulation import TYPICAL_UNITS, Circulation
from locoplan._solving.native.search.core import Core
from locoplan._solving.reference import Reference


def targets_on(core: Core, reference: Reference) -> Ints:
    """The reference's units by type on each run's first stretch, on events and on light arcs. All else has -1."""
    layer = core.layer
    target = np.full((len(reference.gain), len(core.tail)), -1)
    origins = np.flatnonzero(~layer.continues & reference.known)
    target[:, core.stretch_of_leg[origins]] = reference.gain[:, origins]
    picks_up = core.event_arcs < layer.alighting_arcs.start
    leg = core.event_arcs - np.where(picks_up, layer.boarding_arcs.start, layer.alighting_arcs.start - 1)
    moved = (np.where(picks_up, 1, -1) * reference.gain[:, leg]).clip(0)
    target[:, core.events] = np.where(reference.known[leg], moved, -1)
    target[:, core.light] = np.where(
        reference.is_charged(layer, core.light_arcs), reference.units_on(core.light_arcs), -1
    )
    return target


class SteadyCirculation(Circulation):
    """A circulation that is drawn towards its core's targets.

    A change is first expected to be of a few units, and then of as many as it last was.
    An arc with a target above its lower limit is two: one for units above the target, and one for those up to it.
    The solver takes no negative cost. So where those up to it gain, they count as sent, and the arc runs backward.
    """

    def _build(self) -> MinCostFlow:
        core = self.core
        self._split = split = np.flatnonzero(core.target.clip(None, core.upper) > core.lower)
        self._share = np.where(core.target >= 0, core.cost_per_change / TYPICAL_UNITS, 0.0)
        self._backward = self._unit_cost[split] < self._share[split]
        self._floor = core.lower.copy()
        tail = np.append(core.tail, np.where(self._backward, core.head[split], core.tail[split]))
        head = np.append(core.head, np.where(self._backward, core.tail[split], core.head[split]))
        self._floor[split[self._backward]] = core.target.clip(None, core.upper)[split[self._backward]]
        lower = np.append(self._floor, np.zeros(len(split), np.int64))
        return MinCostFlow(core.node_count, tail, head, lower, self._uppers(core.upper))

    def solve(self, slope: Floats) -> Ints:
        core = self.core
        split = self._split
        sign = np.where(self._backward, -1, 1)
        above = self._unit_cost + self._share + slope * (core.target <= 0)
        below = sign * (self._unit_cost + slope - self._share)[split]
        solved = self._solver.solve(whole_costs(np.append(above, below).clip(0), self._scale))
        units = solved[: len(above)].copy()
        units[split] += sign * solved[len(above) :]
        changed = (core.target >= 0) & (units != core.target)
        self._share[changed] = (core.cost_per_change / abs(units - core.target).clip(1))[changed]
        return units

    def limit(self, upper: Ints) -> None:
        self._solver.limit(self._uppers(upper))

    def _uppers(self, upper: Ints) -> Ints:
        """The upper limits of the solver's arcs, given those of the core's."""
        core = self.core
        split = self._split
        above = upper.copy()
        room = (core.target.clip(None, np.where(core.target > 0, core.upper, upper)) - core.lower)[split]
        room = np.where(self._backward, room, np.minimum(room, upper[split] - core.lower[split]))
        above[split] -= room * ~self._backward
        # Units that count as sent cannot be closed off. Only the earlier plan's events have them, and they go last.
        return np.append(np.maximum(above, self._floor), room)
