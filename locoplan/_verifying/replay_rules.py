"""The verifier's reading of a railway's own rules, from the tables that carry them."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools
from locoplan._base.clock import DAY, WEEK, day_and_time
from locoplan._base.only_type import ONLY_TYPE
from locoplan._verifying.census import MOVE, Census, rule_at, type_names, with_calls
from locoplan._verifying.faults import LEG, RUN_LEG, Tables, for_each
from locoplan._verifying.replay_types import may_pull


def rule_faults(census: Census, tables: Tables) -> Iterator[str]:
    """Where the plan breaks a rule of a train, a terminal or a link."""
    legs = census.legs
    for column, cap, what in (("units", "max_units", "units"), ("deadhead", "max_deadhead", "deadheading units")):
        over = legs.assign(over=legs[column] - legs[cap])
        message = f" has {{{column}}} {what}, where {cap} allows {{{cap}}}: {{over}} over."
        yield from for_each(over[over["over"].fillna(0) > 0], LEG + message)
    events = tables["work_events"].assign(hours=rule_at(tables, "work_hours", tables["work_events"]["terminal_id"]))
    yield from for_each(
        events[out_of_hours(tables, events["terminal_id"], events["arrival_minute"])],
        "Train {train_id} on {start_day} has a {kind} at {terminal_id}, which it reaches at {arrival_time}, "
        "outside work_hours {hours}.",
    )
    changes = census.changes[census.changes["change"] != 0]
    for name, of_type in changes.groupby("type_id"):
        banned = of_type[is_banned(tables, str(name), of_type["terminal_id"])]
        for terminal, units in banned["change"].abs().groupby(banned["terminal_id"]).sum().items():
            yield f"{units} unit(s) of {name} come or go at {terminal}, where banned_types allows none."
    outages = tables["outages"]
    is_sound = (outages["units"] > 0) & (outages["end_minute"] - outages["start_minute"]).between(1, WEEK)
    yield from for_each(outages[~is_sound], "An outage at {terminal_id} has no units, or does not last up to a week.")
    yield from _leader_faults(tables)
    yield from _power_from_faults(census)


def out_of_hours(tables: Tables, terminals: pd.Series, minutes: pd.Series) -> Bools:
    """Whether each of those terminals is closed at that minute."""
    hours = rule_at(tables, "work_hours", terminals).astype("str").fillna("00:00-00:00")
    opens, closes = (60 * hours.str[at : at + 2].astype(int) + hours.str[at + 3 : at + 5].astype(int) for at in (0, 6))
    return np.asarray(((minutes - opens) % DAY > (closes - opens) % DAY) & ((closes - opens) % DAY > 0), bool)


def is_banned(tables: Tables, type_id: str, terminals: pd.Series) -> Bools:
    """Whether the type is banned at each of those terminals."""
    lists = tables["terminals"].dropna(subset="banned_types")
    bans = [type_id.casefold() in names.casefold().split("|") for names in lists["banned_types"]]
    return terminals.isin(lists["terminal_id"][np.array(bans, bool)]).to_numpy()


def can_be_led(pairs: pd.DataFrame, tables: Tables) -> Bools:
    """For rows of `transit_times`: some type is allowed at both ends, and one for each class on the way."""
    classes_of_type = _classes_by_type(tables)
    allowed = {
        name: ~is_banned(tables, name, pairs["from_terminal"]) & ~is_banned(tables, name, pairs["to_terminal"])
        for name in classes_of_type
    }
    is_led = np.any(list(allowed.values()), axis=0)
    for listed, rows in pairs.groupby("power_classes").indices.items():
        for link_class in str(listed).split("|"):
            able = [allowed[name][rows] & may_pull(classes, link_class) for name, classes in classes_of_type.items()]
            is_led[rows] &= np.any(able, axis=0)
    return np.asarray(is_led)


def _classes_by_type(tables: Tables) -> dict[str, Any]:
    types = tables["locomotive_types"]
    return dict(zip(types["type_id"], types["power_classes"], strict=True)) or {ONLY_TYPE: None}


def _leader_faults(tables: Tables) -> Iterator[str]:
    classes_of_type = _classes_by_type(tables)
    moves = tables["light_moves"].groupby(MOVE, as_index=False)[["trains"]].sum()
    moves = moves.merge(tables["transit_times"].dropna(subset="power_classes"))
    for _, aboard in moves.merge(tables["light_consists"], on=MOVE).groupby(MOVE):
        move = aboard.iloc[0]
        for link_class in move["power_classes"].split("|"):
            able = [may_pull(classes_of_type.get(name), link_class) for name in aboard["type_id"]]
            if (lacking := move["trains"] - aboard["units"][able].sum()) > 0:
                yield (
                    f"The light move from {move['from_terminal']} to {move['to_terminal']} on "
                    f"{day_and_time(move['departure_minute'])} has {lacking} train(s) with no unit that may pull "
                    f"power_class {link_class}."
                )


def handovers(legs: pd.DataFrame) -> pd.DataFrame:
    """A row for each leg with `power_from`, with the last leg of its feeder as `*_in`, and the `wait` between them."""
    takers = legs[legs["power_from"].notna()]
    last_legs = (
        legs[legs["train_id"].isin(takers["power_from"])].sort_values(RUN_LEG).drop_duplicates(RUN_LEG[:2], keep="last")
    )
    pairs = takers.merge(
        last_legs, left_on=["power_from", "from_terminal"], right_on=["train_id", "to_terminal"], suffixes=("", "_in")
    )
    pairs["wait"] = (pairs["called"] - pairs["freed_in"]) % WEEK
    return pairs.sort_values(["wait", "departure_minute_in"], kind="stable").drop_duplicates(RUN_LEG)


def with_calls_of_the_bound(tables: Tables, operations: Mapping[str, int]) -> pd.DataFrame:
    """As `with_calls`, but a feeder's units are freed only as its train calls for them."""
    legs = with_calls(tables, operations)
    waits = handovers(legs).groupby([f"{name}_in" for name in RUN_LEG])["wait"].min()
    wait = waits.reindex(pd.MultiIndex.from_frame(legs[RUN_LEG]), fill_value=0) if len(waits) else 0
    return legs.assign(freed=legs["freed"] + np.asarray(wait))


