"""Recompute a lower bound from published prices, as docs/bound.md argues. This shares no code with the engine.

Costs are multiplied by the price scale and rounded down. Every number is then whole. The sizes that `certificate`
allows keep each step inside 64 bits, and the totals are Python integers, so no sum is ever rounded.
"""

import math
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.clock import WEEK, day_name
from locoplan._verifying.certificate import BARRED, LARGEST_PRICE, InvalidPrices, Prices, whole_prices
from locoplan._verifying.replay_limits import Rule, may_run_light
from locoplan._verifying.terminal_minimum import Stops, terminal_minimum

# A cost is a few float operations before it is rounded down, which can leave it too high by less than this share.
_FLOAT_ERROR = Fraction(1, 2**50)
# Rounding the costs down loses a little. A stated bound that is within this share of the proven one is confirmed.
_TOLERANCE = 1e-9
_DEAREST_CONSIST = 2**60
_DEAREST_SURCHARGE = 1e30


class Costs(NamedTuple):
    """The settings' costs, with the fleet's price in the ownership, and the scale on which they are made whole."""

    rates: Mapping[str, float]
    scale: float

    def whole(self, cost: Floats | float) -> Ints:
        """Rounded down and capped, which can only lower the bound."""
        return np.asarray(np.minimum(np.floor(cost * self.scale), LARGEST_PRICE), np.int64)

    def of_unit(self, weeks: Ints, running_minutes: Ints | int = 0) -> Ints:
        """For a unit that crosses Monday 00:00 that many times, and runs for that long."""
        running = self.rates["relocation_per_minute"] * running_minutes
        return self.whole(running + self.rates["ownership_per_week"] * weeks)

    def of_event(self, railcar_work: pd.Series, kind: str) -> Ints:
        cases = [(railcar_work == "none").to_numpy(), railcar_work.isin([kind, "both"]).to_numpy()]
        prices = [self.rates["event_standalone"], self.rates["event_aligned"]]
        return self.whole(np.select(cases, prices, self.rates["event_mismatched"]))


class Nodes(NamedTuple):
    """By terminal, then in the order of its week. An arrival comes before a departure of the same minute."""

    terminal: Ints
    minute: Ints
    arrives: Bools
    worth: Ints
    event: Ints
    light: Ints


def proves(proven: float, stated: float) -> bool:
    """Whether a recomputed bound confirms a stated one."""
    return stated <= max(proven, 0.0) * (1 + _TOLERANCE)


