"""A week of several kinds, cut into pieces: a chain for each group and terminal, trains, and light trains.

Ownership is spread over the minutes of the week, and costs are reduced by a `level` for each ground node that is the
same for all kinds. The chains' prices are in bits, and all else is in cost units.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import ground_limits
from locoplan._solving.native.bound.lanes import padded
from locoplan._solving.native.bound.mixed.combining import Recipe, recipes
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.quantities import by_ground_node, quantities_with_swaps
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.chains import ChainPrices, Chains, Shape, arcs_at_nodes

# The last two rows of `Runs.rates`: for a stop, where any mix may stay aboard, and for a run's two ends.
_ANY_MIX = -2
_NO_UNITS = -1
# Of the least ownership. A chain that paid nothing to wait would hoard units.
_LEAST_SHARE = 0.01


class MixRows(NamedTuple):
    """The mixes that a train can carry, in rows of length `row`. There is always a spare place at the end."""

    mix_count: int
    row: int
    beyond: Floats  # 0 for a mix, and FAR in the spare places.
    not_full: Floats  # 0 for a mix that fills the train, and FAR elsewhere.
    if_full: Floats  # The other way round.
    size: Floats
    ownership: Floats  # Of the mix's units, for a week.
    of_group: Ints  # A row for each group: its units in each mix.
    has_group: Floats  # The same, as 1 if there are any and else 0.


class Groups(NamedTuple):
    """The groups, and their chains' shares of a waiting unit's ownership."""

    members: Ints  # By group and kind. The first has all kinds. If there are several, each has a group of its own.
    node_count: int  # Of one group: the ground nodes.
    terminal_count: int
    weeks: Floats  # From each ground node to the next.
    share: Floats  # For each chain, its `hold` over the whole week.
    least_share: float


class Runs(NamedTuple):
    """A run is a sequence of stages: empty, its first leg, the stop after it, and so on until it is empty again.

    A ground node leads from one stage to the next, and the train pays its `toll` by the mix that it exchanges there.
    `forward` and `backward` have a row for each stage: by mix aboard, the soft least cost up to it and from it on,
    with its own. For each run they are current up to `forward_to` and back to `backward_to`.
    """

    plus: Recipe
    minus: Recipe
    run: Ints  # By ground node, as are the next seven.
    sign: Ints
    stage: Ints  # The one before the node.
    fixed: Floats
    per_unit: Floats
    node_weeks: Floats  # Between the ground and the train.
    clock: Floats  # Weeks from the middle of the run, negative if the node takes units from the ground.
    toll: Floats
    node_after: Ints  # By stage, as are the next three.
    rate_row: Ints
    minutes: Floats
    weeks: Floats
    rates: Floats  # A row for each need: what a minute costs, by mix aboard.
    forward: Floats
    backward: Floats
    forward_to: Ints
    backward_to: Ints


class Links(NamedTuple):
    """The light arcs at each ground node, from `first`: their other ends, their costs, and how long they last.

    `offer` has a row for each node: what all its chains together pay for a light train, by mix.
    """

    first: Ints
    other: Ints
    fixed: Floats
    per_unit: Floats
    weeks: Floats
    is_listed: Bools  # If so, only its full trains pay the node's prices.
    candidates: Ints  # How many of the node's arcs, which then stand first, have any weight.
    offer: Floats


class Listed(NamedTuple):
    """The listed arcs. `price` has a row for each end and group: in bits, by its units in the part-filled train."""

    node: Ints  # Of each end.
    cost: Floats  # A row for each arc: for a train, for a unit without ownership, and its length in weeks.
    price: Floats
    speed: Floats
    belief: Floats  # By end: how many bits less likely the likeliest train is than none.


class MixedPieces(NamedTuple):
    """All that a sweep reads and changes, but for the chains' messages."""

    shape: Shape
    groups: Groups
    chains: Chains
    prices: ChainPrices
    train_mixes: MixRows
    light_mixes: MixRows
    runs: Runs
    links: Links
    listed: Listed
    event_belief: Floats  # By ground node and count of all units: how many bits less likely it is than the likeliest.
    light_belief: Floats  # By ground node: how many bits there are against its likeliest light train.
    owned: Floats  # By group: the units that this sweep's pieces expect the plan to own.


