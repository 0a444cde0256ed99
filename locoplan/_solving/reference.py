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
    """What a steady plan's changes are counted from.

    A change is another `gain`, in any type, where a `known` leg begins; or other units, in any type, on a light arc.
    """

    gain: Ints  # By type and leg: the units that join the train where the leg begins, less those that leave it.
    known: Bools  # For each leg: the earlier plan has it, and the leg before it.
    light: LightArcs
    light_units: Ints  # By type and arc.
    cost_per_change: float

    @staticmethod
    def of(layer: Layer, units: Floats, carried: Flow, cost: float) -> "Reference":
        """`units` are the earlier plan's by type and leg, or NaN; `carried` has its light moves on this week's arcs."""
        gain = gains(layer, units)
        known = ~np.isnan(gain[0])
        cost = min(cost, highest_charge(layer))
        return Reference(np.nan_to_num(gain).astype(np.int64), known, carried.light, carried.light_units, cost)

    def units_on(self, arcs: LightArcs) -> Ints:
        """The earlier plan's units by type on each of those arcs."""
        places = self.light.find(arcs.tail, arcs.head)
        return np.pad(self.light_units, ((0, 0), (0, 1)))[:, places]

    def changes(self, network: Network, flow: Flow) -> int:
        """How many changes the flow makes."""
        on_trains = self.known & (gains(network, flow.units) != self.gain).any(axis=0)
        before = self.units_on(flow.light)
        added_or_altered = (before != flow.light_units).any(axis=0)
        dropped = len(self.light) - np.count_nonzero(before.any(axis=0))
        return int(on_trains.sum() + np.count_nonzero(added_or_altered) + dropped)


def highest_charge(layer: Layer) -> float:
    """For a change or an irregular run."""
    return _HIGHEST_CHARGE * dearest_arc(layer)


def gains(network: Network, units: Floats | Ints) -> Floats:
    """By type and leg, the units that join the train where the leg begins, less those that leave it."""
    return np.asarray(units - np.where(network.continues, np.roll(units, 1, axis=1), 0), float)