def recompute_bound(tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> float:
    """What the prices prove for the plans without relays. The plan must have passed the replay.

    Raises InvalidPrices.
    """
    settings = summary["settings"]
    rates = settings["costs"]
    max_fleet = settings["limits"]["max_fleet"]
    # A plan within the fleet limit gains, if each unit pays a surcharge and the limit's worth is paid back.
    surcharge = summary["fleet_price"]
    if not 0 <= surcharge <= _DEAREST_SURCHARGE or (surcharge and max_fleet is None):
        raise InvalidPrices("The fleet's price is out of range.")
    costs = Costs({**rates, "ownership_per_week": rates["ownership_per_week"] + surcharge}, summary["price_scale"])

    legs = tables["assignments"].sort_values(["train_id", "start_day", "leg"], kind="stable")
    # Of two nodes of one kind, terminal and minute, the prices were made for the order of the published rows.
    rank = np.tile(tables["assignments"].index.get_indexer(legs.index), 2)
    legs = legs.assign(
        called=legs["departure_minute"] - settings["operations"]["preparation_minutes"],
        freed=legs["arrival_minute"] + settings["operations"]["inspection_minutes"],
    )
    prices = whole_prices(legs, tables, summary)
    nodes, names = _nodes(legs, prices, rank)
    transit = tables["transit_times"]
    _check_light_arcs(nodes, names, transit[may_run_light(transit, tables, settings["limits"])], costs)

    charged, earned = _permits(legs, prices, Rule(tables, settings))
    pieces = _trains(legs, prices.worth, charged, costs) + _terminals(nodes, names, prices, costs) - earned
    gross = pieces / Fraction(costs.scale)
    running = (legs["arrival_minute"] - legs["departure_minute"]).to_numpy(object)
    pulling = Fraction(rates["relocation_per_minute"]) * (legs["active"].to_numpy(object) @ running)
    bound = gross - abs(gross) * _FLOAT_ERROR - pulling - Fraction(surcharge) * (max_fleet or 0)
    return math.nextafter(float(bound), -math.inf)


def _nodes(legs: pd.DataFrame, prices: Prices, rank: Ints) -> tuple[Nodes, pd.Index]:
    """The nodes, and the names of the terminals that they number."""
    terminal, names = pd.factorize(pd.concat([legs["from_terminal"], legs["to_terminal"]]))
    minute = np.append(legs["called"], legs["freed"]) % WEEK
    arrives = np.repeat([False, True], len(legs))
    order = np.lexsort((rank, ~arrives, minute, terminal))
    columns = (terminal, minute, arrives, prices.worth, prices.event, prices.light)
    return Nodes._make(column[order] for column in columns), pd.Index(names)


def _permits(legs: pd.DataFrame, prices: Prices, rule: Rule) -> tuple[Ints, int]:
    """What a train is charged for each count of units at each node; and the most that permits can earn.

    It is paid the event price, and pays for a permit if there is a work event.
    """
    charged = -prices.event
    terminals = legs["from_terminal"].tolist()
    arrivals = legs["arrival_minute"].tolist()
    stops: dict[tuple[str, str], list[int]] = {}
    for leg in np.flatnonzero(legs["leg"] > 1).tolist():
        stops.setdefault((terminals[leg], day_name(arrivals[leg - 1])), []).extend([leg, len(legs) + leg - 1])
    earned = Counter[tuple[str, ...] | None]()
    for place, nodes in stops.items():
        sold = int(min(rule.cap(*place), len(nodes)))
        charged[nodes, 1:] = charged[nodes, 1:] + prices.permit[nodes, None] if sold else BARRED
        earned[rule.site(*place)] += sum(sorted(prices.permit[nodes].tolist(), reverse=True)[:sold])
    without_a_site = earned.pop(None, 0)
    return charged, without_a_site + sum(amount for _, amount in earned.most_common(rule.budget))


def _check_light_arcs(nodes: Nodes, names: pd.Index, transit: pd.DataFrame, costs: Costs) -> None:
    """No light train may cost less than its two ends are charged. So the light arcs' least total is 0."""
    links = transit.assign(
        origin=names.get_indexer(pd.Index(transit["from_terminal"])),
        destination=names.get_indexer(pd.Index(transit["to_terminal"])),
    )
    links = links[(links["origin"] >= 0) & (links["destination"] >= 0)]
    sizes = np.arange(1, nodes.light.shape[1] + 1)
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
        unit = costs.of_unit(weeks, running) + nodes.worth[tail] - nodes.worth[head]
        cost = np.outer(unit, sizes) + costs.whole(costs.rates["light_train_per_minute"] * running)[:, None]
        if (nodes.light[tail] + nodes.light[head] > cost).any():
            raise InvalidPrices(f"A light train to {names[destination]} costs less than its prices.")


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


def _trains(legs: pd.DataFrame, worth: Ints, charged: Ints, costs: Costs) -> int:
    """The sum of each run's cheapest sequence of consists, at its true costs and what it is `charged`."""
    called, leaves, arrives, freed = (
        legs[column].to_numpy() // WEEK for column in ("called", "departure_minute", "arrival_minute", "freed")
    )
    count = len(legs)
    units = np.arange(charged.shape[1])
    take = np.outer(costs.of_unit(leaves - called) + worth[:count], units) + charged[:count]
    leave = np.outer(costs.of_unit(freed - arrives) - worth[count:], units) + charged[count:]
    ride = costs.of_unit(arrives - leaves, (legs["arrival_minute"] - legs["departure_minute"]).to_numpy())
    wait = costs.of_unit(leaves - np.roll(arrives, 1))
    pick_up, set_out = (costs.of_event(legs["railcar_work"], kind) for kind in ("pickup", "setout"))
    starts = legs["leg"].to_numpy() == 1
    ends = np.append(starts[1:], True)

    total = 0
    before = cost = units
    for leg, active in enumerate(legs["active"].tolist()):
        aboard = units[active:]
        if starts[leg]:
            cost = take[leg, aboard]
        else:
            gain = aboard - before[:, None]
            stop = take[leg, gain.clip(0)] + leave[leg - 1, (-gain).clip(0)]
            stop += np.minimum(aboard, before[:, None]) * wait[leg]
            stop += (gain > 0) * pick_up[leg] + (gain < 0) * set_out[leg]
            cost = (cost[:, None] + stop).min(axis=0)
        cost = cost + aboard * ride[leg]
        # The least goes into the total at once, and the rest are capped, so that no run is long enough to overflow.
        least = int(cost.min())
        total += least
        cost = np.minimum(cost - least, _DEAREST_CONSIST)
        if ends[leg]:
            total += int((cost + leave[leg, aboard]).min())
        before = aboard
    return total


def _terminals(nodes: Nodes, names: pd.Index, prices: Prices, costs: Costs) -> int:
    """The sum of each terminal's cheapest week of stock."""
    ownership = costs.whole(costs.rates["ownership_per_week"])
    first = np.searchsorted(nodes.terminal, np.arange(len(names) + 1))
    total = 0
    for number, name in enumerate(names):
        here = slice(first[number], first[number + 1])
        worth = nodes.worth[here]
        hold = worth - np.append(worth[1:], worth[0] - ownership)
        if (hold < 0).any():
            raise InvalidPrices(f"A unit gains worth by standing still at {name}.")
        stops = Stops(nodes.arrives[here], nodes.event[here], nodes.light[here], hold)
        total += terminal_minimum(stops, prices.stock[name])
    return total