def mix_rows(mixes: Mixes, members: Ints, ownership: Floats) -> MixRows:
    row = padded(len(mixes) + 1)
    units = np.zeros((row, mixes.kind_count), np.int64)
    units[: len(mixes)] = mixes.units
    return MixRows(
        mix_count=len(mixes),
        row=row,
        beyond=np.where(np.arange(row) < len(mixes), 0, FAR).astype(np.float32),
        not_full=np.where(units.sum(axis=1) == mixes.most, 0, FAR).astype(np.float32),
        if_full=np.where(units.sum(axis=1) == mixes.most, FAR, 0).astype(np.float32),
        size=units.sum(axis=1).astype(np.float32),
        ownership=(units @ ownership).astype(np.float32),
        of_group=(members @ units.T).astype(np.int32).ravel(),
        has_group=(members @ units.T > 0).astype(np.float32).ravel(),
    )


def cut_into_pieces(layer: Layer, arcs: LightArcs, level: Floats, members: Ints, ownership: Floats) -> MixedPieces:
    """The chain of all kinds starts with half of every fixed cost, in cost units. The legs' rates are left to set."""
    operations = layer.settings.operations
    most = operations.max_units_per_train
    most_light = operations.max_units_per_light_train
    shape = Shape(most, most_light, padded(most + 1), padded(most_light))
    mixes = Mixes(len(ownership), most)
    train_mixes = mix_rows(mixes, members, ownership)
    light_mixes = mix_rows(Mixes(len(ownership), most_light), members, ownership)
    links = links_of(layer, arcs, level, light_mixes.row)
    groups, chains = _chains(layer, level, members, ownership, np.diff(links.first) > 0)

    event = np.zeros((len(members), layer.ground_count, shape.row))
    event[0, :, 1:] = by_ground_node(layer, layer.fixed_cost)[:, None] / 2
    light = np.zeros((len(members), layer.ground_count, shape.light_row))
    served = np.diff(links.first) > 0
    for size in range(1, most_light + 1) if served.any() else ():
        cost = links.fixed + size * (links.per_unit + links.weeks * ownership.min())
        light[0, served, size - 1] = np.minimum.reduceat(cost, links.first[:-1][served]) / 2
    return MixedPieces(
        shape=shape,
        groups=groups,
        chains=chains,
        prices=ChainPrices.starting_at(event.reshape(-1, shape.row), light.reshape(-1, shape.light_row)),
        train_mixes=train_mixes,
        light_mixes=light_mixes,
        runs=_runs(layer, level, train_mixes, *recipes(mixes, train_mixes.row)),
        links=links,
        listed=Listed(np.zeros(0, np.int64), np.zeros((0, 3), np.float32), *np.zeros((3, 0), np.float32)),
        light_belief=np.zeros(layer.ground_count, np.float32),
        event_belief=np.zeros(layer.ground_count * shape.row, np.float32),
        owned=np.zeros(len(members)),
    )


def with_rates(pieces: MixedPieces, need_of_leg: Ints, rates: Floats, layer: Layer) -> MixedPieces:
    """The pieces with those costs of a minute, by need and mix aboard."""
    mixes = pieces.train_mixes
    table = np.full((len(rates) + 2, mixes.row), FAR, np.float32)
    table[: len(rates), : mixes.mix_count] = np.minimum(rates, FAR)
    table[_ANY_MIX] = mixes.beyond
    table[_NO_UNITS, 0] = 0
    rate_row = pieces.runs.rate_row % len(table)
    rate_row[pieces.runs.stage[layer.free_nodes]] = need_of_leg
    return pieces._replace(runs=pieces.runs._replace(rates=table.ravel(), rate_row=rate_row))


def links_of(layer: Layer, arcs: LightArcs, level: Floats, row: int) -> Links:
    first, arc, other = arcs_at_nodes(layer, arcs)
    fixed, per_unit, weeks = light_costs(layer, arcs, level)
    candidates = np.zeros(layer.ground_count, np.int64)
    offer = np.zeros(layer.ground_count * row, np.float32)
    return Links(first, other, fixed[arc], per_unit[arc], weeks[arc], np.zeros(len(arc), bool), candidates, offer)


