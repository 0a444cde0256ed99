"""Replay a plan from its tables alone: whether it can be run, and whether its stock, fleet and costs are true."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from locoplan._base.clock import DAY, DAY_NAMES, WEEK
from locoplan._verifying import replay_types
from locoplan._verifying.census import Census, exact_dot, type_names
from locoplan._verifying.faults import LEG, RUN_LEG, Tables, clock_faults, differences, for_each
from locoplan._verifying.replay_limits import limit_faults
from locoplan._verifying.replay_rules import rule_faults, spare_faults

# The field works from days and clock times. Each has its table, its column of minutes and its own columns' prefix.
_CLOCKS = (
    ("assignments", "departure_minute", "departure_"),
    ("assignments", "arrival_minute", "arrival_"),
    ("light_moves", "departure_minute", "departure_"),
    ("light_moves", "arrival_minute", "arrival_"),
    ("work_events", "arrival_minute", "arrival_"),
    ("terminal_inventory", "minute", ""),
    ("terminal_prices", "minute", ""),
)


def replay(tables: Tables, summary: Mapping[str, Any]) -> Iterator[str]:
    """Every fault found; none means that the plan can be run and that its fleet and costs are true."""
    settings = summary["settings"]
    census = Census.of(tables, settings["operations"])
    events = implied_events(census.aboard, settings["costs"])
    last_stock = tables["type_inventory"].sort_values("minute").groupby(["type_id", "terminal_id"])["units"].last()
    in_stock = last_stock.groupby("type_id").sum()
    fleet = {name: away + int(in_stock.get(name, 0)) for name, away in census.away().items()}

    yield from broken_rules(census, tables, settings, fleet)
    yield from differences("work_events", tables["work_events"], events)
    yield from _stock_faults(census.changes, tables)
    yield from _figure_faults(census, events, fleet, tables, summary)
    yield from spare_faults(census, tables, settings, fleet)
    yield from _activity_faults(census, sum(fleet.values()), tables)
    for name, minutes, prefix in _CLOCKS:
        if name in tables:
            yield from clock_faults(name, tables[name], minutes, prefix)


def broken_rules(
    census: Census, tables: Tables, settings: Mapping[str, Any], fleet: Mapping[str, int]
) -> Iterator[str]:
    """Why the plan could not be run week after week. `fleet` is by type."""
    operations = settings["operations"]
    yield from _train_faults(census.legs, operations)
    yield from light_faults(tables["light_moves"], tables["transit_times"], operations)
    yield from replay_types.agreement_faults(tables)
    yield from replay_types.power_faults(census, tables, operations)
    yield from rule_faults(census, tables)
    drift = census.changes.groupby(["terminal_id", "type_id"], as_index=False)[["change"]].sum()
    units = "units of {type_id}" if len(type_names(tables)) > 1 else "units"
    message = "Terminal {terminal_id} ends the week {change:+} " + units + " from its start."
    yield from for_each(drift[drift["change"] != 0], message)
    yield from limit_faults(tables, {"settings": settings, "fleet_size": sum(fleet.values())})
    yield from replay_types.shortage_faults(tables, fleet)


def _train_faults(legs: pd.DataFrame, operations: Mapping[str, int]) -> Iterator[str]:
    most = operations["max_units_per_train"]
    is_apart = (legs["stopped_at"] != legs["from_terminal"]) | (legs["stopped"] > legs["departure_minute"])
    is_detached = ((legs["position"] > 1) & is_apart) | (legs["position"] != legs["leg"])
    yield from for_each(legs[legs["deadhead"] < 0], LEG + " has {units} units, with {active} needed.")
    yield from for_each(legs[legs["units"] > most], LEG + f" has {{units}} units, where a train may have {most}.")
    yield from for_each(legs[legs["minutes"] < 0], LEG + " arrives before it leaves.")
    yield from for_each(legs[is_detached], LEG + " does not follow on from the last.")


def light_faults(moves: pd.DataFrame, transit: pd.DataFrame, operations: Mapping[str, int]) -> Iterator[str]:
    move = "The light move from {from_terminal} to {to_terminal} on {departure_day} at {departure_time}"
    most = operations["max_units_per_light_train"]
    timed = moves.assign(minutes=moves["arrival_minute"] - moves["departure_minute"])
    timed = timed.merge(transit.rename(columns={"minutes": "transit"}), how="left", on=["from_terminal", "to_terminal"])
    is_mistimed = timed["transit"].notna() & (timed["minutes"] != timed["transit"])
    fits = moves["units"].between(1, moves["trains"] * most)
    yield from for_each(timed[timed["transit"].isna()], move + " has no path between two terminals.")
    yield from for_each(timed[is_mistimed], move + " takes {minutes} minutes, not {transit:.0f}.")
    yield from for_each(
        moves[~fits], move + f" has {{units}} units on {{trains}} train(s), and each takes 1 to {most}."
    )


def implied_events(aboard: pd.DataFrame, costs: Mapping[str, float]) -> pd.DataFrame:
    """The events that the consists imply: a pick-up where any type gains units, and a set-out where any loses some."""
    changed = aboard[(aboard["position"] > 1) & (aboard["units"] != aboard["brought"])]
    gain = changed["units"] - changed["brought"]
    changed = changed.assign(kind=gain.gt(0).map({True: "pickup", False: "setout"}).astype("str"), units=gain.abs())
    stops = changed.groupby([*RUN_LEG, "from_terminal", "stopped", "railcar_work", "kind"], as_index=False)[
        ["units"]
    ].sum()
    prices = [
        "standalone" if cars == "none" else "mismatched" if {cars, kind} == {"pickup", "setout"} else "aligned"
        for cars, kind in zip(stops["railcar_work"], stops["kind"], strict=True)
    ]
    return stops[RUN_LEG[:2]].assign(
        before_leg=stops["leg"],
        terminal_id=stops["from_terminal"],
        day=pd.Series([DAY_NAMES[minute % WEEK // DAY] for minute in stops["stopped"]], stops.index, "str"),
        kind=stops["kind"],
        units=stops["units"],
        arrival_minute=stops["stopped"],
        railcar_work=stops["railcar_work"],
        cost=pd.Series([costs[f"event_{price}"] for price in prices], stops.index, float),
    )


def _stock_faults(changes: pd.DataFrame, tables: Tables) -> Iterator[str]:
    """Each inventory must move as the units do. A type's must fall to its spares, and the totals be the types' sums."""
    changes = changes.assign(minute=changes["when"] % WEEK)
    closing = []
    for name, place in (("terminal_inventory", ["terminal_id"]), ("type_inventory", ["terminal_id", "type_id"])):
        stock = tables[name].sort_values([*place, "minute"])
        levels = stock.groupby(place)["units"]
        stated = stock.assign(change=(stock["units"] - levels.shift(1).fillna(levels.transform("last"))).astype(int))
        due = changes.groupby([*place, "minute"], as_index=False)[["change"]].sum()
        yield from differences(name, stated[stated["change"] != 0], due[due["change"] != 0])
        opening = stock.drop_duplicates(place)
        yield from for_each(opening[opening["minute"] != 0], name + " lacks the stock at {terminal_id} at minute 0.")
        closing.append(levels.last().groupby("terminal_id").sum())
    excess = closing[0].sub(closing[1], fill_value=0)
    yield from for_each(excess[excess != 0].reset_index(), "The stock at {terminal_id} is not the sum of its types'.")
    spares = tables["spares"]
    yield from for_each(spares[spares["units"] < 1], "A row of spares at {terminal_id} has {units} units.")
    spare = spares.groupby(["terminal_id", "type_id"])["units"].sum()
    lowest = pd.DataFrame({"units": levels.min(), "spare": spare}).fillna(0).astype("int64").reset_index()
    message = "The lowest stock at {terminal_id} is {units}, not {spare} ({type_id})."
    yield from for_each(lowest[lowest["units"] != lowest["spare"]], message)


def _figure_faults(
    census: Census, events: pd.DataFrame, fleet: Mapping[str, int], tables: Tables, summary: Mapping[str, Any]
) -> Iterator[str]:
    fleet_size = sum(fleet.values())
    rates = summary["settings"]["costs"]
    if fleet_size != summary["fleet_size"]:
        yield f"The plan takes {fleet_size} locomotives, not {summary['fleet_size']}."
    owned = replay_types.fleet_costs(tables, fleet, rates["ownership_per_week"])
    yield from differences("fleet", tables["fleet"], owned.drop(columns="ownership_cost"))
    for name, due, stated in (
        owned.merge(tables["fleet"], on="type_id").filter(regex="type_id|ownership_cost").to_numpy()
    ):
        if not is_close(due, stated):
            yield f"In fleet, the ownership cost of {name} is {due:,.2f}, not {stated:,.2f}."

    moves = tables["light_moves"]
    move_minutes = moves["arrival_minute"] - moves["departure_minute"]
    deadheading = exact_dot(census.legs["deadhead"], census.legs["minutes"])
    light = exact_dot(moves["units"], move_minutes)
    crews = exact_dot(moves["trains"], move_minutes) * rates["light_train_per_minute"]
    crews += sum(moves["trains"].tolist()) * rates["light_train_start"]
    cost = {
        "ownership": math.fsum(owned["ownership_cost"]),
        "deadhead": deadheading * rates["relocation_per_minute"],
        "light_travel": light * rates["relocation_per_minute"] + crews,
        "work_events": math.fsum(events["cost"]),
        "running": replay_types.running_cost(census, tables),
    }
    for name, value in {**cost, "total": math.fsum(cost.values())}.items():
        if not is_close(value, summary["cost"][name]):
            yield f"The {name} cost is {value:,.2f}, not {summary['cost'][name]:,.2f}."


def _activity_faults(census: Census, fleet_size: int, tables: Tables) -> Iterator[str]:
    """The fleet's week, by activity. Whatever the moves leave of it is idle."""
    legs = census.legs
    aboard = census.aboard
    light = tables["light_moves"]
    staying = aboard[["units", "brought"]].min(axis=1)
    leaving = (aboard["units"] - aboard["kept"]).clip(lower=0)
    outages = tables["outages"]
    spent = {
        "active": exact_dot(legs["active"], legs["minutes"]),
        "deadhead": exact_dot(legs["deadhead"], legs["minutes"]),
        "pre_departure": exact_dot(aboard["units"] - staying, aboard["departure_minute"] - aboard["called"]),
        "post_arrival": exact_dot(leaving, aboard["freed"] - aboard["arrival_minute"]),
        "connection": exact_dot(staying, aboard["departure_minute"] - aboard["stopped"]),
        "light_travel": exact_dot(light["units"], light["arrival_minute"] - light["departure_minute"]),
    }
    if len(outages) or "outage" in set(tables["activity"]["activity"]):
        spent["outage"] = exact_dot(outages["units"], outages["end_minute"] - outages["start_minute"])
    spent["idle"] = fleet_size * WEEK - sum(spent.values())
    stated = {name: row for name, *row in tables["activity"][["activity", "minutes", "share"]].to_numpy().tolist()}
    for name, minutes in spent.items():
        share = minutes / max(fleet_size * WEEK, 1)
        if name not in stated or stated[name][0] != minutes or not is_close(share, stated[name][1]):
            yield f"The activity table does not account for the fleet's minutes: {name} has {minutes:,} ({share:.4%})."


def is_close(due: float, stated: float) -> bool:
    return math.isclose(due, stated, rel_tol=1e-9, abs_tol=1e-6)
