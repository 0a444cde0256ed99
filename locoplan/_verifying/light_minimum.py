"""The least that the light trains can cost, less what their two ends are charged.

A train that pays its nodes' prices may run any number of times, so none may come to less than 0. The part-filled train
of a listed arc runs once at most, and so may.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._verifying.certificate import BARRED, InvalidPrices, Prices
from locoplan._verifying.light_arcs import Arcs
from locoplan._verifying.loads import loads_of
from locoplan._verifying.priced_week import ScaledCosts

_ARCS_AT_ONCE = 2000


def light_minimum(arcs_by_destination: Iterable[Arcs], prices: Prices, costs: ScaledCosts) -> int:
    """Over those arcs and every load. Raises InvalidPrices."""
    loads = loads_of(prices.members.shape[1], prices.light.shape[2])[1:]
    charged = _charged(prices, loads)
    sizes, first_of_size = np.unique(loads.sum(axis=1), return_index=True)
    is_full = loads.sum(axis=1) == sizes[-1]
    dearest = np.maximum.reduceat(charged, first_of_size, axis=1)
    listed = pd.Index(prices.listed.node @ [len(charged), 1])
    total = 0
    for destination, tail, head, running, weeks in arcs_by_destination:
        unit = costs.of_unit(weeks, running) + prices.worth[tail] - prices.worth[head]
        crew = costs.whole(costs.rates["light_train_per_minute"] * running + costs.rates["light_train_start"])[:, None]
        on_list = listed.get_indexer(pd.Index(tail * len(charged) + head))
        # Most arcs are clear even if all units are of the cheapest kind, and both ends charge their most.
        may_be_undercut = (dearest[tail] + dearest[head] > np.outer(unit.min(axis=1), sizes) + crew).any(axis=1)
        doubtful = np.flatnonzero(may_be_undercut | (on_list >= 0))
        for start in range(0, len(doubtful), _ARCS_AT_ONCE):
            arcs = doubtful[start : start + _ARCS_AT_ONCE]
            cost = unit[arcs] @ loads.T + crew[arcs]
            is_listed = on_list[arcs] >= 0
            pays_nodes = is_full | ~is_listed[:, None]
            if (pays_nodes & (charged[tail[arcs]] + charged[head[arcs]] > cost)).any():
                raise InvalidPrices(f"A light train to {destination} costs less than its prices.")
            unpaid = cost[is_listed][:, ~is_full] - _listed_charges(prices, on_list[arcs[is_listed]], loads[~is_full])
            total += sum(unpaid.min(axis=1, initial=0).tolist())
    return total


def _listed_charges(prices: Prices, arcs: Ints, loads: Ints) -> Ints:
    """By listed arc and load, the sum of all groups' prices at both ends."""
    both_ends = prices.listed.price[arcs].sum(axis=1)
    by_group = [both_ends[:, group, loads @ members] for group, members in enumerate(prices.members)]
    return np.asarray(np.sum(by_group, axis=0))


def _charged(prices: Prices, loads: Ints) -> Ints:
    """By node and load, the sum of the groups' prices. It is capped at BARRED, which is more than any train costs."""
    charged = np.zeros((len(prices.light), len(loads)), np.int64)
    for group, members in enumerate(prices.members):
        from_none = np.pad(prices.light[:, group], ((0, 0), (1, 0)))
        charged = np.minimum(charged + from_none[:, loads @ members], BARRED)
    return charged
