"""A plan as the engines see it: the decisions, from which every other flow and the cost follow."""

from dataclasses import dataclass

import numpy as np

from locoplan._arrays import Ints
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
