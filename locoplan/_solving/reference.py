"""The earlier plan's decisions on this week's network, and the count of changes from them."""

from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._network.flow import Flow
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.min_cost_flow import dearest_arc
from locoplan._network.space_time import Network

# One change saves nowhere near this many times the dearest arc's cost, so a higher charge would rank plans no
# differently. It would overflow the circulations' whole numbers, and drown the plan's own cost in the sum.
_HIGHEST_CHARGE = 1024


@dataclass(frozen=True)
class Reference:
    """A change is another `gain` of units where a `known` leg begins, or other units on a light arc."""

    gain: Ints
    known: Bools
    light: LightArcs
    light_units: Ints
    cost_per_change: float
    hold: bool  # Nothing that the earlier plan was made for has changed, so it stands if it can.

    @staticmethod
    def of(layer: Layer, units: Floats, carried: Flow, cost: float, hold: bool) -> "Reference":
        gain = _gains(layer, units)
        known = ~np.isnan(gain)
        cost = min(cost, _HIGHEST_CHARGE * dearest_arc(layer))
        return Reference(
            np.nan_to_num(gain).astype(np.int64), known, carried.light, carried.total_light_units, cost, hold
        )

    def units_on(self, arcs: LightArcs) -> Ints:
        places = self.light.find(arcs.tail, arcs.head)
        return np.append(self.light_units, 0)[places]

    def changes(self, network: Network, flow: Flow) -> int:
        on_trains = (self.known & (_gains(network, flow.total_units) != self.gain)).sum()
        before = self.units_on(flow.light)
        return int(on_trains + (before != flow.total_light_units).sum() + len(self.light) - np.count_nonzero(before))


def _gains(network: Network, units: Floats | Ints) -> Floats:
    return np.asarray(units - np.where(network.continues, np.roll(units, 1), 0), float)
