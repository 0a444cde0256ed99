"""The cheapest sequence of loads for each train run under given prices, in exact arithmetic.

`cost[load, run]` is the least cost of having that load aboard. After each leg the least cost is moved into a Python
integer and the others are capped, so no run is long enough to overflow. A cap can only weaken the bound.
"""

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import WEEK
from locoplan._verifying.certificate import BARRED, LARGEST_PRICE, Prices
from locoplan._verifying.loads import sums_of
from locoplan._verifying.priced_types import CANNOT_PULL, Pulling
from locoplan._verifying.priced_week import ScaledCosts

_DEAREST_LOAD = 2**60
_UNREACHED = 2**62


class PricedRuns:
    """The legs in the order of their runs. A train pays its true costs and its permits, and is paid the event prices.

    `barred` is by kind and node: it may not exchange that kind there.
    """

    def __init__(self, legs: pd.DataFrame, prices: Prices, barred: Bools, pulling: Pulling, costs: ScaledCosts) -> None:
        called, leaves, arrives, freed = (
            legs[column].to_numpy() // WEEK for column in ("called", "departure_minute", "arrival_minute", "freed")
        )
        self._prices = prices
        self._barred = barred
        self._pulling = pulling
        self._sums = sums_of(pulling.loads)
        self._starts = legs["leg"].to_numpy() == 1
        self._ends = np.append(self._starts[1:], True)
        self._minutes = (legs["arrival_minute"] - legs["departure_minute"]).to_numpy()
        self._ride = costs.of_unit(arrives - leaves, self._minutes)
        self._wait = costs.of_unit(leaves - np.roll(arrives, 1))
        taken, left = np.split(prices.worth, 2)
        self._per_unit = np.vstack([costs.of_unit(leaves - called) + taken, costs.of_unit(freed - arrives) - left])
        pick_up, set_out = (costs.of_event(legs["railcar_work"], kind) * ~self._starts for kind in ("pickup", "setout"))
        self._per_event = np.append(pick_up, np.roll(set_out, -1)) + prices.permit

    def minimum(self) -> int:
        """The sum over all runs. Their first legs are taken at once, then their second legs, and so on."""
        count = len(self._starts)
        legs = np.flatnonzero(self._starts)
        cost = self._exchange(legs)
        total = 0
        while len(legs):
            surplus = self._pulling.surplus[self._pulling.need_of_leg[legs]].T
            minutes = self._minutes[legs]
            cost = cost + self._pulling.loads @ self._ride[legs].T
            cost += np.minimum(surplus, LARGEST_PRICE // minutes.clip(1)) * minutes
            cost[surplus == CANNOT_PULL] = _UNREACHED
            least = cost.min(axis=0)
            cost = np.where(surplus == CANNOT_PULL, _UNREACHED, np.minimum(cost - least, _DEAREST_LOAD))
            ends = self._ends[legs]
            last = (cost[:, ends] + self._exchange(count + legs[ends])).min(axis=0)
            total += sum(least.tolist()) + sum(last.tolist())
            legs = legs[~ends] + 1
            cost = self._stop(np.ascontiguousarray(cost[:, ~ends]), legs)
        return total

    def _exchange(self, nodes: Ints) -> Ints:
        """By load and node, what a train pays to take or leave that load there."""
        loads = self._pulling.loads
        cost = loads @ self._per_unit[nodes].T
        cost[1:] += self._per_event[nodes]
        for group, members in enumerate(self._prices.members):
            cost -= self._prices.event[nodes, group].T[loads @ members]
        cost[loads @ self._barred[:, nodes] > 0] = BARRED
        return np.asarray(cost)

    def _stop(self, cost: Ints, legs: Ints) -> Ints:
        """From the load that comes in to the one that goes out on those legs. With one type, a stop has one event."""
        leave = self._exchange(len(self._starts) + legs - 1)
        take = self._exchange(legs)
        wait = self._pulling.loads @ self._wait[legs].T
        kept = np.full_like(cost, _UNREACHED)
        for before, price in zip(self._sums, leave, strict=True):
            kept[: len(before)] = np.minimum(kept[: len(before)], cost[before] + price)
        kept += wait
        after = kept + take[0]
        if len(self._prices.kind_of_type) == 1:
            kept = cost + leave[0] + wait
        for aboard, price in zip(self._sums, take, strict=True):
            after[aboard] = np.minimum(after[aboard], kept[: len(aboard)] + price)
        return np.asarray(after)
