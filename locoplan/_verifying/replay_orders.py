"""Replay orders from their tables alone: unit by unit, then by the rules of a plan, and then their figures."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.clock import with_clock
from locoplan._plan.orders_schema import LEG, NEXT_LEG
from locoplan._verifying import orders_rules, replay_types
from locoplan._verifying.census import MOVE, Census, exact_dot
from locoplan._verifying.faults import LEG as A_LEG
from locoplan._verifying.faults import RUN_LEG, Tables, clock_faults, differences, for_each
from locoplan._verifying.replay import implied_events, is_close, light_faults
from locoplan._verifying.replay_limits import may_run_light
from locoplan._verifying.replay_rules import rule_faults
from locoplan._verifying.unit_walk import Walk, walk_units

_CLOCKS = (
    ("orders", "start_minute", "departure_"),
    ("orders", "end_minute", "arrival_"),
    ("missing", "minute", ""),
    ("differences", "start_minute", ""),
    ("overdue", "minute", ""),
)
_DECISION = [*RUN_LEG, "from_terminal", "to_terminal", "start_minute"]
_PLACE = ["terminal_id", "type_id"]


def orders_faults(tables: Tables, summary: Mapping[str, Any]) -> Iterator[str]:
    """Every fault found. None means that the units can carry the orders out, and that their figures are true."""
    now = summary["now_minute"]
    walk = walk_units(tables, summary)
    if faults := [*orders_rules.coverage_faults(tables, now), *walk.faults]:
        yield from faults
        return
    settings = summary["settings"]
    on_legs = _on_legs(tables)
    plan = _as_a_plan(tables, on_legs, settings["operations"])
    census = Census.of(plan, settings["operations"])
    events = implied_events(census.aboard, settings["costs"])
    stock = pd.DataFrame(walk.stock, columns=[*_PLACE, "minute", "change"]).astype({"minute": float, "change": int})
    allowed = _without_rescues(events, census)
    yield from _leg_faults(census, plan, walk, settings["operations"])
    yield from rule_faults(census, {**plan, "work_events": with_clock(allowed, "arrival_minute", "arrival_")})
    yield from light_faults(plan["light_moves"], tables["transit_times"], settings["operations"])
    light = plan["light_moves"].assign(minutes=lambda moves: moves["arrival_minute"] - moves["departure_minute"])
    banned = light[~may_run_light(light, tables, settings["limits"])]
    yield from for_each(banned, "Light travel from {from_terminal} to {to_terminal} is banned.")
    yield from orders_rules.outage_faults(tables, now)
    handed = orders_rules.handed_on(tables, summary, on_legs)
    yield from orders_rules.handover_faults(tables, walk, handed)
    yield from orders_rules.event_faults(tables, summary, allowed)
    yield from orders_rules.parking_faults(tables, summary, stock)
    yield from _missing_faults(tables, walk, stock)
    free = orders_rules.free_stock(tables, walk, stock, handed)
    yield from _figure_faults(tables, summary, walk, _costs(census, plan, events, settings["costs"]), free)
    yield from _change_faults(tables, summary, census, plan)
    for name, minutes, prefix in _CLOCKS:
        yield from clock_faults(name, tables[name], minutes, prefix)


def _on_legs(tables: Tables) -> pd.DataFrame:
    """The orders on trains, each with its leg's `row`."""
    legs = tables["covered_legs"][LEG].reset_index(names="row").astype({"leg": "Int64"})
    return tables["orders"].rename(columns={"start_minute": "departure_minute"}).merge(legs)


