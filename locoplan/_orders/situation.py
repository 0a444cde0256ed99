"""What orders must do, and with what: the legs and outages that they cover, and the units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import DAY, WEEK
from locoplan._network.limits import is_closed_at, limits_of
from locoplan._orders.now import Now
from locoplan._orders.under_way import terminals_named
from locoplan._orders.workings import RUN
from locoplan._plan.orders_schema import LEG, NEXT_LEG
from locoplan._week.fleet import Fleet, fleet_for
from locoplan._week.transit import NO_PATH
from locoplan._week.turns import NO_LEG, with_turns
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Situation:
    """`units` have the reason why each is `unusable`, if it is. `legs` stand by run, and in order.

    `tables` are those of a publication for the week, with the work events of the plan that is followed.
    """

    week: WeekData
    now: Now
    units: pd.DataFrame
    legs: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]

    @cached_property
    def usable(self) -> pd.DataFrame:
        """Those units, each with its `type`, and the `bound_for` leg that it is aboard for or handed to, or NO_LEG."""
        units = self.units[self.units["unusable"].isna()].reset_index(drop=True)
        type_ = pd.Index(self.week.fleet.names).get_indexer(pd.Index(units["type_id"]))
        return units.assign(type=type_, bound_for=self.leg_numbers(units, NEXT_LEG))

    @cached_property
    def fleet(self) -> Fleet:
        """For the covered legs, under none of a railway's own rules."""
        return fleet_for(self.legs, self.week.all_types, self.week.settings.operations)

    @cached_property
    def starts_here(self) -> Bools:
        """For each leg, whether it is the first of its run that is covered."""
        return ~self.legs.duplicated(RUN).to_numpy()

    @cached_property
    def is_next_stop(self) -> Bools:
        """For each leg, whether it is the first that is left of a run under way."""
        return np.asarray(self.starts_here & (self.legs["leg"] > 1))

    @cached_property
    def onward(self) -> Ints:
        """For each leg, the covered one that its units stay aboard for or are handed to, or NO_LEG."""
        onward = self.leg_numbers(self.legs, NEXT_LEG)
        is_in_time = self.legs["freed"].to_numpy() <= self.legs["called"].to_numpy()[onward]
        is_handover = self.legs["next_leg"].fillna(0).to_numpy() == 1
        is_claimed = pd.Series(onward).duplicated().to_numpy() | np.isin(onward, self.usable["bound_for"])
        return np.where(is_handover & (is_claimed | ~is_in_time), NO_LEG, onward)

    @cached_property
    def held_until(self) -> "pd.Series[int]":
        """By leg, when a run that is not covered calls for the units that it hands on. Other legs are left out."""
        legs = self.legs[
            ((self.legs["next_leg"] == 1) & (self.legs["next_departure_minute"] >= self.now.end)).fillna(False)
        ]
        takers = legs.assign(from_terminal=legs["to_terminal"], departure_minute=legs["next_departure_minute"])
        called = with_turns(takers, self.week.terminals, self.week.settings.operations)["called"]
        return called.astype("int64").clip(lower=legs["freed"])

    @cached_property
    def bound(self) -> Ints:
        """By type and leg, the units that are aboard for it, or handed to it, at the start."""
        units = self.usable[self.usable["bound_for"] != NO_LEG]
        counts = np.zeros((self.week.fleet.type_count, len(self.legs)), np.int64)
        np.add.at(counts, (units["type"].to_numpy(), units["bound_for"].to_numpy()), 1)
        return counts

    @cached_property
    def outages(self) -> pd.DataFrame:
        """Those that begin in the seven days; and of one that has begun, the rest, for units that are free there."""
        weekly = self.week.outages.table
        now = self.now.minute
        shift = np.where(weekly["start_minute"] < now, WEEK, 0)
        coming = weekly.assign(start_minute=weekly["start_minute"] + shift, end_minute=weekly["end_minute"] + shift)
        begun = coming.assign(start_minute=now, end_minute=coming["end_minute"] - WEEK).query("end_minute > @now")
        free = {
            place: sorted(units["free_minute"].fillna(now))
            for place, units in self.usable.query("bound_for < 0").groupby(["terminal_id", "type_id"])
        }
        counts = [
            _still_to_stand(free.get((terminal, type_id), []), units, now, end)
            for terminal, type_id, units, end in begun[["terminal_id", "type_id", "units", "end_minute"]]
            .to_numpy()
            .tolist()
        ]
        rest = begun.assign(units=np.array(counts, np.int64))
        return pd.concat([rest[rest["units"] > 0], coming], ignore_index=True)

    @cached_property
    def is_rescued(self) -> Bools:
        """The next legs of the runs under way whose units cannot take them to a stop that allows a work event."""
        legs = self.legs
        week = self.week
        stopped = legs["stopped_minute"].fillna(0).to_numpy(np.int64)
        place = pd.Index(week.served).get_indexer(pd.Index(legs["from_terminal"]))
        is_barred = (limits_of(week).event_cap[7 * place + stopped // DAY % 7] == 0) & (place >= 0)
        is_barred |= is_closed_at(week, legs["from_terminal"], stopped)
        run = np.cumsum(self.starts_here) - 1
        first = np.flatnonzero(self.starts_here)[run]
        is_stuck = pd.Series(is_barred).groupby(run).cummin().to_numpy() & self.is_next_stop[first]
        aboard = self.bound[:, first]
        active = np.array([need.consists.sum(axis=1).max(initial=0) for need in self.fleet.needs])[
            self.fleet.need_of_leg
        ]
        is_overfull = aboard.sum(axis=0) > np.fmin(
            legs["max_units"].astype(float), legs["max_deadhead"].astype(float) + active
        )
        fails = is_stuck & (~self.fleet.can_pull(aboard) | is_overfull.to_numpy())
        return np.isin(np.arange(len(legs)), first[fails])

    def leg_numbers(self, rows: pd.DataFrame, key: list[str]) -> Ints:
        """The place among the legs of the one that those columns name in each row, or NO_LEG."""
        numbered = (
            self.legs[LEG]
            .assign(number=np.arange(len(self.legs)))
            .astype({"leg": "Int64", "departure_minute": "Int64"})
        )
        named = rows[key].set_axis(LEG, axis=1).astype({"leg": "Int64", "departure_minute": "Int64"})
        return named.merge(numbered, how="left")["number"].fillna(NO_LEG).to_numpy(np.int64)

    def brought(self, units: Ints) -> Ints:
        """By type and leg, the units that its train has as it comes to the leg's start, if it has those on each leg."""
        return np.where(self.starts_here, self.bound * self.is_next_stop, np.roll(units, 1, axis=1))


def _still_to_stand(free: list[int], units: int, now: int, end: int) -> int:
    """How many units that are free join an outage that has begun. Those that it takes are removed from `free`."""
    in_it = [minute for minute in free if minute >= end][:units]
    joining = [minute for minute in free if minute <= now][: units - len(in_it)]
    for minute in in_it + joining:
        free.remove(minute)
    return len(joining)


def situation_of(
    week: WeekData, now: Now, units: pd.DataFrame, legs: pd.DataFrame, tables: Mapping[str, pd.DataFrame]
) -> Situation:
    """For those units, and those legs of runs under way and to come."""
    legs = legs.drop_duplicates([*RUN, "leg"]).sort_values(
        ["began_minute", "train_id", "start_day", "leg"], ignore_index=True
    )
    legs = with_turns(legs, week.terminals, week.settings.operations)
    situation = Situation(
        week, now, _under_this_weeks_names(week, units.reset_index(drop=True)).assign(unusable=None), legs, tables
    )
    return replace(situation, units=_with_reasons(situation))


def _under_this_weeks_names(week: WeekData, units: pd.DataFrame) -> pd.DataFrame:
    """A terminal may have become part of another, and the one type may have been given a name."""
    if week.fleet.type_count == 1 and units["type_id"].nunique() == 1:
        units = units.assign(type_id=week.fleet.names[0])
    return units.assign(terminal_id=terminals_named(week, units["terminal_id"]))


def _with_reasons(situation: Situation) -> pd.DataFrame:
    """The units, with why each is `unusable`. One is bound only for a covered leg that it can be in time for."""
    week = situation.week
    legs = situation.legs
    units = situation.units
    leg = situation.leg_numbers(units, NEXT_LEG)
    is_handed = units["next_leg"].fillna(0).to_numpy() == 1
    is_late = is_handed & (units["free_minute"].fillna(0).to_numpy() > legs["called"].to_numpy()[leg])
    is_bound = (leg != NO_LEG) & ~is_late & (units["terminal_id"].to_numpy() == legs["from_terminal"].to_numpy()[leg])
    type_ = pd.Index(week.fleet.names).get_indexer(pd.Index(units["type_id"]))
    place = pd.Index(week.places).get_indexer(pd.Index(units["terminal_id"]))
    may_leave = (week.transit_minutes != NO_PATH) & ~limits_of(week).banned & ~np.eye(len(week.places), dtype=bool)
    has_work = units["terminal_id"].isin([*legs["from_terminal"], *week.outages.table["terminal_id"]]).to_numpy()
    reasons = {
        "the input has no such type": type_ < 0,
        "banned_types keeps its type from leaving there": ~is_bound & (place >= 0) & week.banned[type_, place],
        "no train leaves from there, and no light move can": ~(
            is_bound | has_work | ((place >= 0) & may_leave[place].any(axis=1))
        ),
    }
    unusable = pd.Series(np.select(list(reasons.values()), list(reasons), ""), dtype="str").replace("", None)
    unbound = {
        column: units[column].where(is_bound & unusable.isna()) for column in ("train_id", "start_day", *NEXT_LEG)
    }
    return units.assign(unusable=unusable.astype("str"), **unbound)
