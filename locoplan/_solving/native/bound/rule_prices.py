"""The work-event rule as one more piece. It sells permits for events, as many as the caps and the budget allow."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer
from locoplan._solving.native.bound.pieces import Nodes, Prices, Shape
from locoplan._solving.native.bound.soft_min import SURE
from locoplan._solving.native.compiled import helper, kernel

_NONE = -1e30


class Permits(NamedTuple):
    """The events that need a permit, grouped by terminal-day from `first`. All prices are in bits.

    `sales[day]` is log2 of the sum, over the sets of permits that fit the day's cap, of 2 ** their price.
    `site_sales` sums that over a site's days.
    """

    node: Ints
    first: Ints
    cap: Ints
    site: Ints
    price: Floats
    sales: Floats
    site_sales: Floats


class RulePrices:
    def __init__(self, layer: Layer, nodes: Nodes) -> None:
        limits, (set_outs, pick_ups) = layer.limits, layer.stops
        node = np.append(layer.head[set_outs], layer.tail[pick_ups])
        place = layer.terminal_day[np.append(set_outs, pick_ups)]
        possible = nodes.choices[node] > 1
        rationed = (np.bincount(place[possible], minlength=len(limits.site)) > limits.event_cap) | (limits.site >= 0)
        order = np.flatnonzero(possible & rationed[place])
        order = order[np.argsort(place[order], kind="stable")]
        places, counts = np.unique(place[order], return_counts=True)
        cap, first = np.minimum(limits.event_cap[places], counts), np.append(0, np.cumsum(counts))
        zeros = (np.zeros(size) for size in (len(order), len(places), len(limits.site)))
        self.permits = Permits._make([node[order], first, cap, limits.site[places], *zeros])
        self._sites, self._budget = np.unique(self.permits.site[self.permits.site >= 0]), limits.budget
        self._table = np.zeros((counts.max(initial=0) + 2, cap.max(initial=0) + 1))
        self._ground_count = layer.ground_count

    def move(self, shape: Shape, nodes: Nodes, prices: Prices) -> None:
        tally_sales(self.permits, self._table)
        move_permit_prices(shape, nodes, prices, self.permits, self._opening_fee(), self._table)

    def by_node(self) -> Floats:
        price = np.zeros(self._ground_count)
        price[self.permits.node] = self.permits.price
        return price

    def _opening_fee(self) -> float:
        """The fee for each site at which the budget's worth of them would open."""
        sales = self.permits.site_sales[self._sites]
        if len(sales) <= self._budget:
            return -SURE
        low, high = sales.min() - SURE, sales.max() + SURE
        for _ in range(40):
            fee = (low + high) / 2
            low, high = (fee, high) if expit((sales - fee) * np.log(2)).sum() > self._budget else (low, fee)
        return float(high)


@helper
def _add(a: float, b: float) -> float:
    return float(max(a, b) + (np.log2(1 + 2.0 ** -abs(a - b)) if abs(a - b) < 30 else 0.0))


@helper
def _sales_from(permits: Permits, day: int, table: Floats) -> float:
    """table[i, j] = log2 sum of 2 ** price over sets of at most j of the day's permits from its ith on."""
    start, count, cap = permits.first[day], permits.first[day + 1] - permits.first[day], permits.cap[day]
    for j in range(cap + 1):
        table[count, j] = 0.0
    for i in range(count - 1, -1, -1):
        table[i, 0] = 0.0
        for j in range(1, cap + 1):
            table[i, j] = _add(table[i + 1, j], table[i + 1, j - 1] + permits.price[start + i])
    return float(table[0, cap])


@kernel
def tally_sales(permits: Permits, table: Floats) -> None:
    for site in range(len(permits.site_sales)):
        permits.site_sales[site] = 0.0
    for day in range(len(permits.cap)):
        permits.sales[day] = _sales_from(permits, day, table)
        if permits.site[day] >= 0:
            permits.site_sales[permits.site[day]] += permits.sales[day]


@helper
def _bits_against(shape: Shape, nodes: Nodes, prices: Prices, node: int) -> float:
    """How much less likely the trains and terminals find an event at the node than none."""
    some = _NONE
    for i in range(1, nodes.choices[node]):
        some = _add(some, -float(prices.event_belief[node * shape.row + i]))
    return float(-some - prices.event_belief[node * shape.row])


@kernel
def move_permit_prices(shape: Shape, nodes: Nodes, prices: Prices, permits: Permits, fee: float, table: Floats) -> None:
    """Raise a permit's price where the network wants it more than the rule would sell it; else lower it, towards 0."""
    sold = table[len(table) - 1]  # By how many of the day's earlier permits are sold.
    for day in range(len(permits.cap)):
        start, cap, site = permits.first[day], permits.cap[day], permits.site[day]
        _sales_from(permits, day, table)
        elsewhere = permits.site_sales[site] - permits.sales[day]
        closed = fee - elsewhere if site >= 0 else _NONE
        for j in range(cap + 1):
            sold[j] = _NONE if j else 0.0
        for i in range(permits.first[day + 1] - start):
            node, price = permits.node[start + i], permits.price[start + i]
            with_it, without = _NONE, closed
            for j in range(cap + 1):
                without = _add(without, sold[j] + table[i + 1, cap - j])
                if j < cap:
                    with_it = _add(with_it, sold[j] + price + table[i + 1, cap - j - 1])
            ours, theirs = without - with_it, _bits_against(shape, nodes, prices, node)
            change = max((min(max(ours, -SURE), SURE) - min(max(theirs, -SURE), SURE)) * 0.5, -price)
            permits.price[start + i] += change
            for units in range(1, nodes.choices[node]):
                prices.toll[nodes.stop[node] * shape.toll_row + shape.most - nodes.sign[node] * units] += change
            for j in range(cap, 0, -1):
                sold[j] = _add(sold[j], sold[j - 1] + price + change)
        permits.sales[day] = _NONE
        for j in range(cap + 1):
            permits.sales[day] = _add(permits.sales[day], sold[j])
        if site >= 0:
            permits.site_sales[site] = elsewhere + permits.sales[day]
