"""The verifier's check that the rotations can be followed, and that together they are the plan."""

from collections.abc import Iterator, Mapping

import pandas as pd

from locoplan._base.clock import WEEK


def rotation_faults(tables: Mapping[str, pd.DataFrame], fleet: int) -> Iterator[str]:
    steps = tables["rotations"].sort_values(["rotation_id", "step"])
    steps = steps.assign(minutes=steps["end_minute"] - steps["start_minute"], minute=steps["start_minute"] % WEEK)
    each = steps.groupby("rotation_id")
    lengths = each["minutes"].sum()
    if (steps["minutes"] < 0).any() or (lengths % WEEK).any() or lengths.sum() != fleet * WEEK:
        yield "The rotations are not whole weeks that add up to the fleet."
    if (each["start_minute"].shift(-1).fillna(steps["end_minute"]) != steps["end_minute"]).any():
        yield "A rotation's steps do not abut."
    if (each["from_terminal"].shift(-1).fillna(each["from_terminal"].transform("first")) != steps["to_terminal"]).any():
        yield "A rotation goes on from another terminal than the one that it reached."
    spent = steps.groupby("activity")["minutes"].sum()
    if any(
        spent.get(activity, 0) != minutes
        for activity, minutes in tables["activity"][["activity", "minutes"]].to_numpy()
    ):
        yield "The rotations' minutes are not those of the activity table."
    trip = ["from_terminal", "to_terminal", "minute"]
    for activity, table, units, key in (
        ("active", "assignments", "active", ["train_id", "start_day", "leg", *trip]),
        ("deadhead", "assignments", "deadhead", ["train_id", "start_day", "leg", *trip]),
        ("light_travel", "light_moves", "units", trip),
    ):
        due = tables[table].assign(minute=lambda rows: rows["departure_minute"] % WEEK, count=lambda rows: -rows[units])  # noqa: B023
        both = pd.concat([steps.loc[steps["activity"] == activity, key].assign(count=1), due[[*key, "count"]]])
        if both.groupby(key, dropna=False)["count"].sum().any():
            yield f"The rotations' {activity} steps are not the units of {table}."
