"""Route several types over one core, each in turn by a circulation of its own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import UNLIMITED, Floats, Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.search.circulation import Circulation, SlopeScaling
from locoplan._solving.native.search.core import Core
from locoplan._solving.native.search.typed_core import TypedCore


class TypeByType(SlopeScaling):
    """Each type brings the units that are `needed` of it, by type and leg, and has the room that the others leave.

    `circulation` makes the solver for one type's core.
    """

    def __init__(
        self, typed: TypedCore, needed: Ints, ownership: Floats, circulation: Callable[[Core], Circulation]
    ) -> None:
        layer = typed.core.layer.with_ownership(float(ownership.max()))
        unit_cost = typed.core.unit_cost + ownership.max() * typed.core.wraps
        super().__init__(replace(typed.without_rivals, layer=layer, unit_cost=unit_cost))
        cores = [typed.of_type(type_, cost, needed[type_]) for type_, cost in enumerate(ownership.tolist())]
        self._units = np.array([core.lower for core in cores])
        # The types that are needed most choose first. One that is never needed, and never was, has no units.
        order = np.argsort(-needed.sum(axis=1), kind="stable").tolist()
        in_use = [type_ for type_ in order if needed[type_].any() or (typed.target[type_] > 0).any()]
        self._circulations = {type_: circulation(cores[type_]) for type_ in in_use}
        self._upper = typed.core.upper
        self.owned: Ints | None = None  # By type, the fleet of the last solution.
        self.flow: Flow | None = None  # That of the last solution.

    def solve(self, slope: Floats) -> Ints:
        """The units of all types together on each arc. `flow` has them by type."""
        for type_, circulation in self._circulations.items():
            others = self._units.sum(axis=0) - self._units[type_]
            room = np.where(self._upper < UNLIMITED, self._upper - others, UNLIMITED)
            circulation.limit(np.maximum(room, circulation.core.lower))
            self._units[type_] = circulation.solve(slope)
        self.owned = self._units @ self.core.wraps
        self.flow = self.core.to_flow(self._units)
        return np.asarray(self._units.sum(axis=0))

    def limit(self, upper: Ints) -> None:
        self._upper = upper

    def to_flow(self, units: Ints) -> Flow:
        assert self.flow is not None
        return self.flow
