"""A core without its fixed costs is a min-cost circulation."""

import numpy as np

from locoplan._arrays import Floats, Ints
from locoplan._network.min_cost_flow import MinCostFlow, cost_scale, whole
from locoplan._solving.native.search.core import Core
from locoplan._solving.task import Incumbent


class Circulation:
    def __init__(self, core: Core) -> None:
        self.core, self._scale = core, cost_scale(core.network)
        self._solver = MinCostFlow(core.node_count, core.tail, core.head, core.lower, core.upper)
        # The solver takes no negative cost. Shifting a stop's worth removes its pick-up's, and changes no optimum.
        self._offset = np.zeros(core.node_count)
        np.minimum.at(self._offset, core.head, core.unit_cost)
        self._unit_cost = core.unit_cost + self._offset[core.tail] - self._offset[core.head]

    def solve(self, slope: Floats) -> Ints:
        """`slope` is what each unit pays towards the arc's fixed cost."""
        return self._solver.solve(whole((self._unit_cost + slope).clip(0), self._scale))

    def worth(self) -> Floats:
        """Of a unit at each node, in the last solution."""
        return np.asarray(self._solver.potentials() / self._scale + self._offset)

    def spread(self, units: float) -> Floats:
        """Each fixed cost shared among that many units, or among as many as can share it."""
        return self.core.fixed_cost / np.minimum(self.core.upper, self.core.per_train).clip(1, units)

    def scale_slopes(self, slope: Floats, best: Incumbent, rounds: int = 12) -> None:
        """Charge each used arc its fixed cost over its flow, and solve again, until the flow repeats."""
        core, upper, before = self.core, self.core.upper.copy(), None
        for _ in range(rounds):
            units = self.solve(slope)
            best.offer(core.to_flow(units))
            if best.finished or (before is not None and np.array_equal(units, before)):
                break
            # A stop may not have both events. Closing the smaller leaves the net change, so a circulation still exists.
            rivals = np.flatnonzero(core.rival > np.arange(len(units)))
            rivals = rivals[(units[rivals] > 0) & (units[core.rival[rivals]] > 0)]
            if len(rivals):
                upper[np.where(units[rivals] < units[core.rival[rivals]], rivals, core.rival[rivals])] = 0
                self._solver.limit(upper)
            slope = np.where(units > 0, core.fixed_cost * core.trains(units) / units.clip(1), slope)
            before = units
        self._solver.limit(core.upper)
