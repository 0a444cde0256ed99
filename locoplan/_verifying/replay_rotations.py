"""The verifier's check that the rotations can be followed, and that together they are the plan, type by type."""

from collections.abc import Iterator, Mapping

import pandas as pd

from locoplan._base.clock import WEEK

_LEG = ["train_id", "start_day", "leg"]
_TRIP = ["type_id", "from_terminal", "to_terminal", "minute"]


def rotation_faults(tables: Mapping[str, pd.DataFrame], fleet: int) -> Iterator[str]:
    """What is wrong with the rotations of a plan that has that many locomotives."""
    steps = tables["rotations"].sort_values(["rotation_id", "step"])
    steps = steps.assign(minutes=steps["end_minute"] - steps["start_minute"], minute=steps["start_minute"] % WEEK)
    yield from _cycle_faults(steps, fleet)
    yield from _time_faults(steps, tables)
    yield from _move_faults(steps, tables)


def _cycle_faults(steps: pd.DataFrame, fleet: int) -> Iterator[str]:
    """Each rotation must be a cycle that one locomotive can follow."""
    by_rotation = steps.groupby("rotation_id")
    lengths = by_rotation["minutes"].sum()
    if (steps["minutes"] < 0).any() or (lengths % WEEK).any() or lengths.sum() != fleet * WEEK:
        yield "The rotations are not whole weeks that add up to the fleet."
    next_start = by_rotation["start_minute"].shift(-1).fillna(steps["end_minute"])
    if (next_start != steps["end_minute"]).any():
        yield "A rotation's steps do not abut."
    next_origin = by_rotation["from_terminal"].shift(-1).fillna(by_rotation["from_terminal"].transform("first"))
    if (next_origin != steps["to_terminal"]).any():
        yield "A rotation goes on from another terminal than the one that it reached."
    if (by_rotation["type_id"].nunique(dropna=False) > 1).any():
        yield "A rotation changes its type of locomotive."


def _time_faults(steps: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """The rotations' minutes must be those of each activity, and of each type's fleet."""
    spent = steps.groupby("activity")["minutes"].sum()
    stated = tables["activity"][["activity", "minutes"]].to_numpy()
    if any(spent.get(activity, 0) != minutes for activity, minutes in stated):
        yield "The rotations' minutes are not those of the activity table."
    fleet = tables["fleet"]
    if _differ(steps, fleet.assign(minutes=fleet["units"] * WEEK), ["type_id"], "minutes"):
        yield "The rotations' weeks are not the units of each type in fleet."


def _move_faults(steps: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Each unit on a leg or a light move must be one step, of its type."""
    timetable = tables["assignments"][[*_LEG, "from_terminal", "to_terminal", "departure_minute"]]
    on_trains = tables["consists"].merge(timetable, how="left", on=_LEG)
    for activity, table, planned, key in (
        ("active", "consists", on_trains.assign(units=on_trains["active"]), _LEG + _TRIP),
        ("deadhead", "consists", on_trains.assign(units=on_trains["deadhead"]), _LEG + _TRIP),
        ("light_travel", "light_consists", tables["light_consists"], _TRIP),
        ("outage", "outages", _as_trips(tables["outages"]), [*_TRIP, "minutes"]),
    ):
        taken = steps[steps["activity"] == activity].assign(units=1)
        if _differ(taken, planned.assign(minute=planned["departure_minute"] % WEEK), key, "units"):
            yield f"The rotations' {activity} steps are not the units of {table}."


def _as_trips(outages: pd.DataFrame) -> pd.DataFrame:
    return outages.assign(
        from_terminal=outages["terminal_id"],
        to_terminal=outages["terminal_id"],
        departure_minute=outages["start_minute"],
        minutes=outages["end_minute"] - outages["start_minute"],
    )


def _differ(ours: pd.DataFrame, theirs: pd.DataFrame, key: list[str], column: str) -> bool:
    """Whether the two tables' sums of that column differ for any key."""
    both = pd.concat([ours[[*key, column]], theirs[key].assign(**{column: -theirs[column]})])
    return bool(both.groupby(key, dropna=False)[column].sum().any())
