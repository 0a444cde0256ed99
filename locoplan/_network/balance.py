"""Whether units can get back to where they are needed, judged between terminals and without regard to time.

That is enough to decide whether a plan exists: with a large enough fleet, any unit can wait for any departure.
"""

from dataclasses import replace

import numpy as np

from locoplan._arrays import Bools, Floats, Ints
from locoplan._bound_wording import COVERED
from locoplan._clock import WEEK
from locoplan._errors import NoPlanError
from locoplan._network.light_arcs import light_pairs
from locoplan._network.limits import UNLIMITED
from locoplan._network.min_cost_flow import MinCostFlow, Unbalanced, cost_scale, whole
from locoplan._network.space_time import Network
from locoplan._week.week import NO_PATH


def surplus(network: Network) -> Ints:
    """Active units that arrive at each terminal in a week, less those that leave."""
    origin, destination = network.leg_terminals
    active, count = network.lower[network.train_arcs], len(network.terminals)
    return (np.bincount(destination, active, count) - np.bincount(origin, active, count)).astype(np.int64)


def balancing_pairs(network: Network, free: Bools | None = None, allowed: Bools | None = None) -> Bools:
    """Pairs of terminals that need light moves once deadheading, and light moves between `free` pairs, have done all
    that they can. Raises NoPlanError if light moves between all `allowed` pairs would not be enough."""
    minutes = light_pairs(network)
    start, end = np.nonzero(minutes != NO_PATH if allowed is None else allowed)
    cost = (minutes[start, end] + 1) * (1 if free is None else ~free[start, end])
    try:
        flow = _between_terminals(network, start, end).solve(np.append(cost, np.zeros(network.leg_count, int)))
    except Unbalanced as failure:
        raise NoPlanError(_explain(network, failure.trapped)) from None
    used = np.zeros(minutes.shape, bool)
    used[start, end] = flow[: len(start)] > 0
    return used


def terminal_worth(network: Network) -> Floats:
    """A rough worth of a unit at each terminal: what it takes to bring one there, in full trains that never wait."""
    minutes, costs, scale = light_pairs(network), network.settings.costs, cost_scale(network)
    start, end = np.nonzero(minutes != NO_PATH)
    owning = costs.ownership_per_week / WEEK
    crew = costs.light_train_per_minute / network.settings.operations.max_units_per_light_train
    light = minutes[start, end] * (owning + costs.relocation_per_minute + crew)
    riding = network.running_minutes * (owning + costs.relocation_per_minute)
    solver = _between_terminals(network, start, end)
    solver.solve(whole(np.append(light, riding), scale))
    return solver.potentials() / scale


def _between_terminals(network: Network, start: Ints, end: Ints) -> MinCostFlow:
    """Its arcs are light moves between those pairs, then the legs."""
    origin, destination = network.leg_terminals
    lower = np.append(np.zeros(len(start), np.int64), network.lower[network.train_arcs])
    upper = np.append(np.full(len(start), UNLIMITED), network.upper[network.train_arcs])
    return MinCostFlow(len(network.terminals), np.append(start, origin), np.append(end, destination), lower, upper)


def _explain(network: Network, trapped: Bools) -> str:
    origin, destination = network.leg_terminals
    arriving = int(network.lower[network.train_arcs][~trapped[origin] & trapped[destination]].sum())
    room = int(network.upper[network.train_arcs][trapped[origin] & ~trapped[destination]].sum())

    def names(chosen: Bools) -> str:
        listed = [network.terminals[terminal] for terminal in np.flatnonzero(chosen)]
        more = f" and {len(listed) - 12} more" if len(listed) > 12 else ""
        return f"terminal{'s' if len(listed) > 1 else ''} {', '.join(listed[:12])}{more}"

    # The fault is best named on the smaller side of the divide.
    if trapped.sum() > (~trapped).sum():
        back = f"the trains that come in have room for only {room}" if room else "no train comes in"
        fault = f"{arriving} units a week must leave {names(~trapped)}, but {back}, and no light move can get there"
    else:
        out = f"the trains that leave have room for only {room}" if room else "no train leaves"
        fault = f"{arriving} units a week reach {names(trapped)} and are stranded: {out}, and no light move can get out"
    if (network.transit != network.unbanned_transit).any():
        return f"No plan exists {COVERED}. {fault}. {_ban_to_lift(network)}"
    return (
        f"No plan exists. {fault}. Add a transit_times row that links it to the rest of the network, "
        "or add the missing trains to the schedule."
    )


def _ban_to_lift(network: Network) -> str:
    """If no plan would exist without the bans either, raises that error instead."""
    minutes, longest = network.unbanned_transit, network.settings.limits.max_light_minutes
    needed = balancing_pairs(replace(network, transit=minutes), free=~network.limits.banned) & network.limits.banned
    lifts = []
    for origin, destination in np.argwhere(needed).tolist():
        over = 0 if longest is None else minutes[origin, destination] - longest
        why = f"{over} minutes over limits.max_light_minutes" if over > 0 else "in limits.banned_light_pairs"
        lifts.append(f"from {network.terminals[origin]} to {network.terminals[destination]} ({why})")
    return f"Allow light travel {' and '.join(lifts)}."
