"""A week, cut into pieces: a chain for each group and terminal, trains, and light trains.

Ownership is spread over the minutes of the week, and costs are reduced by a `level` for each ground node that is the
same for all kinds. The chains' prices are in bits, and all else is in cost units.
"""

from typing import Any, NamedTuple

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import ground_limits
from locoplan._solving.native.bound.lanes import WIDTH, padded
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.quantities import Quantities, by_ground_node
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.chains import ChainPrices, Chains, Shape, arcs_at_nodes

# Of the least ownership. A chain that paid nothing to wait would hoard units.
_LEAST_SHARE = 0.01


class MixRows(NamedTuple):
    """The mixes that a train can carry, in rows of length `row`. There is always a spare place at the end."""

    mix_count: int
    row: int
    group_count: int
    beyond: Floats  # 0 for a mix, and FAR in the spare places.
    not_full: Floats  # 0 for a mix that fills the train, and FAR elsewhere.
    if_full: Floats  # The other way round.
    size: Floats
    ownership: Floats  # Of the mix's units, for a week.
    of_group: Ints  # A row for each group: its units in each mix.
    has_group: Floats  # The same, as 1 if there are any and else 0.


class Groups(NamedTuple):
    """The groups, and their chains' shares of a waiting unit's ownership."""

    members: Ints  # By group and kind. The first has all kinds. The last are the kinds' own, and any others are joint.
    node_count: int  # Of one group: the ground nodes.
    terminal_count: int
    weeks: Floats  # From each ground node to the next.
    share: Floats  # For each chain, its `hold` over the whole week.
    least_share: float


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
    most_at_a_node: int


class Listed(NamedTuple):
    """The listed arcs. `price` has a row for each end and group: in bits, by its units in the part-filled train."""

    node: Ints  # Of each end.
    cost: Floats  # A row for each arc: for a train, for a unit without ownership, and its length in weeks.
    price: Floats
    speed: Floats
    belief: Floats  # A row for each end: how many bits less likely each count of all units is than the likeliest.


class Pieces(NamedTuple):
    """All that a sweep reads and changes, but for the chains' messages."""

    shape: Shape
    groups: Groups
    chains: Chains
    prices: ChainPrices
    train_mixes: MixRows
    light_mixes: MixRows
    trains: Any  # The kernel's own. `Views` says what they must have.
    links: Links
    listed: Listed
    event_belief: Floats  # By ground node and count of all units: how many bits less likely it is than the likeliest.
    light_belief: Floats  # By ground node: how many bits there are against its likeliest light train.
    owned: Floats  # By group: the units that this sweep's pieces expect the plan to own.


def mix_rows(mixes: Mixes, members: Ints, ownership: Floats) -> MixRows:
    row = max(padded(len(mixes) + 1), padded(mixes.most) + WIDTH)  # Whole lanes can be read from the second place.
    units = np.zeros((row, mixes.kind_count), np.int64)
    units[: len(mixes)] = mixes.units
    return MixRows(
        mix_count=len(mixes),
        row=row,
        group_count=len(members),
        beyond=np.where(np.arange(row) < len(mixes), 0, FAR).astype(np.float32),
        not_full=np.where(units.sum(axis=1) == mixes.most, 0, FAR).astype(np.float32),
        if_full=np.where(units.sum(axis=1) == mixes.most, FAR, 0).astype(np.float32),
        size=units.sum(axis=1).astype(np.float32),
        ownership=(units @ ownership).astype(np.float32),
        of_group=(members @ units.T).astype(np.int32).ravel(),
        has_group=(members @ units.T > 0).astype(np.float32).ravel(),
    )


