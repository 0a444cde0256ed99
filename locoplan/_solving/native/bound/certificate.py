"""The bound that whole-number prices prove, with no sum rounded. docs/bound.md gives the argument."""

from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.min_cost_flow import cost_scale, whole_costs
from locoplan._network.parking import ground_limits
from locoplan._solving.native.bound.kinds import Kinds
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.quantities import Quantities, quantities_of, quantities_with_swaps
from locoplan._solving.native.bound.stock.chains import TIGHT_ROOM
from locoplan._solving.native.bound.train_minimum import LegCosts, trains_minimum
from locoplan._solving.task import NEVER, NO_BOUND, Bound, Certificate, Task

# Costs are products of floats before they are rounded down, so one may be too high by a part in 2 ** 52.
ROUNDING_ALLOWANCE = 1e-12
_DEAREST = 2.0**46  # Keeps every sum inside 64 bits, whatever the sweeps did.


@dataclass(frozen=True)
class WholeCosts:
    """The costs times `scale`, rounded down. Ownership includes `fleet_price`, and `constant` is in cost units."""

    layer: Layer
    arcs: LightArcs
    fleet_price: float
    scale: float
    unit: Ints  # By kind and arc.
    fixed: Ints
    light_unit: Ints  # By kind and light arc.
    light_fixed: Ints
    mixes: Mixes
    need_of_leg: Ints
    pulling: Ints  # By need and mix aboard: the cost of a minute, beyond the cheapest mix's. NEVER if it is too weak.
    constant: float
    banned: Bools  # By kind and ground node: no train may exchange it there.
    is_tight: Bools  # By ground node: so few can wait there until the next that they may gain worth by it.
    swaps: bool  # Whether a stop may have both a set-out and a pick-up.

    @staticmethod
    def of(
        task: Task, fleet_price: float = 0.0, layer: Layer | None = None, with_parking: bool = False
    ) -> "WholeCosts":
        """For all the task's units as one flow, which costs what `layer` says if that is given.

        Only `with_parking` are the arcs those that a bound needs if it is to count the parking caps.
        """
        layer = layer or task.layer.with_dearer_fleet(fleet_price)
        mixes = Mixes(1, layer.settings.operations.max_units_per_train)
        fewest, most = np.divmod(np.arange(len(mixes) ** 2)[:, None], len(mixes))
        pulling = np.where((fewest <= mixes.size) & (mixes.size <= most), 0, NEVER)
        need_of_leg = (layer.lower * len(mixes) + layer.upper)[layer.train_arcs]
        needs = _Needs(mixes, need_of_leg, pulling, layer.constant_cost, np.zeros((1, layer.ground_count), bool))
        return _whole_costs(task, [layer], fleet_price, needs, with_parking)

    @staticmethod
    def by_kind(task: Task, fleet_price: float, kinds: Kinds, type_prices: Floats) -> "WholeCosts":
        """For units of those kinds, with each type's ownership at its price."""
        layers = [task.layer.with_ownership(price + fleet_price) for price in kinds.least_of(type_prices).tolist()]
        settings = task.layer.settings
        mixes = Mixes(len(kinds), settings.operations.max_units_per_train)
        rates = kinds.pulling_rates(type_prices, settings.costs.relocation_per_minute, mixes)
        cheapest = rates.min(axis=1)
        minutes = task.layer.running_minutes
        # One step less than the difference, which is a float and so may be a little too high.
        steps = np.floor((rates - cheapest[:, None]) * _scale(layers)) - 1
        pulling = np.where(np.isfinite(rates), steps.clip(0, _DEAREST // max(minutes.max(), 1)), NEVER)
        terms = np.append(cheapest[task.fleet.need_of_leg] * minutes, -kinds.refund(type_prices))
        constant = terms.sum() - np.abs(terms).sum() * ROUNDING_ALLOWANCE
        needs = _Needs(
            mixes, task.fleet.need_of_leg, pulling.astype(np.int64), float(constant), kinds.banned_at(task.network)
        )
        return _whole_costs(task, layers, fleet_price, needs, with_parking=True)

    def feasible_worth(self, estimate: Floats, kind: int) -> Ints:
        """The estimate, lowered until neither waiting with room nor a full light train gains more than it costs."""
        worth = whole_prices(estimate, self.scale)
        most = self.layer.settings.operations.max_units_per_light_train
        while True:
            self._lower_for_waiting(worth, kind)
            before = worth.copy()
            for places, arcs in self.arcs.parts():
                offered = before[arcs.tail] + self.light_unit[kind, places] + self.light_fixed[places] // most
                lower = np.flatnonzero(offered < before[arcs.head])
                np.minimum.at(worth, arcs.head[lower], offered[lower])
            if np.array_equal(worth, before):
                return worth

    def _lower_for_waiting(self, worth: Ints, kind: int) -> None:
        """An initial node takes the next node's worth."""
        layer = self.layer
        week = self.unit[kind, layer.ground_arcs][layer.first_node[1:] - 1]
        for first, end, ownership in zip(layer.first_node[:-1], layer.first_node[1:], week, strict=True):
            along = worth[first:end]
            if self.is_tight[end - 1]:
                for same_minute in np.split(along[1:], np.flatnonzero(self.is_tight[first + 1 : end - 1]) + 1):
                    np.minimum.accumulate(same_minute, out=same_minute)
            else:
                np.minimum.accumulate(along, out=along)
                np.minimum(along, along[-1] + ownership, out=along)
            along[0] = along[1]

    def waiting(self, worth: Ints) -> Ints:
        """By kind and ground node, what a unit pays net of its worth to wait for the next node."""
        ground = self.layer.ground_arcs
        return np.asarray(self.unit[:, ground] + worth - worth[:, self.layer.head[ground]])

    def bound(self, certificate: Certificate, chains_minimum: int) -> Bound:
        """What the certificate proves, given the least that its chains and listed arcs can cost."""
        if chains_minimum >= NEVER // 4:  # No plan without relays keeps the parking caps, so there is none to bound.
            return NO_BOUND
        trains = trains_minimum(
            self.mixes, self.layer.continues, lambda legs: self._leg_costs(certificate, legs), self.swaps
        )
        gross = (trains + chains_minimum - self._most_permits_earn(certificate.permit)) / self.scale
        refund = self.fleet_price * self.layer.limits.max_working - self.constant
        return Bound(gross - abs(gross) * ROUNDING_ALLOWANCE - refund, "prices", certificate)

    def _leg_costs(self, certificate: Certificate, legs: Ints) -> LegCosts:
        """Their true costs, less the event prices."""
        layer = self.layer
        units = self.mixes.units

        def exchange(nodes: Ints, arcs: Ints, sign: int) -> Ints:
            cost = units @ (self.unit[:, arcs] - sign * certificate.worth[:, nodes])
            cost[1:] += self.fixed[arcs] + certificate.permit[nodes]
            for members, event in zip(certificate.members, certificate.event, strict=True):
                prices = event[nodes].T
                cost = np.minimum(cost + np.where(prices < NEVER, -prices, NEVER)[units @ members], NEVER)
            return np.where(units @ self.banned[:, nodes], NEVER, cost)

        transition = layer.transition_arcs.start + np.cumsum(layer.continues)[legs] - 1
        rates = self.pulling[self.need_of_leg[legs]].T
        pulling = np.where(rates < NEVER, rates, 0) * layer.running_minutes[legs]
        return LegCosts(
            wait=units @ (self.unit[:, transition] * layer.continues[legs]),
            take=exchange(layer.call_nodes[legs], layer.boarding_arcs.start + legs, -1),
            ride=np.where(rates < NEVER, units @ self.unit[:, legs] + pulling, NEVER),
            leave=exchange(layer.free_nodes[legs], layer.alighting_arcs.start + legs, 1),
        )

    def _most_permits_earn(self, permit: Ints) -> int:
        """The dearest permits that fit each terminal-day's cap, with the best sites that fit the budget."""
        limits = self.layer.limits
        set_outs, pick_ups = self.layer.stops
        price = permit[np.append(self.layer.head[set_outs], self.layer.tail[pick_ups])]
        place = self.layer.terminal_day[np.append(set_outs, pick_ups)]
        order = np.lexsort((-price, place))
        price = price[order]
        place = place[order]
        sold = np.arange(len(place)) - np.searchsorted(place, place) < limits.event_cap[place]
        earned = np.zeros(len(limits.site) + 1, np.int64)  # The last is for what needs no site.
        np.add.at(earned, limits.site[place[sold]], price[sold])
        return int(earned[-1]) + sum(np.sort(earned[:-1])[::-1][: limits.budget].tolist())


@dataclass(frozen=True)
class _Needs:
    """The fields of WholeCosts that say what the legs need."""

    mixes: Mixes
    need_of_leg: Ints
    pulling: Ints
    constant: float
    banned: Bools


def _scale(layers: list[Layer]) -> float:
    return min(cost_scale(layer) for layer in layers)


def _whole_costs(task: Task, layers: list[Layer], fleet_price: float, needs: _Needs, with_parking: bool) -> WholeCosts:
    """`layers` has the unit costs of each kind."""
    arcs = task.bound_arcs if with_parking else task.exact_arcs
    scale = _scale(layers)
    light_unit = np.zeros((len(layers), len(arcs)), np.int64)
    light_fixed = np.zeros(len(arcs), np.int64)
    for places, part in arcs.parts():
        light_unit[:, places] = [whole_costs(layer.light_unit_cost(part), scale) for layer in layers]
        light_fixed[places] = whole_costs(part.train_cost(layers[0]), scale)
    return WholeCosts(
        layer=layers[0],
        arcs=arcs,
        fleet_price=fleet_price,
        scale=scale,
        unit=np.array([whole_costs(layer.unit_cost, scale) for layer in layers]),
        fixed=whole_costs(layers[0].fixed_cost, scale),
        light_unit=light_unit,
        light_fixed=light_fixed,
        is_tight=with_parking & (ground_limits(layers[0]) <= TIGHT_ROOM),
        swaps=task.fleet.type_count > 1,
        **vars(needs),
    )


def whole_prices(prices: Floats, scale: float) -> Ints:
    """The nearest whole numbers on that scale that are not too large."""
    return np.asarray(np.rint(np.nan_to_num(prices * scale).clip(-_DEAREST, _DEAREST)), np.int64)


def by_units(layer: Layer, quantities: Quantities, prices: Ints) -> Ints:
    """From a column for each quantity that a node allows, to one for each count of units, NEVER where not allowed."""
    node, place = np.nonzero(np.arange(prices.shape[1]) < quantities.choices[:, None])
    table = np.full((len(prices), layer.settings.operations.max_units_per_train + 1), NEVER)
    table[node, quantities.low[node] + place] = prices[node, place]
    return table


def linear_bound(costs: WholeCosts, estimate: Floats) -> Bound:
    """The bound from prices per unit alone, for one flow. Net of the worth all are 0, so no terminal can do better."""
    layer = costs.layer
    operations = layer.settings.operations
    quantities = quantities_with_swaps(layer) if costs.swaps else quantities_of(layer)
    event = np.zeros((layer.ground_count, operations.max_units_per_train + 1), np.int64)
    certificate = Certificate(
        scale=costs.scale,
        worth=costs.feasible_worth(estimate, kind=0)[None],
        event=by_units(layer, quantities, event)[None],
        light=np.zeros((1, layer.ground_count, operations.max_units_per_light_train), np.int64),
        closing=[np.zeros(1, np.int64) for _ in layer.terminals],
        permit=np.zeros(layer.ground_count, np.int64),
        fleet_price=costs.fleet_price,
    )
    return costs.bound(certificate, 0)
