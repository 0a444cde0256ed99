"""Recompute a lower bound from published prices, as docs/bound.md argues. This shares no code with the engine.

Costs are multiplied by the price scale and rounded down. Every number is then whole. The sizes that `certificate`
allows keep each step inside 64 bits, and the totals are Python integers, so no sum is ever rounded.
"""

import math
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import day_name
from locoplan._verifying.certificate import MOST_STOCKS, InvalidPrices, Prices, whole_prices
from locoplan._verifying.light_arcs import arcs_by_destination
from locoplan._verifying.light_minimum import light_minimum
from locoplan._verifying.priced_legs import banned_by_type, priced_legs
from locoplan._verifying.priced_types import PricedTypes
from locoplan._verifying.priced_week import Nodes, ScaledCosts
from locoplan._verifying.replay_limits import Rule, by_terminal, may_run_light
from locoplan._verifying.replay_rules import can_be_led, working_shares
from locoplan._verifying.run_minimum import PricedRuns
from locoplan._verifying.terminal_minimum import DEAREST_RATE, TerminalNodes, terminal_minimum

# A cost is a few float operations before it is rounded down, which can leave it too high by less than this share.
_FLOAT_ERROR = Fraction(1, 2**50)
# Rounding the costs down loses a little. A stated bound that is within this share of the proven one is confirmed.
_TOLERANCE = 1e-9
_DEAREST_SURCHARGE = 1e30


def proves(proven: float, stated: float) -> bool:
    """Whether a recomputed bound confirms a stated one."""
    return stated <= max(proven, 0.0) * (1 + _TOLERANCE)


