"""The minimum-cost-flow heuristic's light arcs: a few each day, from terminals with a surplus to those short."""

import logging

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.balance import balancing_pairs, surplus
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs, arcs_between, earliest_heads, light_pairs
from locoplan._network.min_cost_flow import whole_costs
from locoplan._network.pair_flows import OtherArcs, cheapest_pair_flows
from locoplan._network.space_time import NodeRole
from locoplan._week.transit import NO_PATH

log = logging.getLogger("locoplan")


def mcf_light_arcs(layer: Layer) -> LightArcs:
    """The heuristic's arcs, in order of head and then tail."""
    options = layer.settings.mcf
    chosen = _weekly_flows(layer) > options.flow_threshold
    needed = balancing_pairs(layer, free=chosen) & ~chosen
    if options.flow_threshold and layer.settings.solve.light_arcs == "mcf":
        for origin, destination in np.argwhere(needed).tolist():
            ends = layer.terminals[origin], layer.terminals[destination]
            log.info("MCF arcs: keeping %s to %s, below the flow threshold, as units have no other way out", *ends)
    freed = layer.nodes_in_role(NodeRole.ARRIVAL_GROUND)
    keys = [np.zeros(0, np.int64)]
    for origin, destination in np.argwhere(chosen | needed).tolist():
        here = freed[layer.node_terminal[freed] == origin]
        # A window with no arrival borrows its neighbour's arc, which is then the same arc.
        window = layer.node_minute[here] // min(round(options.window_hours * 60), WEEK)
        tails = here[np.append(window[1:] != window[:-1], True)]
        keys.append(earliest_heads(layer, tails, destination)[0] << 32 | tails)
    arcs = np.unique(np.concatenate(keys))
    return arcs_between(layer, arcs & 0xFFFFFFFF, arcs >> 32)


def pair_costs(layer: Layer) -> Floats:
    """Transit minutes, raised between terminals that scheduled legs already join often."""
    trains = np.zeros(layer.transit.shape)
    np.add.at(trains, layer.leg_terminals, 1)
    np.fill_diagonal(trains, 0)
    penalty = layer.settings.mcf.penalty or (float(trains[trains > 0].mean()) if trains.any() else 1.0)
    costs: Floats = layer.transit * np.select([trains <= 2, trains < penalty], [1, penalty], penalty**2)
    return costs


def _weekly_flows(layer: Layer) -> Ints:
    """Ship surpluses to deficits. What has no path goes through one more node, at a price above any real route."""
    spare = surplus(layer)
    count = len(layer.terminals)
    allowed = (spare[:, None] > 0) & (spare < 0) & (light_pairs(layer) != NO_PATH)
    cost = whole_costs(pair_costs(layer) * allowed, 16)
    everywhere = np.arange(count)
    outside = np.full(count, count)
    dump = np.full(count, count + 1)
    others = OtherArcs(
        tail=np.append(np.where(spare > 0, outside, everywhere), np.where(spare > 0, everywhere, dump)),
        head=np.append(np.where(spare > 0, everywhere, outside), np.where(spare > 0, dump, everywhere)),
        lower=np.append(abs(spare), 0 * spare),
        upper=np.append(abs(spare), abs(spare)),
        cost=np.append(0 * spare, np.full(count, cost.max(initial=0) + 1) * count),
    )
    return cheapest_pair_flows(cost, allowed, others).table(count)
