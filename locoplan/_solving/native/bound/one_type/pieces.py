"""The week of one type, cut into pieces that can each be solved exactly: terminals, trains and light trains.

Costs here are reduced by a starting estimate of a unit's worth at each node, which keeps them small enough for
float32. The named tuples are what the compiled sweeps take.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import ground_limits
from locoplan._solving.native.bound.lanes import padded
from locoplan._solving.native.bound.quantities import by_ground_node, quantities_of
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.chains import ChainPrices, Chains, Shape, arcs_at_nodes


class ArcEnds(NamedTuple):
    """The light arcs at each ground node, from `first`: their other ends, and their costs per train and per unit."""

    first: Ints
    other: Ints
    fixed: Floats
    unit: Floats
    is_listed: Bools  # If so, only its full trains pay the node's prices.
    candidates: Ints  # How many of the node's arcs, which then stand first, have any weight.


class Listed(NamedTuple):
    """The listed arcs. Each row is by the units in the arc's part-filled train, from none."""

    node: Ints  # Of each end.
    cost: Floats  # A row for each arc, in cost units.
    price: Floats  # A row for each end, in bits.
    speed: Floats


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
    toll_row: int
    forward: Floats
    backward: Floats
    forward_to: Ints
    backward_to: Ints


class Pieces(NamedTuple):
    """All that a sweep reads and changes, but for the chains' messages."""

    shape: Shape
    chains: Chains
    prices: ChainPrices
    ends: ArcEnds
    listed: Listed
    trains: Trains
    stop: Ints  # Of each ground node.
    event_belief: Floats  # By node and quantity: how many bits less likely it is than the likeliest.
    light_belief: Floats  # By node: how many bits there are against its likeliest light train.


def cut_into_pieces(layer: Layer, arcs: LightArcs, worth: Floats) -> Pieces:
    """The prices, in cost units, split every fixed cost evenly. `worth` is given for the ground nodes."""
    operations = layer.settings.operations
    sign, low, choices = quantities_of(layer)
    most = operations.max_units_per_train
    most_light = operations.max_units_per_light_train
    row = padded(max(choices.max(), most - layer.lower[layer.train_arcs].min() + 1))
    shape = Shape(most, most_light, row, padded(most_light))
    ends = _arc_ends(layer, arcs, worth)
    hold = layer.unit_cost[layer.ground_arcs] + worth - worth[layer.head[layer.ground_arcs]]
    has_arcs = np.diff(ends.first) > 0
    chains = Chains(layer.first_node, sign, low, choices, has_arcs, hold.astype(np.float32), ground_limits(layer))
    trains, stop = _trains(layer, shape)

    units = low[:, None] + np.arange(row)
    node, place = np.nonzero((np.arange(row) < choices[:, None]) & (units > 0))
    exchanged = units[node, place]
    half_fixed = by_ground_node(layer, layer.fixed_cost)[node] / 2
    event = np.zeros(units.shape)
    event[node, place] = half_fixed
    toll = trains.toll.reshape(-1, trains.toll_row)
    toll[:, most] = 0
    toll[stop[node], most - sign[node] * exchanged] = _exchange_rates(layer, worth)[node] * exchanged + half_fixed
    prices = ChainPrices.starting_at(event, _even_light_prices(shape, ends))
    listed = Listed(np.zeros(0, np.int64), *np.zeros((3, 0), np.float32))
    beliefs = np.zeros(event.size, np.float32), np.zeros(len(event), np.float32)
    return Pieces(shape, chains, prices, ends, listed, trains, stop, *beliefs)


def arc_costs(layer: Layer, arcs: LightArcs, worth: Floats) -> Floats:
    """Two rows: each arc's cost for a train, and for a unit net of the worths."""
    costs = np.zeros((2, len(arcs)), np.float32)
    for places, part in arcs.parts():
        costs[:, places] = part.train_cost(layer), layer.light_unit_cost(part) + worth[part.tail] - worth[part.head]
    return costs


def _arc_ends(layer: Layer, arcs: LightArcs, worth: Floats) -> ArcEnds:
    fixed, unit = arc_costs(layer, arcs, worth)
    first, arc, other = arcs_at_nodes(layer, arcs)
    return ArcEnds(
        first, other, fixed[arc], unit[arc], np.zeros(len(arc), bool), np.zeros(layer.ground_count, np.int64)
    )


def _trains(layer: Layer, shape: Shape) -> tuple[Trains, Ints]:
    """The trains, with every toll FAR, and each ground node's stop."""
    run = np.cumsum(~layer.continues) - 1
    leaves = np.arange(layer.leg_count) + run
    count = int(leaves[-1]) + 2
    stop = np.zeros(layer.ground_count, np.int64)
    stop[layer.call_nodes] = leaves
    stop[layer.free_nodes] = leaves + 1
    of_run, low_in, high_in, low_out, high_out = np.zeros((5, count), np.int64)
    of_run[leaves] = of_run[leaves + 1] = run
    low_out[leaves] = low_in[leaves + 1] = layer.lower[layer.train_arcs]
    high_out[leaves] = high_in[leaves + 1] = shape.most
    firsts = leaves[~layer.continues]
    toll_row = padded(2 * shape.most + 1)
    trains = Trains(
        run=of_run,
        low_in=low_in,
        high_in=high_in,
        low_out=low_out,
        high_out=high_out,
        toll=np.full((count + 2) * toll_row, FAR, np.float32),
        toll_row=toll_row,
        forward=np.zeros(count * shape.row, np.float32),
        backward=np.zeros(count * shape.row, np.float32),
        forward_to=firsts,
        backward_to=np.append(firsts[1:], count) - 1,
    )
    return trains, stop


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


def _even_light_prices(shape: Shape, ends: ArcEnds) -> Floats:
    """Half the cost of each node's cheapest light train of each size."""
    served = np.diff(ends.first) > 0
    light = np.zeros((len(served), shape.light_row), np.float32)
    cost = ends.fixed.copy()
    for size in range(shape.most_light) if served.any() else ():
        cost += ends.unit
        light[served, size] = np.minimum.reduceat(cost, ends.first[:-1][served]) / 2
    return light