def cut_into_pieces(
    layer: Layer, arcs: LightArcs, quantities: Quantities, level: Floats, members: Ints, ownership: Floats
) -> Pieces:
    """The chain of all kinds starts with half of every fixed cost, in cost units. The `trains` are left to lay out."""
    operations = layer.settings.operations
    most = operations.max_units_per_train
    most_light = operations.max_units_per_light_train
    row = padded(max(quantities.choices.max(), most - layer.lower[layer.train_arcs].min() + 1))
    shape = Shape(most, most_light, row, padded(most_light))
    light_mixes = mix_rows(Mixes(len(ownership), most_light), members, ownership)
    links = _links(layer, arcs, level, light_mixes.row)
    groups, chains = _chains(layer, quantities, level, members, ownership, np.diff(links.first) > 0)

    event = np.zeros((len(members), layer.ground_count, row))
    event[0] = by_ground_node(layer, layer.fixed_cost)[:, None] / 2 * (quantities.low[:, None] + np.arange(row) > 0)
    light = np.zeros((len(members), layer.ground_count, shape.light_row))
    light[0, :, :most_light] = _cheapest_light_trains(links, np.float32(ownership.min()), most_light) / 2
    return Pieces(
        shape=shape,
        groups=groups,
        chains=chains,
        prices=ChainPrices.starting_at(event.reshape(-1, row), light.reshape(-1, shape.light_row)),
        train_mixes=mix_rows(Mixes(len(ownership), most), members, ownership),
        light_mixes=light_mixes,
        trains=None,
        links=links,
        listed=Listed(np.zeros(0, np.int64), np.zeros((0, 3), np.float32), *np.zeros((3, 0), np.float32)),
        light_belief=np.zeros(layer.ground_count, np.float32),
        event_belief=np.zeros(layer.ground_count * row, np.float32),
        owned=np.zeros(len(members)),
    )


def _links(layer: Layer, arcs: LightArcs, level: Floats, row: int) -> Links:
    first, arc, other = arcs_at_nodes(layer, arcs)
    fixed, per_unit, weeks = light_costs(layer, arcs, level)
    return Links(
        first=first,
        other=other,
        fixed=fixed[arc],
        per_unit=per_unit[arc],
        weeks=weeks[arc],
        is_listed=np.zeros(len(arc), bool),
        candidates=np.zeros(layer.ground_count, np.int64),
        offer=np.full(layer.ground_count * row, -FAR, np.float32),
        most_at_a_node=int(np.diff(first).max()),
    )


def _cheapest_light_trains(links: Links, ownership: np.float32, most: int) -> Floats:
    """By ground node and units from 1. It is 0 where there is no arc."""
    served = np.diff(links.first) > 0
    cheapest = np.zeros((len(served), most))
    per_unit = links.weeks * ownership
    per_unit += links.per_unit
    cost = links.fixed.copy()
    for size in range(most) if served.any() else ():
        cost += per_unit
        cheapest[served, size] = np.minimum.reduceat(cost, links.first[:-1][served])
    return cheapest


def light_costs(layer: Layer, arcs: LightArcs, level: Floats) -> Floats:
    """Three rows: each arc's cost for a train, its cost for a unit without ownership, and its length in weeks."""
    costs = np.zeros((3, len(arcs)), np.float32)
    for places, part in arcs.parts():
        per_unit = layer.settings.costs.relocation_per_minute * part.minutes + level[part.tail] - level[part.head]
        weeks = part.wraps + (layer.node_minute[part.head] - layer.node_minute[part.tail]) / WEEK
        costs[:, places] = part.train_cost(layer), per_unit, weeks
    return costs


def weeks_of_arcs(layer: Layer) -> Floats:
    """How long each of the network's arcs lasts."""
    return np.asarray(layer.wraps + (layer.node_minute[layer.head] - layer.node_minute[layer.tail]) / WEEK)


def _chains(
    layer: Layer, quantities: Quantities, level: Floats, members: Ints, ownership: Floats, has_arcs: Bools
) -> tuple[Groups, Chains]:
    """The groups of the cheapest kind start with even shares of its cost of waiting. A kind's own has the rest."""
    count = len(members)
    ground = layer.ground_count
    weeks = weeks_of_arcs(layer)[layer.ground_arcs]
    waiting = np.outer(ownership, weeks) + level - level[layer.head[layer.ground_arcs]]
    joint = members[: -len(ownership)]
    shared = np.tile(waiting.min(axis=0) / (joint.sum(axis=0).max() + 1), (len(joint), 1))
    hold = np.vstack([shared, waiting - joint.T @ shared])
    first = np.append((np.arange(count)[:, None] * ground + layer.first_node[:-1]).ravel(), count * ground)
    sign, low, choices = (np.tile(column, count) for column in quantities)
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
