"""The verifier's reading of what orders must cover, and of the rules that go by the day or by the unit."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from locoplan._base.clock import DAY, WEEK, day_name
from locoplan._plan.orders_schema import LEG, NEXT_LEG
from locoplan._verifying.census import with_calls
from locoplan._verifying.faults import RUN_LEG, Tables, differences, for_each
from locoplan._verifying.replay_limits import Rule, by_terminal
from locoplan._verifying.replay_rules import handovers
from locoplan._verifying.unit_walk import Walk

_RUN = ["train_id", "start_day", "began_minute"]
_AS_TIMETABLED = [
    *(*LEG, "from_terminal", "to_terminal", "arrival_minute", "began_minute"),
    *("locomotives", "horsepower", "power_class", "railcar_work", "max_units", "max_deadhead"),
]


def coverage_faults(tables: Tables, now: int) -> Iterator[str]:
    """The covered legs must be those of the timetable's next seven days, and the whole rest of some runs under way."""
    due = _next_seven_days(tables["timetable"], now)
    by_power = due["horsepower"].notna() & (len(tables["locomotive_types"]) > 0)
    due = due.assign(
        locomotives=due["active"].astype("Int64").mask(by_power), horsepower=due["horsepower"].where(by_power)
    )
    legs = tables["covered_legs"].sort_values([*_RUN, "leg"])
    yield from differences("covered_legs", legs[legs["began_minute"] >= now], due[_AS_TIMETABLED])
    before = legs.groupby(_RUN)[["leg", "to_terminal", "arrival_minute"]].shift()
    is_apart = (before["leg"] + 1 != legs["leg"]) | (before["to_terminal"] != legs["from_terminal"])
    is_apart |= (before["arrival_minute"] != legs["stopped_minute"]).fillna(True)
    is_wrong = (is_apart & before["leg"].notna()) | (legs["departure_minute"] < now)
    is_wrong |= (legs["leg"] > 1) != legs["stopped_minute"].notna()
    yield from for_each(legs[is_wrong], "Leg {leg} of train {train_id} on {start_day} is past, or does not follow on.")


def outage_faults(tables: Tables, now: int) -> Iterator[str]:
    """Each outage of the seven days must have its units, and one that has begun those that are there."""
    weekly = tables["outages"]
    shift = WEEK * (weekly["start_minute"] < now)
    due = weekly.assign(start_minute=weekly["start_minute"] + shift, end_minute=weekly["end_minute"] + shift)
    key = ["terminal_id", "type_id", "start_minute", "end_minute"]
    standing = tables["unit_outages"].groupby(key).size().reset_index(name="standing")
    found = due.merge(standing, how="left").fillna({"standing": 0})
    message = "The outage at {terminal_id} from minute {start_minute} has {standing:.0f} of its {units} unit(s)."
    yield from for_each(found[found["standing"] < found["units"]], message)
    units = tables["positions"][tables["positions"]["unusable"].isna() & tables["positions"]["next_leg"].isna()]
    for (terminal, type_id), begun in due[due["end_minute"] - WEEK > now].groupby(key[:2]):
        here = units[(units["station_id"] == terminal) & (units["type_id"] == type_id)]["free_minute"].fillna(now)
        wanted = min(begun["units"].sum() - (here >= begun["end_minute"].min() - WEEK).sum(), (here <= now).sum())
        there = (
            (standing["terminal_id"] == terminal) & (standing["type_id"] == type_id) & (standing["start_minute"] == now)
        )
        if standing["standing"][there].sum() < wanted:
            yield f"Units of {type_id} leave an outage at {terminal} that has begun."


def handed_on(tables: Tables, summary: Mapping[str, Any], aboard: pd.DataFrame) -> pd.DataFrame:
    """The rows of `aboard` on a feeder's last leg, with its `taker`, and when that `leaves` and is `called`."""
    legs = tables["covered_legs"].reset_index(names="row")
    pairs = handovers(with_calls({**tables, "assignments": tables["timetable"]}, summary["settings"]["operations"]))
    turn = pairs["freed_in"] + pairs["wait"] + pairs["departure_minute"] - pairs["called"] - pairs["arrival_minute_in"]
    feeding = pairs[[f"{name}_in" for name in RUN_LEG]].set_axis(RUN_LEG, axis=1)
    feeding = feeding.assign(
        prepared=pairs["departure_minute"] - pairs["called"],
        taker=pairs["train_id"],
        turn=turn,
        rests=pairs["freed_in"] - pairs["arrival_minute_in"],
        in_the_week=pairs["arrival_minute_in"] % WEEK,
    )
    feeders = legs.assign(in_the_week=legs["arrival_minute"] % WEEK).merge(feeding)
    units = aboard[["unit_id", "type_id", "row"]].merge(feeders, on="row")
    leaves = units["arrival_minute"] + units["turn"]
    return units.assign(
        leaves=leaves, called=leaves - units["prepared"], freed=units["arrival_minute"] + units["rests"]
    )


