"""A plan as the engines see it: the decisions, from which every other flow and the cost follow."""

from dataclasses import dataclass

import numpy as np

from locoplan._arrays import Ints
from locoplan._clock import WEEK
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network


@dataclass(frozen=True)
class Flow:
    units: Ints  # On each leg.
    light: LightArcs  # Those in use.
    light_units: Ints

    @staticmethod
    def of(units: Ints, arcs: LightArcs, arc_units: Ints) -> "Flow":
        used = np.flatnonzero(arc_units)
        return Flow(units.astype(np.int64), arcs.take(used), arc_units[used].astype(np.int64))

    def light_trains(self, network: Network) -> Ints:
        return -(-self.light_units // network.settings.operations.max_units_per_light_train)


def arc_flows(network: Network, flow: Flow) -> Ints | None:
    """Units on each arc of the network, with one work event a stop at most and no unit that is never needed.

    None if the decisions break a train's limits or leave a terminal out of balance.
    """
    units, continues, ground = flow.units, network.continues, network.ground_count
    if (units < network.lower[network.train_arcs]).any() or (units > network.upper[network.train_arcs]).any():
        return None
    through = np.where(continues, np.minimum(units, np.roll(units, 1)), 0)
    boarding, alighting = units - through, units - np.roll(through, -1)
    change = (
        np.bincount(network.head[network.alighting_arcs], alighting, ground)
        - np.bincount(network.tail[network.boarding_arcs], boarding, ground)
        + np.bincount(flow.light.head, flow.light_units, ground)
        - np.bincount(flow.light.tail, flow.light_units, ground)
    )
    stock = np.cumsum(change.astype(np.int64))
    if stock[network.first_node[1:] - 1].any():
        return None
    stock -= np.minimum.reduceat(stock, network.first_node[:-1])[network.node_terminal[:ground]]
    return np.concatenate([units, boarding, alighting, stock, through[continues]])


def flow_cost(network: Network, flow: Flow, units: Ints) -> float:
    """`units` is what `arc_flows` gives for the flow."""
    on_network = (network.unit_cost * units).sum() + network.fixed_cost[units > 0].sum() + network.constant_cost
    light = flow.light.unit_cost(network) * flow.light_units + flow.light.train_cost(network) * flow.light_trains(
        network
    )
    return max(float(on_network + light.sum()), 0.0)


def fleet_on_the_ground(network: Network, flow: Flow, units: Ints, leaves: Ints) -> int:
    """If the light moves leave at those minutes. Their units count as stock from the minute that they arrive, which
    now and then saves a locomotive."""
    ends = (network.call_nodes, network.free_nodes)
    terminal = network.node_terminal[np.concatenate([*ends, flow.light.tail, flow.light.head])]
    minute = np.concatenate([network.node_minute[np.concatenate(ends)], leaves, leaves + flow.light.minutes])
    change = np.concatenate(
        [-units[network.boarding_arcs], units[network.alighting_arcs], -flow.light_units, flow.light_units]
    )
    order = np.lexsort((-change, minute % WEEK, terminal))
    lowest = np.minimum.reduceat(np.cumsum(change[order]), np.unique(terminal[order], return_index=True)[1])
    on_trains = units @ network.wraps - units[network.ground_arcs] @ network.wraps[network.ground_arcs]
    return int(on_trains + change @ (minute // WEEK) - lowest.sum())
