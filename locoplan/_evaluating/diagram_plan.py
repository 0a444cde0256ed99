"""Lay given diagrams on the week: their decisions, their own links as seats, and the links that cannot be made."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK, day_and_time
from locoplan._evaluating.given import GivenPlan, active_units
from locoplan._evaluating.given_diagrams import Diagrams
from locoplan._plan.schema import TABLES
from locoplan._planning.decisions import Decisions, decided_tables
from locoplan._planning.servicing import with_spares_for
from locoplan._rotations.seats import NONE_ALIKE, STAYS_ABOARD, Seats
from locoplan._verifying.faults import LEG, for_each
from locoplan._week.turns import NO_LEG, feeders
from locoplan._week.week import WeekData

_TRIP = ["departure_minute", "from_terminal", "to_terminal"]
_AFTER = "{file}, line {line}: diagram {diagram} "


def plan_of(diagrams: Diagrams, week: WeekData) -> GivenPlan:
    """It has seats unless some unit would have to be in two places at once."""
    rows = diagrams.moves.assign(file=diagrams.raw.source.file, when=diagrams.moves["minute"].map(day_and_time))
    rows["type"] = pd.Index(week.fleet.names).get_indexer(pd.Index(rows["type_id"]))
    is_unknown = rows["leg_number"].isna() & (rows["activity"] != "light_travel")
    unknown = "has train {train_id} from {from_terminal} on {when} to {to_terminal}, which is not in the schedule."
    mismatches = list(for_each(rows[is_unknown], _AFTER + unknown))
    light_moves, rows = _with_moves(rows[~is_unknown], week)
    decisions, unpowered = _decisions(rows, light_moves, week)
    rows, standing, uncovered = _with_outages(_with_onward(rows), diagrams.standing, week)
    is_impossible = (rows["to_terminal"] != rows["next_from"]) | (rows["turn"] < 0)
    mismatches += [*unpowered, *uncovered, *_link_faults(rows, week)]
    seats = None if is_impossible.any() or uncovered else _seats(rows, decisions.active)
    if seats and not mismatches:
        decisions = with_spares_for(week, decisions, seats)
    decisions = _with_standing(decisions, standing, week)
    return GivenPlan(decisions, mismatches, diagrams.notes, dict(diagrams.raw.source.digests), seats, diagrams.counts)


def _with_moves(rows: pd.DataFrame, week: WeekData) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The light moves; and the rows, each with its `move`, its own ends, and its times in its cycle."""
    rows = rows.assign(departure_minute=rows["minute"] % WEEK)
    trips = rows[rows["leg_number"].isna()].groupby(_TRIP)
    light = trips[["minutes"]].max().reset_index()
    first_light = len(week.legs) + len(week.outages.table)
    alone = light.assign(called=light["departure_minute"], arrival_minute=light["departure_minute"] + light["minutes"])
    alone = alone.assign(freed=alone["arrival_minute"]).set_axis(first_light + light.index)
    move = np.asarray(
        rows["leg_number"].astype(float).combine_first(first_light + trips.ngroup().astype(float)), np.int64
    )
    moves = pd.concat([week.duties[: len(week.legs)], alone]).loc[move].set_axis(rows.index)
    shift = rows["minute"] - moves["departure_minute"]
    times = {name: moves[name] + shift for name in ("called", "arrival_minute", "freed")}
    return light, rows.assign(move=move, **times, **moves[["from_terminal", "to_terminal", "leg"]])


