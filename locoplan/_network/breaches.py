"""The limits that a flow breaks, and by how much."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import UNLIMITED
from locoplan._base.clock import DAY_NAMES
from locoplan._network.flow import CostedFlow
from locoplan._network.parking import ground_limits, waiting_matrix
from locoplan._network.space_time import Network
from locoplan._week.fleet import Fleet


class Breach(NamedTuple):
    """By how much a limit is broken, and that in words."""

    excess: int
    text: str


def breaches(network: Network, fleet: Fleet, costed: CostedFlow) -> Iterator[Breach]:
    """Each limit that the flow breaks."""
    limits = network.limits
    flow = costed.flow
    units = costed.on_arcs.sum(axis=0)
    events = np.bincount(network.terminal_day[(network.terminal_day >= 0) & (units > 0)], minlength=len(limits.site))
    for place in np.flatnonzero(events > limits.event_cap).tolist():
        what = f"work events at {network.terminals[place // 7]} on {DAY_NAMES[place % 7]}"
        yield _breach(what, events[place], limits.event_cap[place], "work_events")
    if len(opened := limits.open_sites(events)) > limits.budget:
        where = dict.fromkeys(network.terminals[place // 7] for place in np.flatnonzero(np.isin(limits.site, opened)))
        yield _breach(
            f"sites opened for work events ({', '.join(where)})", len(opened), limits.budget, "work_events.budget"
        )
    if limits.caps_parking:
        idle = units[network.ground_arcs] + waiting_matrix(network, flow.light) @ flow.total_light_units
        peak = np.maximum.reduceat(idle * (ground_limits(network) < UNLIMITED), network.first_node[:-1])
        for terminal in np.flatnonzero(peak > limits.parking):
            what = f"units parked at {network.terminals[terminal]}"
            yield _breach(what, peak[terminal], limits.parking[terminal], "limits.parking")
    if (owned := costed.owned.sum()) > limits.max_fleet:
        yield _breach("locomotives", owned, limits.max_fleet, "limits.max_fleet")
    for type_ in np.flatnonzero(costed.owned > fleet.most_owned):
        what = f"locomotives of type {fleet.names[type_]}"
        yield _breach(what, costed.owned[type_], fleet.most_owned[type_], "the column available")


def _breach(what: str, used: int, allowed: int, setting: str) -> Breach:
    return Breach(int(used - allowed), f"{used:,} {what}, where {setting} allows {allowed:,}: {used - allowed:,} over")
