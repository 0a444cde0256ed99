"""The duties that turn the network's cycle into an open horizon.

Beside the terminals there is a place OUTSIDE. Duties that take no time lead from it to where each unit is, and back to
it from where units end. Those of missing units are the only ones that wrap round.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import DAY, WEEK
from locoplan._orders.course import TRIP, Course
from locoplan._orders.situation import Situation
from locoplan._week.fleet import Fleet, Need
from locoplan._week.ruled_fleet import narrowed_by_rules
from locoplan._week.stays import DEPOT, OUTAGE
from locoplan._week.turns import NO_LEG, with_turns

OUTSIDE = ""  # No terminal has this name.
# What a duty is, if it is no covered leg.
ABOARD, GIVEN, MISSING, HELD, MARK, IN_PLACE, ELSEWHERE = "aboard", "given", "missing", "held", "mark", "due", "end"
ANY_TYPE = -1
# Outside, units come back before they go out, so that those which were given do not wrap round.
_BACK_OUTSIDE = 1
_CALLED_OUTSIDE = 2
_TIMES = ["called", "departure_minute", "arrival_minute", "freed"]


@dataclass(frozen=True)
class OpenDuties:
    """`table` is like a week's duties, with minutes that are `offset` later than those of the orders.

    Its first `leg_count` rows are the runs. A covered leg has its `number`, and any other duty its `sort`.
    """

    table: pd.DataFrame
    leg_count: int
    feeder: Ints
    offset: int
    period: int

    @property
    def of_legs(self) -> Ints:
        """The duty of each covered leg."""
        return np.flatnonzero(self.table["sort"].isna())

    def of_sort(self, sort: str) -> Ints:
        return np.flatnonzero(self.table["sort"] == sort)


def open_duties(situation: Situation, course: Course) -> OpenDuties:
    runs = _runs(situation)
    now = situation.now
    opening = min(int(situation.legs["called"].min()), now.minute)
    stays = pd.concat([_given(situation, opening), _held(situation), _outages(situation), _in_place(situation, course)])
    work = pd.concat([runs, stays], ignore_index=True)
    work = pd.concat([work, _marks(situation, course, work)], ignore_index=True)
    end = int(work[_TIMES].to_numpy(np.int64).max(initial=now.end)) + 1
    terminals = sorted({*work["from_terminal"], *work["to_terminal"]} - {OUTSIDE})
    table = pd.concat(
        [work, _missing(situation, work, terminals, opening), _elsewhere(terminals, end)], ignore_index=True
    )
    # A whole day stays free before the first minute that is used.
    offset = -((int(table[_TIMES].to_numpy(np.int64).min(initial=0)) - 2 * DAY) // WEEK) * WEEK
    period = (offset + end) // WEEK * WEEK + WEEK
    table = _on_the_networks_clock(table, offset, period)
    feeder = np.full(len(table), NO_LEG)
    numbers = table["number"].dropna().astype("int64")
    duty_of_leg = pd.Series(numbers.index, numbers.array).sort_index().to_numpy()
    handing = table["hands_to"].dropna().astype("int64")
    feeder[duty_of_leg[handing.to_numpy()]] = handing.index
    holding = table["holds"].dropna().astype("int64")
    feeder[holding.index] = duty_of_leg[holding.to_numpy()]
    return OpenDuties(table, len(runs), feeder, offset, period)


def open_fleet(situation: Situation, duties: OpenDuties, places: list[str], banned: Bools) -> Fleet:
    """The fleet for those duties, among those places, where `banned` is by type and place."""
    table = duties.table
    week = situation.week
    real = situation.fleet
    most = week.settings.operations.max_units_per_train
    nothing = Need(np.zeros((1, real.type_count), np.int64), most, most, np.zeros(real.type_count, bool))
    need_of_duty = np.full(len(table), len(real.needs))
    need_of_duty[duties.of_legs] = real.need_of_leg
    fleet = replace(real, needs=[*real.needs, nothing], need_of_leg=need_of_duty, banned=banned, hauls=week.hauls)
    fleet = narrowed_by_rules(fleet, table, places, most)
    others = np.flatnonzero(table["sort"].notna())
    type_ = table["type"].fillna(ANY_TYPE).to_numpy(np.int64)[others]
    is_of_type = np.arange(real.type_count)[:, None] == type_
    needed = is_of_type * table["needed"].fillna(0).to_numpy(np.int64)[others]
    is_bound = table["bound_for"].notna().to_numpy()[others]
    needed[:, is_bound] = situation.bound[:, table["bound_for"].dropna().to_numpy(np.int64)]
    every_unit = len(situation.usable) + int(real.room.clip(None, most).sum() + situation.outages["units"].sum())
    room = table["room"].fillna(0).to_numpy(float)[others].clip(None, every_unit).astype(np.int64)
    barred = (fleet.barred[:, others] | (~is_of_type & (type_ != ANY_TYPE))) & (needed == 0)
    distinct, number = np.unique(np.vstack([room, needed, barred]).T, axis=0, return_inverse=True)
    needs = [_need(int(row[0]), *np.split(row[1:], 2)) for row in distinct]
    need_of_duty = fleet.need_of_leg.copy()
    need_of_duty[others] = len(fleet.needs) + number.ravel()
    used, need_of_duty = np.unique(need_of_duty, return_inverse=True)
    return replace(fleet, needs=[[*fleet.needs, *needs][need] for need in used], need_of_leg=need_of_duty)


def _need(room: int, needed: Ints, barred: Ints) -> Need:
    return Need(needed[None], int(needed.sum()) + room, room, barred.astype(bool))


def _duties(sort: str, origin: object, destination: object, minute: object, **columns: object) -> pd.DataFrame:
    """Duties that take no time. Each has `needed` units of its `type`, and `room` for more."""
    rows = pd.DataFrame(
        {"from_terminal": origin, "to_terminal": destination, **dict.fromkeys(_TIMES, minute), **columns}
    )
    return rows.assign(sort=sort, train_id=sort, start_day=sort, leg=1, railcar_work="none")


def _runs(situation: Situation) -> pd.DataFrame:
    """The covered legs. A run under way begins outside, with the units that are aboard."""
    legs = situation.legs
    hands_on = (situation.onward != NO_LEG) & (legs["next_leg"].fillna(0).to_numpy() == 1)
    real = legs.assign(number=legs.index, hands_to=pd.Series(situation.onward).where(hands_on), sort=None)
    stops = legs[situation.is_next_stop]
    arriving = stops.assign(to_terminal=stops["from_terminal"], arrival_minute=stops["stopped_minute"])
    freed = with_turns(arriving, situation.week.terminals, situation.week.settings.operations)["freed"]
    aboard = _duties(ABOARD, OUTSIDE, stops["from_terminal"], stops["stopped_minute"], bound_for=stops.index)
    aboard = aboard.assign(freed=freed, train_id=stops["train_id"])
    runs = pd.concat([aboard, real]).sort_index(kind="stable").reset_index(drop=True)
    return runs.assign(power_from=None)


def _given(situation: Situation, opening: int) -> pd.DataFrame:
    """The units that are aboard no run. Those that are handed to a train are one duty, which feeds it."""
    units = situation.usable
    units = units.assign(free=units["free_minute"].fillna(opening).clip(lower=opening).astype("int64"))
    free = units[units["bound_for"] == NO_LEG].groupby(["terminal_id", "type", "free"]).size().reset_index(name="units")
    handed = (
        units[units["next_leg"].fillna(0) == 1].groupby(["bound_for", "terminal_id"], as_index=False)[["free"]].max()
    )
    to_trains = dict.fromkeys(["bound_for", "hands_to"], handed["bound_for"])
    return pd.concat(
        [
            _duties(GIVEN, OUTSIDE, free["terminal_id"], free["free"], type=free["type"], needed=free["units"]),
            _duties(GIVEN, OUTSIDE, handed["terminal_id"], handed["free"], **to_trains),
        ]
    )


def _held(situation: Situation) -> pd.DataFrame:
    """Each takes the units that a leg hands to a run which is not covered, and frees them as that calls for them."""
    called = situation.held_until
    terminals = situation.legs["to_terminal"][called.index]
    room = situation.week.settings.operations.max_units_per_train
    return _duties(HELD, terminals, terminals, called, holds=called.index, room=room)


def _outages(situation: Situation) -> pd.DataFrame:
    rows = situation.outages
    type_ = pd.Index(situation.week.fleet.names).get_indexer(pd.Index(rows["type_id"]))
    stays = _duties(
        OUTAGE, rows["terminal_id"], rows["terminal_id"], rows["start_minute"], type=type_, needed=rows["units"]
    )
    return stays.assign(freed=rows["end_minute"])


def _in_place(situation: Situation, course: Course) -> pd.DataFrame:
    due = course.due_places
    type_ = pd.Index(situation.week.fleet.names).get_indexer(pd.Index(due["type_id"]))
    return _duties(IN_PLACE, due["terminal_id"], OUTSIDE, due["minute"], type=type_, room=due["units"])


def _marks(situation: Situation, course: Course, work: pd.DataFrame) -> pd.DataFrame:
    """Duties with no units, which only give light moves their nodes: now, as the plan has them, and at its depots."""
    week = situation.week
    now = situation.now
    light = course.moving.light
    freed = work[["to_terminal", "freed"]].set_axis(["terminal", "minute"], axis=1)
    at_once = freed[freed["minute"] < now.minute].assign(minute=now.minute)
    leaving = light[["from_terminal", "departure_minute"]].set_axis(freed.columns, axis=1)
    tails = pd.concat([at_once, leaving]).merge(freed.drop_duplicates(), how="left", indicator=True)
    # Elsewhere, a light move can as well wait for the next train that leaves.
    in_order = course.moves.sort_values(["unit_id", "departure_minute"])
    is_light = in_order["activity"] == "light_travel"
    relays = in_order[is_light & is_light.groupby(in_order["unit_id"]).shift(-1, fill_value=False)]
    to_depots = light[~light["to_terminal"].isin(week.served)]
    arriving = light if week.settings.limits.parking else pd.concat([relays[TRIP].merge(light), to_depots])
    depots = week.duties[week.duties["start_day"] == DEPOT]
    marks = pd.concat(
        [
            tails[tails["_merge"] == "left_only"],
            arriving[["to_terminal", "arrival_minute"]].set_axis(freed.columns, axis=1),
            pd.DataFrame(
                {"terminal": depots["from_terminal"], "minute": now.minute + (depots["called"] - now.minute) % WEEK}
            ),
        ]
    ).drop_duplicates(list(freed.columns), ignore_index=True)
    return _duties(MARK, marks["terminal"], marks["terminal"], marks["minute"])


def _missing(situation: Situation, work: pd.DataFrame, terminals: list[str], opening: int) -> pd.DataFrame:
    """A unit can be found at any terminal from the start. Where parking is capped, it can also come just in time."""
    week = situation.week
    capped = [week.terminal_named(name) for name in week.settings.limits.parking]
    calls = work[work["from_terminal"].isin(capped) & (work["sort"].isna() | (work["sort"] == OUTAGE))]
    places = pd.DataFrame({"from_terminal": terminals, "called": opening})
    places = pd.concat([places, calls[list(places.columns)]]).drop_duplicates(ignore_index=True)
    return _duties(MISSING, OUTSIDE, places["from_terminal"], places["called"], room=np.inf)


def _elsewhere(terminals: list[str], end: int) -> pd.DataFrame:
    return _duties(ELSEWHERE, pd.Series(terminals), OUTSIDE, end, room=np.inf)


def _on_the_networks_clock(table: pd.DataFrame, offset: int, period: int) -> pd.DataFrame:
    columns = ["number", "bound_for", "hands_to", "holds", "type", "needed", "room"]
    table = table.reindex(columns=list(dict.fromkeys([*table.columns, *columns])))
    times = table[_TIMES].astype("int64") + offset
    is_missing = table["sort"] == MISSING
    times.loc[is_missing, "freed"] += period
    times.loc[is_missing, ["departure_minute", "arrival_minute"]] = _CALLED_OUTSIDE
    times.loc[table["from_terminal"] == OUTSIDE, "called"] = _CALLED_OUTSIDE
    times.loc[table["to_terminal"] == OUTSIDE, "freed"] = _BACK_OUTSIDE
    texts = dict.fromkeys(["train_id", "start_day", "from_terminal", "to_terminal", "railcar_work"], "str")
    return table.assign(**{column: times[column] for column in _TIMES}).astype(texts | {"leg": "int64"})