def free_stock(tables: Tables, walk: Walk, stock: pd.DataFrame, handed: pd.DataFrame) -> pd.DataFrame:
    """The stock without the units that wait for the train that they are handed to."""
    given = tables["positions"].query("next_leg == 1")
    given = given.assign(
        to_terminal=given["station_id"],
        freed=given["free_minute"].astype(float).fillna(-math.inf),
        called=[walk.first.get(unit, (math.inf,))[0] for unit in given["unit_id"]],
    )
    columns = ["to_terminal", "type_id", "freed", "called"]
    waits = pd.concat([handed[columns], given[columns]]).rename(columns={"to_terminal": "terminal_id"})
    changes = [waits.assign(minute=waits["freed"], change=-1), waits.assign(minute=waits["called"], change=1)]
    return pd.concat([stock, *changes])[stock.columns].astype({"minute": float, "change": int})


def handover_faults(tables: Tables, walk: Walk, handed: pd.DataFrame) -> Iterator[str]:
    """Under power_from, a feeder's units do nothing before its train takes them."""
    legs = tables["covered_legs"].reset_index(names="row")
    takers = legs[legs["leg"] == 1].set_index(["train_id", "departure_minute"])["row"].to_dict()
    for unit, row, taker, leaves, called in handed[["unit_id", "row", "taker", "leaves", "called"]].to_numpy().tolist():
        due = takers.get((taker, leaves))
        # A train that is not covered has its units from when it calls for them.
        is_early = walk.next_call.get((unit, row), math.inf) < called
        if walk.after.get((unit, row)) != due if due is not None else is_early:
            yield f"Unit {unit} does not go on to train {taker}, as power_from asks."
    given = tables["positions"].query("next_leg == 1")[["unit_id", *NEXT_LEG]].set_axis(["unit_id", *LEG], axis=1)
    for unit, train, row in given.merge(legs)[["unit_id", "train_id", "row"]].to_numpy().tolist():
        if walk.first.get(unit, (0, None, None))[2] != row:
            yield f"Unit {unit} does not go on to train {train}, as power_from asks."


def event_faults(tables: Tables, summary: Mapping[str, Any], events: pd.DataFrame) -> Iterator[str]:
    """Each day keeps its cap, with the events that the plan has made in it already. The plan's sites are open."""
    rule = Rule(tables, summary["settings"])
    leaves = tables["timetable"][[*RUN_LEG, "departure_minute"]].rename(columns={"leg": "before_leg"})
    planned = tables["plan_work_events"].merge(leaves)
    ago = ((planned["departure_minute"] - summary["now_minute"]) // WEEK + 1) * WEEK
    made = Counter(zip(planned["terminal_id"], (planned["arrival_minute"] - ago) // DAY, strict=True))
    counts = Counter(zip(events["terminal_id"], events["arrival_minute"] // DAY, strict=True))
    for (terminal, day), count in counts.items():
        if count + made[terminal, day] > (cap := rule.cap(terminal, day_name(day * DAY))):
            total = count + made[terminal, day]
            yield f"{terminal} has {total} work events on {day_name(day * DAY)}, over its cap of {cap}."
    opened, used = (
        {rule.site(terminal, day_name(day * DAY)) for terminal, day in one} - {None} for one in (made, counts)
    )
    if used - opened and len(used | opened) > rule.budget:
        yield f"{len(used | opened)} sites are opened, over the budget of {rule.budget}."


def parking_faults(tables: Tables, summary: Mapping[str, Any], stock: pd.DataFrame) -> Iterator[str]:
    """No terminal parks too many in the seven days."""
    now = summary["now_minute"]
    for terminal, room in by_terminal(tables, summary["settings"]["limits"]["parking"]).items():
        here = stock[(stock["terminal_id"] == terminal) & (stock["minute"] < now + WEEK)]
        if (peak := here.groupby(here["minute"].clip(lower=now))["change"].sum().cumsum().max()) > room:
            yield f"{terminal} parks {peak:.0f} units, over its limit of {room}."


def _next_seven_days(timetable: pd.DataFrame, now: int) -> pd.DataFrame:
    began = timetable.groupby(RUN_LEG[:2])["departure_minute"].transform("min")
    shift = now + (began - now) % WEEK - began
    times = {column: timetable[column] + shift for column in ("departure_minute", "arrival_minute")}
    return timetable.assign(began_minute=began + shift, **times)
