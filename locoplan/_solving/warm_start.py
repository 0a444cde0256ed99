"""Carry a plan's tables over to this week's network, as far as they still fit."""

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.flow import Flow
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network, NodeKind

_RUN_LEG = ["train_id", "start_day", "leg", "from_terminal", "to_terminal"]


def earlier_units(assignments: pd.DataFrame, legs: pd.DataFrame) -> Floats:
    """What that plan has on each of these legs, or NaN if it has no such leg."""
    known = legs[_RUN_LEG].merge(assignments[[*_RUN_LEG, "active", "deadhead"]].drop_duplicates(_RUN_LEG), how="left")
    return (known["active"] + known["deadhead"]).to_numpy(float)


def carry_over(before: Floats, moves: pd.DataFrame, network: Layer, arcs: LightArcs) -> Flow:
    units = np.clip(np.nan_to_num(before), network.lower[network.train_arcs], network.upper[network.train_arcs])
    ends = (pd.Index(network.terminals).get_indexer(pd.Index(moves[end])) for end in ("from_terminal", "to_terminal"))
    light = _onto_arcs(network, arcs, *ends, moves["departure_minute"].to_numpy(), moves["units"].to_numpy())
    return Flow.of(units.astype(np.int64), arcs, light)


def on_other_arcs(flow: Flow, network: Network, arcs: LightArcs) -> Flow:
    """Among the exact arcs, each light move has one that is at least as good."""
    origins = network.node_terminal[flow.light.tail]
    destinations = network.node_terminal[flow.light.head]
    leaves = departure_minutes(network, flow.light)
    light = [_onto_arcs(network, arcs, origins, destinations, leaves, units) for units in flow.light_units]
    return Flow.of(flow.units, arcs, np.array(light))


def _onto_arcs(network: Network, arcs: LightArcs, *moves: Ints) -> Ints:
    """`moves` are origins, destinations, minutes and units. Each takes the arc between its terminals that leaves at
    its minute, or else the first that leaves once its units can have been freed."""
    units, first_arc = np.zeros(len(arcs), np.int64), np.searchsorted(arcs.head, network.first_node)
    leaves, origins = departure_minutes(network, arcs), network.node_terminal[arcs.tail]
    for origin, destination, minute, count in zip(*moves, strict=True):
        if origin >= 0 and destination >= 0:
            places = first_arc[destination] + np.flatnonzero(
                origins[first_arc[destination] : first_arc[destination + 1]] == origin
            )
            if len(places):
                nodes = slice(*network.first_node[origin : origin + 2])
                freed = network.node_minute[nodes][network.node_kind[nodes] == NodeKind.ARRIVAL_GROUND]
                ready = minute if minute % WEEK in leaves[places] else minute - ((minute - freed) % WEEK).min()
                units[places[np.argmin((leaves[places] - ready) % WEEK)]] += count
    return units
