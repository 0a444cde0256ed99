"""Turn the prices of one type's sweeps into a certificate."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import kernel
from locoplan._base.threads import Threads
from locoplan._solving.native.bound.certificate import WholeCosts, by_units, whole_prices
from locoplan._solving.native.bound.quantities import quantities_of
from locoplan._solving.native.bound.stock.minimum import WholeChains, chain_minima
from locoplan._solving.task import NEVER, Bound, Certificate


class Draft(NamedTuple):
    """The sweeps' prices in cost units, net of `base` per unit. `worth` is their bulk worth."""

    base: Floats
    worth: Floats
    event: Floats
    light: Floats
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
    light[np.bincount(np.append(arcs.tail, arcs.head), minlength=len(light)) == 0] = NEVER
    unit = costs.light_unit[0] + worth[arcs.tail] - worth[arcs.head]
    fit_to_arcs(arcs.tail, arcs.head, costs.light_fixed, unit, light)

    chains = WholeChains(quantities.sign, costs.waiting(worth[None])[0], event, light)
    minima = chain_minima(chains, layer.first_node, draft.stock_range, int(tolerance * scale), threads)
    certificate = Certificate(
        scale=scale,
        worth=worth[None],
        event=event[None],
        light=light[None],
        closing=[minimum.closing for minimum in minima],
        permit=whole_prices(draft.permit, scale).clip(0),
        fleet_price=costs.fleet_price,
    )
    bound = costs.bound(certificate, sum(minimum.cost for minimum in minima))
    return bound, np.flatnonzero([minimum.cramped for minimum in minima])


@kernel
def fit_to_arcs(tail: Ints, head: Ints, fixed: Ints, unit: Ints, light: Ints) -> None:
    """Make light[tail, k] + light[head, k] at most each arc's cost for k + 1 units, with no price negative or
    lower than it need be: cut where an arc is undercut, then raise the heads, then the tails."""
    sizes = light.shape[1]
    for arc in range(len(tail)):
        for k in range(sizes):
            cost = fixed[arc] + (k + 1) * unit[arc]
            out = light[tail[arc], k]
            back = light[head[arc], k]
            if out + back > cost:
                out = min(max(out - (out + back - cost + 1) // 2, 0), cost)
                light[tail[arc], k] = out
                light[head[arc], k] = min(back, cost - out)
    for own, other in ((head, tail), (tail, head)):
        for arc in range(len(own)):
            for k in range(sizes):
                light[own[arc], k] = NEVER
        for arc in range(len(own)):
            for k in range(sizes):
                light[own[arc], k] = min(light[own[arc], k], fixed[arc] + (k + 1) * unit[arc] - light[other[arc], k])
