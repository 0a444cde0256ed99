"""The trains of one kind, each a row of stops at which its count of units may change."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer
from locoplan._solving.native.bound.lanes import padded
from locoplan._solving.native.bound.pieces import Links, Listed, MixRows, Pieces
from locoplan._solving.native.bound.quantities import by_ground_node
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.chains import ChainPrices, Chains, Shape


class Trains(NamedTuple):
    """Stops, a run's origin and destination included, with the least and most units that come in and go out.

    A train pays `toll`, in bits, by its change of units at a stop. That and the terminal's event price always add up
    to the true cost.

    `forward[stop]` is the soft least cost up to the stop by units in, less `low_in`. `backward[stop]` is that from
    the stop on by units out, counted down from `high_out`. For each run they are current up to `forward_to` and
    back to `backward_to`.
    """

    run: Ints
    low_in: Ints
    high_in: Ints
    low_out: Ints
    high_out: Ints
    toll: Floats
    toll_at: Ints  # The stop of each ground node.
    toll_row: int
    node_of_toll: Ints  # For each stop, one of its ground nodes.
    forward: Floats
    backward: Floats
    forward_to: Ints
    backward_to: Ints


class Parts(NamedTuple):
    """The fields of `Pieces` that this kernel needs."""

    shape: Shape
    chains: Chains
    prices: ChainPrices
    links: Links
    light_mixes: MixRows
    listed: Listed
    trains: Trains
    event_belief: Floats
    light_belief: Floats


def lay_out_trains(layer: Layer, pieces: Pieces, worth: Floats) -> Trains:
    """Their tolls, in cost units, have half of every fixed cost, and are net of that worth at each ground node."""
    shape, _, chains, *_ = pieces
    trains = _without_tolls(layer, shape)
    units = chains.low[:, None] + np.arange(shape.row)
    node, place = np.nonzero((np.arange(shape.row) < chains.choices[:, None]) & (units > 0))
    exchanged = units[node, place]
    cost = _exchange_rates(layer, worth)[node] * exchanged + by_ground_node(layer, layer.fixed_cost)[node] / 2
    toll = trains.toll.reshape(-1, trains.toll_row)
    toll[:, shape.most] = 0
    toll[trains.toll_at[node], shape.most - chains.sign[node] * exchanged] = cost
    return trains


def _without_tolls(layer: Layer, shape: Shape) -> Trains:
    """The trains, with every toll FAR."""
    run = np.cumsum(~layer.continues) - 1
    leaves = np.arange(layer.leg_count) + run
    count = int(leaves[-1]) + 2
    stop = np.zeros(layer.ground_count, np.int64)
    stop[layer.call_nodes] = leaves
    stop[layer.free_nodes] = leaves + 1
    node_of_stop = np.zeros(count, np.int64)
    node_of_stop[leaves] = layer.call_nodes
    node_of_stop[leaves + 1] = layer.free_nodes
    of_run, low_in, high_in, low_out, high_out = np.zeros((5, count), np.int64)
    of_run[leaves] = of_run[leaves + 1] = run
    low_out[leaves] = low_in[leaves + 1] = layer.lower[layer.train_arcs]
    high_out[leaves] = high_in[leaves + 1] = layer.upper[layer.train_arcs]
    firsts = leaves[~layer.continues]
    toll_row = padded(2 * shape.most + 1)
    return Trains(
        run=of_run,
        low_in=low_in,
        high_in=high_in,
        low_out=low_out,
        high_out=high_out,
        toll=np.full((count + 2) * toll_row, FAR, np.float32),
        toll_at=stop,
        toll_row=toll_row,
        node_of_toll=node_of_stop,
        forward=np.zeros(count * shape.row, np.float32),
        backward=np.zeros(count * shape.row, np.float32),
        forward_to=firsts,
        backward_to=np.append(firsts[1:], count) - 1,
    )


def _exchange_rates(layer: Layer, worth: Floats) -> Floats:
    """What a train pays for each unit that it exchanges at each ground node.

    A unit pays for the ride from the run's origin when it leaves the train, less that up to where it joined.
    """
    ride = layer.unit_cost[layer.train_arcs]
    wait = np.zeros(layer.leg_count)
    wait[layer.continues] = layer.unit_cost[layer.transition_arcs]
    ridden = np.cumsum(wait + ride)
    run = np.cumsum(~layer.continues) - 1
    ridden -= (ridden - ride - worth[layer.call_nodes] - layer.unit_cost[layer.boarding_arcs])[~layer.continues][run]
    rate = np.zeros(layer.ground_count)
    rate[layer.call_nodes] = layer.unit_cost[layer.boarding_arcs] + worth[layer.call_nodes] - (ridden - ride)
    rate[layer.free_nodes] = layer.unit_cost[layer.alighting_arcs] - worth[layer.free_nodes] + ridden
    return rate
