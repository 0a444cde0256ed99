"""Carry a plan's tables over to this week's network, as far as they still fit."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network, NodeRole
from locoplan._plan.timetable_changes import named_as_in
from locoplan._solving.task import Task
from locoplan._week.fleet import Fleet
from locoplan._week.week import WeekData

_RUN_LEG = ["train_id", "start_day", "leg", "from_terminal", "to_terminal"]


class LightMoves(NamedTuple):
    """Light moves by their terminals, or -1 for one that the week lacks, and the minute at which they leave."""

    origin: Ints
    destination: Ints
    minute: Ints


def earlier_units(tables: Mapping[str, pd.DataFrame], week: WeekData) -> Floats:
    """By type and duty of this week, the units that an earlier plan has there, or NaN if it has no such leg."""
    tables = named_as_in(tables, week.legs)
    legs = week.legs[_RUN_LEG].assign(number=np.arange(len(week.legs)))
    shared = legs.merge(tables["assignments"][_RUN_LEG].drop_duplicates())
    consists = shared.merge(tables["consists"], on=_RUN_LEG[:3])
    units = np.full((week.fleet.type_count, len(week.duties)), np.nan)
    units[:, shared["number"]] = 0
    places = (_type_numbers(consists["type_id"], week.fleet), consists["number"].to_numpy())
    np.add.at(units, places, (consists["active"] + consists["deadhead"]).to_numpy())
    return units


def carry_over(before: Floats, light_consists: pd.DataFrame, task: Task) -> Flow:
    """The earlier units, made up to what each leg needs, and the earlier light moves. It need not balance."""
    network = task.network
    moves = LightMoves(
        origin=pd.Index(network.terminals).get_indexer(pd.Index(light_consists["from_terminal"])),
        destination=pd.Index(network.terminals).get_indexer(pd.Index(light_consists["to_terminal"])),
        minute=light_consists["departure_minute"].to_numpy(),
    )
    moved = np.zeros((task.fleet.type_count, len(light_consists)), np.int64)
    moved[_type_numbers(light_consists["type_id"], task.fleet), np.arange(len(light_consists))] = light_consists[
        "units"
    ]
    return laid_on(task, np.nan_to_num(before).astype(np.int64).clip(0), moves, moved)


def _type_numbers(names: pd.Series, fleet: Fleet) -> Ints:
    """Each name's place among the types. One that is not there stands for the type that pulls most legs alone."""
    legs_pulled = np.zeros(fleet.type_count)
    for consists, legs in zip(fleet.consists, fleet.legs_by_need, strict=True):
        legs_pulled += len(legs) * (consists == consists.sum(axis=1, keepdims=True)).any(axis=0)
    numbers = pd.Index(fleet.names).get_indexer(pd.Index(names))
    return np.where(numbers >= 0, numbers, legs_pulled.argmax())


def _with_enough_power(units: Ints, task: Task) -> Ints:
    """Each leg gets the consist that adds fewest units, and then keeps as many of its other units as fit."""
    active = np.zeros_like(units)
    for consists, legs in zip(task.fleet.consists, task.fleet.legs_by_need, strict=True):
        lacking = np.zeros((len(legs), len(consists)), np.int64)
        for aboard, needed in zip(units[:, legs], consists.T, strict=True):
            lacking += (needed - aboard[:, None]).clip(0)
        active[:, legs] = consists[lacking.argmin(axis=1)].T
    room = task.network.upper[task.network.train_arcs] - active.sum(axis=0)
    idle_so_far = np.minimum((units - active).clip(0).cumsum(axis=0), room)
    return np.asarray(active + np.diff(idle_so_far, axis=0, prepend=0))


def light_moves_of(flow: Flow, network: Network, on: Network) -> LightMoves:
    """The light moves of a flow on one network, by the terminals of another."""
    number = pd.Index(on.terminals).get_indexer(pd.Index(network.terminals))[network.node_terminal]
    return LightMoves(number[flow.light.tail], number[flow.light.head], departure_minutes(network, flow.light))


def laid_on(task: Task, units: Ints, moves: LightMoves, moved: Ints) -> Flow:
    """Those units by type and leg, made up to what each leg needs, and those by type and move. It need not balance."""
    return Flow.of(_with_enough_power(units, task), task.arcs, _onto_arcs(task.network, task.arcs, moves, moved))


def on_other_arcs(flow: Flow, network: Network, arcs: LightArcs) -> Flow:
    """The flow with its light moves on those arcs. Among the exact arcs, each has one that is at least as good."""
    moves = light_moves_of(flow, network, network)
    return Flow.of(flow.units, arcs, _onto_arcs(network, arcs, moves, flow.light_units))


def _onto_arcs(network: Network, arcs: LightArcs, moves: LightMoves, moved: Ints) -> Ints:
    """The units by type and arc, given those by type and move.

    A move takes the arc between its terminals that leaves at its minute, or else the first that leaves once its
    units can have been freed. One that has no such arc is dropped.
    """
    units = np.zeros((len(moved), len(arcs)), np.int64)
    first_arc = np.searchsorted(arcs.head, network.first_node)
    leaves = departure_minutes(network, arcs)
    origins = network.node_terminal[arcs.tail]
    for origin, destination, minute, counts in zip(*moves, moved.T, strict=True):
        if origin < 0 or destination < 0:
            continue
        inbound = slice(first_arc[destination], first_arc[destination + 1])
        places = inbound.start + np.flatnonzero(origins[inbound] == origin)
        if not len(places):
            continue
        nodes = slice(network.first_node[origin], network.first_node[origin + 1])
        freed = network.node_minute[nodes][network.node_role[nodes] == NodeRole.ARRIVAL_GROUND]
        ready = minute if minute % WEEK in leaves[places] else minute - ((minute - freed) % WEEK).min()
        # With parking caps, several may leave at one minute. The shortest can carry the units of any other.
        tail, head = arcs.tail[places], arcs.head[places]
        span = network.node_minute[head] + network.period * arcs.wraps[places] - network.node_minute[tail]
        units[:, places[np.lexsort((-tail, span, (leaves[places] - ready) % WEEK))[0]]] += counts
    return units
