"""A good plan and a valid bound in seconds, from circulations alone. Nothing here is compiled."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from locoplan._arrays import Bools, Floats, Ints
from locoplan._clock import WEEK
from locoplan._network.balance import balancing_pairs, terminal_worth
from locoplan._network.light_arcs import LightArcs
from locoplan._network.min_cost_flow import Unbalanced
from locoplan._network.space_time import Network
from locoplan._solving.native.bound.certificate import WholeCosts, linear_bound
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.core import build_core, events_used
from locoplan._solving.task import Incumbent

TYPICAL_UNITS = 3.0
# Beyond this many legs, one cold solve of the whole circulation takes longer than the sweeps need to do better.
_WHOLE_CIRCULATION_LEGS = 30_000
_PRICING_ROUNDS = 12
_WINDOW_MINUTES = 480


def find_first_plan(best: Incumbent) -> Floats:
    """Returns an estimate of a unit's worth at each ground node."""
    task, network = best.task, best.task.network
    chosen, every_event = _starting_arcs(network, task.arcs), network.event_limits() > 0
    costs, worth = WholeCosts.of(network, task.exact_arcs), flat_worth(network)
    if task.start:
        best.offer(task.start)
    _plan_with_few_events(best, chosen, every_event)
    best.prove(linear_bound(costs, worth))
    if network.leg_count > _WHOLE_CIRCULATION_LEGS or best.finished:
        return worth
    circulation, worth = _price_in(
        network, task.exact_arcs, chosen if task.options.light_arcs == "exact" else None, best
    )
    best.prove(linear_bound(costs, worth))
    if task.options.light_arcs != "exact":
        circulation = Circulation(build_core(network, every_event, task.arcs))
    circulation.scale_slopes(circulation.spread(TYPICAL_UNITS), best)
    return worth


def _plan_with_few_events(best: Incumbent, chosen: Ints, every_event: Bools) -> None:
    """With only an earlier plan's events, or none. What that plan paid for is free, so what still fits is kept."""
    task, network, start = best.task, best.task.network, best.task.start
    events = events_used(network, start) if start else np.zeros_like(every_event)
    kept = task.arcs.find(start.light.tail, start.light.head) if start else chosen[:0]
    chosen = np.union1d(chosen, kept)
    for allowed in (events, every_event):
        core = build_core(network, allowed, task.arcs.take(chosen))
        circulation = Circulation(core)
        slope = circulation.spread(TYPICAL_UNITS)
        slope[core.events] *= ~events[core.event_arcs]
        slope[core.light] *= ~np.isin(chosen, kept)
        try:
            return circulation.scale_slopes(slope, best, rounds=4)
        except Unbalanced:
            continue


def _price_in(network: Network, arcs: LightArcs, chosen: Ints | None, best: Incumbent) -> tuple[Circulation, Floats]:
    """Solve the linear relaxation, adding the light arcs that the worths favour until none is left."""
    chosen = _starting_arcs(network, arcs) if chosen is None else chosen
    cost = arcs.unit_cost(network) + arcs.train_cost(network) / network.settings.operations.max_units_per_light_train
    worth = np.zeros(network.ground_count)
    for _ in range(_PRICING_ROUNDS):
        circulation = Circulation(build_core(network, np.ones(len(network.tail), bool), arcs.take(chosen)))
        circulation.solve(circulation.spread(np.inf))
        nodes = circulation.core.ground_nodes
        worth[nodes] = circulation.worth()[: len(nodes)]
        worth[network.first_node[:-1]] = worth[network.first_node[:-1] + 1]
        reduced = cost + worth[arcs.tail] - worth[arcs.head]
        reduced[chosen] = np.inf
        if best.finished or not (reduced < -1e-6 * cost).any():
            break
        # Every round is a cold solve, so take the nearly attractive arcs too, and the best at each node.
        promising = np.flatnonzero(reduced < cost / 8)
        promising = promising[np.argsort(reduced[promising], kind="stable")]
        firsts = [promising[np.unique(end[promising], return_index=True)[1]] for end in (arcs.tail, arcs.head)]
        chosen = np.unique(np.concatenate([chosen, *firsts, promising[: network.ground_count // 2]]))
    return circulation, worth


def _starting_arcs(network: Network, arcs: LightArcs) -> Ints:
    """A few arcs a day between near neighbours, along a spanning tree, and where no plan exists without them."""
    pairs = np.zeros(network.transit.shape, bool)
    origin, destination = network.node_terminal[arcs.tail], network.node_terminal[arcs.head]
    pairs[origin, destination] = True
    tree = minimum_spanning_tree(np.where(pairs & pairs.T, network.transit + 1, 0)).toarray() > 0
    wanted = tree | tree.T | balancing_pairs(network, allowed=pairs)
    nearest = np.argsort(np.where(pairs, network.transit, np.inf), axis=1, kind="stable")[:, :3]
    np.put_along_axis(wanted, nearest, True, axis=1)
    chosen = np.flatnonzero(wanted[origin, destination])
    window = network.node_minute[arcs.tail[chosen]] // _WINDOW_MINUTES
    return np.sort(
        chosen[np.unique((origin[chosen] * len(pairs) + destination[chosen]) * WEEK + window, return_index=True)[1]]
    )


def flat_worth(network: Network) -> Floats:
    """Each terminal's worth over the whole week, less the ownership of the part of the week that has passed."""
    ground, per_minute = slice(network.ground_count), network.settings.costs.ownership_per_week / WEEK
    return terminal_worth(network)[network.node_terminal[ground]] - per_minute * network.node_minute[ground]
