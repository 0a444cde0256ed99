"""A diagram is one locomotive's week: the moves that leave in one week of a rotation."""

import pandas as pd

from locoplan._base.clock import WEEK, with_clock

_MOVING = ("active", "deadhead", "light_travel")


def steps_by_diagram(steps: pd.DataFrame) -> pd.DataFrame:
    """The rotations' moves and outages, each with its `diagram` and `next_diagram`, in the order of its week.

    A week with no move has a step `idle` at its start, where the unit then stands or is bound.
    """
    lengths = (steps["end_minute"] - steps["start_minute"]).groupby(steps["rotation_id"]).sum() // WEEK
    weeks = lengths.index.repeat(lengths).to_frame(index=False)
    weeks["diagram"] = weeks.index + 1
    by_rotation = weeks.groupby("rotation_id")["diagram"]
    weeks["week"] = by_rotation.cumcount() + 1
    weeks["next_diagram"] = by_rotation.shift(-1).fillna(by_rotation.transform("first")).astype("int64")
    shown = steps[steps["activity"].isin([*_MOVING, "outage"])].merge(weeks)
    idle = _idle_steps(steps, weeks[~weeks["diagram"].isin(shown["diagram"][shown["activity"] != "outage"])], lengths)
    rows = pd.concat([idle, shown], ignore_index=True)
    rows = with_clock(with_clock(rows, "start_minute", "departure_"), "end_minute", "arrival_")
    rows = rows.assign(day=rows["departure_day"], minute=rows["start_minute"] % WEEK)
    return rows.sort_values(["diagram", "minute"], kind="stable", ignore_index=True)


def _idle_steps(steps: pd.DataFrame, weeks: pd.DataFrame, lengths: "pd.Series[int]") -> pd.DataFrame:
    """Within a rotation's steps, its first week begins as its last one ends."""
    begins = (weeks["week"] - 1).where(weeks["week"] > 1, weeks["rotation_id"].map(lengths)) * WEEK
    places = steps[["rotation_id", "start_minute", "type_id", "to_terminal"]].sort_values("start_minute", kind="stable")
    weeks = weeks.assign(start_minute=begins.astype("int64")).sort_values("start_minute")
    idle = pd.merge_asof(weeks, places, on="start_minute", by="rotation_id")
    return idle.assign(activity="idle", from_terminal=idle["to_terminal"], end_minute=idle["start_minute"])


def diagrams(steps: pd.DataFrame) -> pd.DataFrame:
    """The table of diagrams."""
    rows = steps_by_diagram(steps).query("activity != 'outage'")
    return rows.rename(columns={"from_terminal": "from_station", "to_terminal": "to_station"})
