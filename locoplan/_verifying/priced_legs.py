"""The legs that a certificate prices: the plan's, with their own rules, and then the stays, which go nowhere."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools
from locoplan._base.clock import WEEK
from locoplan._verifying.census import type_names
from locoplan._verifying.certificate import InvalidPrices
from locoplan._verifying.faults import RUN_LEG, Tables
from locoplan._verifying.replay_rules import is_banned, out_of_hours, with_calls_of_the_bound


def priced_legs(tables: Tables, operations: Mapping[str, int]) -> pd.DataFrame:
    """In the order of their runs, each with its `rank` as it was published. Raises InvalidPrices.

    `barred` has a bit for each type that cannot be among its active units. A leg that `is_closed` begins at a stop
    where its terminal allows no event.
    """
    legs = with_calls_of_the_bound(tables, operations).assign(rank=lambda rows: np.arange(len(rows)))
    legs = legs.sort_values(RUN_LEG, kind="stable", ignore_index=True)
    run = (legs["leg"] == 1).cumsum()
    barred = np.zeros(len(legs), np.uint64)
    for bit, name in enumerate(type_names(tables)):
        cannot_join = pd.Series(is_banned(tables, name, legs["from_terminal"])).groupby(run).cummin()
        cannot_leave = pd.Series(is_banned(tables, name, legs["to_terminal"]))[::-1].groupby(run).cummin()[::-1]
        barred |= (cannot_join | cannot_leave).to_numpy(np.uint64) << np.uint64(bit)
    bans_all = banned_by_type(tables, legs["from_terminal"]).all(axis=0)
    too_late = out_of_hours(tables, legs["from_terminal"], legs["arrival_minute"].shift(1, fill_value=0))
    legs = legs.assign(barred=barred, is_closed=(legs["leg"] > 1) & (bans_all | too_late), is_stay=False)
    stays = [rows for rows in (_outage_stays(tables), _depot_stays(tables)) if len(rows)]
    legs = pd.concat([legs, *stays], ignore_index=True)
    return legs.assign(rank=legs["rank"].fillna(legs.index.to_series()).astype("int64"))


def banned_by_type(tables: Tables, terminals: pd.Series) -> Bools:
    """By type and each of those terminals."""
    return np.array([is_banned(tables, name, terminals) for name in type_names(tables)])


def _outage_stays(tables: Tables) -> pd.DataFrame:
    """One for each unit, which only its own type can fill."""
    outages = tables["outages"]
    if sum(outages["units"].tolist()) > len(tables["node_prices"]):
        raise InvalidPrices("node_prices does not have rows for each unit of each outage.")
    units = outages.take(np.repeat(np.arange(len(outages)), outages["units"]))
    others = {name: ~(np.uint64(1) << np.uint64(bit)) for bit, name in enumerate(type_names(tables))}
    stays = _stays("outage", units["terminal_id"], units["start_minute"], units["end_minute"])
    return stays.assign(active=1, barred=np.array([others[name] for name in units["type_id"]], np.uint64))


def _depot_stays(tables: Tables) -> pd.DataFrame:
    """They carry no units. More nodes only let more light moves be laid on the arcs, so any may be listed."""
    stops = tables.get("depot_stops", pd.DataFrame({"terminal_id": [], "minute": []}))
    if not (stops["minute"].isin(range(WEEK)) & stops["terminal_id"].isin(tables["terminals"]["terminal_id"])).all():
        raise InvalidPrices("depot_stops has a row that is not a terminal and a minute of the week.")
    minutes = stops["minute"].astype("int64")
    return _stays("depot", stops["terminal_id"], minutes, minutes + 1).assign(active=0, barred=np.uint64(0))


def _stays(sort: str, terminals: pd.Series, called: pd.Series, freed: pd.Series) -> pd.DataFrame:
    stays = pd.DataFrame(
        dict.fromkeys(["from_terminal", "to_terminal"], terminals.array)
        | dict.fromkeys(["called", "departure_minute", "arrival_minute"], called.array)
        | {"freed": freed.array, "train_id": np.arange(len(terminals)).astype(str)}
    )
    return stays.assign(start_day=sort, leg=1, railcar_work="none", max_deadhead=0, is_closed=False, is_stay=True)
