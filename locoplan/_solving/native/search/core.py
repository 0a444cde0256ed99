"""The core: the network with only some of its work events and light arcs, and every plain run of arcs made one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from locoplan._base.arrays import Floats, Ints
from locoplan._network.flow import Flow, arc_flows
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs


@dataclass(frozen=True)
class Core:
    """A small network for a search to work on.

    Its arcs, in blocks: stretches of train between stops that may have an event; ground; feeds; events; light arcs.

    A stop is one node, at the time of its arrival. A pick-up's unit cost is therefore less the wait that its units
    are spared, and may be negative. `rival` is the other event at the same stop, or -1. A fixed cost is due for
    each `per_train` units or part of that. A handover is a stop between two runs, and its feed a free pick-up.
    """

    layer: Layer
    light_arcs: LightArcs
    stretch_of_leg: Ints
    ground_nodes: Ints
    feed_count: int
    event_arcs: Ints
    node_count: int
    tail: Ints
    head: Ints
    lower: Ints
    upper: Ints
    unit_cost: Floats
    fixed_cost: Floats
    per_train: Ints
    rival: Ints
    wraps: Ints
    terminal_day: Ints
    waiting: sparse.csc_array  # 1 where the column's waiting units take up room on the row's ground arc.
    target: Ints  # Any other count of units on the arc is a change, unless this is -1.
    cost_per_change: float | Floats = 0.0  # For all arcs, or by arc.

    @property
    def stretches(self) -> slice:
        return slice(0, self.ground.start)

    @property
    def ground(self) -> slice:
        return slice(self.feeds.start - len(self.ground_nodes), self.feeds.start)

    @property
    def feeds(self) -> slice:
        return slice(self.events.start - self.feed_count, self.events.start)

    @property
    def light(self) -> slice:
        return slice(len(self.tail) - len(self.light_arcs), len(self.tail))

    @property
    def events(self) -> slice:
        return slice(self.light.start - len(self.event_arcs), self.light.start)

    def trains(self, units: Ints) -> Ints:
        return -(-units // self.per_train)

    def overflow(self, units: Ints) -> Ints:
        """By how many each arc is over its limit, once waiting light units are counted."""
        return np.asarray((units + self.waiting @ units - self.upper).clip(0))

    def cost(self, units: Ints) -> float:
        """The plan's own cost, and that of its changes."""
        own = float((self.unit_cost * units + self.fixed_cost * self.trains(units)).sum()) + self.layer.constant_cost
        return own + float(np.sum(self.cost_per_change * ((self.target >= 0) & (units != self.target))))

    def to_flow(self, units: Ints) -> Flow:
        return Flow.of(units[..., self.stretch_of_leg], self.light_arcs, units[..., self.light])

    def to_units(self, flow: Flow) -> Ints:
        """The flow's units by type and arc. It must balance, and use only the core's events and light arcs."""
        on_network = arc_flows(self.layer, flow)
        assert on_network is not None
        units = np.zeros((len(on_network), len(self.tail)), np.int64)
        units[:, self.stretch_of_leg] = flow.units
        units[:, self.ground] = on_network[:, self.layer.ground_arcs][:, self.ground_nodes]
        units[:, self.feeds] = on_network[:, self.layer.boarding_arcs][:, self.layer.fed]
        units[:, self.events] = on_network[:, self.event_arcs]
        units[:, self.light.start + self.light_arcs.find(flow.light.tail, flow.light.head)] = flow.light_units
        return units
