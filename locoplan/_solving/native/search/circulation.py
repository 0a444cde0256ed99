"""A core without its fixed costs is a min-cost circulation."""

import contextlib
from abc import ABC, abstractmethod

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.flow import Flow
from locoplan._network.min_cost_flow import MinCostFlow, Unbalanced, cost_scale, whole_costs
from locoplan._solving.native.search.closing import arcs_to_close
from locoplan._solving.native.search.core import Core
from locoplan._solving.task import Incumbent

# How many units are first expected to share a fixed cost.
TYPICAL_UNITS = 3.0
_MOST_ROUNDS = 150
# One shift of the worths is enough unless arcs go back in time. Those can make a cycle that gains, which none removes.
_MOST_SHIFTS = 200


class SlopeScaling(ABC):
    """Solves a core again and again, with each fixed cost replaced by a charge per unit."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self._scale = cost_scale(core.layer)

    @abstractmethod
    def solve(self, slope: Floats) -> Ints:
        """The units on each arc, if each pays `slope` towards the arc's fixed cost. Raises Unbalanced."""

    @abstractmethod
    def limit(self, upper: Ints) -> None:
        """From now on, allow each arc that many units."""

    def to_flow(self, units: Ints) -> Flow:
        """The flow of the last solution, which has those units."""
        return self.core.to_flow(units)

    def spread(self, units: float) -> Floats:
        """Each fixed cost shared among that many units, or among as many as can share it."""
        return np.asarray(self.core.fixed_cost / np.minimum(self.core.upper, self.core.per_train).clip(1, units))

    def scale_slopes(
        self, slope: Floats, best: Incumbent, rounds: int = 12, merit: Floats | None = None
    ) -> Flow | None:
        """The cheapest plan that slope scaling finds, if any. Every flow on the way is offered to `best`.

        Each round charges a used arc its fixed cost over its flow, closes what breaks a limit, and solves again.
        """
        core = self.core
        upper = self.core.upper.copy()
        found = None
        least = np.inf
        before = np.full(len(upper), -1)
        toll = np.zeros(len(upper))
        first_toll = max(float(core.fixed_cost.mean()), float(core.unit_cost.mean()) / 10, 1 / self._scale)
        with contextlib.suppress(Unbalanced):
            for done in range(1, _MOST_ROUNDS + 1):
                units = self.solve(slope + toll + core.waiting.T @ toll)
                if (cost := best.offer(flow := self.to_flow(units))) < least:
                    found = flow
                    least = cost
                close = arcs_to_close(core, units, units.astype(float) if merit is None else merit)
                overfull = core.overflow(units) > 0
                settled = np.array_equal(units, before) and not overfull.any()
                can_mend = not found and (close.any() or overfull.any())
                if best.finished or settled or (done >= rounds and not can_mend):
                    break
                # Waiting light units are no arc's flow, so a full terminal is rationed by a toll that keeps rising.
                toll[overfull] = np.minimum(1.5 * toll[overfull] + first_toll, 1000 * first_toll)
                if close.any():
                    upper[close] = 0
                    self.limit(upper)
                slope = np.where(units > 0, core.fixed_cost * core.trains(units) / units.clip(1), slope)
                before = units
        self.limit(core.upper)
        return found


class Circulation(SlopeScaling):
    """The min-cost circulation of one type's units on a core."""

    def __init__(self, core: Core) -> None:
        super().__init__(core)
        # The solver takes no negative cost, such as a pick-up's. Shifting worths removes it, and changes no optimum.
        self._offset = np.zeros(core.node_count)
        for _ in range(_MOST_SHIFTS):
            np.minimum.at(self._offset, core.head, core.unit_cost + self._offset[core.tail])
            self._unit_cost = core.unit_cost + self._offset[core.tail] - self._offset[core.head]
            if self._unit_cost.min() > -1 / self._scale:
                break
        self._solver = self._build()

    def solve(self, slope: Floats) -> Ints:
        """The cheapest units on each arc, if each pays `slope` towards the arc's fixed cost."""
        return self._solver.solve(whole_costs((self._unit_cost + slope).clip(0), self._scale))

    def worth(self) -> Floats:
        """The worth of a unit at each node, in the last solution."""
        return np.asarray(self._solver.potentials() / self._scale + self._offset)

    def _build(self) -> MinCostFlow:
        return MinCostFlow(self.core.node_count, self.core.tail, self.core.head, self.core.lower, self.core.upper)

    def limit(self, upper: Ints) -> None:
        self._solver.limit(upper)
