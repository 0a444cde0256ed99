"""A plan as the engines see it: the units on each leg and light arc, from which all else follows."""

from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._network.layer import pulling_cost
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._week.fleet import Fleet


@dataclass(frozen=True)
class Flow:
    """The units of each type on each leg, and on each light arc that is in use."""

    units: Ints  # By type and leg.
    light: LightArcs
    light_units: Ints  # By type and arc.

    @staticmethod
    def of(units: Ints, arcs: LightArcs, arc_units: Ints) -> "Flow":
        """The flow with those units on the legs and on `arcs`. Counts with no type axis are of the one type."""
        arc_units = np.atleast_2d(arc_units)
        used = np.flatnonzero(arc_units.any(axis=0))
        return Flow(np.atleast_2d(units).astype(np.int64), arcs.take(used), arc_units[:, used].astype(np.int64))

    @property
    def total_units(self) -> Ints:
        return np.asarray(self.units.sum(axis=0))

    @property
    def total_light_units(self) -> Ints:
        return np.asarray(self.light_units.sum(axis=0))

    def light_trains(self, network: Network) -> Ints:
        """The fewest trains that carry each light arc's units."""
        return -(-self.total_light_units // network.settings.operations.max_units_per_light_train)


@dataclass(frozen=True)
class CostedFlow:
    """A flow that balances and powers every train, with what follows from it. It may still break a limit."""

    flow: Flow
    on_arcs: Ints  # Units by type and arc of the network.
    active: Ints  # By type and leg.
    working: Ints  # By type: the locomotives, but for those in the shop.
    cost: float


def cost_flow(network: Network, fleet: Fleet, flow: Flow) -> CostedFlow | None:
    """None if a train's units do not meet its need and its rules, or if a terminal is out of balance."""
    relocation = network.settings.costs.relocation_per_minute
    on_arcs = arc_flows(network, flow)
    active = None if on_arcs is None else fleet.cheapest_consists(relocation, flow.units)
    if on_arcs is None or active is None:
        return None
    working = on_arcs @ network.wraps + flow.light_units @ flow.light.wraps
    riding = relocation * (flow.total_units @ network.running_minutes + flow.total_light_units @ flow.light.minutes)
    fixed = network.fixed_cost[on_arcs.any(axis=0)].sum() + flow.light.train_cost(network) @ flow.light_trains(network)
    cost = fleet.owning.cost_of_working(working) + riding + fixed + pulling_cost(network, fleet, active)
    cost += network.toll @ flow.total_units
    return CostedFlow(flow, on_arcs, active, working, max(float(cost), 0.0))


def arc_flows(network: Network, flow: Flow) -> Ints | None:
    """The units by type on each arc of the network. At a stop, no type is both picked up and set out, and no
    terminal holds a unit that it never needs.

    None if a train has too many units or lacks those handed to it, or if a terminal is out of balance. The trains'
    power is not judged.
    """
    if (flow.units < 0).any() or (flow.total_units > network.upper[network.train_arcs]).any():
        return None
    through = np.where(network.continues, np.minimum(flow.units, np.roll(flow.units, 1, axis=1)), 0)
    boarding = flow.units - through
    alighting = flow.units - np.roll(through, -1, axis=1)
    fed = network.fed
    handed = flow.units[:, network.feeder[fed]]
    alighting[:, network.feeder[fed]] = 0
    boarding[:, fed] -= handed
    if (boarding[:, fed] < 0).any():
        return None
    nodes = np.concatenate([network.free_nodes, network.call_nodes, flow.light.head, flow.light.tail])
    joining = np.hstack([alighting, -boarding, flow.light_units, -flow.light_units])
    change = np.array([np.bincount(nodes, of_type, network.ground_count) for of_type in joining], np.int64)
    stock = np.cumsum(change, axis=1)
    if stock[:, network.first_node[1:] - 1].any():
        return None
    lowest = np.minimum.reduceat(stock, network.first_node[:-1], axis=1)
    stock -= lowest[:, network.node_terminal[: network.ground_count]]
    if (stock.sum(axis=0) > network.upper[network.ground_arcs]).any():
        return None
    return np.hstack([flow.units, boarding, alighting, stock, through[:, network.continues], handed])


def fleet_on_the_ground(network: Network, flow: Flow, on_arcs: Ints, leaves: Ints) -> Ints:
    """The working locomotives of each type that the published tables count, if the light moves leave at those minutes.

    Light units are stock from the minute that they arrive, and not from the end of their arc. Now and then that
    saves a locomotive.
    """
    train_nodes = np.append(network.call_nodes, network.free_nodes)
    terminal = network.node_terminal[np.concatenate([train_nodes, flow.light.tail, flow.light.head])]
    minute = np.concatenate([network.node_minute[train_nodes], leaves, leaves + flow.light.minutes])
    wraps_on_trains = network.wraps.copy()
    wraps_on_trains[network.ground_arcs] = 0
    owned = []
    for units, light in zip(on_arcs, flow.light_units, strict=True):
        change = np.concatenate([-units[network.boarding_arcs], units[network.alighting_arcs], -light, light])
        order = np.lexsort((-change, minute % WEEK, terminal))
        lowest = np.minimum.reduceat(np.cumsum(change[order]), np.unique(terminal[order], return_index=True)[1])
        owned.append(units @ wraps_on_trains + change @ (minute // WEEK) - lowest.sum())
    return np.array(owned, np.int64)