def _decisions(rows: pd.DataFrame, light: pd.DataFrame, week: WeekData) -> tuple[Decisions, list[str]]:
    """Also the legs whose active units cannot pull them."""
    legs = len(week.legs)
    units, pulling = np.zeros((2, week.fleet.type_count, legs + len(week.outages.table) + len(light)), np.int64)
    np.add.at(units, (rows["type"], rows["move"]), 1)
    np.add.at(pulling, (rows["type"], rows["move"]), rows["activity"] == "active")
    light_units = units[:, legs + len(week.outages.table) :]
    trains = -(-light_units.sum(axis=0) // week.settings.operations.max_units_per_light_train)
    decisions = Decisions(
        units[:, :legs], active_units(week, pulling[:, :legs]), light.assign(trains=trains), light_units
    )
    weak = week.legs[~week.fleet.can_pull(pulling[:, :legs])]
    return decisions, list(for_each(weak, LEG + " has active units that are no consist for its need."))


def _with_onward(rows: pd.DataFrame) -> pd.DataFrame:
    """Each row with its unit's `next`, the `turn` until that leaves, and the minutes for which it is `idle`."""
    rows = rows.sort_values(["cycle", "minute"], kind="stable", ignore_index=True)
    places = rows.index.to_series().groupby(rows["cycle"])
    onward = places.shift(-1).fillna(places.transform("first")).to_numpy(np.int64)
    following = rows.take(onward).set_axis(rows.index)
    lap = rows["length"] * (onward <= rows.index)
    turn = following["minute"] + lap - rows["arrival_minute"]
    stays_aboard = (following["move"] == rows["move"] + 1) & (following["leg"] > 1) & (turn < WEEK)
    idle = (following["called"] + lap - rows["freed"]).mask(stays_aboard, STAYS_ABOARD)
    return rows.assign(
        next=onward, next_move=following["move"], next_from=following["from_terminal"], turn=turn, idle=idle
    )


def _with_outages(
    rows: pd.DataFrame, standing: pd.DataFrame, week: WeekData
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The rows with one more for each unit of an outage, in the tightest wait that holds it.

    Also the units that then never move, and the outages for which no unit stands there.
    """
    faults = []
    feeding = _fed_by_feeder(week).index
    for number, outage in week.outages.table.sort_values("start_minute").iterrows():
        place, start, minutes = (
            outage["terminal_id"],
            outage["start_minute"],
            outage["end_minute"] - outage["start_minute"],
        )
        for lacking in range(outage["units"], 0, -1):
            begins = rows["freed"] + (start - rows["freed"]) % WEEK
            left = rows["freed"] + rows["idle"] - begins - minutes
            fits = (rows["to_terminal"] == place) & (rows["type_id"] == outage["type_id"]) & (left >= 0)
            fits &= ~rows["move"].isin(feeding)
            spares = standing[(standing["terminal_id"] == place) & (standing["type_id"] == outage["type_id"])]
            if fits.any():
                host = left[fits].idxmin()
                row, called = rows.loc[[host]], begins[host]
            elif len(spares):
                row, called = spares[:1].assign(cycle=rows["cycle"].max() + 1, length=WEEK), start
                standing = standing.drop(spares.index[0])
            else:
                faults.append(
                    f"The outage at {place} from {day_and_time(start)} lacks {lacking} unit(s) that stand there."
                )
                break
            called %= row["length"].iloc[0]
            row = row.assign(minute=called, called=called, arrival_minute=called + minutes, freed=called + minutes)
            row = row.assign(move=len(week.legs) + int(str(number)), leg=np.nan, activity="outage")
            row = row.assign(type=week.fleet.names.index(outage["type_id"]), from_terminal=place, to_terminal=place)
            rows = _with_onward(pd.concat([rows, row]))
    return rows, standing, faults


def _link_faults(rows: pd.DataFrame, week: WeekData) -> Iterator[str]:
    is_elsewhere = rows["to_terminal"] != rows["next_from"]
    yield from for_each(rows[is_elsewhere], _AFTER + "reaches {to_terminal}, but goes on from {next_from}.")
    changing = rows[~is_elsewhere & (rows["idle"] != STAYS_ABOARD)]
    short = changing.assign(short=-changing["idle"], needed=changing["turn"] - changing["idle"]).query("short > 0")
    turn = "turns at {to_terminal} in {turn:.0f} minutes, where {needed:.0f} are needed: {short:.0f} short."
    yield from for_each(short, _AFTER + turn)
    joining = set(zip(changing["next_move"], changing["type"], strict=True))
    goes_on = np.append(week.legs["leg"].to_numpy()[1:] > 1, False)
    leaving = changing[changing["move"].isin(np.flatnonzero(goes_on))]
    swaps = leaving.loc[
        [(move + 1, type_) in joining for move, type_ in zip(leaving["move"], leaving["type"], strict=True)]
    ]
    yield from for_each(
        swaps, _AFTER + "leaves train {train_id} at {to_terminal}, where a unit of its own type joins it."
    )
    due = rows["move"].map(_fed_by_feeder(week))
    strays = rows[due.notna() & ((due != rows["next_move"]) | (rows["idle"] >= WEEK))]
    yield from for_each(strays, _AFTER + "does not go on from train {train_id} to the train that has power_from it.")


def _fed_by_feeder(week: WeekData) -> "pd.Series[int]":
    feeder = feeders(week.duties[: len(week.legs)])
    fed = pd.Series(np.flatnonzero(feeder != NO_LEG), feeder[feeder != NO_LEG])
    return fed[~fed.index.duplicated()]


def _seats(rows: pd.DataFrame, active: Ints) -> Seats:
    """Where more units are given as active than the leg needs, the first of them pull."""
    rank = rows.sort_values("activity", kind="stable").groupby(["move", "type"]).cumcount().sort_index()
    type_, move = (rows[column].to_numpy(np.int64) for column in ("type", "move"))
    pulls = rank.to_numpy() < np.pad(active, ((0, 0), (0, 1)))[type_, move.clip(0, active.shape[1])]
    return Seats(
        type_, move, pulls, rows["next"].to_numpy(), rows["idle"].to_numpy(np.int64), np.full(len(move), NONE_ALIKE)
    )


def _with_standing(decisions: Decisions, standing: pd.DataFrame, week: WeekData) -> Decisions:
    """The units that never move are spares, but for those of them that are the shop's share."""
    if standing.empty:
        return decisions
    tables, _ = decided_tables(week, decisions)
    shop = tables["spares"].query("reason == 'shop'")
    names = week.fleet.names
    moving = (
        tables["fleet"]["units"].to_numpy()
        - shop.groupby("type_id")["units"].sum().reindex(names, fill_value=0).to_numpy()
    )
    in_all = moving + standing["type_id"].value_counts().reindex(names, fill_value=0).to_numpy()
    kept = dict(zip(names, (week.fleet.owning.working(in_all) - moving).clip(0), strict=True))
    standing = standing.sort_values("terminal_id", key=lambda places: places.isin(shop["terminal_id"]), kind="stable")
    standing = standing[standing.groupby("type_id").cumcount() < standing["type_id"].map(kept)]
    spares = standing.groupby(["terminal_id", "type_id"]).size().rename("units").reset_index().assign(reason="delays")
    return replace(decisions, spares=TABLES["spares"].shape(pd.concat([decisions.spares, spares])))
