"""What is valid but looks wrong. Each kind is one warning, with its first few cases."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from locoplan._base.clock import DAY
from locoplan._base.listing import first_few
from locoplan._week.cases import cases, kilometres
from locoplan._week.name_warnings import name_warnings
from locoplan._week.transit_warnings import transit_warnings
from locoplan._week.type_warnings import type_warnings
from locoplan._week.week import NO_PATH, WeekData

# In a straight line, in km/h. A feed may have high-speed trains.
_FASTEST = 160
_FASTEST_IN_A_FEED = 350
_NEARLY_A_DAY = 20 * 60
_LONG_FOR_A_SHUNT = 60
_WIDEST_TERMINAL_KM = 100
_MOVE = "train {train_id} from {from_station} to {to_station}"


def find_warnings(week: WeekData) -> Iterator[str]:
    """The warnings about a valid week as a whole. Each table brings its own from reading and cleaning."""
    yield from transit_warnings(week)
    yield from _speeds(week)
    legs = week.legs[week.legs["arrival_minute"] == week.legs["departure_minute"]].drop_duplicates("line")
    case = "train {train_id} from {from_terminal} to {to_terminal}"
    yield from cases(legs, "leg(s) of zero minutes", case, week.schedule.source.file)
    yield from _days_added(week)
    yield from _odd_terminals(week)
    yield from name_warnings(week)
    yield from type_warnings(week)
    yield from _cut_off(week)


def _speeds(week: WeekData) -> Iterator[str]:
    moves = week.schedule.typed_rows
    fastest = _FASTEST_IN_A_FEED if week.schedule.source.is_feed else _FASTEST
    for rows, file, what, case in (
        (moves.assign(minutes=moves["running_minutes"]), week.schedule.source.file, "move", _MOVE),
        (week.transit.typed_rows, week.transit.source.file, "transit time", "{from_station} to {to_station}"),
    ):
        rows = rows.assign(km=kilometres(rows, week.terminals))
        rows = rows.assign(speed=60 * rows["km"] / (rows["minutes"] + 1))  # A minute is allowed for rounding.
        yield from cases(
            rows[rows["speed"] > fastest].sort_values("speed", ascending=False),
            f"{what}(s) at an impossible speed, over {fastest} km/h. Check the times, time zones and coordinates",
            case + ", {km:,.0f} km in {minutes} minutes",
            file,
        )


def _days_added(week: WeekData) -> Iterator[str]:
    moves = week.schedule.typed_rows
    file = week.schedule.source.file
    late = "just before the time before it, and so taken to be on the next day"
    departures = moves[moves["inferred_dwell"] > _NEARLY_A_DAY]
    yield from cases(departures, f"departure(s) {late}", _MOVE + " leaves at {departure_text}", file)
    arrivals = moves[moves["inferred_running"] > _NEARLY_A_DAY].assign(line=lambda rows: rows["arrival_line"])
    yield from cases(arrivals, f"arrival(s) {late}", _MOVE + " arrives at {arrival_text}", file)
    takes_a_day = moves["inferred_dwell"] + moves["inferred_running"] >= DAY
    strays = moves[takes_a_day & moves["inferred_dwell"].between(DAY - _NEARLY_A_DAY, _NEARLY_A_DAY)]
    what = "departure(s) do not lie between the arrivals before and after them, and so add a day"
    yield from cases(strays, what, _MOVE + " leaves at {departure_text}", file, "Correct the time, or state its day.")


def _odd_terminals(week: WeekData) -> Iterator[str]:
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
    )


def _cut_off(week: WeekData) -> Iterator[str]:
    names = pd.Index(week.served)
    joined = week.transit_minutes != NO_PATH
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
