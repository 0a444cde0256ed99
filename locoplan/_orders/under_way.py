"""Which runs are under way when the orders begin. They left under an earlier timetable, which may be another."""

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools
from locoplan._orders.now import Now
from locoplan._orders.workings import RUN
from locoplan._plan.orders_schema import LEG, NEXT_LEG
from locoplan._week.fleet import fleet_for
from locoplan._week.week import WeekData

_STOP = ["train_id", "start_day", "leg", "from_terminal"]


def runs_under_way(
    week: WeekData, now: Now, units: pd.DataFrame, timetable: pd.DataFrame, earlier: pd.DataFrame, is_history: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The legs that are left of them, and the units as they are then bound for those.

    A run is under way if a unit is aboard, or if both the `earlier` legs and the `timetable` say so. Where both have it
    coming to the same stop, it follows the timetable, unless the earlier legs are history.
    """
    old, new = (_left_of_runs_under_way(legs, now) for legs in (earlier, timetable))
    old_stops, new_stops = (legs.drop_duplicates(RUN) for legs in (old, new))
    pairs = old_stops.drop_duplicates(_STOP).merge(new_stops.drop_duplicates(_STOP), on=_STOP, suffixes=("", "_new"))
    following = pairs.head(0) if is_history else pairs
    units = _aboard_at_new_times(units, following)
    aboard = units.dropna(subset="next_leg")[NEXT_LEG].set_axis(LEG, axis=1)
    followed = following.assign(began_minute=following["began_minute_new"])
    has_units = _is_among(old_stops, aboard, LEG)
    old_runs = old_stops[(has_units | _is_among(old_stops, new_stops, RUN[:2])) & ~_is_among(old_stops, following, RUN)]
    new_runs = new_stops[_is_among(new_stops, aboard, LEG) | _is_among(new_stops, followed, RUN)]
    new_runs = new_runs[~_is_among(new_runs, old_runs, LEG)]
    old_runs = old_runs[~_is_among(old_runs, new_runs, RUN[:2]) | _is_among(old_runs, aboard, LEG)]
    return pd.concat(
        [_with_consists(week, old[_is_among(old, old_runs, RUN)]), new[_is_among(new, new_runs, RUN)]]
    ), units


def _left_of_runs_under_way(legs: pd.DataFrame, now: Now) -> pd.DataFrame:
    return legs[(legs["began_minute"] < now.minute) & (legs["departure_minute"] >= now.minute)]


def _is_among(rows: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> Bools:
    known = set(map(tuple, others[key].to_numpy(object).tolist()))
    return np.array([tuple(row) in known for row in rows[key].to_numpy(object).tolist()], bool)


def _aboard_at_new_times(units: pd.DataFrame, follows: pd.DataFrame) -> pd.DataFrame:
    """The units, with those aboard each of those runs bound for its next leg as the timetable now has it."""
    later = (
        follows[LEG]
        .set_axis(NEXT_LEG, axis=1)
        .assign(
            leaves_later=follows["departure_minute_new"] - follows["departure_minute"],
            stops_later=follows["stopped_minute_new"] - follows["stopped_minute"],
        )
    )
    found = units.merge(later.astype({"next_leg": "Int64", "next_departure_minute": "Int64"}), how="left", on=NEXT_LEG)
    return units.assign(
        next_departure_minute=units["next_departure_minute"] + found["leaves_later"].astype("Int64").fillna(0),
        free_minute=units["free_minute"] + found["stops_later"].astype("Int64").fillna(0),
    )


def _with_consists(week: WeekData, legs: pd.DataFrame) -> pd.DataFrame:
    """Of an earlier timetable's runs, those that the week's types can pull, at the week's terminals."""
    if legs.empty:
        return legs
    lacking = fleet_for(legs, week.all_types, week.settings.operations).lacks_consist
    legs = legs[~_is_among(legs, legs[lacking], RUN)]
    return legs.assign(**{end: terminals_named(week, legs[end]) for end in ("from_terminal", "to_terminal")})


def terminals_named(week: WeekData, names: pd.Series) -> pd.Series:
    """The week's terminal for each name of a terminal or a station. A name that it does not know stays."""
    stations = week.terminals
    terminals = dict(zip(stations["station_id"], stations["terminal_id"], strict=True))
    terminals |= {terminal: terminal for terminal in stations["terminal_id"]}
    return names.map(terminals).fillna(names).astype("str")
