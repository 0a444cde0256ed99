"""The trains of the mixed kernel, each a run through which mixes pass."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer
from locoplan._solving.native.bound.lanes import WIDTH, each_padded
from locoplan._solving.native.bound.mixed.lists import Lists
from locoplan._solving.native.bound.pieces import MixRows, weeks_of_arcs
from locoplan._solving.native.bound.quantities import by_ground_node, quantities_with_swaps
from locoplan._solving.native.bound.soft_min import FAR

# The last two rows of `Runs.rates`: for a stop, where any mix may stay aboard, and for a run's two ends.
_ANY_MIX = -2
_NO_UNITS = -1


class Runs(NamedTuple):
    """A run is a sequence of stages: empty, its first leg, the stop after it, and so on until it is empty again.

    A ground node leads from one stage to the next, and the train pays a toll by the mix that it exchanges there.
    """

    first: Ints  # The first stage of each run, and one more for the end.
    run: Ints  # By ground node, as are the next seven.
    sign: Ints
    stage: Ints  # The one before the node.
    banned: Ints  # A bit for each group that may not be exchanged.
    fixed: Floats
    per_unit: Floats
    node_weeks: Floats  # Between the ground and the train.
    clock: Floats  # Weeks from the middle of the run, negative if the node takes units from the ground.
    node_after: Ints  # By stage, as are the next three.
    rate_row: Ints
    minutes: Floats
    weeks: Floats
    rates: Floats  # A row for each need: what a minute costs, by mix aboard.


class Trains(NamedTuple):
    """The runs, and the mixes that are likely. The sweeps weigh no others.

    `toll` is laid out like the items of `exchanged`. `forward` and `backward` are laid out like those of `aboard`:
    the soft least cost up to the stage and from it on, with its own. For each run they are current up to `forward_to`
    and back to `backward_to`.
    """

    runs: Runs
    aboard: Lists  # By stage. Its values rank the mixes, from the likeliest up.
    exchanged: Lists  # By ground node, as are the next two. Its values are what the rest of the run then cost.
    ways: Lists  # As `combining` says.
    light: Lists  # Two items for each light train: its arc's place among the node's candidates, and its mix.
    listed: Lists  # By listed arc, for its part-filled train.
    step: Floats  # By run and then by listed arc: the share of a disagreement by which its prices move.
    region: Ints  # By ground node.
    toll: Floats
    toll_row: int
    node_of_toll: Ints  # By row.
    forward: Floats
    backward: Floats
    forward_to: Ints
    backward_to: Ints


def trains_with(runs: Runs, lists: list[Lists], step: Floats, region: Ints) -> Trains:
    """With those five lists. The tolls are still to be set."""
    aboard, exchanged, ways, light, listed = lists
    order = np.argsort(exchanged.start, kind="stable")
    node_of_toll = np.repeat(order, each_padded(exchanged.length[order]) // WIDTH)
    toll = np.zeros(len(exchanged.items), np.float32)
    forward, backward = np.zeros((2, len(aboard.items)), np.float32)
    ends = runs.first[:-1].copy(), runs.first[1:] - 1
    return Trains(
        runs, aboard, exchanged, ways, light, listed, step, region, toll, WIDTH, node_of_toll, forward, backward, *ends
    )


def lay_out_runs(layer: Layer, level: Floats, mixes: MixRows, need_of_leg: Ints, rates: Floats) -> Runs:
    """`rates` are the costs of a minute, by need and mix aboard."""
    table = np.full((len(rates) + 2, mixes.row), FAR, np.float32)
    table[: len(rates), : mixes.mix_count] = np.minimum(rates, FAR)
    table[_ANY_MIX] = mixes.beyond
    table[_NO_UNITS, 0] = 0

    of_leg = np.cumsum(~layer.continues) - 1
    on_leg = 2 * np.arange(layer.leg_count) + of_leg + 1  # The stages.
    at_stop = on_leg[layer.continues] - 1
    count = int(on_leg[-1]) + 2
    firsts = on_leg[~layer.continues] - 1
    lasts = np.append(firsts[1:], count) - 1
    arc_weeks = weeks_of_arcs(layer)

    run, stage = np.zeros((2, layer.ground_count), np.int64)
    run[layer.call_nodes] = run[layer.free_nodes] = of_leg
    stage[layer.call_nodes] = on_leg - 1
    stage[layer.free_nodes] = on_leg
    node_after = np.zeros(count, np.int64)
    node_after[on_leg - 1] = layer.call_nodes
    node_after[on_leg] = layer.free_nodes
    rate_row = np.full(count, _NO_UNITS)
    rate_row[at_stop] = _ANY_MIX
    rate_row[on_leg] = need_of_leg
    minutes = np.ones(count, np.float32)
    minutes[on_leg] = np.maximum(layer.running_minutes, 0.75)
    weeks = np.zeros(count)
    weeks[on_leg] = arc_weeks[layer.train_arcs]
    weeks[at_stop] = arc_weeks[layer.transition_arcs]

    sign = quantities_with_swaps(layer).sign
    node_weeks = by_ground_node(layer, arc_weeks)
    elapsed = np.cumsum(weeks)
    middle = (elapsed[firsts] + elapsed[lasts]) / 2
    return Runs(
        first=np.append(firsts, count),
        run=run,
        sign=sign,
        stage=stage,
        banned=np.zeros(layer.ground_count, np.int64),
        fixed=by_ground_node(layer, layer.fixed_cost),
        per_unit=-sign * level,
        node_weeks=node_weeks,
        clock=sign * (elapsed[stage] - middle[run]) + node_weeks,
        node_after=node_after,
        rate_row=rate_row % len(table),
        minutes=minutes,
        weeks=weeks.astype(np.float32),
        rates=table.ravel(),
    )
