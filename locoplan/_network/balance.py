"""Whether units can get back to where they are needed, judged between terminals and without regard to time.

That is enough to decide whether a plan exists: with a large enough fleet, any unit can wait for any departure.
"""

from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.bound_wording import COVERED
from locoplan._base.clock import WEEK
from locoplan._base.errors import NoPlanError
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import light_pairs
from locoplan._network.min_cost_flow import Unbalanced, cost_scale, whole_costs
from locoplan._network.pair_flows import OtherArcs, cheapest_pair_flows
from locoplan._week.transit import NO_PATH


def surplus(layer: Layer) -> Ints:
    """Active units that arrive at each terminal in a week, less those that leave."""
    origin, destination = layer.leg_terminals
    active = layer.lower[layer.train_arcs]
    count = len(layer.terminals)
    return (np.bincount(destination, active, count) - np.bincount(origin, active, count)).astype(np.int64)


def balancing_pairs(layer: Layer, free: Bools | None = None, allowed: Bools | None = None) -> Bools:
    """Pairs of terminals that need light moves once deadheading, and light moves between `free` pairs, have done all
    that they can. Raises NoPlanError if light moves between all `allowed` pairs would not be enough."""
    minutes = light_pairs(layer)
    cost = minutes + 1 if free is None else (minutes + 1) * ~free
    legs = _legs_between_terminals(layer, np.zeros(layer.leg_count, np.int64))
    try:
        flows = cheapest_pair_flows(cost, minutes != NO_PATH if allowed is None else allowed, legs)
    except Unbalanced as failure:
        raise NoPlanError(_explain(layer, failure.trapped)) from None
    return flows.table(len(minutes)) > 0


def terminal_worth(layer: Layer) -> Floats:
    """A rough worth of a unit at each terminal: what it takes to bring one there, in full trains that never wait."""
    minutes = light_pairs(layer)
    costs = layer.settings.costs
    scale = cost_scale(layer)
    owning = costs.ownership_per_week / WEEK
    most = layer.settings.operations.max_units_per_light_train
    crew = costs.light_train_per_minute / most
    light = minutes * (owning + costs.relocation_per_minute + crew) + costs.light_train_start / most
    riding = layer.running_minutes * (owning + costs.relocation_per_minute)
    legs = _legs_between_terminals(layer, whole_costs(riding, scale))
    return cheapest_pair_flows(whole_costs(light, scale), minutes != NO_PATH, legs).worth / scale


def _legs_between_terminals(layer: Layer, cost: Ints) -> OtherArcs:
    return OtherArcs(*layer.leg_terminals, layer.lower[layer.train_arcs], layer.upper[layer.train_arcs], cost)


def _explain(layer: Layer, trapped: Bools) -> str:
    origin, destination = layer.leg_terminals
    arriving = int(layer.lower[layer.train_arcs][~trapped[origin] & trapped[destination]].sum())
    room = int(layer.upper[layer.train_arcs][trapped[origin] & ~trapped[destination]].sum())

    def names(chosen: Bools) -> str:
        listed = [layer.terminals[terminal] for terminal in np.flatnonzero(chosen)]
        more = f" and {len(listed) - 12} more" if len(listed) > 12 else ""
        return f"terminal{'s' if len(listed) > 1 else ''} {', '.join(listed[:12])}{more}"

    # The fault is best named on the smaller side of the divide.
    if trapped.sum() > (~trapped).sum():
        back = f"the trains that come in have room for only {room}" if room else "no train comes in"
        fault = f"{arriving} units a week must leave {names(~trapped)}, but {back}, and no light move can get there"
    else:
        out = f"the trains that leave have room for only {room}" if room else "no train leaves"
        fault = f"{arriving} units a week reach {names(trapped)} and are stranded: {out}, and no light move can get out"
    leaving = layer.upper[layer.train_arcs][trapped[origin] & ~trapped[destination]]
    if (leaving < layer.settings.operations.max_units_per_train).any():
        fault += ". Some of those trains are capped, by max_units or max_deadhead"
    if (layer.transit != layer.unbanned_transit).any():
        return f"No plan exists {COVERED}. {fault}. {_ban_to_lift(layer)}"
    return (
        f"No plan exists. {fault}. Add a transit_times row that links it to the rest of the network, "
        "or add the missing trains to the schedule."
    )


def _ban_to_lift(layer: Layer) -> str:
    """Advice on which bans to lift. Raises NoPlanError if no plan would exist without the bans either."""
    minutes = layer.unbanned_transit
    longest = layer.settings.limits.max_light_minutes
    needed = balancing_pairs(replace(layer, transit=minutes), free=~layer.limits.banned) & layer.limits.banned
    lifts = []
    for origin, destination in np.argwhere(needed).tolist():
        over = 0 if longest is None else minutes[origin, destination] - longest
        why = f"{over} minutes over limits.max_light_minutes" if over > 0 else _other_ban(layer, origin, destination)
        lifts.append(f"from {layer.terminals[origin]} to {layer.terminals[destination]} ({why})")
    return f"Allow light travel {' and '.join(lifts)}."


def _other_ban(layer: Layer, origin: int, destination: int) -> str:
    if layer.link_classes[origin, destination]:
        return "under its links' power_class, banned_types or limits.banned_light_pairs"
    return "in limits.banned_light_pairs" if layer.settings.limits.banned_light_pairs else "under banned_types"
