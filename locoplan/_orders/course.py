"""The repeating plan as orders would have it if nothing had changed. Changes and places are counted from that.

After the seven days, a covered run may pick up a unit that the plan brings on a run which is not covered. Another
unit that stands there takes its place or, failing that, one runs light.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import WEEK
from locoplan._network.limits import limits_of
from locoplan._orders.now import Now
from locoplan._orders.positions import units_at
from locoplan._orders.situation import Situation
from locoplan._orders.workings import Workings
from locoplan._plan.orders_schema import LEG, NEXT_LEG
from locoplan._week.transit import NO_PATH
from locoplan._week.turns import NO_LEG
from locoplan._week.week import WeekData

TRIP = ["from_terminal", "to_terminal", "departure_minute", "arrival_minute"]


class Moving(NamedTuple):
    """What orders decide: the `units` by type and covered leg, and the `light_units` by type and `light` move."""

    units: Ints
    light: pd.DataFrame  # With the columns of TRIP, and no two rows alike.
    light_units: Ints


@dataclass(frozen=True)
class Course:
    """`start` and `moves` are of the plan's own units, as in `Workings`. A move on a covered leg has its `number`."""

    start: pd.DataFrame
    moves: pd.DataFrame
    moving: Moving
    active: Ints  # By type and leg, as is the next.
    gain: Ints  # The units that join the train where the leg begins, less those that leave it.
    is_planned: Bools  # By leg.
    due_places: pd.DataFrame


class _Spell(NamedTuple):
    """A unit at a terminal, from when it is freed there until its next move calls for it."""

    unit_id: str
    type_id: str
    terminal_id: str
    freed: int
    called: int
    came_covered: bool
    goes_covered: bool
    light_from: str | None  # If it came on a light move, the origin,
    light_leaves: int  # and the departure.


def course_of(situation: Situation, plan: Workings) -> Course:
    week = situation.week
    now = situation.now
    start = units_at(plan, now.minute, week)
    start = start[start["type_id"].isin(week.fleet.names)]
    to_come = plan.moves[(plan.moves["departure_minute"] >= now.minute) & plan.moves["unit_id"].isin(start["unit_id"])]
    stand_ins, due_places = _after_the_seven_days(week, now, _spells(start, to_come, now))
    moves = pd.concat([to_come[to_come["began_minute"] < now.end], stand_ins], ignore_index=True)
    moves = moves.assign(number=situation.leg_numbers(moves, LEG), type=_type_numbers(week, moves))
    on_legs = moves[moves["number"] != NO_LEG]
    units, active = (_counted(situation, rows) for rows in (on_legs, on_legs[on_legs["activity"] == "active"]))
    is_planned = np.isin(np.arange(len(situation.legs)), situation.leg_numbers(plan.legs, LEG))
    aboard = start.assign(number=situation.leg_numbers(start, NEXT_LEG), type=_type_numbers(week, start))
    expected = _counted(situation, aboard[aboard["number"] != NO_LEG])
    # A train that stands at its stop may have done its work there already.
    is_on_its_way = situation.is_next_stop & (situation.legs["stopped_minute"].fillna(0).to_numpy() > now.minute)
    gain = units - np.where(is_on_its_way, expected, situation.brought(units))
    moving = Moving(units, *light_moves(week, _possible(week, moves[moves["activity"] == "light_travel"])))
    return Course(
        start,
        moves,
        moving,
        active,
        gain * is_planned,
        is_planned,
        due_places[due_places["terminal_id"].isin(week.places)],
    )


