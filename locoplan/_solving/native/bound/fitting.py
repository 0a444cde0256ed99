"""Fit the groups' light-train prices to the arcs, so that no light train of any mix costs less than its ends pay."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import inline, kernel, long_loop_kernel
from locoplan._base.memory import give_back_freed_memory
from locoplan._base.threads import Threads
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.stock.chains import arcs_at_nodes
from locoplan._solving.task import NEVER

# The cost of a mix that no arc at a node can carry at its prices. It is beyond any train's, and within a price's range.
NO_ARC = 2**54


class Fit(NamedTuple):
    """The arcs at each ground node, the mixes, and the prices. All are whole numbers."""

    first: Ints
    arc: Ints
    other: Ints
    fixed: Ints  # By arc, as is the next: a unit's cost without the worths, by kind.
    unit: Ints
    first_mix: Ints  # By arc: the first mix that pays the nodes' prices. On a listed arc, only the full ones do.
    units: Ints  # By kind and mix.
    of_group: Ints  # By group and mix.
    light: Ints  # By group, node and the group's units from 1.
    offer: Ints  # By node and mix: the prices' sum, and the worth that the mix gains there.
    gain: Ints  # By kind and node: the worth that a unit of a light train gains there.
    slope: Ints  # By node and kind. An offer is at most that for each of its units,
    rest: Ints  # and this, by node and the mix's size.
    full: Ints  # By kind, the mix that fills a train with it alone.
    most_rise: int  # Arcs on which every train has more slack than this are passed over.


def fit_to_arcs(
    costs: WholeCosts, worth: Ints, members: Ints, light: Ints, listed: Ints, threads: Threads, most_rise: int = NO_ARC
) -> None:
    """Leave no price negative, or lower than it need be, but raise none by more than `most_rise`.

    With all prices 0, no train is undercut. So cut the heads' as far as that helps; then the tails' can always be
    cut enough. Then raise the tails', and the heads'.
    """
    layer = costs.layer
    mixes = Mixes(len(worth), light.shape[2])
    give_back_freed_memory()  # The arrays by arc that follow are the peak of a large solve.
    first, arc, other = arcs_at_nodes(layer, costs.arcs)
    heads, tails = (nodes[np.diff(first)[nodes] > 0] for nodes in (layer.call_nodes, layer.free_nodes))
    gain = -worth
    gain[:, heads] *= -1
    units = np.ascontiguousarray(mixes.units.T)
    offer = np.zeros((layer.ground_count, len(mixes)), np.int64)
    first_mix = np.zeros(len(costs.arcs), np.int32)
    first_mix[listed] = mixes.count_up_to(mixes.most - 1)
    of_arcs = costs.light_fixed, costs.light_unit, first_mix
    slope, rest = (np.zeros((layer.ground_count, count), np.int64) for count in (len(worth), mixes.most + 1))
    full = mixes.find(mixes.most * np.eye(len(worth), dtype=np.int64))
    fit = Fit(first, arc, other, *of_arcs, units, members @ units, light, offer, gain, slope, rest, full, most_rise)
    add_up_offers(fit, tails)
    for nodes, raises in ((heads, False), (tails, True), (heads, True)):
        parts = np.array_split(nodes, threads.size)
        rooms = np.zeros((threads.size, 3, max(len(mixes), light.shape[2] + 1)), np.int64)
        threads.each(lambda part: fit_nodes(fit, parts[part], raises, rooms[part]), threads.size)  # noqa: B023
    light[:, np.diff(first) == 0] = NEVER


@kernel
def add_up_offers(fit: Fit, nodes: Ints) -> None:
    fit = by_address(fit)
    for node in nodes:
        _add_up_offer(fit, node)


@inline
def _add_up_offer(fit: Fit, node: int) -> None:
    for mix in range(fit.offer.shape[1]):
        offer = 0
        for kind in range(len(fit.units)):
            offer += fit.units[kind, mix] * fit.gain[kind, node]
        for group in range(len(fit.of_group)):
            if fit.of_group[group, mix]:
                offer += fit.light[group, node, fit.of_group[group, mix] - 1]
        fit.offer[node, mix] = offer
    most = fit.rest.shape[1] - 1
    for kind in range(len(fit.units)):
        fit.slope[node, kind] = fit.offer[node, fit.full[kind]] // most
    for size in range(most + 1):
        fit.rest[node, size] = -NEVER
    for mix in range(fit.offer.shape[1]):
        size = 0
        rest = fit.offer[node, mix]
        for kind in range(len(fit.units)):
            size += fit.units[kind, mix]
            rest -= fit.units[kind, mix] * fit.slope[node, kind]
        fit.rest[node, size] = max(fit.rest[node, size], rest)


@inline
def _least_slack(fit: Fit, node: int, place: int) -> int:
    """No train on that arc of the node's has less."""
    arc = fit.arc[place]
    other = fit.other[place]
    unit = NEVER
    for kind in range(len(fit.units)):
        unit = min(unit, fit.unit[kind, arc] - fit.slope[node, kind] - fit.slope[other, kind])
    least = NEVER
    for size in range(1, fit.rest.shape[1]):
        least = min(least, size * unit - fit.rest[node, size] - fit.rest[other, size])
    return int(least + fit.fixed[arc])


