"""The week cut into pieces that can each be solved exactly: terminals, trains and light trains.

Costs here are reduced by a starting estimate of a unit's worth at each node, which keeps them small enough for
float32. The named tuples are what the compiled sweeps take.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.quantities import Quantities

WIDTH = 8
FAR = 1e15  # The cost of what cannot be.


class Shape(NamedTuple):
    """Unit limits, and the padded row lengths of the flat arrays."""

    most: int
    most_light: int
    row: int
    light_row: int
    toll_row: int


class Nodes(NamedTuple):
    """The ground nodes. At each, `low` to `low + choices - 1` units can join the stock (`sign` 1) or leave it (-1)."""

    first: Ints  # Of each terminal.
    sign: Ints
    low: Ints
    choices: Ints
    stop: Ints
    hold: Floats  # Per unit kept until the next node.
    first_arc: Ints
    other: Ints  # For each light arc at the node: its other end, and its cost per train and per unit.
    arc_fixed: Floats
    arc_unit: Floats
    candidates: Ints  # How many of the node's arcs, which then stand first, have any weight.


class Trains(NamedTuple):
    """Stops, a run's origin and destination included, with the least and most units that come in and go out.

    `forward[stop]` is the soft least cost up to the stop by units in, less `low_in`. `backward[stop]` is that from
    the stop on by units out, counted down from `high_out`. For each run they are current up to `forward_to` and
    back to `backward_to`.
    """

    run: Ints
    low_in: Ints
    high_in: Ints
    low_out: Ints
    high_out: Ints
    forward: Floats
    backward: Floats
    forward_to: Ints
    backward_to: Ints


class Prices(NamedTuple):
    """All in bits. A terminal pays `event` and `light`; a train pays `toll`, by its change of units at a stop.

    `event` and `toll` always add up to the true cost. `bulk` is what one more of very many units would be worth at
    a node. A belief is how much dearer a choice is than the best; a speed is a price's last change.
    """

    event: Floats
    toll: Floats
    light: Floats
    bulk: Floats
    light_trains: Ints  # The most that the node has any use for.
    event_belief: Floats
    event_speed: Floats
    light_speed: Floats


class Pass(NamedTuple):
    direction: int  # 1 or -1. Passes must alternate, as each reads the messages that the last one left.
    coldness: float  # One over the temperature.
    cooled: float  # The last pass's temperature over this one's.
    moves_prices: bool
    reviews_arcs: bool  # Look at every light arc, and choose each node's candidates anew.
    negligible: float  # Bits beyond which one more light train at a node is not worth considering.
    span: int  # Of a row of `work`: enough for a message with FAR values on both sides.


def padded(count: int) -> int:
    return -(-int(count) // WIDTH) * WIDTH


def cut_into_pieces(
    layer: Layer, arcs: LightArcs, quantities: Quantities, worth: Floats
) -> tuple[Shape, Nodes, Trains, Prices]:
    """The prices, in cost units, split every fixed cost evenly. `worth` is given for the ground nodes."""
    operations, ground = layer.settings.operations, layer.ground_count
    most, most_light = operations.max_units_per_train, operations.max_units_per_light_train
    needed = layer.lower[layer.train_arcs]
    row = padded(max(quantities.choices.max(), most - needed.min() + 1))
    shape = Shape(most, most_light, row, padded(most_light), padded(2 * most + 1))

    run = np.cumsum(~layer.continues) - 1
    leaves = np.arange(layer.leg_count) + run
    stop, of_run, low_in, high_in, low_out, high_out = (
        np.zeros(size, np.int64) for size in [ground] + 5 * [int(leaves[-1]) + 2]
    )
    stop[layer.call_nodes], stop[layer.free_nodes] = leaves, leaves + 1
    of_run[leaves] = of_run[leaves + 1] = run
    low_in[leaves + 1], high_in[leaves + 1], low_out[leaves], high_out[leaves] = needed, most, needed, most
    firsts = leaves[~layer.continues]
    forward, backward = np.zeros((2, len(of_run) * row), np.float32)
    trains = Trains(
        of_run, low_in, high_in, low_out, high_out, forward, backward, firsts, np.append(firsts[1:], len(of_run)) - 1
    )

    ends = np.append(arcs.tail, arcs.head)
    order = np.argsort(ends, kind="stable")
    unit = (layer.light_unit_cost(arcs) + worth[arcs.tail] - worth[arcs.head]).astype(np.float32)
    hold = layer.unit_cost[layer.ground_arcs] + worth - worth[layer.head[layer.ground_arcs]]
    nodes = Nodes(
        layer.first_node,
        quantities.sign,
        quantities.low,
        quantities.choices,
        stop,
        hold.astype(np.float32),
        np.append(0, np.cumsum(np.bincount(ends, minlength=ground))),
        np.append(arcs.head, arcs.tail)[order],
        np.tile(arcs.train_cost(layer).astype(np.float32), 2)[order],
        np.tile(unit, 2)[order],
        np.zeros(ground, np.int64),
    )
    return shape, nodes, trains, _even_prices(layer, shape, nodes, len(of_run), worth)


def _even_prices(layer: Layer, shape: Shape, nodes: Nodes, stops: int, worth: Floats) -> Prices:
    # A unit pays for the ride from the run's origin when it leaves the train, less that up to where it joined.
    ride, wait = layer.unit_cost[layer.train_arcs], np.zeros(layer.leg_count)
    wait[layer.continues] = layer.unit_cost[layer.transition_arcs]
    ridden = np.cumsum(wait + ride)
    run = np.cumsum(~layer.continues) - 1
    ridden -= (ridden - ride - worth[layer.call_nodes] - layer.unit_cost[layer.boarding_arcs])[~layer.continues][run]
    rate, fixed = np.zeros((2, layer.ground_count))
    rate[layer.call_nodes] = layer.unit_cost[layer.boarding_arcs] + worth[layer.call_nodes] - (ridden - ride)
    rate[layer.free_nodes] = layer.unit_cost[layer.alighting_arcs] - worth[layer.free_nodes] + ridden
    fixed[layer.call_nodes] = layer.fixed_cost[layer.boarding_arcs]
    fixed[layer.free_nodes] = layer.fixed_cost[layer.alighting_arcs]

    units = nodes.low[:, None] + np.arange(shape.row)
    node, place = np.nonzero((np.arange(shape.row) < nodes.choices[:, None]) & (units > 0))
    event, toll = np.zeros(units.shape, np.float32), np.full((stops + 2, shape.toll_row), FAR, np.float32)
    toll[:, shape.most] = 0
    event[node, place] = fixed[node] / 2
    toll[nodes.stop[node], shape.most - nodes.sign[node] * units[node, place]] = (
        rate[node] * units[node, place] + fixed[node] / 2
    )

    light, served = np.zeros((len(rate), shape.light_row), np.float32), np.diff(nodes.first_arc) > 0
    for size in range(1, shape.most_light + 1) if served.any() else ():
        light[served, size - 1] = (
            np.minimum.reduceat(nodes.arc_fixed + size * nodes.arc_unit, nodes.first_arc[:-1][served]) / 2
        )
    bulk, belief, event_speed, light_speed = (
        np.zeros(size, np.float32) for size in (len(rate), event.size, event.size, light.size)
    )
    return Prices(
        event.ravel(), toll.ravel(), light.ravel(), bulk, np.ones(len(rate), np.int64), belief, event_speed, light_speed
    )
