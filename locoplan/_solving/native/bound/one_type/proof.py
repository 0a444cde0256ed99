"""Turn the prices of one type's sweeps into a certificate."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.threads import Threads
from locoplan._network.parking import ground_limits
from locoplan._solving.native.bound.certificate import WholeCosts, by_units, whole_prices
from locoplan._solving.native.bound.listed import ListedEnds
from locoplan._solving.native.bound.one_type.fitting import ArcCosts, fit_to_arcs
from locoplan._solving.native.bound.quantities import quantities_of
from locoplan._solving.native.bound.stock.minimum import WholeChains, chain_minima
from locoplan._solving.task import Bound, Certificate, ListedPrices


class Draft(NamedTuple):
    """The sweeps' prices in cost units, net of `base` per unit. `worth` is their bulk worth."""

    base: Floats
    worth: Floats
    event: Floats
    light: Floats
    listed_node: Ints  # Of each end of a listed arc.
    listed: Floats  # By end and units, from none.
    permit: Floats
    stock_range: Ints


def prove(costs: WholeCosts, draft: Draft, tolerance: float, threads: Threads) -> tuple[Bound, Ints]:
    """The bound, and the terminals that lose more than `tolerance` at stocks beyond the sweeps' range."""
    layer = costs.layer
    arcs = costs.arcs
    scale = costs.scale
    quantities = quantities_of(layer)
    worth = costs.feasible_worth(draft.worth, kind=0)
    shift = (quantities.sign * (worth / scale - draft.base))[:, None]
    units = quantities.low[:, None] + np.arange(draft.event.shape[1])
    event = by_units(layer, quantities, whole_prices(draft.event - shift * units, scale))
    light = whole_prices(draft.light + shift * np.arange(1, draft.light.shape[1] + 1), scale).clip(0)
    listed_arcs = arcs.find(draft.listed_node[::2], draft.listed_node[1::2])
    is_listed = np.zeros(len(arcs), bool)
    is_listed[listed_arcs] = True
    fit_to_arcs(ArcCosts(arcs.tail, arcs.head, costs.light_fixed, costs.light_unit[0], worth, is_listed), light)
    part = np.arange(light.shape[1])
    listed = whole_prices(draft.listed + shift[draft.listed_node] * part, scale)
    unit = costs.light_unit[0, listed_arcs] + worth[draft.listed_node[::2]] - worth[draft.listed_node[1::2]]
    _share_out(listed, (costs.light_fixed[listed_arcs, None] + unit[:, None] * part) * (part > 0))

    ends = ListedEnds.of(draft.listed_node, layer.ground_count)
    hold = costs.waiting(worth[None])[0]
    chains = WholeChains(quantities.sign, hold, ground_limits(layer), event, light, ends.first, listed[ends.end])
    minima = chain_minima(chains, layer.first_node, draft.stock_range, int(tolerance * scale), threads)
    certificate = Certificate(
        scale=scale,
        worth=worth[None],
        event=event[None],
        light=light[None],
        closing=[minimum.closing for minimum in minima],
        permit=whole_prices(draft.permit, scale).clip(0),
        fleet_price=costs.fleet_price,
        listed=ListedPrices(draft.listed_node, listed[None]),
        parking=layer.limits.parking,
    )
    bound = costs.bound(certificate, sum(minimum.cost for minimum in minima))
    return bound, np.flatnonzero([minimum.cramped for minimum in minima])


def _share_out(prices: Ints, cost: Ints) -> None:
    """Have the two ends of each listed arc pay just its cost, which leaves the arc nothing to gain or lose."""
    prices[::2] += (cost - prices[::2] - prices[1::2]) // 2
    prices[1::2] = cost - prices[::2]