def recompute_bound(tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> float:
    """What the prices prove for the plans without relays. The plan must have passed the replay.

    Raises InvalidPrices.
    """
    settings = summary["settings"]
    operations = settings["operations"]
    max_fleet = settings["limits"]["max_fleet"]
    # A plan within the fleet limit gains, if each unit pays a surcharge and the limit's worth is paid back.
    surcharge = summary["fleet_price"]
    if not 0 <= surcharge <= _DEAREST_SURCHARGE or (surcharge and max_fleet is None):
        raise InvalidPrices("The fleet's price is out of range.")

    legs = priced_legs(tables, operations)
    prices = whole_prices(legs, tables, summary)
    shares = working_shares(tables, settings)
    types = PricedTypes(tables["locomotive_types"], shares, prices, settings)
    costs = ScaledCosts(settings["costs"], types.kind_price + surcharge, summary["price_scale"])
    # Of two nodes of one kind, terminal and minute, the prices were made for the order of the published rows.
    nodes = Nodes.of(legs, rank=legs["rank"].to_numpy())
    transit = tables["transit_times"]
    transit = transit[transit["from_terminal"].isin(nodes.names) & transit["to_terminal"].isin(nodes.names)]
    transit = transit[may_run_light(transit, tables, settings["limits"]) & can_be_led(transit, tables)]
    _check_parking(prices, by_terminal(tables, settings["limits"]["parking"]))
    light = light_minimum(arcs_by_destination(nodes, transit, nodes.names.isin(prices.parking)), prices, costs)

    at_stop, barred, earned = _permits(legs, prices, Rule(tables, settings))
    pulling = types.pulling(legs, costs.scale)
    allowed = ~banned_by_type(tables, pd.concat([legs["from_terminal"], legs["to_terminal"]])) & ~barred
    kind_is_barred = np.array(
        [~allowed[prices.kind_of_type == kind].any(axis=0) for kind in range(len(costs.ownership))]
    )
    runs = PricedRuns(legs, prices._replace(permit=prices.permit * at_stop), kind_is_barred, pulling, costs)
    gross = (runs.minimum() + light + _terminals(nodes, prices, costs) - earned) / Fraction(costs.scale)
    refund = types.refund + Fraction(surcharge) * math.floor((max_fleet or 0) * max(shares))
    return math.nextafter(float(gross - abs(gross) * _FLOAT_ERROR + pulling.least - refund), -math.inf)


def _check_parking(prices: Prices, caps: Mapping[str, float]) -> None:
    for terminal, units in prices.parking.items():
        if units < caps.get(terminal, math.inf):
            raise InvalidPrices(f"They count on a cap of {units} parked units at {terminal}, and it may park more.")


def _permits(legs: pd.DataFrame, prices: Prices, rule: Rule) -> tuple[Bools, Bools, int]:
    """The nodes where an exchange is a work event, those where the rule bars one, and the most that permits earn."""
    at_stop, barred = np.zeros((2, len(prices.permit)), bool)
    closed = np.flatnonzero(legs["is_closed"])
    barred[closed] = barred[len(legs) + closed - 1] = True
    terminals = legs["from_terminal"].tolist()
    arrivals = legs["arrival_minute"].tolist()
    stops: dict[tuple[str, str], list[int]] = {}
    for leg in np.flatnonzero((legs["leg"] > 1) & ~legs["is_closed"]).tolist():
        stops.setdefault((terminals[leg], day_name(arrivals[leg - 1])), []).extend([leg, len(legs) + leg - 1])
    earned = Counter[tuple[str, ...] | None]()
    for place, nodes in stops.items():
        sold = int(min(rule.cap(*place), len(nodes)))
        at_stop[nodes] = True
        barred[nodes] = not sold
        earned[rule.site(*place)] += sum(sorted(prices.permit[nodes].tolist(), reverse=True)[:sold])
    without_a_site = earned.pop(None, 0)
    return at_stop, barred, without_a_site + sum(amount for _, amount in earned.most_common(rule.budget))


def _terminals(nodes: Nodes, prices: Prices, costs: ScaledCosts) -> int:
    """The sum of each group's cheapest week of stock at each terminal."""
    ownership = costs.whole(costs.ownership)
    first = np.searchsorted(nodes.terminal, np.arange(len(nodes.names) + 1))
    listed = _listed_by_node(prices)
    total = 0
    for number, name in enumerate(nodes.names):
        here = slice(first[number], first[number + 1])
        places = nodes.place[here]
        worth = prices.worth[places]
        waiting = worth - np.vstack([worth[1:], worth[0] - ownership])
        hold = waiting if prices.hold is None else prices.hold[places]
        if (hold @ prices.members > waiting).any():
            raise InvalidPrices(f"The groups pay more for a unit to stand at {name} than that costs.")
        takes_time = np.diff(nodes.minute[here], append=np.inf) > 0
        room = np.where(takes_time, prices.parking.get(name, MOST_STOCKS), MOST_STOCKS)
        lengths = np.array([len(stock[name]) for stock in prices.stock])
        # A chain counts no more than its last state, so it may earn by waiting only where there is no room for more.
        if (hold < np.where(room[:, None] < lengths, -DEAREST_RATE, 0)).any():
            raise InvalidPrices(f"A unit gains worth by standing still at {name}.")
        for length in np.unique(lengths):
            groups = np.flatnonzero(lengths == length)
            own = np.ix_(places, groups)
            ends = [listed[place][:, groups] for place in places]
            stops = TerminalNodes(
                nodes.arrives[here], prices.event[own], prices.light[own], hold[:, groups], room, ends
            )
            total += terminal_minimum(stops, np.array([prices.stock[group][name] for group in groups]))
    return total


def _listed_by_node(prices: Prices) -> list[Ints]:
    """For each node, the prices of the listed arcs that end there: by arc, group and units."""
    node = prices.listed.node.ravel()
    order = np.argsort(node, kind="stable")
    by_end = prices.listed.price.reshape(len(node), *prices.listed.price.shape[2:])
    return np.split(by_end[order], np.searchsorted(node[order], np.arange(1, len(prices.worth))))
