"""Recompute a lower bound from published prices, as docs/bound.md argues. This file shares no code with the engine.

Costs are multiplied by the price scale and rounded down. Every number is then whole, and float64 adds them exactly.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from locoplan._arrays import Floats, Ints
from locoplan._clock import WEEK, day_name
from locoplan._plan.replay_limits import Rule, may_run_light


class InvalidPrices(Exception):
    """The prices break a condition of the proof."""


class Nodes(NamedTuple):
    """In the order of each terminal's week. An arrival comes before a departure of the same minute."""

    terminal: Ints
    minute: Ints
    arrives: Any
    worth: Floats
    event: Floats
    light: Floats


def recompute_bound(tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> float:
    costs, operations, scale = summary["settings"]["costs"], summary["settings"]["operations"], summary["price_scale"]
    # A plan within the fleet limit gains, if each unit pays a surcharge and the limit's worth is paid back.
    limits, surcharge = summary["settings"]["limits"], summary["fleet_price"]
    if surcharge < 0 or (surcharge and limits["max_fleet"] is None):
        raise InvalidPrices("The fleet's price is out of range.")
    costs = {**costs, "ownership_per_week": costs["ownership_per_week"] + surcharge}
    legs, prices, key = tables["assignments"], tables["node_prices"], ["train_id", "start_day", "leg"]
    sides = pd.concat([legs[key].assign(side="departure"), legs[key].assign(side="arrival")], ignore_index=True)
    if not np.array_equal(sides.to_numpy(object), prices[[*key, "side"]].to_numpy(object)):
        raise InvalidPrices("They are not those of this plan's legs.")
    terminal, names = pd.factorize(pd.concat([legs["from_terminal"], legs["to_terminal"]]))
    called = legs["departure_minute"].to_numpy() - operations["preparation_minutes"]
    freed = legs["arrival_minute"].to_numpy() + operations["inspection_minutes"]
    worth = prices["worth"].to_numpy() * scale
    event = prices[[f"event_{k}" for k in range(operations["max_units_per_train"] + 1)]].to_numpy() * scale
    light = prices[[f"light_{k + 1}" for k in range(operations["max_units_per_light_train"])]].to_numpy() * scale
    if not ((light >= 0).all() and (abs(worth) < 2**50).all() and ((abs(event) < 2**50) | (event == np.inf)).all()):
        raise InvalidPrices("One is out of range.")
    nodes = Nodes(terminal, np.append(called, freed) % WEEK, sides["side"].to_numpy() == "arrival", worth, event, light)
    order = np.lexsort((~nodes.arrives, nodes.minute, nodes.terminal))
    nodes = Nodes._make(column[order] for column in nodes)

    transit = tables["transit_times"]
    _check_light_arcs(nodes, names, transit[may_run_light(transit, tables, limits)], costs, scale)
    paid, sold = _permits(legs, prices["permit"].to_numpy() * scale, event, Rule(tables, summary["settings"]))
    total = _trains(legs, called, freed, np.split(worth, 2), np.split(paid, 2), costs, scale) - sold
    closing = tables["stock_prices"].sort_values("units").groupby("terminal_id")["price"]
    for number, name in enumerate(names):
        here = Nodes(*(column[nodes.terminal == number] for column in nodes))
        total += _terminal(
            here, closing.get_group(name).to_numpy() * scale, np.floor(costs["ownership_per_week"] * scale)
        )
    pulling = costs["relocation_per_minute"] * int(
        (legs["active"] * (legs["arrival_minute"] - legs["departure_minute"])).sum()
    )
    return float(total / scale - pulling - surcharge * (limits["max_fleet"] or 0))


def _permits(legs: pd.DataFrame, permit: Floats, event: Floats, rule: Rule) -> tuple[Floats, float]:
    """What trains are paid at each node, net of a permit for any event; and the most that permits can earn."""
    onward = np.flatnonzero(legs["leg"] > 1)
    days = [day_name(minute) for minute in legs["arrival_minute"].to_numpy()[onward - 1].tolist()]
    stops = pd.DataFrame({"terminal": legs["from_terminal"].to_numpy()[onward], "day": days, "leg": onward})
    paid, earned = event.copy(), Counter[Any]()
    for (terminal, day), here in stops.groupby(["terminal", "day"]):
        nodes, cap = np.append(here["leg"], len(legs) + here["leg"] - 1), rule.cap(str(terminal), str(day))
        paid[nodes, 1:] = paid[nodes, 1:] - permit[nodes, None] if cap else -np.inf
        earned[rule.site(str(terminal), str(day))] += np.sort(permit[nodes].clip(0))[::-1][
            : int(min(cap, len(nodes)))
        ].sum()
    return paid, earned.pop(None, 0) + sum(amount for _, amount in earned.most_common(rule.budget))


def _check_light_arcs(
    nodes: Nodes, names: Any, transit: pd.DataFrame, costs: Mapping[str, float], scale: float
) -> None:
    """No light train may cost less than its two ends are charged. So the light arcs' least total is 0."""
    minutes = (
        transit.pivot(index="from_terminal", columns="to_terminal", values="minutes")
        .reindex(index=names, columns=names)
        .to_numpy(float)
    )
    for destination in range(len(names)):
        heads = np.flatnonzero((nodes.terminal == destination) & ~nodes.arrives)
        tails = np.flatnonzero(nodes.arrives & ~np.isnan(minutes[nodes.terminal, destination]))[::-1]
        if len(heads) and len(tails):
            running = minutes[nodes.terminal[tails], destination]
            week, minute = np.divmod(nodes.minute[tails] + running, WEEK)
            more, place = np.divmod(np.searchsorted(nodes.minute[heads], minute), len(heads))
            # Of the tails at one terminal that reach the same head, only the one that leaves last before it counts.
            early = np.argsort((week + more) * WEEK - nodes.minute[tails], kind="stable")
            kept = early[np.unique((nodes.terminal[tails] * len(heads) + place)[early], return_index=True)[1]]
            tail, head, running, weeks = tails[kept], heads[place[kept]], running[kept], (week + more)[kept]
            unit = np.floor((costs["relocation_per_minute"] * running + costs["ownership_per_week"] * weeks) * scale)
            cost = np.outer(unit + nodes.worth[tail] - nodes.worth[head], np.arange(1, nodes.light.shape[1] + 1))
            cost += np.floor(costs["light_train_per_minute"] * running * scale)[:, None]
            if (nodes.light[tail] + nodes.light[head] > cost).any():
                raise InvalidPrices(f"A light train to {names[destination]} costs less than its prices.")


def _trains(
    legs: pd.DataFrame,
    called: Ints,
    freed: Ints,
    worth: list[Floats],
    event: list[Floats],
    costs: Mapping[str, float],
    scale: float,
) -> float:
    """Each run's cheapest sequence of consists. It pays the true costs, and is paid what the terminals are charged."""

    def owning(start: int, end: int, running: float = 0.0) -> float:
        return float(np.floor((costs["ownership_per_week"] * (end // WEEK - start // WEEK) + running) * scale))

    def work(cars: str, kind: str) -> float:
        price = "standalone" if cars == "none" else "aligned" if cars in (kind, "both") else "mismatched"
        return float(np.floor(costs[f"event_{price}"] * scale))

    columns = (legs[name].tolist() for name in ("leg", "departure_minute", "arrival_minute", "active", "railcar_work"))
    total, lasts, stopped = 0.0, np.append(legs["leg"].to_numpy()[1:] == 1, True), 0
    before, cost, leave = np.zeros(0, int), np.zeros(0), np.zeros(0)
    counts = np.arange(event[0].shape[1])
    for i, (leg, departure, arrival, active, cars) in enumerate(zip(*columns, strict=True)):
        units = counts[active:]
        take = counts * (owning(called[i], departure) + worth[0][i]) - event[0][i]
        if leg == 1:
            cost = take[units]
        else:
            gain = units - before[:, None]
            stop = (
                take[gain.clip(0)]
                + leave[(-gain).clip(0)]
                + np.minimum(units, before[:, None]) * owning(stopped, departure)
            )
            cost = (cost[:, None] + stop + (gain > 0) * work(cars, "pickup") + (gain < 0) * work(cars, "setout")).min(
                axis=0
            )
        cost = cost + units * owning(departure, arrival, costs["relocation_per_minute"] * (arrival - departure))
        leave = counts * (owning(arrival, freed[i]) - worth[1][i]) - event[1][i]
        before, stopped = units, arrival
        total += (cost + leave[units]).min() if lasts[i] else 0.0
    return total


def _terminal(nodes: Nodes, closing: Floats, ownership: float) -> float:
    """The cheapest week of stock, whose highest state stands for that many units or more."""
    hold = nodes.worth - np.append(nodes.worth[1:], nodes.worth[0] - ownership)
    if (hold < 0).any() or not np.isfinite(closing).all():
        raise InvalidPrices("A unit gains worth by standing still.")
    cost, stock = closing, np.arange(len(closing))
    for arrives, event, light, rate in zip(nodes.arrives, nodes.event, nodes.light, hold, strict=True):
        if arrives:
            cost = _light_trains(_exchange(cost, event, True), light, False)
        else:
            cost = _exchange(_light_trains(cost, light, True), event, False)
        cost = cost + rate * stock
    return float((cost - closing).min())


def _exchange(cost: Floats, prices: Floats, rising: bool) -> Floats:
    """One choice of k units, at prices[k]."""
    size, count = len(cost), len(prices)
    if not rising:
        return np.asarray(
            (cost[np.minimum(np.arange(size)[:, None] + np.arange(count), size - 1)] + prices).min(axis=1)
        )
    padded = np.concatenate([np.full(count, np.inf), cost, np.full(count, np.inf)])
    after = (padded[np.arange(count, size + 2 * count)[:, None] - np.arange(count)] + prices).min(axis=1)
    return np.append(after[: size - 1], after[size - 1 :].min())


def _light_trains(cost: Floats, prices: Floats, rising: bool) -> Floats:
    """Any number of trains of each size k, at prices[k - 1]."""
    size = len(cost)
    for k in np.flatnonzero(np.isfinite(prices)) + 1:
        rows = np.concatenate([cost, np.full(2 * k - size % k, np.inf if rising else cost[-1])]).reshape(-1, k)
        rows, paid = rows if rising else rows[::-1], np.arange(len(rows))[:, None] * prices[k - 1]
        rows = np.minimum.accumulate(rows - paid) + paid
        after = (rows if rising else rows[::-1]).ravel()
        cost = np.append(after[: size - 1], after[size - 1 :].min())
    return cost