def _as_a_plan(tables: Tables, on_legs: pd.DataFrame, operations: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """The tables of a plan that has the same moves. A run under way begins with a leg that has the units aboard."""
    legs = tables["covered_legs"].reset_index(names="row")
    run = legs.groupby(["train_id", "start_day"])["began_minute"].rank(method="dense", ascending=False).astype(int)
    legs = legs.assign(named_day=legs["start_day"], start_day=legs["start_day"] + np.where(run > 1, " (under way)", ""))
    legs["start_day"] += run.map(lambda weeks: "'" * (weeks - 2))
    stops = legs.sort_values("leg").drop_duplicates(RUN_LEG[:2]).query("leg > 1")
    arrived = stops["stopped_minute"].astype("int64")
    coming = stops[RUN_LEG[:2]].assign(
        leg=stops["leg"] - 1,
        row=-1 - stops["row"],
        from_terminal="",
        to_terminal=stops["from_terminal"],
        departure_minute=arrived,
        arrival_minute=arrived,
        railcar_work="none",
        locomotives=0,
    )
    aboard = tables["positions"].query("next_leg > 1")[["type_id", *NEXT_LEG]].set_axis(["type_id", *LEG], axis=1)
    aboard = aboard.merge(tables["covered_legs"][LEG].reset_index(names="row"))
    units = pd.concat([on_legs, aboard.assign(row=-1 - aboard["row"], activity="deadhead")])
    counts = units.assign(active=units["activity"] == "active", deadhead=units["activity"] == "deadhead")
    counts = counts.groupby(["row", "type_id"], as_index=False)[["active", "deadhead"]].sum()
    legs = pd.concat([legs, coming], ignore_index=True).assign(power_from=None)
    totals = counts.groupby("row")[["active", "deadhead"]].sum().reindex(legs["row"], fill_value=0)
    light = tables["orders"].query("activity == 'light_travel'")
    light = light.rename(columns={"start_minute": "departure_minute", "end_minute": "arrival_minute"})
    moves = light.groupby([*MOVE, "arrival_minute", "departure_day", "departure_time"]).size().reset_index(name="units")
    return {
        **tables,
        "assignments": legs.assign(active=totals["active"].to_numpy(), deadhead=totals["deadhead"].to_numpy()),
        "consists": counts.merge(legs[["row", *RUN_LEG]]).drop(columns="row"),
        "light_moves": moves.assign(trains=-(-moves["units"] // operations["max_units_per_light_train"])),
        "light_consists": light.groupby([*MOVE, "type_id"]).size().reset_index(name="units"),
        "outages": tables["unit_outages"].assign(units=1),
    }


def _leg_faults(census: Census, plan: Tables, walk: Walk, operations: Mapping[str, Any]) -> Iterator[str]:
    legs = census.legs
    most = operations["max_units_per_train"]
    by_count = legs[legs["horsepower"].isna()]
    is_wrong = (by_count["active"] != by_count["locomotives"]).fillna(True)
    yield from for_each(by_count[is_wrong], A_LEG + " has {active} active units, with {locomotives} needed.")
    yield from for_each(legs[legs["units"] > most], A_LEG + f" has {{units}} units, where a train may have {most}.")
    yield from replay_types.power_faults(census, plan, operations)
    aboard = census.aboard[census.aboard["row"] >= 0]
    joining = [walk.joining[place] for place in zip(aboard["row"], aboard["type_id"], strict=True)]
    swapped = aboard[(aboard["units"] - aboard["brought"]).clip(lower=0) != joining]
    yield from for_each(swapped, A_LEG + " has units of {type_id} both set out and picked up before it.")


def _without_rescues(events: pd.DataFrame, census: Census) -> pd.DataFrame:
    """The events that must keep the limits. A rescue is at the next stop of a run that cannot go on as it is."""
    aboard = census.aboard.assign(
        at_the_start=census.aboard.groupby([*RUN_LEG[:2], "type_id"])["units"].transform("first")
    )
    total = aboard.groupby(RUN_LEG)["at_the_start"].transform("sum")
    most = np.fmin(
        aboard["max_units"].astype(float),
        aboard["max_deadhead"].astype(float) + aboard.groupby(RUN_LEG)["active"].transform("sum"),
    )
    stuck = aboard[(aboard["active"] > aboard["at_the_start"]) | (total > most)][RUN_LEG[:2]].drop_duplicates()
    legs = census.legs
    rescues = legs[(legs["is_rescued"] == 1) & (legs["position"] == 2) & (legs["row"].shift() < 0)].merge(stuck)
    found = events.merge(rescues[RUN_LEG].rename(columns={"leg": "before_leg"}), how="left", indicator=True)
    return events[(found["_merge"] == "left_only").to_numpy()]


def _missing_faults(tables: Tables, walk: Walk, stock: pd.DataFrame) -> Iterator[str]:
    """Each is wanted where and when it says, and no unit of its type is left standing there then."""
    trains = (
        tables["orders"].dropna(subset="train_id").sort_values("start_minute").groupby("unit_id")["train_id"].first()
    )
    for unit, type_id, terminal, minute, train in tables["missing"].iloc[:, :5].to_numpy().tolist():
        here = stock[(stock["terminal_id"] == terminal) & (stock["type_id"] == type_id) & (stock["minute"] <= minute)]
        if walk.first.get(unit, (None,))[0] != minute or not (pd.isna(train) or trains.get(unit) == train):
            yield f"Missing unit {unit} is not first called for at minute {minute}, and for train {train}."
        elif here["change"].sum() > _held_for_trains(tables, terminal):
            yield f"Unit {unit} is not missing: a {type_id} stands at {terminal} at minute {minute}."


def _held_for_trains(tables: Tables, terminal: str) -> float:
    """How many units may stand there that are not free for other work: any number, where power_from holds some."""
    takers = tables["timetable"].dropna(subset="power_from")
    return (
        math.inf
        if terminal in {*takers["from_terminal"], *tables["covered_legs"].query("next_leg == 1")["to_terminal"]}
        else 0
    )


def _costs(census: Census, plan: Tables, events: pd.DataFrame, rates: Mapping[str, float]) -> dict[str, float]:
    moves = plan["light_moves"]
    minutes = moves["arrival_minute"] - moves["departure_minute"]
    crews = exact_dot(moves["trains"], minutes) * rates["light_train_per_minute"]
    crews += sum(moves["trains"].tolist()) * rates["light_train_start"]
    cost = {
        "deadhead": exact_dot(census.legs["deadhead"], census.legs["minutes"]) * rates["relocation_per_minute"],
        "light_travel": exact_dot(moves["units"], minutes) * rates["relocation_per_minute"] + crews,
        "work_events": math.fsum(events["cost"]),
        "running": replay_types.running_cost(census, plan),
    }
    return cost | {"total": math.fsum(cost.values())}


def _figure_faults(
    tables: Tables, summary: Mapping[str, Any], walk: Walk, cost: Mapping[str, float], stock: pd.DataFrame
) -> Iterator[str]:
    for name, value in cost.items():
        if not is_close(value, summary["cost"][name]):
            yield f"The {name} cost is {value:,.2f}, not {summary['cost'][name]:,.2f}."
    given = tables["positions"][tables["positions"]["unusable"].isna()]
    due = tables["due_places"]
    to_spare = (
        given["type_id"].value_counts().sub(due.groupby("type_id")["units"].sum(), fill_value=0).clip(lower=0).sum()
    )
    counts = {
        "units": len(given),
        "missing_units": len(tables["missing"]),
        "out_of_place": len(given) + len(tables["missing"]) - _in_place(stock, due) - int(to_spare),
        "overdue_units": len(walk.overdue),
    }
    for name, count in counts.items():
        if summary[name] != count:
            yield f"summary.json, {name}: it is {count:,}, not {summary[name]:,}."
    overdue = pd.DataFrame(
        [(unit, *found) for unit, found in walk.overdue.items()], columns=["unit_id", "minute", "running_minutes"]
    )
    yield from differences("overdue", tables["overdue"], overdue)
    rates = summary["settings"]["replan"]
    charged = (
        cost["total"]
        + summary["changes"] * rates["cost_per_change"]
        + summary["out_of_place"] * rates["cost_per_unit_out_of_place"]
    )
    if not is_close(charged, summary["charged_cost"]):
        yield f"The cost with its charges is {charged:,.2f}, not {summary['charged_cost']:,.2f}."
    if summary["fewest_missing"] > summary["missing_units"] or (summary["lower_bound"] or 0) > summary["charged_cost"]:
        yield "summary.json: a bound is above what these orders have."


def _in_place(stock: pd.DataFrame, due: pd.DataFrame) -> int:
    """A due place takes a unit out of the stock at its minute, if the stock can spare one from then on."""
    levels = stock.groupby([*_PLACE, "minute"])["change"].sum().groupby(_PLACE).cumsum().reset_index()
    levels["to_spare"] = levels[::-1].groupby(_PLACE)["change"].cummin()
    places = due.astype({"minute": float}).sort_values("minute")
    found = pd.merge_asof(
        places, levels.astype(dict.fromkeys(_PLACE, "str")).sort_values("minute"), on="minute", by=_PLACE
    )
    taken: dict[tuple[str, str], int] = {}
    for terminal, type_id, units, to_spare in (
        found[[*_PLACE, "units", "to_spare"]].fillna({"to_spare": 0}).to_numpy().tolist()
    ):
        taken[terminal, type_id] = min(taken.get((terminal, type_id), 0) + units, int(to_spare))
    return sum(taken.values())


def _change_faults(tables: Tables, summary: Mapping[str, Any], census: Census, plan: Tables) -> Iterator[str]:
    """The differences must be those between the orders and the table `planned`."""
    aboard = census.aboard[census.aboard["is_planned"] == 1]
    gains = aboard.assign(start_day=aboard["named_day"], units=aboard["units"] - aboard["brought"])
    ordered = pd.concat([gains, plan["light_consists"]]).rename(
        columns={"departure_minute": "start_minute", "units": "ordered"}
    )
    both = pd.concat([ordered, tables["planned"].rename(columns={"units": "planned"})]).astype({"leg": "Int64"})
    due = both.groupby([*_DECISION, "type_id"], dropna=False, as_index=False)[["planned", "ordered"]].sum()
    due = due[due["planned"] != due["ordered"]].astype({"planned": "int64", "ordered": "int64"})
    yield from differences("differences", tables["differences"], due)
    if (changes := len(due.drop_duplicates(_DECISION))) != summary["changes"]:
        yield f"summary.json, changes: it is {changes:,}, not {summary['changes']:,}."
