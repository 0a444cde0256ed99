"""What is valid but looks wrong. Each kind is one warning or doubt, with its first few cases."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from locoplan._base.clock import DAY
from locoplan._base.listing import first_few
from locoplan._reading.doubts import Caution
from locoplan._week.cases import cases, graded_cases, kilometres
from locoplan._week.name_warnings import name_warnings
from locoplan._week.rule_checks import rule_warnings
from locoplan._week.transit import NO_PATH
from locoplan._week.transit_warnings import transit_warnings
from locoplan._week.type_warnings import type_warnings
from locoplan._week.week import WeekData

# In a straight line, in km/h. A feed may have high-speed trains.
_FASTEST = 160
_FASTEST_IN_A_FEED = 350
_FAR_FASTER = 2.5  # Than the usual train of the schedule.
_MINUTES_THAT_MATTER = 15
_NEARLY_A_DAY = 20 * 60
_WITHIN_AN_HOUR_OF_A_DAY = 23 * 60
_LONG_FOR_A_SHUNT = 60
_WIDEST_TERMINAL_KM = 100
_MOVE = "train {train_id} from {from_station} to {to_station}"


def find_cautions(week: WeekData) -> Iterator[Caution]:
    """The warnings and doubts about a valid week as a whole. Each table brings its own from reading and cleaning."""
    yield from transit_warnings(week)
    yield from _speeds(week)
    yield from _legs_of_no_time(week)
    yield from _days_added(week)
    yield from _odd_terminals(week)
    yield from name_warnings(week)
    yield from type_warnings(week)
    yield from rule_warnings(week)
    yield from _cut_off(week)


def _speeds(week: WeekData) -> Iterator[Caution]:
    moves = week.schedule.typed_rows
    fastest = _FASTEST_IN_A_FEED if week.schedule.source.is_feed else _FASTEST
    for rows, file, what, case in (
        (moves.assign(minutes=moves["running_minutes"]), week.schedule.source.file, "move", _MOVE),
        (week.transit.typed_rows, week.transit.source.file, "transit time", "{from_station} to {to_station}"),
    ):
        rows = rows.assign(km=kilometres(rows, week.terminals))
        rows = rows.assign(speed=60 * rows["km"] / (rows["minutes"] + 1))  # A minute is allowed for rounding.
        # A schedule of high-speed trains is fast throughout.
        limit = np.clip(_FAR_FASTER * rows["speed"].median(), fastest, _FASTEST_IN_A_FEED)
        fast = rows[rows["speed"] > fastest].sort_values("speed", ascending=False)
        yield from graded_cases(
            fast,
            60 * fast["km"] / limit - fast["minutes"] >= _MINUTES_THAT_MATTER,
            f"{what}(s) at an impossible speed, over {fastest} km/h",
            case + ", {km:,.0f} km in {minutes} minutes",
            file,
            "Check the times, time zones and coordinates.",
            "speed",
        )


def _legs_of_no_time(week: WeekData) -> Iterator[Caution]:
    """Between close stops, times are rounded to the same minute. Among long legs, a day or a time is missing."""
    legs = week.legs.drop_duplicates("line")
    minutes = legs["arrival_minute"] - legs["departure_minute"]
    are_long = not minutes[minutes > 0].median() < _LONG_FOR_A_SHUNT and not week.schedule.source.is_feed
    instant = legs[minutes == 0]
    yield from graded_cases(
        instant,
        (instant["from_terminal"] != instant["to_terminal"]) & are_long,
        "leg(s) of zero minutes",
        "train {train_id} from {from_terminal} to {to_terminal}",
        week.schedule.source.file,
        "Correct the times, or write an arrival on the next day like 06:00+1.",
        "speed",
    )


def _days_added(week: WeekData) -> Iterator[Caution]:
    moves = week.schedule.typed_rows
    file = week.schedule.source.file
    late = "just before the time before it, and so taken to be on the next day"
    remedy = "Correct the time, or state its day, as in 06:00+1."
    leaves = _MOVE + " leaves at {departure_text}"
    departures = moves[moves["inferred_dwell"] > _NEARLY_A_DAY]
    yield from cases(departures, f"departure(s) {late}", leaves, file, remedy, "added-day")
    is_long = moves["inferred_running"] > _NEARLY_A_DAY
    arrivals = moves[is_long].assign(line=lambda rows: rows["arrival_line"])
    # A long-haul railway does have legs of 21 hours, but then it has other long ones.
    least = np.fmin(_WITHIN_AN_HOUR_OF_A_DAY, 2 * moves["running_minutes"][~is_long].astype(float).max())
    is_doubt = arrivals["inferred_running"] >= least
    arrives = _MOVE + " arrives at {arrival_text}"
    yield from graded_cases(arrivals, is_doubt, f"arrival(s) {late}", arrives, file, remedy, "added-day")
    takes_a_day = moves["inferred_dwell"] + moves["inferred_running"] >= DAY
    strays = moves[takes_a_day & moves["inferred_dwell"].between(DAY - _NEARLY_A_DAY, _NEARLY_A_DAY)]
    what = "departure(s) do not lie between the arrivals before and after them, and so add a day"
    yield from cases(strays, what, leaves, file, remedy, "added-day")


def _odd_terminals(week: WeekData) -> Iterator[Caution]:
    """Stations that were grouped, though the schedule or the map shows them to be far apart."""
    stations = week.stations.table
    moves = week.schedule.typed_rows
    if moves.empty:
        return
    moves = moves.assign(km=kilometres(moves, stations))
    terminal_of = stations.set_index("station_id")["terminal_id"]
    is_inside = moves["from_station"].map(terminal_of) == moves["to_station"].map(terminal_of)
    is_long = (moves["from_station"] != moves["to_station"]) & (moves["running_minutes"] >= _LONG_FOR_A_SHUNT)
    # Coordinates that were filled in with one default, or are in another unit, put everything in one place.
    is_doubtful = (moves["km"] == 0) | (len(week.served) == 1)
    yield from cases(
        moves[is_inside & is_long & is_doubtful & (not week.schedule.source.is_feed)],
        "long move(s) are inside one terminal",
        _MOVE + " takes {running_minutes} minutes",
        week.schedule.source.file,
        "Check these stations' coordinates, in degrees, and their terminal_id.",
        "terminals",
    )
    placed = stations.dropna(subset="latitude")
    first = placed.groupby("terminal_id")["station_id"].transform("first")
    pairs = placed.assign(from_station=first, to_station=placed["station_id"])
    pairs = pairs.assign(km=kilometres(pairs, stations))
    yield from cases(
        pairs[pairs["km"] > max(_WIDEST_TERMINAL_KM, week.settings.schedule.terminal_radius_km)],
        "station(s) are far from another of their terminal",
        "{to_station} is {km:,.0f} km from {from_station} in {terminal_id}",
        week.stations.source.file,
        "Check their terminal_id and coordinates.",
        "terminals",
    )


def _cut_off(week: WeekData) -> Iterator[Caution]:
    names = pd.Index(week.served)
    joined = week.transit_minutes[: len(names), : len(names)] != NO_PATH
    joined[
        names.get_indexer(pd.Index(week.legs["from_terminal"])), names.get_indexer(pd.Index(week.legs["to_terminal"]))
    ] = True
    count, part = connected_components(coo_array(joined), directed=False)
    if count > 1:
        parts = [
            f"({first_few(list(names[part == number]))})" for number in np.argsort(-np.bincount(part), kind="stable")
        ]
        yield (
            f"The network is in {count:,} parts that are cut off from each other, "
            f"so each needs its own fleet: {first_few(parts)}."
        )
