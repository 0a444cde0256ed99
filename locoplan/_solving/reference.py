"""The earlier plan's decisions on this week's network, and the count of changes from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._network.flow import Flow
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.min_cost_flow import dearest_arc
from locoplan._network.space_time import Network
from locoplan._plan.timetable_changes import Imbalance

# One change saves nowhere near this many times the dearest arc's cost, so a higher charge would rank plans no
# differently. It would overflow the circulations' whole numbers, and drown the plan's own cost in the sum.
_HIGHEST_CHARGE = 1024


@dataclass(frozen=True)
class Reference:
    """What a steady plan's changes are counted from.

    A change is another `gain`, in any type, where a `known` leg begins; or other units, in any type, on a light arc
    that the timetable's `imbalance` does not account for.
    """

    gain: Ints  # By type and leg: the units that join the train where the leg begins, less those that leave it.
    known: Bools  # For each leg: its run is as the earlier plan has it.
    light: LightArcs
    light_units: Ints  # By type and arc.
    cost_per_change: float
    imbalance: Imbalance  # Of terminals by their numbers.

    def units_on(self, arcs: LightArcs) -> Ints:
        """The earlier plan's units by type on each of those arcs."""
        places = self.light.find(arcs.tail, arcs.head)
        return np.pad(self.light_units, ((0, 0), (0, 1)))[:, places]

    def is_charged(self, network: Network, arcs: LightArcs) -> Bools:
        """For each of those arcs, whether other units on it are a change."""
        origins, destinations = (pd.Index(network.node_terminal[end]) for end in (arcs.tail, arcs.head))
        return ~self.imbalance.forces(origins, destinations, self.light.find(arcs.tail, arcs.head) >= 0)

    def differs(self, network: Network, flow: Flow, arcs: LightArcs) -> Bools:
        """Whether the flow makes a change, at each known leg and then on each of those arcs that is charged for."""
        on_trains = (gains(network, flow.units) != self.gain).any(axis=0)
        on_arcs = np.pad(flow.light_units, ((0, 0), (0, 1)))[:, flow.light.find(arcs.tail, arcs.head)]
        return np.append(
            on_trains[self.known], (on_arcs != self.units_on(arcs)).any(axis=0)[self.is_charged(network, arcs)]
        )

    def changes(self, network: Network, flow: Flow) -> int:
        """How many changes the flow makes."""
        is_dropped = flow.light.find(self.light.tail, self.light.head) < 0
        return int(
            self.differs(network, flow, flow.light).sum() + self.is_charged(network, self.light)[is_dropped].sum()
        )


def highest_charge(layer: Layer) -> float:
    """For a change or an irregular run."""
    return _HIGHEST_CHARGE * dearest_arc(layer)


def gains(network: Network, units: Floats | Ints) -> Floats:
    """By type and leg, the units that join the train where the leg begins, less those that leave it."""
    return np.asarray(units - np.where(network.continues, np.roll(units, 1, axis=1), 0), float)
