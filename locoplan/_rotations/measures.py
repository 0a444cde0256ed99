"""What a planner asks of rotations: which consists are broken up, how steady a train's power is, and servicing."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from locoplan._base.clock import WEEK, with_clock
from locoplan._settings.declarations import RotationSettings


def connections(moves: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    inbound, outbound = (moves.take(links[side].to_numpy()).reset_index(drop=True) for side in ("inbound", "outbound"))
    brought, taken = inbound["units"] - inbound["keeps"], outbound["units"] - outbound["kept"]
    handling = inbound["freed"] - inbound["arrival_minute"] + outbound["departure_minute"] - outbound["called"]
    table = links.assign(
        terminal_id=inbound["to_terminal"],
        **{f"inbound_{name}": inbound[name] for name in ("kind", "train_id", "start_day", "leg")},
        **{f"outbound_{name}": outbound[name] for name in ("kind", "train_id", "start_day", "leg")},
        from_terminal=inbound["from_terminal"],
        to_terminal=outbound["to_terminal"],
        consist=np.select([links["units"] < brought, links["units"] < taken], ["split", "joined"], "whole"),
        arrival_minute=inbound["arrival_minute"] % WEEK,
        turn_minutes=handling + links["idle_minutes"],
    )
    table["departure_minute"] = table["arrival_minute"] + table["turn_minutes"]
    table = with_clock(with_clock(table, "arrival_minute", "arrival_"), "departure_minute", "departure_")
    return table.sort_values(["terminal_id", "arrival_minute", "departure_minute"], kind="stable")


def train_consistency(moves: pd.DataFrame, connected: pd.DataFrame) -> pd.DataFrame:
    run, legs = ["train_id", "start_day"], moves[moves["kind"] == "train"]
    origins = connected[connected["outbound_leg"].fillna(0) == 1]
    # A light move has no id, so it is known by where it comes from.
    sources = origins.assign(
        source=("train " + origins["inbound_train_id"]).fillna("light " + origins["from_terminal"])
    )
    sources = sources.rename(columns={f"outbound_{name}": name for name in run})
    runs = pd.DataFrame(
        {
            "consist": legs.groupby(run)["units"].agg(lambda units: str(units.tolist())),
            "source": sources.groupby(run)["source"].agg(lambda names: str(sorted(set(names)))),
        }
    ).fillna({"source": ""})
    table = runs.groupby("train_id").size().to_frame("runs")
    for name in runs:
        counts = runs.groupby(["train_id", name]).size().groupby("train_id")
        table[f"{name}s"], table[f"same_{name}_share"] = counts.size(), counts.max() / table["runs"]
    return table.reset_index()


def rotation_summary(steps: pd.DataFrame, limits: RotationSettings, shops: Collection[str] | None) -> pd.DataFrame:
    """`shops` are the terminals that service, or None for all."""
    minutes, rotation = steps["end_minute"] - steps["start_minute"], steps["rotation_id"]
    running = minutes * steps["activity"].isin(["active", "light_travel"])
    serviced = (steps["activity"] == "idle") & (minutes >= limits.service_minutes)
    serviced &= shops is None or steps["to_terminal"].isin(shops)
    services = serviced.groupby(rotation).sum()
    # The stretch after the last service runs on into the one before the first.
    stretch = serviced.groupby(rotation).cumsum() % rotation.map(services).clip(lower=1)
    longest = running.groupby([rotation, stretch]).sum().groupby(level=0).max().astype("Int64").mask(services == 0)
    limited = limits.max_running_minutes is not None or shops is not None
    overdue = (longest > (limits.max_running_minutes or np.inf)).fillna(False).to_numpy(bool)
    return pd.DataFrame(
        {
            "locomotives": minutes.groupby(rotation).sum() // WEEK,
            "running_minutes": running.groupby(rotation).sum(),
            "services": services,
            "most_minutes_between_services": longest,
            "service": np.select([services == 0, overdue], ["never", "overdue"], "ok") if limited else None,
        }
    ).reset_index()
