"""The verifier's reading of the service limits: how often each rotation is serviced, and whether that is enough."""

import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.clock import WEEK
from locoplan._plan.summary_form import service_binds
from locoplan._verifying.faults import Tables, for_each
from locoplan._verifying.itineraries import itineraries


def service_faults(tables: Tables, settings: Mapping[str, Any]) -> Iterator[str]:
    """The rotations that break the service limits, if those bind the plan."""
    if not service_binds(settings):
        return
    if "rotations" not in tables:
        yield "The service limits are enforced, but the plan has no rotations."
        return
    moves = itineraries(tables, settings["operations"])
    hurried = moves[moves["idle"] < 0].drop_duplicates("rotation_id")
    yield from for_each(hurried, "Rotation {rotation_id} leaves too soon after it arrives.")
    records = service_records(moves, tables, settings["rotations"])
    yield from for_each(records[records["service"] == "never"], "Rotation {rotation_id} is never serviced.")
    yield from for_each(
        records[records["service"] == "overdue"],
        "Rotation {rotation_id} runs for {most_minutes_between_services:,} minutes between services, "
        "where {allowed:,.0f} are allowed.",
    )


def service_records(moves: pd.DataFrame, tables: Tables, general: Mapping[str, Any]) -> pd.DataFrame:
    """What `rotation_summary` should have for those itineraries, and the minutes `allowed` between services."""
    steps = tables["rotations"]
    # A spare that never moves has one wait, of a week.
    standing = steps[~steps["rotation_id"].isin(moves["rotation_id"])].assign(minutes=0, idle=WEEK, length=WEEK)
    columns = ["rotation_id", "type_id", "activity", "to_terminal", "minutes", "idle", "length"]
    waits = _with_limits(pd.concat([moves[columns], standing[columns]], ignore_index=True), tables, general)
    waits["running"] = waits["minutes"] * ~waits["activity"].isin(["deadhead", "outage"])
    records = waits.groupby("rotation_id").agg(
        type_id=("type_id", "first"),
        length=("length", "first"),
        running_minutes=("running", "sum"),
        services=("is_serviced", "sum"),
        allowed=("allowed", "first"),
        is_limited=("is_limited", "first"),
    )

    rotation = waits["rotation_id"]
    services_before = waits["is_serviced"].groupby(rotation).cumsum() - waits["is_serviced"]
    # What follows a rotation's last service is one stretch with what comes before its first.
    stretch = services_before % rotation.map(records["services"]).clip(lower=1)
    longest = waits["running"].groupby([rotation, stretch]).sum().groupby(level=0).max()
    is_unserviced = records["services"] == 0
    is_never = is_unserviced & records.index.isin(moves["rotation_id"][moves["kind"] != "outage"])
    verdict = np.select([is_never, longest > records["allowed"]], ["never", "overdue"], "ok")
    return records.assign(
        locomotives=records["length"] // WEEK,
        most_minutes_between_services=longest.astype("Int64").mask(is_unserviced),
        service=pd.Series(verdict, records.index, "str").where(records["is_limited"]),
    ).reset_index()


def _with_limits(waits: pd.DataFrame, tables: Tables, general: Mapping[str, Any]) -> pd.DataFrame:
    """The waits, each with whether it `is_serviced`, whether its type `is_limited`, and the running `allowed`."""
    stations = tables["terminals"]
    terminal_of = dict(zip(stations["station_id"], stations["terminal_id"], strict=True))
    terminal_of |= {terminal: terminal for terminal in stations["terminal_id"]}
    waits = waits.assign(is_serviced=False, is_limited=False, allowed=np.inf)
    for type_id, own in waits.groupby("type_id"):
        stated = general["types"].get(type_id, {})
        limits = {**general, **{key: value for key, value in stated.items() if value is not None}}
        shops, most = limits["service_terminals"], limits["max_running_minutes"]
        is_serviced = own["idle"] >= limits["service_minutes"]
        if shops is not None:
            is_serviced &= own["to_terminal"].isin([terminal_of.get(unicodedata.normalize("NFC", s)) for s in shops])
        waits.loc[own.index, "is_serviced"] = is_serviced
        waits.loc[own.index, "is_limited"] = most is not None or shops is not None
        waits.loc[own.index, "allowed"] = float(min(most or np.inf, 2**62))
    return waits
