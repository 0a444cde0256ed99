"""The core: the network with only some of its work events and light arcs, and every plain run of arcs made one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._network.flow import Flow, arc_flows
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import ground_limits, waiting_matrix


@dataclass(frozen=True)
class Core:
    """Arcs, in blocks: stretches of train between stops that may have an event; ground; events; light arcs.

    A stop is one node, at the time of its arrival. A pick-up's unit cost is therefore less the wait that its units
    are spared, and may be negative. `rival` is the other event at the same stop, or -1. A fixed cost is due for
    each `per_train` units or part of that.
    """

    layer: Layer
    light_arcs: LightArcs
    stretch_of_leg: Ints
    ground_nodes: Ints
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
    waiting: sparse.csc_array  # 1 where the column's light units take up room on the row's ground arc.
    target: Ints  # Any other count of units on the arc is a change, unless this is -1.
    cost_per_change: float = 0.0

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
        own = float((self.unit_cost * units + self.fixed_cost * self.trains(units)).sum()) + self.layer.constant_cost
        return own + self.cost_per_change * np.count_nonzero((self.target >= 0) & (units != self.target))

    def to_flow(self, units: Ints) -> Flow:
        return Flow.of(units[self.stretch_of_leg], self.light_arcs, units[self.light])

    def to_units(self, flow: Flow) -> Ints:
        """The flow must be a plan that uses only the core's events and light arcs."""
        on_network, units = arc_flows(self.layer, flow), np.zeros(len(self.tail), np.int64)
        assert on_network is not None
        on_network = on_network.sum(axis=0)
        units[self.stretch_of_leg] = flow.total_units
        ground = slice(self.events.start - len(self.ground_nodes), self.events.start)
        units[ground] = on_network[self.layer.ground_arcs][self.ground_nodes]
        units[self.events] = on_network[self.event_arcs]
        units[self.light.start + self.light_arcs.find(flow.light.tail, flow.light.head)] = flow.total_light_units
        return units


def build_core(layer: Layer, events: Bools, arcs: LightArcs) -> Core:
    """`events` marks, among the network's arcs, the pick-ups and set-outs to keep."""
    operations, waits = layer.settings.operations, waiting_matrix(layer, arcs).tocoo()
    boarding, alighting, continues = layer.boarding_arcs, layer.alighting_arcs, layer.continues
    picks_up, sets_out = events[boarding] & continues, np.roll(events[alighting], 1) & continues
    begins = ~continues | picks_up | sets_out
    first = np.flatnonzero(begins)
    last = np.append(first[1:], layer.leg_count) - 1
    from_stop = continues[first]
    to_stop = np.roll(from_stop, -1)
    called, freed = layer.call_nodes, layer.free_nodes
    pick_ups, set_outs = np.flatnonzero(picks_up), np.flatnonzero(sets_out)

    capped = np.flatnonzero(layer.limits.parking[layer.node_terminal[: layer.ground_count]] < UNLIMITED)
    train_ends = np.append(called[first[~from_stop]], freed[last[~to_stop]])
    ground = np.unique(
        np.concatenate([train_ends, called[pick_ups], freed[set_outs - 1], arcs.tail, arcs.head, capped])
    )
    number = np.full(layer.ground_count, -1)
    number[ground] = np.arange(len(ground))
    stop = len(ground) + np.cumsum(begins & continues) - 1
    terminal = layer.node_terminal[ground]
    closes_week = np.append(terminal[1:] != terminal[:-1], True)
    next_node = np.arange(1, len(ground) + 1)
    next_node[closes_week] = np.flatnonzero(np.roll(closes_week, 1))

    def along_core(per_arc: Any, per_week: float, per_light_arc: Any) -> Any:
        """Whatever adds up along the network's arcs, for the core's."""
        wait = np.zeros(layer.leg_count, per_arc.dtype)
        wait[continues] = per_arc[layer.transition_arcs]
        stretch = np.add.reduceat(per_arc[layer.train_arcs] + wait, first)
        stretch += ~from_stop * per_arc[boarding][first] + ~to_stop * per_arc[alighting][last]
        events = per_arc[boarding][pick_ups] - wait[pick_ups], per_arc[alighting][set_outs - 1]
        return np.concatenate([stretch, closes_week * per_week, *events, per_light_arc])

    event_arcs = np.append(boarding.start + pick_ups, alighting.start + set_outs - 1)
    counts = [len(first), len(ground), len(event_arcs), len(arcs)]
    rival = np.full(sum(counts), -1)
    _, ups, outs = np.intersect1d(pick_ups, set_outs, return_indices=True)
    ups, outs = ups + sum(counts[:2]), outs + sum(counts[:2]) + len(pick_ups)
    rival[ups], rival[outs] = outs, ups
    return Core(
        layer=layer,
        light_arcs=arcs,
        stretch_of_leg=np.cumsum(begins) - 1,
        ground_nodes=ground,
        event_arcs=event_arcs,
        node_count=len(ground) + int(from_stop.sum()),
        tail=np.concatenate(
            [
                np.where(from_stop, stop[first], number[called[first]]),
                number[ground],
                number[called[pick_ups]],
                stop[set_outs],
                number[arcs.tail],
            ]
        ),
        head=np.concatenate(
            [
                np.where(to_stop, np.roll(stop[first], -1), number[freed[last]]),
                next_node,
                stop[pick_ups],
                number[freed[set_outs - 1]],
                number[arcs.head],
            ]
        ),
        lower=np.append(np.maximum.reduceat(layer.lower[layer.train_arcs], first), np.zeros(sum(counts[1:]), np.int64)),
        upper=np.concatenate(
            [
                layer.upper[first],
                ground_limits(layer)[ground],
                layer.event_limits()[event_arcs],
                np.full(len(arcs), UNLIMITED),
            ]
        ),
        unit_cost=along_core(layer.unit_cost, layer.settings.costs.ownership_per_week, layer.light_unit_cost(arcs)),
        wraps=along_core(layer.wraps, 1, arcs.wraps),
        terminal_day=np.concatenate(
            [np.full(sum(counts[:2]), -1), layer.terminal_day[event_arcs], np.full(len(arcs), -1)]
        ),
        waiting=sparse.csc_array(
            (waits.data, (counts[0] + number[waits.row], sum(counts[:3]) + waits.col)), shape=(len(rival), len(rival))
        ),
        fixed_cost=np.concatenate([np.zeros(sum(counts[:2])), layer.fixed_cost[event_arcs], arcs.train_cost(layer)]),
        per_train=np.repeat([UNLIMITED, UNLIMITED, UNLIMITED, operations.max_units_per_light_train], counts),
        rival=rival,
        target=np.full(len(rival), -1),
    )
