"""The verifier: replay a plan from its tables alone. It shares no code with the network or the SQL that made them.

It works by census. Each spell that units spend away from the ground is an interval of time; the fleet is the units
away plus the units in stock, and the published stock must move exactly as those spells begin and end.
"""

import math
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any

import pandas as pd

from locoplan._base.clock import DAY, DAY_NAMES, WEEK, with_clock
from locoplan._verifying.replay_limits import limit_faults

Tables = Mapping[str, pd.DataFrame]
_RUN_LEG = ["train_id", "start_day", "leg"]


class Spell(IntEnum):
    """How units leave a terminal's stock, or come back to it."""

    CALLED = 0
    FREED = 1
    LEAVES_LIGHT = 2
    ARRIVES_LIGHT = 3


def replay(tables: Tables, summary: Mapping[str, Any]) -> Iterator[str]:
    """Every fault found; none means that the plan can be run and that its fleet and costs are true."""
    settings = summary["settings"]
    legs, moves, changes = _spells(tables, settings["operations"])
    events = _work_events(legs, settings["costs"])
    yield from broken_rules(tables, settings, summary["fleet_size"])
    yield from differences("work_events", tables["work_events"], events)
    yield from _stock_faults(changes, tables["terminal_inventory"])
    yield from _figure_faults(legs, moves, events, changes, tables, summary)
    for name in ("assignments", "light_moves"):
        yield from _clock_faults(name, tables[name])


def broken_rules(tables: Tables, settings: Mapping[str, Any], fleet: int) -> Iterator[str]:
    """Why the plan could not be run week after week."""
    legs, moves, changes = _spells(tables, settings["operations"])
    yield from _train_faults(legs, settings["operations"])
    yield from _light_faults(moves, tables["transit_times"], settings["operations"])
    drift = changes.groupby("terminal_id", as_index=False)[["change"]].sum()
    yield from _each(
        drift[drift["change"] != 0], "Terminal {terminal_id} ends the week {change:+} units from its start."
    )
    yield from limit_faults(tables, {"settings": settings, "fleet_size": fleet})


def fleet_for_one_week(tables: Tables, operations: Mapping[str, int]) -> int:
    """The units away as the week begins, and the stock that each terminal then needs. The week need not balance."""
    changes = stock_changes(tables, operations)
    levels = changes.groupby(["terminal_id", changes["when"] % WEEK])["change"].sum().groupby("terminal_id").cumsum()
    return _away(changes) - int(levels.groupby("terminal_id").min().clip(upper=0).sum())


def stock_changes(tables: Tables, operations: Mapping[str, int]) -> pd.DataFrame:
    """A row for each end of each leg and light move: its `terminal_id`, `when`, its `change` and its `spell`."""
    return _spells(tables, operations)[2]


def _spells(tables: Tables, operations: Mapping[str, int]) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    legs = _with_neighbours(tables["assignments"])
    moves = tables["light_moves"].assign(minutes=lambda m: m["arrival_minute"] - m["departure_minute"])
    return legs, moves, _stock_changes(legs, moves, operations).reset_index(drop=True)


