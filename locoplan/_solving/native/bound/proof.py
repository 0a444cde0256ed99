"""Turn the sweeps' prices into a certificate."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.threads import Threads
from locoplan._network.parking import ground_limits
from locoplan._solving.native.bound.certificate import WholeCosts, by_units, whole_prices
from locoplan._solving.native.bound.fitting import NO_ARC, fit_to_arcs
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.quantities import Quantities
from locoplan._solving.native.bound.stock.minimum import WholeChains, chain_minima
from locoplan._solving.task import Bound, Certificate, ListedPrices, TypePrices


class Draft(NamedTuple):
    """The sweeps' prices in cost units, net of `base`. That is by kind and node, and the next four by group."""

    base: Floats
    bulk: Floats
    hold: Floats
    event: Floats
    light: Floats
    listed_node: Ints  # Of each end of a listed arc.
    listed: Floats  # By group, end and units from none.
    permit: Floats
    first: Ints  # The first node of each chain.
    stock_range: Ints
    quantities: Quantities
    kind_of_type: Ints | None  # None if the certificate need not tell types apart.
    type_prices: Floats
    members: Ints
    most_rise: float  # Of a light price. With several kinds, that spares the look at most arcs.


def prove(costs: WholeCosts, draft: Draft, tolerance: float, threads: Threads) -> tuple[Bound, Ints]:
    """The bound, and the chains that lose more than `tolerance` at stocks beyond the sweeps' range."""
    scale = costs.scale
    sign, low, _ = draft.quantities
    estimate = draft.base + draft.members.T @ draft.bulk
    worth = np.array([costs.feasible_worth(row, kind) for kind, row in enumerate(estimate)])
    bulk = draft.bulk.copy()
    bulk[-len(worth) :] += worth / scale - estimate
    shift = (sign * bulk)[:, :, None]
    light = whole_prices(draft.light + shift * np.arange(1, draft.light.shape[2] + 1), scale).clip(0)
    listed_arcs = costs.arcs.find(draft.listed_node[::2], draft.listed_node[1::2])
    most_rise = int(draft.most_rise * scale) if len(worth) > 1 else NO_ARC
    fit_to_arcs(costs, worth, draft.members, light, listed_arcs, threads, min(most_rise, NO_ARC))
    exchanged = whole_prices(draft.event - shift * (low[:, None] + np.arange(draft.event.shape[2])), scale)
    event = np.array([by_units(costs.layer, draft.quantities, prices) for prices in exchanged])
    part_filled = draft.listed - draft.listed[:, :, :1] + shift[:, draft.listed_node] * np.arange(draft.listed.shape[2])
    listed = ListedPrices(draft.listed_node, whole_prices(part_filled, scale))
    unpaid = _unpaid_on_listed(costs, worth, draft.members, listed, listed_arcs)
    if len(draft.members) == 1:  # The two chains can then take all that the arc has to gain or lose.
        _share_out(listed.price[0], unpaid)
    hold = _shared_waiting(costs, draft, worth)

    nodes = np.add.outer(np.arange(len(hold)) * hold.shape[1], listed.node).ravel()
    chains = WholeChains(
        sign=np.tile(sign, len(hold)),
        hold=hold.ravel(),
        room=np.tile(ground_limits(costs.layer), len(hold)),
        event=event.reshape(hold.size, -1),
        light=light.reshape(hold.size, -1),
        first_listed=np.append(0, np.cumsum(np.bincount(nodes, minlength=hold.size))),
        listed=listed.price.reshape(len(nodes), light.shape[2])[np.argsort(nodes, kind="stable")],
    )
    minima = chain_minima(chains, draft.first, draft.stock_range, int(tolerance * scale), threads)
    by_type = draft.kind_of_type
    certificate = Certificate(
        scale=scale,
        worth=worth,
        event=event,
        light=light,
        closing=[minimum.closing for minimum in minima],
        permit=whole_prices(draft.permit, scale).clip(0),
        fleet_price=costs.fleet_price,
        types=None if by_type is None else TypePrices(by_type, draft.type_prices, draft.members, hold),
        listed=listed,
        parking=costs.layer.limits.parking,
    )
    on_arcs = sum(unpaid.min(axis=0, initial=0).tolist())
    bound = costs.bound(certificate, on_arcs + sum(minimum.cost for minimum in minima))
    return bound, np.flatnonzero([minimum.cramped for minimum in minima])


def _unpaid_on_listed(costs: WholeCosts, worth: Ints, members: Ints, listed: ListedPrices, arcs: Ints) -> Ints:
    """By mix from the second, and by listed arc, what a part-filled train costs beyond what its ends pay."""
    units = Mixes(len(worth), listed.price.shape[2] - 1).units[1:].reshape(-1, len(worth))
    gain = worth[:, listed.node[1::2]] - worth[:, listed.node[::2]]
    unpaid = units @ (costs.light_unit[:, arcs] - gain) + costs.light_fixed[arcs]
    for of_group, price in zip(members, listed.price, strict=True):
        unpaid -= (price[::2] + price[1::2]).T[units @ of_group]
    return np.asarray(unpaid)


def _share_out(prices: Ints, unpaid: Ints) -> None:
    """Have the two ends of each listed arc pay just its cost, which leaves nothing `unpaid`."""
    prices[::2, 1:] += unpaid.T // 2
    prices[1::2, 1:] += unpaid.T - unpaid.T // 2
    unpaid[:] = 0


def _shared_waiting(costs: WholeCosts, draft: Draft, worth: Ints) -> Ints:
    """Each group's part of what a unit pays to wait. A kind's own group has all that is left.

    None is negative, unless the terminal has little room.
    """
    layer = costs.layer
    wanted = draft.hold + draft.bulk - draft.bulk[:, layer.head[layer.ground_arcs]]
    # An initial node is not published, and has the next node's worth. The wait after it goes to the week's last node.
    wanted[:, layer.first_node[1:] - 1] += wanted[:, layer.first_node[:-1]]
    wanted[:, layer.first_node[:-1]] = 0
    left = costs.waiting(worth)
    hold = whole_prices(wanted, costs.scale)
    for group, members in enumerate(draft.members[: -len(worth)].astype(bool)):
        hold[group] = np.where(costs.is_tight, hold[group], hold[group].clip(0, left[members].min(axis=0)))
        left[members] -= hold[group]
    hold[-len(worth) :] = left
    return hold
