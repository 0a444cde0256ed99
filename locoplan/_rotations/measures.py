"""What a planner asks of rotations: which consists are broken up, how steady a train's power is, and servicing."""

import numpy as np
import pandas as pd

from locoplan._base.clock import WEEK, with_clock
from locoplan._plan.moves import Moves
from locoplan._rotations.service_limits import ServiceLimits
from locoplan._week.services import services
from locoplan._week.week import WeekData

_RUN = ["train_id", "start_day"]
_CONNECTION = ["inbound", "outbound", "idle_minutes"]


def connections(moves: Moves, links: pd.DataFrame) -> pd.DataFrame:
    """The table of connections: the links, with all types together."""
    table = links.groupby(_CONNECTION, sort=False)["units"].sum().reset_index()
    inbound = moves.table.take(table["inbound"].to_numpy()).reset_index(drop=True)
    outbound = moves.table.take(table["outbound"].to_numpy()).reset_index(drop=True)
    is_split = table["units"] < moves.leaving.sum(axis=0)[table["inbound"]]
    is_joined = table["units"] < moves.joining.sum(axis=0)[table["outbound"]]
    inspection = inbound["freed"] - inbound["arrival_minute"]
    preparation = outbound["departure_minute"] - outbound["called"]
    table = table.assign(
        terminal_id=inbound["to_terminal"],
        **{f"inbound_{name}": inbound[name] for name in ("kind", *_RUN, "leg")},
        **{f"outbound_{name}": outbound[name] for name in ("kind", *_RUN, "leg")},
        from_terminal=inbound["from_terminal"],
        to_terminal=outbound["to_terminal"],
        consist=np.select([is_split, is_joined], ["split", "joined"], "whole"),
        arrival_minute=inbound["arrival_minute"] % WEEK,
        turn_minutes=inspection + table["idle_minutes"] + preparation,
    )
    table["departure_minute"] = table["arrival_minute"] + table["turn_minutes"]
    table = with_clock(table, "arrival_minute", "arrival_")
    table = with_clock(table, "departure_minute", "departure_")
    return table.sort_values(["terminal_id", "arrival_minute", "departure_minute"], kind="stable")


def connection_consists(moves: Moves, links: pd.DataFrame, connected: pd.DataFrame) -> pd.DataFrame:
    """Those connections in their order, with a row for each type that has units in one."""
    by_type = connected.drop(columns="units").merge(links.sort_values("type"), how="left", on=_CONNECTION)
    return by_type.assign(type_id=pd.Series(moves.type_ids).take(by_type["type"].to_numpy()).array)


def train_consistency(moves: Moves, connected: pd.DataFrame) -> pd.DataFrame:
    """For each service, how alike its runs are: in their units by type and leg, and in where those come from."""
    service_of = services(moves.table[moves.table["kind"] == "train"])
    runs = pd.DataFrame({"consist": _consists_of_runs(moves), "source": _sources_of_runs(connected, service_of)})
    runs = runs.fillna({"source": ""}).reset_index()
    runs["service"] = runs["train_id"].map(service_of)
    table = runs.groupby("service").size().to_frame("runs")
    table["train_ids"] = (
        runs.drop_duplicates("train_id").sort_values("train_id").groupby("service")["train_id"].agg("|".join)
    )
    for trait in ("consist", "source"):
        alike = runs.groupby(["service", trait]).size().groupby("service")
        table[f"{trait}s"] = alike.size()
        table[f"same_{trait}_share"] = alike.max() / table["runs"]
    return table.rename_axis("train_id").reset_index()


def _consists_of_runs(moves: Moves) -> "pd.Series[str]":
    """For each run, a text that is the same for runs with the same units on every leg."""
    _, consist = np.unique(moves.units, axis=1, return_inverse=True)
    legs = moves.table.assign(consist=consist.ravel())[moves.table["kind"] == "train"]
    return legs.groupby(_RUN)["consist"].agg(lambda consists: str(consists.tolist()))


def _sources_of_runs(connected: pd.DataFrame, service_of: dict[str, str]) -> "pd.Series[str]":
    """For each run, a text that is the same for runs whose first units come off the same services."""
    origins = connected[connected["outbound_leg"].fillna(0) == 1]
    # A light move has no id, so it is known by where it comes from.
    source = ("train " + origins["inbound_train_id"].map(service_of).astype("str")).fillna(
        "light " + origins["from_terminal"]
    )
    origins = origins.assign(source=source).rename(columns={f"outbound_{name}": name for name in _RUN})
    return origins.groupby(_RUN)["source"].agg(lambda names: str(sorted(set(names))))


def rotation_summary(steps: pd.DataFrame, week: WeekData) -> pd.DataFrame:
    """A row for each rotation, with its length and its servicing. A unit that never moves needs no service."""
    limits = ServiceLimits.of(week)
    rotation = steps["rotation_id"]
    minutes = steps["end_minute"] - steps["start_minute"]
    running = minutes * steps["activity"].isin(["active", "light_travel"])
    type_ = pd.Series(pd.Index(week.fleet.names).get_indexer(pd.Index(steps["type_id"])), steps.index)
    terminal = pd.Index(week.places).get_indexer(pd.Index(steps["to_terminal"]))
    is_idle = steps["activity"] == "idle"
    serviced = is_idle & (minutes >= limits.minutes[type_]) & limits.is_shop[type_, terminal]
    services = serviced.groupby(rotation).sum()
    # The stretch after the last service runs on into the one before the first.
    stretch = serviced.groupby(rotation).cumsum() % rotation.map(services).clip(lower=1)
    longest = running.groupby([rotation, stretch]).sum().groupby(level=0).max().astype("Int64").mask(services == 0)
    type_ = type_.groupby(rotation).first()
    is_overdue = (longest > limits.most_running[type_]).fillna(False).to_numpy(bool)
    is_never = (services == 0) & ~steps["activity"].isin(["idle", "outage"]).groupby(rotation).all()
    verdict = pd.Series(np.select([is_never, is_overdue], ["never", "overdue"], "ok"), services.index, "str")
    return pd.DataFrame(
        {
            "locomotives": minutes.groupby(rotation).sum() // WEEK,
            "running_minutes": running.groupby(rotation).sum(),
            "services": services,
            "most_minutes_between_services": longest,
            "service": verdict.where(limits.is_limited[type_]),
            "type_id": steps["type_id"].groupby(rotation).first(),
        }
    ).reset_index()
