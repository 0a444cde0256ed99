"""The limits that a flow breaks, and by how much."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.clock import DAY_NAMES
from locoplan._network.flow import CostedFlow, Flow
from locoplan._network.parking import ground_limits, handover_waiting, waiting_matrix
from locoplan._network.space_time import Network
from locoplan._network.type_rules import banned_at, classes_on, lacking_leaders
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
    if events[-1] > limits.event_cap[-1]:
        yield from _at_closed_stops(network, units)
    for place in np.flatnonzero(events[:-1] > limits.event_cap[:-1]).tolist():
        what = f"work events at {network.terminals[place // limits.days]} on {DAY_NAMES[place % 7]}"
        yield _breach(what, events[place], limits.event_cap[place], "work_events")
    if len(opened := limits.open_sites(events)) > limits.budget:
        where = dict.fromkeys(
            network.terminals[place // limits.days] for place in np.flatnonzero(np.isin(limits.site, opened))
        )
        yield _breach(
            f"sites opened for work events ({', '.join(where)})", len(opened), limits.budget, "work_events.budget"
        )
    if limits.caps_parking:
        idle = units[network.ground_arcs] + waiting_matrix(network, flow.light) @ flow.total_light_units
        idle += handover_waiting(network) @ units[network.handover_arcs]
        peak = np.maximum.reduceat(idle * (ground_limits(network) < UNLIMITED), network.first_node[:-1])
        for terminal in np.flatnonzero(peak > limits.parking):
            what = f"units parked at {network.terminals[terminal]}"
            yield _breach(what, peak[terminal], limits.parking[terminal], "limits.parking")
    owned = fleet.owning.owned(costed.working)
    if owned.sum() > limits.max_fleet:
        yield _breach("locomotives", owned.sum(), limits.max_fleet, "limits.max_fleet")
    for type_ in np.flatnonzero(owned > fleet.owning.most_owned):
        what = f"locomotives of type {fleet.names[type_]}"
        yield _breach(what, owned[type_], fleet.owning.available[type_], "the column available")
    yield from _of_banned_types(network, fleet, costed)
    yield from _without_leaders(network, fleet, flow)


def _at_closed_stops(network: Network, units: Ints) -> Iterator[Breach]:
    for arc in np.flatnonzero((network.terminal_day == len(network.limits.site) - 1) & (units > 0)).tolist():
        terminal = network.terminals[network.node_terminal[network.tail[arc]]]
        what = f"work event of train {network.train_ids[arc % network.leg_count]} at {terminal}"
        yield _breach(what, 1, 0, "its work_hours or banned_types")


def _of_banned_types(network: Network, fleet: Fleet, costed: CostedFlow) -> Iterator[Breach]:
    if not fleet.banned.any():
        return
    light = costed.flow.light
    nodes = np.concatenate([network.call_nodes, network.free_nodes, light.tail, light.head])
    on_trains = costed.on_arcs[:, network.boarding_arcs.start : network.alighting_arcs.stop]
    moved = np.hstack([on_trains, costed.flow.light_units, costed.flow.light_units]) * banned_at(network, fleet, nodes)
    for name, units in zip(fleet.names, moved, strict=True):
        by_terminal = np.bincount(network.node_terminal[nodes], units).astype(int)
        for terminal in np.flatnonzero(by_terminal):
            what = f"units of type {name} that come or go at {network.terminals[terminal]}"
            yield _breach(what, by_terminal[terminal], 0, "banned_types")


def _without_leaders(network: Network, fleet: Fleet, flow: Flow) -> Iterator[Breach]:
    classes = classes_on(network, fleet, flow.light)
    lacking = lacking_leaders(fleet, classes, flow.light_units, flow.light_trains(network))
    for arc in np.flatnonzero(lacking):
        start, end = (
            network.terminals[network.node_terminal[node[arc]]] for node in (flow.light.tail, flow.light.head)
        )
        what = f"light train(s) from {start} to {end} with no unit that may pull them there"
        yield _breach(what, lacking[arc], 0, "the links' power_class")


def _breach(what: str, used: int, allowed: int, setting: str) -> Breach:
    return Breach(int(used - allowed), f"{used:,} {what}, where {setting} allows {allowed:,}: {used - allowed:,} over")