def handed_units(census: Census) -> pd.DataFrame:
    """Those by type, with the feeder's units as `handed`, and the taker's as `taken`."""
    units = census.aboard[[*RUN_LEG, "type_id", "units"]]
    of_feeders = units.rename(columns={"units": "handed"} | {name: f"{name}_in" for name in RUN_LEG})
    return handovers(census.legs).merge(of_feeders).merge(units.rename(columns={"units": "taken"}))


def _power_from_faults(census: Census) -> Iterator[str]:
    takers = census.legs[census.legs["power_from"].notna()]
    if takers.empty:
        return
    run = "Train {train_id} on {start_day}"
    pairs = handovers(census.legs)
    unfed = takers.merge(pairs[[*RUN_LEG, "wait"]], how="left")
    yield from for_each(unfed[unfed["wait"].isna()], run + " has power_from {power_from}, which ends no run there.")
    second = pairs[pairs.duplicated([f"{name}_in" for name in RUN_LEG])]
    yield from for_each(second, run + " has power_from a run of {power_from} whose units another takes.")
    units = handed_units(census)
    yield from for_each(
        units.assign(short=units["handed"] - units["taken"]).query("short > 0"),
        run
        + " takes {taken} of the {handed} unit(s) of {type_id} that power_from {power_from} gives it: {short} short.",
    )


def spare_faults(
    census: Census, tables: Tables, settings: Mapping[str, Any], fleet: Mapping[str, int]
) -> Iterator[str]:
    """Whether the shop has its share, and the stock has the units that wait under `power_from`."""
    shop = tables["spares"].query("reason == 'shop'")
    for name, share in zip(type_names(tables), working_shares(tables, settings), strict=True):
        units = int(shop["units"][shop["type_id"] == name].sum())
        if (due := math.ceil((fleet[name] - units) / share) - (fleet[name] - units)) != units:
            yield f"The shop_share of {name} takes {due} spare(s), not {units}."
    for (terminal, type_id), waiting in handed_units(census).groupby(["from_terminal", "type_id"]):
        stock, aside = (
            rows[(rows["terminal_id"] == terminal) & (rows["type_id"] == type_id)]
            for rows in (tables["type_inventory"], shop)
        )
        by_minute = stock.set_index("minute")["units"].reindex(range(WEEK)).ffill().fillna(0).to_numpy()
        is_waiting = (np.arange(WEEK)[:, None] - waiting["freed_in"].to_numpy()) % WEEK < waiting["wait"].to_numpy()
        if (is_waiting @ waiting["handed"].to_numpy() > by_minute - aside["units"].sum()).any():
            yield f"The stock of {type_id} at {terminal} lacks units that wait there under power_from."


def working_shares(tables: Tables, settings: Mapping[str, Any]) -> list[Fraction]:
    """By type, the share of those owned that are not in the shop. A share is the decimal that was written."""
    shares = tables["locomotive_types"]["shop_share"].tolist() or [settings["operations"]["shop_share"]]
    return [1 - Fraction(share).limit_denominator(10**6) for share in shares]


def connection_rule_faults(moves: pd.DataFrame, census: Census) -> Iterator[str]:
    """The units that come off a feeder, and do not go on to its train. `moves` are itineraries."""
    pairs = handovers(census.legs)[[*RUN_LEG, *(f"{name}_in" for name in RUN_LEG)]]
    units = pairs.merge(moves.rename(columns={name: f"{name}_in" for name in RUN_LEG}))
    strays = (units["next_train_id"] != units["train_id"]) | (units["next_start_day"] != units["start_day"])
    yield from for_each(
        units[strays | (units["idle"] >= WEEK)],
        "A unit off train {train_id_in} on {start_day_in} does not go on to train {train_id}, as power_from asks.",
    )
