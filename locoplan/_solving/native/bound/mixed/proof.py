"""Turn the prices of several kinds' sweeps into a certificate."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.threads import Threads
from locoplan._network.parking import ground_limits
from locoplan._solving.native.bound.certificate import WholeCosts, whole_prices
from locoplan._solving.native.bound.listed import ListedEnds
from locoplan._solving.native.bound.mixed.fitting import fit_to_arcs
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.quantities import quantities_with_swaps
from locoplan._solving.native.bound.stock.minimum import WholeChains, chain_minima
from locoplan._solving.task import Bound, Certificate, ListedPrices, TypePrices


class MixedDraft(NamedTuple):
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
    kind_of_type: Ints
    type_prices: Floats
    members: Ints


def prove(costs: WholeCosts, draft: MixedDraft, tolerance: float, threads: Threads) -> tuple[Bound, Ints]:
    """The bound, and the chains that lose more than `tolerance` at stocks beyond the sweeps' range."""
    scale = costs.scale
    sign, _, choices = quantities_with_swaps(costs.layer)
    estimate = draft.base + draft.members.T @ draft.bulk
    worth = np.array([costs.feasible_worth(row, kind) for kind, row in enumerate(estimate)])
    bulk = draft.bulk.copy()
    bulk[-len(worth) :] += worth / scale - estimate
    shift = (sign * bulk)[:, :, None]
    event = whole_prices(draft.event - shift * np.arange(draft.event.shape[2]), scale)
    event[:, choices == 1, 1:] = whole_prices(np.array(np.inf), scale)
    light = whole_prices(draft.light + shift * np.arange(1, draft.light.shape[2] + 1), scale).clip(0)
    listed_arcs = costs.arcs.find(draft.listed_node[::2], draft.listed_node[1::2])
    fit_to_arcs(costs, worth, draft.members, light, listed_arcs, threads)
    part_filled = draft.listed - draft.listed[:, :, :1] + shift[:, draft.listed_node] * np.arange(draft.listed.shape[2])
    listed = ListedPrices(draft.listed_node, whole_prices(part_filled, scale))
    hold = _shared_waiting(costs, draft, worth)

    nodes = np.add.outer(np.arange(len(hold)) * hold.shape[1], listed.node).ravel()
    ends = ListedEnds.of(nodes, hold.size)
    chains = WholeChains(
        sign=np.tile(sign, len(hold)),
        hold=hold.ravel(),
        room=np.tile(ground_limits(costs.layer), len(hold)),
        event=event.reshape(hold.size, -1),
        light=light.reshape(hold.size, -1),
        first_listed=ends.first,
        listed=listed.price.reshape(len(nodes), light.shape[2])[ends.end],
    )
    minima = chain_minima(chains, draft.first, draft.stock_range, int(tolerance * scale), threads)
    certificate = Certificate(
        scale=scale,
        worth=worth,
        event=event,
        light=light,
        closing=[minimum.closing for minimum in minima],
        permit=whole_prices(draft.permit, scale).clip(0),
        fleet_price=costs.fleet_price,
        types=TypePrices(draft.kind_of_type, draft.type_prices, draft.members, hold),
        listed=listed,
        parking=costs.layer.limits.parking,
    )
    on_arcs = _listed_minimum(costs, certificate, listed, listed_arcs)
    bound = costs.bound(certificate, on_arcs + sum(minimum.cost for minimum in minima))
    return bound, np.flatnonzero([minimum.cramped for minimum in minima])


def _listed_minimum(costs: WholeCosts, certificate: Certificate, listed: ListedPrices, arcs: Ints) -> int:
    """The sum, over the listed arcs, of the least that a part-filled train or none costs beyond what its ends pay."""
    units = Mixes(len(certificate.worth), listed.price.shape[2] - 1).units[1:].reshape(-1, len(certificate.worth))
    gain = certificate.worth[:, listed.node[1::2]] - certificate.worth[:, listed.node[::2]]
    unpaid = units @ (costs.light_unit[:, arcs] - gain) + costs.light_fixed[arcs]
    for members, price in zip(certificate.members, listed.price, strict=True):
        unpaid -= (price[::2] + price[1::2]).T[units @ members]
    return sum(unpaid.min(axis=0, initial=0).tolist())


def _shared_waiting(costs: WholeCosts, draft: MixedDraft, worth: Ints) -> Ints:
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
