"""Prices that prove a bound, in whole numbers so that no sum is rounded. docs/bound.md gives the argument."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.min_cost_flow import cost_scale, whole_costs
from locoplan._solving.native.bound.quantities import quantities_of
from locoplan._solving.task import NEVER, Bound, Certificate

# Costs are products of floats before they are rounded down, so one may be too high by a part in 2 ** 52.
ROUNDING_ALLOWANCE = 1e-12


class Draft(NamedTuple):
    """The sweeps' prices in cost units, net of `base` per unit. `worth` is their bulk worth."""

    base: Floats
    worth: Floats
    event: Floats
    light: Floats
    permit: Floats
    stock_range: Ints


@dataclass(frozen=True)
class WholeCosts:
    """The costs times `scale`, rounded down. The network's ownership cost includes `fleet_price`."""

    layer: Layer
    arcs: LightArcs
    fleet_price: float
    scale: float
    unit: Ints
    fixed: Ints
    light_unit: Ints
    light_fixed: Ints

    @staticmethod
    def of(layer: Layer, arcs: LightArcs, fleet_price: float = 0.0) -> "WholeCosts":
        scale = cost_scale(layer)
        costs = (layer.unit_cost, layer.fixed_cost, layer.light_unit_cost(arcs), arcs.train_cost(layer))
        return WholeCosts(layer, arcs, fleet_price, scale, *(whole_costs(cost, scale) for cost in costs))

    def feasible_worth(self, estimate: Floats) -> Ints:
        """The estimate, lowered until neither waiting nor a full light train gains more worth than it costs."""
        layer, arcs = self.layer, self.arcs
        worth: Ints = np.rint(estimate * self.scale).astype(np.int64)
        full = self.light_unit + self.light_fixed // layer.settings.operations.max_units_per_light_train
        week = self.unit[layer.ground_arcs][layer.first_node[1:] - 1]
        while True:
            for first, end, ownership in zip(layer.first_node[:-1], layer.first_node[1:], week, strict=True):
                along = worth[first:end]
                np.minimum.accumulate(along, out=along)
                np.minimum(along, along[-1] + ownership, out=along)
                along[0] = along[1]
            offered = worth[arcs.tail] + full
            lower = np.flatnonzero(offered < worth[arcs.head])
            if not len(lower):
                return worth
            np.minimum.at(worth, arcs.head[lower], offered[lower])

    def trains_minimum(self, worth: Ints, event: Ints, permit: Ints) -> int:
        """The sum over runs of the cheapest sequence of consists, each paying its true costs less the event prices."""
        layer = self.layer
        units = np.arange(event.shape[1])

        def exchange(nodes: Ints, arcs: slice, sign: int) -> Ints:
            cost = np.outer(self.unit[arcs] - sign * worth[nodes], units) + np.outer(
                self.fixed[arcs] + permit[nodes], units > 0
            )
            return np.where(event[nodes] < NEVER, cost - event[nodes], NEVER)

        take, leave = (
            exchange(layer.call_nodes, layer.boarding_arcs, -1),
            exchange(layer.free_nodes, layer.alighting_arcs, 1),
        )
        ride = np.where(units >= layer.lower[layer.train_arcs, None], self.unit[layer.train_arcs, None] * units, NEVER)
        wait = np.zeros(layer.leg_count, np.int64)
        wait[layer.continues] = self.unit[layer.transition_arcs]
        gain, kept = units - units[:, None], np.minimum.outer(units, units)
        legs, total = np.flatnonzero(~layer.continues), 0
        cost = np.minimum(take[legs] + ride[legs], NEVER)
        while len(legs):
            goes_on = np.roll(layer.continues, -1)[legs]
            total += sum((cost[~goes_on] + leave[legs[~goes_on]]).min(axis=1).tolist())
            legs, cost = legs[goes_on] + 1, cost[goes_on]
            stop = take[legs][:, gain.clip(0)] + leave[legs - 1][:, (-gain).clip(0)] + wait[legs, None, None] * kept
            cost = np.minimum((cost[:, :, None] + stop).min(axis=1) + ride[legs], NEVER)
        return total

    def most_permits_earn(self, permit: Ints) -> int:
        """The dearest permits that fit each terminal-day's cap, with the best sites that fit the budget."""
        limits, (set_outs, pick_ups) = self.layer.limits, self.layer.stops
        price = permit[np.append(self.layer.head[set_outs], self.layer.tail[pick_ups])]
        place = self.layer.terminal_day[np.append(set_outs, pick_ups)]
        order = np.lexsort((-price, place))
        price, place = price[order], place[order]
        sold = np.arange(len(place)) - np.searchsorted(place, place) < limits.event_cap[place]
        earned = np.zeros(len(limits.site) + 1, np.int64)  # The last is for what needs no site.
        np.add.at(earned, limits.site[place[sold]], price[sold])
        return int(earned[-1]) + sum(np.sort(earned[:-1])[::-1][: limits.budget].tolist())

    def bound(self, certificate: Certificate, terminals_minimum: int) -> Bound:
        trains = self.trains_minimum(certificate.worth, certificate.event, certificate.permit)
        gross = (trains + terminals_minimum - self.most_permits_earn(certificate.permit)) / self.scale
        refund = self.fleet_price * self.layer.limits.max_fleet - self.layer.constant_cost
        return Bound(gross - abs(gross) * ROUNDING_ALLOWANCE - refund, "prices", certificate)


def by_units(layer: Layer, prices: Ints) -> Ints:
    """From a column for each quantity that a node allows, to one for each count of units, NEVER where not allowed."""
    quantities = quantities_of(layer)
    node, place = np.nonzero(np.arange(prices.shape[1]) < quantities.choices[:, None])
    table = np.full((len(prices), layer.settings.operations.max_units_per_train + 1), NEVER)
    table[node, quantities.low[node] + place] = prices[node, place]
    return table


def linear_bound(costs: WholeCosts, estimate: Floats) -> Bound:
    """Prices per unit alone. Net of the worth all are 0, so no terminal can do better than 0."""
    layer, operations = costs.layer, costs.layer.settings.operations
    event = by_units(layer, np.zeros((layer.ground_count, operations.max_units_per_train + 1), np.int64))
    light = np.zeros((layer.ground_count, operations.max_units_per_light_train), np.int64)
    closing = [np.zeros(1, np.int64) for _ in layer.terminals]
    return costs.bound(
        Certificate(costs.scale, costs.feasible_worth(estimate), event, light, closing, light[:, 0], costs.fleet_price),
        0,
    )
