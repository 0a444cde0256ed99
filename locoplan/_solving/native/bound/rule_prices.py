"""The work-event rule as one more piece. It sells permits for events, as many as the caps and the budget allow."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import helper, kernel
from locoplan._network.layer import Layer
from locoplan._solving.native.bound.soft_min import SURE

_NONE = -1e30


class Permits(NamedTuple):
    """The events that need a permit, grouped by terminal-day from `first`. All prices are in bits.

    `sales[day]` is log2 of the sum, over the sets of permits that fit the day's cap, of 2 ** their price.
    `site_sales` sums that over a site's days.
    """

    node: Ints
    choices: Ints  # How many counts of units the event's node allows, from 0.
    first: Ints
    cap: Ints
    site: Ints
    price: Floats
    change: Floats  # Of each price, in its last move.
    sales: Floats
    site_sales: Floats


class RulePrices:
    """The permits' prices, for the ground nodes in `nodes`."""

    def __init__(self, layer: Layer, choices: Ints) -> None:
        limits = layer.limits
        set_outs, pick_ups = layer.stops
        node = np.append(layer.head[set_outs], layer.tail[pick_ups])
        place = layer.terminal_day[np.append(set_outs, pick_ups)]
        possible = choices[node] > 1
        rationed = (np.bincount(place[possible], minlength=len(limits.site)) > limits.event_cap) | (limits.site >= 0)
        order = np.flatnonzero(possible & rationed[place])
        order = order[np.argsort(place[order], kind="stable")]
        places, counts = np.unique(place[order], return_counts=True)
        self.nodes = node[order]
        self._permits = permits = Permits(
            node=self.nodes,
            choices=choices[self.nodes],
            first=np.append(0, np.cumsum(counts)),
            cap=np.minimum(limits.event_cap[places], counts),
            site=limits.site[places],
            price=np.zeros(len(order)),
            change=np.zeros(len(order)),
            sales=np.zeros(len(places)),
            site_sales=np.zeros(len(limits.site)),
        )
        self._sites = np.unique(permits.site[permits.site >= 0])
        self._budget = limits.budget
        self._table = np.zeros((counts.max(initial=0) + 2, permits.cap.max(initial=0) + 1))
        self._ground_count = layer.ground_count

    def move(self, event_belief: Floats) -> Floats:
        """Each price's change, given how many bits against each count of units there are at each ground node."""
        tally_sales(self._permits, self._table)
        move_permit_prices(self._permits, event_belief, self._opening_fee(), self._table)
        return self._permits.change

    def rescale(self, factor: float) -> None:
        self._permits.price[:] *= np.float32(factor)

    def by_node(self) -> Floats:
        price = np.zeros(self._ground_count)
        price[self.nodes] = self._permits.price
        return price

    def _opening_fee(self) -> float:
        """The fee for each site at which the budget's worth of them would open."""
        sales = self._permits.site_sales[self._sites]
        if len(sales) <= self._budget:
            return -SURE
        low = sales.min() - SURE
        high = sales.max() + SURE
        for _ in range(40):
            fee = (low + high) / 2
            if expit((sales - fee) * np.log(2)).sum() > self._budget:
                low = fee
            else:
                high = fee
        return float(high)


@helper
def _add(a: float, b: float) -> float:
    """log2(2 ** a + 2 ** b)."""
    return float(max(a, b) + (np.log2(1 + 2.0 ** -abs(a - b)) if abs(a - b) < 30 else 0.0))


@helper
def _sales_from(permits: Permits, day: int, table: Floats) -> float:
    """table[i, j] = log2 sum of 2 ** price over sets of at most j of the day's permits from its ith on."""
    start = permits.first[day]
    count = permits.first[day + 1] - start
    cap = permits.cap[day]
    for j in range(cap + 1):
        table[count, j] = 0.0
    for i in range(count - 1, -1, -1):
        table[i, 0] = 0.0
        for j in range(1, cap + 1):
            table[i, j] = _add(table[i + 1, j], table[i + 1, j - 1] + permits.price[start + i])
    return float(table[0, cap])


@kernel
def tally_sales(permits: Permits, table: Floats) -> None:
    permits = by_address(permits)
    for site in range(len(permits.site_sales)):
        permits.site_sales[site] = 0.0
    for day in range(len(permits.cap)):
        permits.sales[day] = _sales_from(permits, day, table)
        if permits.site[day] >= 0:
            permits.site_sales[permits.site[day]] += permits.sales[day]


@helper
def _bits_against(event_belief: Floats, node: int, choices: int) -> float:
    """How much less likely the trains and terminals find an event at the node than none."""
    any_units = _NONE
    for units in range(1, choices):
        any_units = _add(any_units, -float(event_belief[node, units]))
    return float(-any_units - event_belief[node, 0])


@kernel
def move_permit_prices(permits: Permits, event_belief: Floats, fee: float, table: Floats) -> None:
    """Raise a permit's price where the network wants it more than the rule would sell it; else lower it, towards 0."""
    permits = by_address(permits)
    sold = table[len(table) - 1]  # By how many of the day's earlier permits are sold.
    for day in range(len(permits.cap)):
        start = permits.first[day]
        cap = permits.cap[day]
        site = permits.site[day]
        _sales_from(permits, day, table)
        elsewhere = permits.site_sales[site] - permits.sales[day]
        closed = fee - elsewhere if site >= 0 else _NONE
        for j in range(cap + 1):
            sold[j] = _NONE if j else 0.0
        for permit in range(start, permits.first[day + 1]):
            later = table[permit - start + 1]
            price = permits.price[permit]
            with_it = _NONE
            without = closed
            for j in range(cap + 1):
                without = _add(without, sold[j] + later[cap - j])
                if j < cap:
                    with_it = _add(with_it, sold[j] + price + later[cap - j - 1])
            ours = min(max(without - with_it, -SURE), SURE)
            theirs = min(max(_bits_against(event_belief, permits.node[permit], permits.choices[permit]), -SURE), SURE)
            change = max((ours - theirs) * 0.5, -price)
            permits.price[permit] += change
            permits.change[permit] = change
            for j in range(cap, 0, -1):
                sold[j] = _add(sold[j], sold[j - 1] + price + change)
        permits.sales[day] = _NONE
        for j in range(cap + 1):
            permits.sales[day] = _add(permits.sales[day], sold[j])
        if site >= 0:
            permits.site_sales[site] = elsewhere + permits.sales[day]