def light_moves(week: WeekData, rows: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """The light moves of rows that each have one unit, and their units by type."""
    trips = rows.groupby(TRIP)
    units = np.zeros((week.fleet.type_count, trips.ngroups), np.int64)
    np.add.at(units, (_type_numbers(week, rows), trips.ngroup().to_numpy(np.int64)), 1)
    return trips.size().reset_index()[TRIP], units


def _possible(week: WeekData, light: pd.DataFrame) -> pd.DataFrame:
    """A plan for another timetable may have light moves that the week's transit times or limits do not allow."""
    origin, destination = (pd.Index(week.places).get_indexer(pd.Index(light[end])) for end in TRIP[:2])
    takes_as_long = light["arrival_minute"] - light["departure_minute"] == week.transit_minutes[origin, destination]
    is_allowed: Bools = (origin >= 0) & (destination >= 0) & ~limits_of(week).banned[origin, destination]
    return light[takes_as_long.to_numpy(bool) & is_allowed]


def _type_numbers(week: WeekData, rows: pd.DataFrame) -> Ints:
    return pd.Index(week.fleet.names).get_indexer(pd.Index(rows["type_id"]))


def _counted(situation: Situation, rows: pd.DataFrame) -> Ints:
    counts = np.zeros((situation.week.fleet.type_count, len(situation.legs)), np.int64)
    np.add.at(counts, (rows["type"].to_numpy(), rows["number"].to_numpy()), 1)
    return counts


def _spells(start: pd.DataFrame, moves: pd.DataFrame, now: Now) -> list[_Spell]:
    """Those that lead from covered work to other work or back, and those between covered moves after the seven days."""
    first = start.assign(
        to_terminal=start["terminal_id"], freed=start["free_minute"].fillna(now.minute), began_minute=0
    )
    rows = pd.concat([first, moves], ignore_index=True).sort_values("unit_id", kind="stable", ignore_index=True)
    following = rows.groupby("unit_id")[["called", "began_minute", "train_id", "departure_minute"]].shift(-1)
    called = following["called"].fillna(now.end + WEEK).astype("int64")
    came_covered = rows["began_minute"] < now.end
    goes_covered = following["began_minute"] < now.end
    stays = (following["train_id"] == rows["next_train_id"]) & (
        following["departure_minute"] == rows["next_departure_minute"]
    )
    is_fixed = came_covered & goes_covered & (stays.fillna(False).astype(bool) | (called < now.end))
    spells = pd.DataFrame(
        {
            "unit_id": rows["unit_id"],
            "type_id": rows["type_id"],
            "terminal_id": rows["to_terminal"],
            # A unit that waits for a named train is free for nothing else.
            "freed": rows["freed"].astype("int64").mask(stays.fillna(False).astype(bool), called),
            "called": called,
            "came_covered": came_covered,
            "goes_covered": goes_covered,
            "light_from": rows["from_terminal"].astype(object).where(rows["activity"] == "light_travel", None),
            "light_leaves": rows["departure_minute"].fillna(0).astype("int64"),
        }
    )
    return list(map(_Spell._make, spells[(came_covered | goes_covered) & ~is_fixed].to_numpy(object).tolist()))


def _after_the_seven_days(week: WeekData, now: Now, spells: list[_Spell]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The light moves that stand in for runs which are not covered, and the table `due_places`."""
    standing: dict[tuple[str, str], list[_Spell]] = defaultdict(list)
    for spell in spells:
        if spell.came_covered:
            standing[spell.terminal_id, spell.type_id].append(spell)
    minutes = _minutes_alone(week)
    stand_ins = []
    for need in sorted((spell for spell in spells if spell.goes_covered), key=lambda spell: spell.called):
        here = standing[need.terminal_id, need.type_id]
        if free := [spell for spell in here if spell.freed <= need.called]:
            here.remove(max(free, key=lambda spell: (spell == need, not spell.goes_covered, spell.called)))
        elif found := _nearest(need, standing, minutes[need.type_id], now):
            spell, leaves, arrives = found
            standing[spell.terminal_id, spell.type_id].remove(spell)
            stand_ins.append((spell.unit_id, spell.type_id, spell.terminal_id, need.terminal_id, leaves, arrives))
    moves = pd.DataFrame(stand_ins, columns=["unit_id", "type_id", *TRIP]).astype(dict.fromkeys(TRIP[2:], "int64"))
    left = pd.DataFrame([spell for here in standing.values() for spell in here], columns=list(_Spell._fields))
    left = left.assign(minute=left["called"].clip(upper=now.end + WEEK).clip(lower=left["freed"]).astype("int64"))
    due = left.groupby(["terminal_id", "type_id", "minute"]).size().reset_index(name="units")
    return moves.assign(activity="light_travel", called=moves["departure_minute"]), due


def _minutes_alone(week: WeekData) -> dict[str, pd.DataFrame]:
    """For each type, the minutes from each place to each other, or NO_PATH if it may not run there alone."""
    allowed = np.where(limits_of(week).banned, NO_PATH, week.transit_minutes)
    np.fill_diagonal(allowed, NO_PATH)
    minutes = {}
    for name, banned, hauls in zip(week.fleet.names, week.banned, week.hauls, strict=True):
        is_shut = banned[:, None] | banned | (week.paths.classes & ~hauls > 0)
        minutes[name] = pd.DataFrame(np.where(is_shut, NO_PATH, allowed), week.places, week.places)
    return minutes


def _nearest(
    need: _Spell, standing: dict[tuple[str, str], list[_Spell]], minutes: pd.DataFrame, now: Now
) -> tuple[_Spell, int, int] | None:
    """A unit with no more covered work that can come in time, and when it leaves and arrives: as planned, if it can."""
    if need.terminal_id not in minutes:
        return None
    ways = minutes[need.terminal_id]
    ways = ways[ways != NO_PATH].sort_values(kind="stable")
    for origin in sorted(ways.index, key=lambda origin: origin != need.light_from):
        way = int(ways[origin])
        spare = [spell for spell in standing[origin, need.type_id] if not spell.goes_covered]
        if ready := [spell for spell in spare if max(spell.freed, now.end) + way <= need.called]:
            spell = min(ready, key=lambda spell: (spell.unit_id != need.unit_id, spell.freed))
            leaves = max(spell.freed, need.light_leaves if origin == need.light_from else now.end)
            return spell, leaves, leaves + way
    return None