def _away(changes: pd.DataFrame) -> int:
    """The census is taken as Sunday ends: a spell spans that moment once for each week from its start to its end."""
    return _dot(changes["change"], changes["when"] // WEEK)


def _dot(first: pd.Series, second: pd.Series) -> int:
    """The sum of the products, in Python's integers, which cannot overflow."""
    return int(first.to_numpy(object) @ second.to_numpy(object))


def schedule_faults(assignments: pd.DataFrame, legs: pd.DataFrame) -> Iterator[str]:
    return differences("assignments", assignments, legs.drop(columns="line"))


def _with_neighbours(assignments: pd.DataFrame) -> pd.DataFrame:
    legs = assignments.sort_values(_RUN_LEG).assign(units=lambda a: a["active"] + a["deadhead"])
    run = legs.groupby(_RUN_LEG[:2], sort=False)
    return legs.assign(
        position=run.cumcount() + 1,
        brought=run["units"].shift(1, fill_value=0),
        kept=run["units"].shift(-1, fill_value=0),
        stopped_at=run["to_terminal"].shift(1),
        stopped=run["arrival_minute"].shift(1, fill_value=0),
    )


def _each(rows: pd.DataFrame, message: str) -> Iterator[str]:
    for row in rows.itertuples(index=False, name=None):
        yield message.format_map(dict(zip(rows.columns, row, strict=True)))


def _clock_faults(name: str, table: pd.DataFrame) -> Iterator[str]:
    """The field works from the days and clock times, so they must say what the minutes do."""
    for end in ("departure", "arrival"):
        columns = [f"{end}_day", f"{end}_time"]
        due = with_clock(table, f"{end}_minute", f"{end}_")
        if wrong := int((table[columns] != due[columns]).any(axis=1).sum()):
            yield f"In {wrong:,} row(s) of {name}, {' and '.join(columns)} are not those of {end}_minute."


def _train_faults(legs: pd.DataFrame, operations: Mapping[str, int]) -> Iterator[str]:
    leg, later = "Leg {leg} of train {train_id} on {start_day}", legs["position"] > 1
    most = operations["max_units_per_train"]
    detached = later & ((legs["stopped_at"] != legs["from_terminal"]) | (legs["stopped"] > legs["departure_minute"]))
    yield from _each(legs[legs["deadhead"] < 0], leg + " has {units} units, with {active} needed.")
    yield from _each(legs[legs["units"] > most], leg + f" has {{units}} units, where a train may have {most}.")
    yield from _each(legs[legs["arrival_minute"] < legs["departure_minute"]], leg + " arrives before it leaves.")
    yield from _each(legs[detached | (legs["position"] != legs["leg"])], leg + " does not follow on from the last.")


def _light_faults(moves: pd.DataFrame, transit: pd.DataFrame, operations: Mapping[str, int]) -> Iterator[str]:
    move = "The light move from {from_terminal} to {to_terminal} on {departure_day} at {departure_time}"
    timed = moves.merge(transit.rename(columns={"minutes": "transit"}), how="left", on=["from_terminal", "to_terminal"])
    fits = moves["units"].between(1, moves["trains"] * operations["max_units_per_light_train"])
    yield from _each(timed[timed["transit"].isna()], move + " has no path between two served terminals.")
    mistimed = timed["transit"].notna() & (timed["minutes"] != timed["transit"])
    yield from _each(timed[mistimed], move + " takes {minutes} minutes, not {transit:.0f}.")
    yield from _each(
        moves[~fits],
        move
        + " has {units} units on {trains} train(s), and each takes 1 to "
        + f"{operations['max_units_per_light_train']}.",
    )


def _work_events(legs: pd.DataFrame, costs: Mapping[str, float]) -> pd.DataFrame:
    stops = legs[(legs["position"] > 1) & (legs["units"] != legs["brought"])]
    kinds = ["pickup" if gain > 0 else "setout" for gain in stops["units"] - stops["brought"]]
    prices = [
        "standalone" if cars == "none" else "mismatched" if {cars, kind} == {"pickup", "setout"} else "aligned"
        for cars, kind in zip(stops["railcar_work"], kinds, strict=True)
    ]
    return stops[_RUN_LEG[:2]].assign(
        before_leg=stops["leg"],
        terminal_id=stops["from_terminal"],
        day=pd.Series([DAY_NAMES[minute % WEEK // DAY] for minute in stops["stopped"]], stops.index, "str"),
        kind=pd.Series(kinds, stops.index, "str"),
        units=(stops["units"] - stops["brought"]).abs(),
        arrival_minute=stops["stopped"],
        cost=pd.Series([costs[f"event_{price}"] for price in prices], stops.index, float),
    )


def _stock_changes(legs: pd.DataFrame, moves: pd.DataFrame, operations: Mapping[str, int]) -> pd.DataFrame:
    parts = [
        (
            legs["from_terminal"],
            legs["departure_minute"] - operations["preparation_minutes"],
            (legs["brought"] - legs["units"]).clip(upper=0),
        ),
        (
            legs["to_terminal"],
            legs["arrival_minute"] + operations["inspection_minutes"],
            (legs["units"] - legs["kept"]).clip(lower=0),
        ),
        (moves["from_terminal"], moves["departure_minute"], -moves["units"]),
        (moves["to_terminal"], moves["arrival_minute"], moves["units"]),
    ]
    return pd.concat(
        pd.DataFrame({"terminal_id": terminal, "when": when, "change": units, "spell": int(spell)})
        for spell, (terminal, when, units) in zip(Spell, parts, strict=True)
    )


def _stock_faults(changes: pd.DataFrame, inventory: pd.DataFrame) -> Iterator[str]:
    stock = inventory.sort_values(["terminal_id", "minute"])
    levels = stock.groupby("terminal_id")["units"]
    lowest = levels.min().reset_index()
    yield from _each(lowest[lowest["units"] != 0], "The lowest stock at {terminal_id} is {units}, not 0.")
    stated = stock.assign(change=(stock["units"] - levels.shift(1).fillna(levels.transform("last"))).astype(int))
    due = (
        changes.assign(minute=changes["when"] % WEEK)
        .groupby(["terminal_id", "minute"], as_index=False)[["change"]]
        .sum()
    )
    yield from differences("terminal_inventory", stated[stated["change"] != 0], due[due["change"] != 0])


def _figure_faults(
    legs: pd.DataFrame,
    moves: pd.DataFrame,
    events: pd.DataFrame,
    changes: pd.DataFrame,
    tables: Tables,
    summary: Mapping[str, Any],
) -> Iterator[str]:
    fleet = _away(changes) + int(
        tables["terminal_inventory"].sort_values("minute").groupby("terminal_id")["units"].last().sum()
    )
    if fleet != summary["fleet_size"]:
        yield f"The plan takes {fleet} locomotives, not {summary['fleet_size']}."
    rates = summary["settings"]["costs"]
    deadheading = _dot(legs["deadhead"], legs["arrival_minute"] - legs["departure_minute"])
    light, crewed = (_dot(moves[count], moves["minutes"]) for count in ("units", "trains"))
    spent = dict(zip(tables["activity"]["activity"], tables["activity"]["minutes"], strict=True))
    if (sum(spent.values()), spent.get("deadhead"), spent.get("light_travel")) != (fleet * WEEK, deadheading, light):
        yield "The activity table does not account for the fleet's minutes."
    cost = {
        "ownership": fleet * rates["ownership_per_week"],
        "deadhead": deadheading * rates["relocation_per_minute"],
        "light_travel": light * rates["relocation_per_minute"] + crewed * rates["light_train_per_minute"],
        "work_events": math.fsum(events["cost"]),
    }
    total = math.fsum(cost.values())
    for name, value in {**cost, "total": total}.items():
        if not math.isclose(value, summary["cost"][name], rel_tol=1e-9, abs_tol=1e-6):
            yield f"The {name} cost is {value:,.2f}, not {summary['cost'][name]:,.2f}."


def differences(name: str, stated: pd.DataFrame, due: pd.DataFrame) -> Iterator[str]:
    """The rows that a table has and should not, and those that it lacks, by the columns of `due`."""
    columns = list(due.columns)
    both = pd.concat([stated[columns].assign(count=1), due.assign(count=-1)])
    counts = both.groupby(columns, as_index=False, dropna=False)[["count"]].sum()
    row = ", ".join(f"{column} {{{column}}}" for column in columns)
    yield from _each(counts[counts["count"] > 0], f"{name} should not have: {row}.")
    yield from _each(counts[counts["count"] < 0], f"{name} lacks: {row}.")
