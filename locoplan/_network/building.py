"""Build a week's space-time network."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._base.clock import DAY, WEEK
from locoplan._network.limits import limits_of
from locoplan._network.space_time import ArcRole, Network, NodeRole
from locoplan._settings.declarations import Costs
from locoplan._week.week import NO_PATH, WeekData


class _Legs(NamedTuple):
    """Each leg's terminals, and its four moments in minutes that do not wrap at the end of the week."""

    origin: Ints
    destination: Ints
    called: Ints  # Units leave the ground for it.
    departure: Ints
    arrival: Ints
    freed: Ints  # Units that come off it are free.
    continues: Bools


class _Nodes(NamedTuple):
    """The nodes in their final order, and the node of each of a leg's four moments."""

    role: Ints
    terminal: Ints
    minute: Ints
    first: Ints
    called: Ints
    freed: Ints
    departure: Ints
    arrival: Ints


class _Arcs(NamedTuple):
    role: Ints
    tail: Ints
    head: Ints
    wraps: Ints


def build_network(week: WeekData, buffers: Ints | int = 0) -> Network:
    """The units that come off each leg are free `buffers` minutes later. Raises InputError if the week is not valid."""
    week.require_valid()
    settings = week.settings
    limits = limits_of(week)
    legs = _legs_of(week, buffers)
    nodes = _nodes_of(legs, len(week.served))
    arcs = _arcs_of(legs, nodes)

    onward = np.flatnonzero(legs.continues)
    pick_ups = len(legs.origin) + onward
    set_outs = 2 * len(legs.origin) + onward - 1
    fixed_cost = np.zeros(len(arcs.tail))
    fixed_cost[pick_ups] = _event_costs(week.legs, settings.costs, "pickup")[onward]
    fixed_cost[set_outs] = _event_costs(week.legs, settings.costs, "setout")[onward]
    terminal_day = np.full(len(arcs.tail), -1)
    terminal_day[pick_ups] = terminal_day[set_outs] = 7 * legs.origin[onward] + legs.arrival[onward - 1] // DAY % 7
    on_ground = np.isin(arcs.role, [ArcRole.GROUND, ArcRole.WRAP_AROUND])
    return Network(
        settings=settings,
        terminals=week.served,
        limits=limits,
        transit=np.where(limits.banned, NO_PATH, week.transit_minutes),
        unbanned_transit=week.transit_minutes,
        first_node=nodes.first,
        continues=legs.continues,
        node_role=nodes.role,
        node_terminal=nodes.terminal,
        node_minute=nodes.minute,
        arc_role=arcs.role,
        tail=arcs.tail,
        head=arcs.head,
        wraps=arcs.wraps,
        upper=np.where(on_ground, UNLIMITED, settings.operations.max_units_per_train),
        fixed_cost=fixed_cost,
        terminal_day=terminal_day,
    )


def _legs_of(week: WeekData, buffers: Ints | int) -> _Legs:
    legs = week.legs
    operations = week.settings.operations
    terminals = pd.Index(week.served)
    departure = legs["departure_minute"].to_numpy()
    arrival = legs["arrival_minute"].to_numpy()
    return _Legs(
        origin=terminals.get_indexer(pd.Index(legs["from_terminal"])),
        destination=terminals.get_indexer(pd.Index(legs["to_terminal"])),
        called=departure - operations.preparation_minutes,
        departure=departure,
        arrival=arrival,
        freed=arrival + operations.inspection_minutes + buffers,
        continues=legs["leg"].to_numpy() > 1,
    )


def _nodes_of(legs: _Legs, terminal_count: int) -> _Nodes:
    blocks = [
        (NodeRole.INITIAL, np.arange(terminal_count), np.zeros(terminal_count, int)),
        (NodeRole.GROUND_DEPARTURE, legs.origin, legs.called),
        (NodeRole.ARRIVAL_GROUND, legs.destination, legs.freed),
        (NodeRole.DEPARTURE, legs.origin, legs.departure),
        (NodeRole.ARRIVAL, legs.destination, legs.arrival),
    ]
    role = np.concatenate([np.full(len(terminals), role) for role, terminals, _ in blocks])
    terminal = np.concatenate([terminals for _, terminals, _ in blocks])
    minute = np.concatenate([minutes for _, _, minutes in blocks]) % WEEK

    ground = terminal_count + 2 * len(legs.origin)
    order = np.append(np.lexsort((role[:ground], minute[:ground], terminal[:ground])), np.arange(ground, len(role)))
    number = np.argsort(order)
    first = np.append(number[:terminal_count], ground)
    return _Nodes(role[order], terminal[order], minute[order], first, *number[terminal_count:].reshape(4, -1))


def _arcs_of(legs: _Legs, nodes: _Nodes) -> _Arcs:
    onward = np.flatnonzero(legs.continues)
    goes_on = np.append(legs.continues[1:], False)
    ground = np.arange(nodes.first[-1])
    next_node = ground + 1
    next_node[nodes.first[1:] - 1] = nodes.first[:-1]
    closes_week = next_node <= ground

    train = np.full(len(goes_on), ArcRole.TRAIN)
    boarding = np.where(legs.continues, ArcRole.PICK_UP, ArcRole.GROUND_DEPARTURE)
    alighting = np.where(goes_on, ArcRole.SET_OUT, ArcRole.ARRIVAL_GROUND)
    waiting = np.where(closes_week, ArcRole.WRAP_AROUND, ArcRole.GROUND)
    staying_aboard = np.full(len(onward), ArcRole.TRANSITION)
    weeks_at_stop = _crossings(legs.arrival[onward - 1], legs.departure[onward])
    blocks = [
        _Arcs(train, nodes.departure, nodes.arrival, _crossings(legs.departure, legs.arrival)),
        _Arcs(boarding, nodes.called, nodes.departure, _crossings(legs.called, legs.departure)),
        _Arcs(alighting, nodes.arrival, nodes.freed, _crossings(legs.arrival, legs.freed)),
        _Arcs(waiting, ground, next_node, closes_week.astype(int)),
        _Arcs(staying_aboard, nodes.arrival[onward - 1], nodes.departure[onward], weeks_at_stop),
    ]
    return _Arcs._make(np.concatenate(column).astype(np.int64) for column in zip(*blocks, strict=True))


def _crossings(start: Ints, end: Ints) -> Ints:
    """How often Monday 00:00 comes between those minutes."""
    return end // WEEK - start // WEEK


def _event_costs(legs: pd.DataFrame, costs: Costs, event: str) -> Floats:
    """The cost of a `pickup` or a `setout` at the stop where each leg begins."""
    cars = legs["railcar_work"]
    cases = [cars.isin([event, "both"]).to_numpy(), (cars == "none").to_numpy()]
    return np.select(cases, [costs.event_aligned, costs.event_standalone], costs.event_mismatched)