def light_costs(layer: Layer, arcs: LightArcs, level: Floats) -> Floats:
    """Three rows: each arc's cost for a train, its cost for a unit without ownership, and its length in weeks."""
    per_unit = layer.settings.costs.relocation_per_minute * arcs.minutes + level[arcs.tail] - level[arcs.head]
    weeks = arcs.wraps + (layer.node_minute[arcs.head] - layer.node_minute[arcs.tail]) / WEEK
    return np.array([arcs.train_cost(layer), per_unit, weeks], np.float32)


def _arc_weeks(layer: Layer) -> Floats:
    return np.asarray(layer.wraps + (layer.node_minute[layer.head] - layer.node_minute[layer.tail]) / WEEK)


def _chains(
    layer: Layer, level: Floats, members: Ints, ownership: Floats, has_arcs: np.ndarray
) -> tuple[Groups, Chains]:
    """The group of all kinds starts with half of what the cheapest kind pays to wait. A kind's own has the rest."""
    count = len(members)
    ground = layer.ground_count
    weeks = _arc_weeks(layer)[layer.ground_arcs]
    waiting = np.outer(ownership, weeks) + level - level[layer.head[layer.ground_arcs]]
    half = waiting.min(axis=0) / 2
    hold = np.vstack([half, waiting - half]) if count > 1 else waiting
    first = np.append((np.arange(count)[:, None] * ground + layer.first_node[:-1]).ravel(), count * ground)
    sign, low, choices = (np.tile(column, count) for column in quantities_with_swaps(layer))
    groups = Groups(
        members=members,
        node_count=ground,
        terminal_count=len(layer.terminals),
        weeks=weeks,
        share=np.add.reduceat(hold.ravel(), first[:-1]),
        least_share=float(ownership.min() * _LEAST_SHARE),
    )
    room = np.tile(ground_limits(layer), count)
    return groups, Chains(first, sign, low, choices, np.tile(has_arcs, count), hold.astype(np.float32).ravel(), room)


def _runs(layer: Layer, level: Floats, mixes: MixRows, plus: Recipe, minus: Recipe) -> Runs:
    of_leg = np.cumsum(~layer.continues) - 1
    on_leg = 2 * np.arange(layer.leg_count) + of_leg + 1  # The stages.
    at_stop = on_leg[layer.continues] - 1
    count = int(on_leg[-1]) + 2
    firsts = on_leg[~layer.continues] - 1
    lasts = np.append(firsts[1:], count) - 1
    arc_weeks = _arc_weeks(layer)

    run, stage = np.zeros((2, layer.ground_count), np.int64)
    run[layer.call_nodes] = run[layer.free_nodes] = of_leg
    stage[layer.call_nodes] = on_leg - 1
    stage[layer.free_nodes] = on_leg
    node_after = np.zeros(count, np.int64)
    node_after[on_leg - 1] = layer.call_nodes
    node_after[on_leg] = layer.free_nodes
    rate_row = np.full(count, _NO_UNITS)
    rate_row[at_stop] = _ANY_MIX
    minutes = np.ones(count, np.float32)
    minutes[on_leg] = np.maximum(layer.running_minutes, 0.75)
    weeks = np.zeros(count)
    weeks[on_leg] = arc_weeks[layer.train_arcs]
    weeks[at_stop] = arc_weeks[layer.transition_arcs]

    sign = quantities_with_swaps(layer).sign
    node_weeks = by_ground_node(layer, arc_weeks)
    elapsed = np.cumsum(weeks)
    middle = (elapsed[firsts] + elapsed[lasts]) / 2
    forward = np.full((count, mixes.row), FAR, np.float32)
    forward[:, 0] = 0
    return Runs(
        plus=plus,
        minus=minus,
        run=run,
        sign=sign,
        stage=stage,
        fixed=by_ground_node(layer, layer.fixed_cost),
        per_unit=-sign * level,
        node_weeks=node_weeks,
        clock=sign * (elapsed[stage] - middle[run]) + node_weeks,
        toll=np.tile(np.where(mixes.size + mixes.beyond > 0, FAR, 0).astype(np.float32), layer.ground_count),
        node_after=node_after,
        rate_row=rate_row,
        minutes=minutes,
        weeks=weeks.astype(np.float32),
        rates=np.zeros(0, np.float32),
        forward=forward.ravel(),
        backward=forward.ravel().copy(),
        forward_to=firsts,
        backward_to=lasts,
    )
