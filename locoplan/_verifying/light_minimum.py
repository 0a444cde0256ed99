"""Check that no light train costs less than its two ends are charged. Then the light trains' least total is 0."""

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._verifying.certificate import BARRED, InvalidPrices, Prices
from locoplan._verifying.loads import loads_of
from locoplan._verifying.priced_week import Nodes, ScaledCosts

_ARCS_AT_ONCE = 2000


def check_light_arcs(nodes: Nodes, prices: Prices, transit: pd.DataFrame, costs: ScaledCosts) -> None:
    """For every exact arc along the pairs in `transit`, and every load. Raises InvalidPrices."""
    names = nodes.names
    links = transit.assign(
        origin=names.get_indexer(pd.Index(transit["from_terminal"])),
        destination=names.get_indexer(pd.Index(transit["to_terminal"])),
    )
    links = links[(links["origin"] >= 0) & (links["destination"] >= 0)]
    loads = loads_of(prices.members.shape[1], prices.light.shape[2])[1:]
    charged = _charged(prices, loads)
    sizes, first_of_size = np.unique(loads.sum(axis=1), return_index=True)
    dearest = np.maximum.reduceat(charged, first_of_size, axis=1)
    for _, inbound in links.groupby("destination"):
        destination = inbound["destination"].iloc[0]
        minutes = np.full(len(names), -1)
        minutes[inbound["origin"]] = inbound["minutes"]
        heads = np.flatnonzero((nodes.terminal == destination) & ~nodes.arrives)
        tails = np.flatnonzero(nodes.arrives & (minutes[nodes.terminal] >= 0))[::-1]
        if not len(heads) or not len(tails):
            continue
        tail, head, weeks = _exact_arcs(nodes, tails, heads, minutes)
        running = minutes[nodes.terminal[tail]]
        tail = nodes.place[tail]
        head = nodes.place[head]
        unit = costs.of_unit(weeks, running) + prices.worth[tail] - prices.worth[head]
        crew = costs.whole(costs.rates["light_train_per_minute"] * running)[:, None]
        # Most arcs are clear even if all units are of the cheapest kind, and both ends charge their most.
        doubtful = np.flatnonzero(
            (dearest[tail] + dearest[head] > np.outer(unit.min(axis=1), sizes) + crew).any(axis=1)
        )
        for start in range(0, len(doubtful), _ARCS_AT_ONCE):
            arcs = doubtful[start : start + _ARCS_AT_ONCE]
            if (charged[tail[arcs]] + charged[head[arcs]] > unit[arcs] @ loads.T + crew[arcs]).any():
                raise InvalidPrices(f"A light train to {names[destination]} costs less than its prices.")


def _charged(prices: Prices, loads: Ints) -> Ints:
    """By node and load, the sum of the groups' prices. It is capped at BARRED, which is more than any train costs."""
    charged = np.zeros((len(prices.light), len(loads)), np.int64)
    for group, members in enumerate(prices.members):
        from_none = np.pad(prices.light[:, group], ((0, 0), (1, 0)))
        charged = np.minimum(charged + from_none[:, loads @ members], BARRED)
    return charged


def _exact_arcs(nodes: Nodes, tails: Ints, heads: Ints, minutes: Ints) -> tuple[Ints, Ints, Ints]:
    """The tail, the head and the weeks crossed of each exact arc into one terminal. `tails` run from the last."""
    week, minute = np.divmod(nodes.minute[tails] + minutes[nodes.terminal[tails]], WEEK)
    more, place = np.divmod(np.searchsorted(nodes.minute[heads], minute), len(heads))
    weeks = week + more
    # Of the tails at one terminal that reach the same head, only the one that leaves last before it counts.
    soonest = np.argsort(weeks * WEEK - nodes.minute[tails], kind="stable")
    pairs = nodes.terminal[tails] * len(heads) + place
    kept = soonest[np.unique(pairs[soonest], return_index=True)[1]]
    return tails[kept], heads[place[kept]], weeks[kept]
