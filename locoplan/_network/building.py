"""Build a week's space-time network."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._base.clock import DAY, WEEK
from locoplan._network.limits import closed_stops, limits_of
from locoplan._network.possible_runs import require_possible_runs
from locoplan._network.space_time import ArcRole, Network, NodeRole
from locoplan._settings.declarations import Costs
from locoplan._week.transit import NO_PATH
from locoplan._week.turns import NO_LEG, feeders
from locoplan._week.week import WeekData

_LONGEST_NAME = 40


class Horizon(NamedTuple):
    """What a network has in place of the repeating week."""

    period: int  # Whole weeks.
    feeder: Ints  # By duty, as is the next.
    is_exempt: Bools  # It may have a work event, though its terminal is closed.


class _Legs(NamedTuple):
    """Each leg's terminals, and its four moments in minutes that do not wrap at the end of the week."""

    origin: Ints
    destination: Ints
    called: Ints  # Units leave the ground for it.
    departure: Ints
    arrival: Ints
    freed: Ints  # Units that come off it are free. Those of a feeder are, only as its train calls for them.
    continues: Bools
    feeder: Ints
    handover_wait: Ints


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


def build_network(
    week: WeekData, buffers: Ints | int = 0, depots: Iterable[str] = (), horizon: Horizon | None = None
) -> Network:
    """The units that come off each leg are free `buffers` minutes later. It has the `depots`, even with no stay.

    Raises InputError if the week is not valid, and NoPlanError if its trains cannot keep their own rules.
    """
    week.require_valid()
    duties = week.duties
    terminals = pd.Index(
        [*week.served, *sorted({*duties["from_terminal"][len(week.legs) :], *depots} - {*week.served})]
    )
    place = pd.Index(week.places).get_indexer(terminals)
    between = np.ix_(place, place)
    horizon = horizon or Horizon(WEEK, feeders(duties), np.zeros(len(duties), bool))
    limits = limits_of(week).at(place).repeated(horizon.period // WEEK)
    legs = _legs_of(week, terminals, buffers, horizon)
    is_closed = np.pad(closed_stops(week), (0, len(duties) - len(week.legs))) & ~horizon.is_exempt
    require_possible_runs(week, legs.feeder, is_closed)
    nodes = _nodes_of(legs, len(terminals), horizon.period)
    arcs = _arcs_of(legs, nodes, horizon.period)

    onward = np.flatnonzero(legs.continues)
    pick_ups = len(duties) + onward
    set_outs = 2 * len(duties) + onward - 1
    fixed_cost = np.zeros(len(arcs.tail))
    fixed_cost[pick_ups] = event_costs(duties, week.settings.costs, "pickup")[onward]
    fixed_cost[set_outs] = event_costs(duties, week.settings.costs, "setout")[onward]
    day_of_stop = limits.days * legs.origin[onward] + legs.arrival[onward - 1] // DAY % limits.days
    terminal_day = np.full(len(arcs.tail), -1)
    terminal_day[pick_ups] = terminal_day[set_outs] = np.where(is_closed[onward], len(limits.site) - 1, day_of_stop)
    room = week.ruled_fleet.room
    on_ground = np.full(nodes.first[-1], UNLIMITED)
    return Network(
        settings=week.settings,
        period=horizon.period,
        terminals=list(terminals),
        place=place,
        limits=limits,
        transit=np.where(limits.banned, NO_PATH, week.transit_minutes[between]),
        unbanned_transit=week.transit_minutes[between],
        link_classes=week.paths.classes[between],
        first_node=nodes.first,
        continues=legs.continues,
        feeder=legs.feeder,
        handover_wait=legs.handover_wait,
        train_ids=duties["train_id"].str[:_LONGEST_NAME].to_numpy(str),
        node_role=nodes.role,
        node_terminal=nodes.terminal,
        node_minute=nodes.minute,
        arc_role=arcs.role,
        tail=arcs.tail,
        head=arcs.head,
        wraps=arcs.wraps,
        upper=np.concatenate([room, room, room, on_ground, room[onward], room[legs.feeder != NO_LEG]]),
        toll=np.zeros(len(duties)),
        fixed_cost=fixed_cost,
        terminal_day=terminal_day,
    )


def _legs_of(week: WeekData, terminals: "pd.Index[str]", buffers: Ints | int, horizon: Horizon) -> _Legs:
    duties = week.duties
    freed = duties["freed"].to_numpy(np.int64, copy=True)
    freed[: len(week.legs)] += buffers
    feeder = horizon.feeder
    fed = feeder != NO_LEG
    wait = (duties["called"].to_numpy()[fed] - freed[feeder[fed]]) % horizon.period
    freed[feeder[fed]] += wait
    return _Legs(
        origin=terminals.get_indexer(pd.Index(duties["from_terminal"])),
        destination=terminals.get_indexer(pd.Index(duties["to_terminal"])),
        called=duties["called"].to_numpy(),
        departure=duties["departure_minute"].to_numpy(),
        arrival=duties["arrival_minute"].to_numpy(),
        freed=freed,
        continues=duties["leg"].to_numpy() > 1,
        feeder=feeder,
        handover_wait=wait,
    )


def _nodes_of(legs: _Legs, terminal_count: int, period: int) -> _Nodes:
    blocks = [
        (NodeRole.INITIAL, np.arange(terminal_count), np.zeros(terminal_count, int)),
        (NodeRole.GROUND_DEPARTURE, legs.origin, legs.called),
        (NodeRole.ARRIVAL_GROUND, legs.destination, legs.freed),
        (NodeRole.DEPARTURE, legs.origin, legs.departure),
        (NodeRole.ARRIVAL, legs.destination, legs.arrival),
    ]
    role = np.concatenate([np.full(len(terminals), role) for role, terminals, _ in blocks])
    terminal = np.concatenate([terminals for _, terminals, _ in blocks])
    minute = np.concatenate([minutes for _, _, minutes in blocks]) % period

    ground = terminal_count + 2 * len(legs.origin)
    order = np.append(np.lexsort((role[:ground], minute[:ground], terminal[:ground])), np.arange(ground, len(role)))
    number = np.argsort(order)
    first = np.append(number[:terminal_count], ground)
    return _Nodes(role[order], terminal[order], minute[order], first, *number[terminal_count:].reshape(4, -1))


def _arcs_of(legs: _Legs, nodes: _Nodes, period: int) -> _Arcs:
    def crossings(start: Ints, end: Ints) -> Ints:
        """How often the period begins between those minutes."""
        return end // period - start // period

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
    weeks_at_stop = crossings(legs.arrival[onward - 1], legs.departure[onward])
    fed = np.flatnonzero(legs.feeder != NO_LEG)
    feeding = legs.feeder[fed]
    turn = legs.freed[feeding] + (legs.departure - legs.called)[fed]
    handing_over = np.full(len(fed), ArcRole.HANDOVER)
    blocks = [
        _Arcs(train, nodes.departure, nodes.arrival, crossings(legs.departure, legs.arrival)),
        _Arcs(boarding, nodes.called, nodes.departure, crossings(legs.called, legs.departure)),
        _Arcs(alighting, nodes.arrival, nodes.freed, crossings(legs.arrival, legs.freed)),
        _Arcs(waiting, ground, next_node, closes_week.astype(int)),
        _Arcs(staying_aboard, nodes.arrival[onward - 1], nodes.departure[onward], weeks_at_stop),
        _Arcs(handing_over, nodes.arrival[feeding], nodes.departure[fed], crossings(legs.arrival[feeding], turn)),
    ]
    return _Arcs._make(np.concatenate(column).astype(np.int64) for column in zip(*blocks, strict=True))


def event_costs(legs: pd.DataFrame, costs: Costs, event: str) -> Floats:
    """The cost of a `pickup` or a `setout` at the stop where each leg begins."""
    cars = legs["railcar_work"]
    cases = [cars.isin([event, "both"]).to_numpy(), (cars == "none").to_numpy()]
    return np.select(cases, [costs.event_aligned, costs.event_standalone], costs.event_mismatched)