@long_loop_kernel
def fit_nodes(fit: Fit, nodes: Ints, raises: bool, rows: Ints) -> None:
    """Fit those nodes' prices to the offers at their arcs' other ends, which stay as they are."""
    fit = by_address(fit)
    slack = rows[0]
    for node in nodes:
        _add_up_offer(fit, node)
        _find_slack(fit, node, slack, rows[1])
        _cut(fit, node, slack)
        if raises:
            _raise(fit, node, slack, rows[2])
        _add_up_offer(fit, node)


@inline
def _find_slack(fit: Fit, node: int, slack: Ints, cost: Ints) -> None:
    """slack[mix] = the least that a train of it costs at the node, less what its two ends pay."""
    count = fit.offer.shape[1]
    for mix in range(count):
        slack[mix] = min(fit.offer[node, mix] + fit.most_rise, NO_ARC)
    for place in range(fit.first[node], fit.first[node + 1]):
        if fit.most_rise < NO_ARC and _least_slack(fit, node, place) >= fit.most_rise:
            continue
        arc = fit.arc[place]
        offer = fit.offer[fit.other[place]]
        fixed = fit.fixed[arc]
        for mix in range(count):
            cost[mix] = fixed - offer[mix]
        for kind in range(len(fit.units)):
            unit = fit.unit[kind, arc]
            units = fit.units[kind]
            for mix in range(count):
                cost[mix] += units[mix] * unit
        for mix in range(fit.first_mix[arc], count):
            slack[mix] = min(slack[mix], cost[mix])
    for mix in range(count):
        slack[mix] -= fit.offer[node, mix]


@inline
def _cut(fit: Fit, node: int, slack: Ints) -> None:
    """For each mix that is undercut, lower its prices by that much in all, or else to 0. Each gives its share."""
    for mix in range(1, fit.offer.shape[1]):
        if slack[mix] >= 0:
            continue
        paid = 0
        for group in range(len(fit.of_group)):
            if fit.of_group[group, mix]:
                paid += fit.light[group, node, fit.of_group[group, mix] - 1]
        share = -slack[mix] / max(paid, 1) * (1 + 1e-9)
        for group in range(len(fit.of_group)):
            units = fit.of_group[group, mix]
            if units:
                price = fit.light[group, node, units - 1]
                cut = min(price, int(price * min(share, 1.0)) + 1) if share < 1 else price
                fit.light[group, node, units - 1] -= cut
                for alike in range(fit.offer.shape[1]):
                    slack[alike] += cut if fit.of_group[group, alike] == units else 0


@inline
def _raise(fit: Fit, node: int, slack: Ints, rise: Ints) -> None:
    """Give each group in turn its part of the slack that all the mixes with one count of its units have."""
    group_count, _, most = fit.light.shape
    for group in range(group_count):
        of_group = fit.of_group[group]
        for units in range(most + 1):
            rise[units] = NEVER
        for mix in range(1, len(of_group)):
            rise[of_group[mix]] = min(rise[of_group[mix]], slack[mix])
        rise[0] = 0
        for units in range(1, most + 1):
            fit.light[group, node, units - 1] += rise[units]
        for mix in range(1, len(of_group)):
            slack[mix] -= rise[of_group[mix]]
