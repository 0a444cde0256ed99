"""Route several types over one core, each in turn by a circulation of its own. None is towed by another."""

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
        upper = _room_beside(typed, needed)
        super().__init__(replace(typed.without_rivals, layer=layer, unit_cost=unit_cost, upper=upper))
        cores = [typed.of_type(type_, cost, needed[type_]) for type_, cost in enumerate(ownership.tolist())]
        self._units = np.array([core.lower for core in cores])
        # The types that are needed most choose first. One that is never needed, and never was, has no units.
        order = np.argsort(-needed.sum(axis=1), kind="stable").tolist()
        in_use = [type_ for type_ in order if needed[type_].any() or (typed.target[type_] > 0).any()]
        self.circulations = {type_: circulation(cores[type_]) for type_ in in_use}
        self._upper = upper
        self.owned: Ints | None = None  # By type, the fleet of the last solution.
        self.flow: Flow | None = None  # That of the last solution.

    def solve(self, slope: Floats) -> Ints:
        """The units of all types together on each arc. `flow` has them by type."""
        for type_, circulation in self.circulations.items():
            others = self._units.sum(axis=0) - self._units[type_]
            room = np.where(self._upper < UNLIMITED, self._upper - others, UNLIMITED)
            circulation.limit(np.minimum(np.maximum(room, circulation.core.lower), circulation.core.upper))
            self._units[type_] = circulation.solve(slope)
        self.owned = self._units @ self.core.wraps
        self.flow = self.core.to_flow(self._units)
        return np.asarray(self._units.sum(axis=0))

    def limit(self, upper: Ints) -> None:
        self._upper = upper

    def to_flow(self, units: Ints) -> Flow:
        assert self.flow is not None
        return self.flow


def _room_beside(typed: TypedCore, needed: Ints) -> Ints:
    """The core's upper limits, where each stretch has only the idle units that the consists it is sure of allow."""
    upper = typed.core.upper.copy()
    for number, need in enumerate(typed.fleet.needs):
        if need.most_idle < need.room:
            stretches = np.flatnonzero(typed.need == number)
            is_aboard = (needed.T[typed.first_legs[stretches], None] >= need.consists).all(axis=2)
            largest = (is_aboard * need.consists.sum(axis=1)).max(axis=1)
            upper[stretches] = np.minimum(upper[stretches], largest + need.most_idle)
    return upper
