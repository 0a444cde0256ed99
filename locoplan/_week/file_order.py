"""What a schedule's rows say by standing one under another: which go on from the row above, and what they inherit."""

import pandas as pd

from locoplan._base.clock import DAY_NAMES
from locoplan._reading.findings import Findings


def goes_on(rows: pd.DataFrame, by_leg: bool) -> "pd.Series[bool]":
    """For each row, whether it reads as the next stop or leg of the run in the row above."""
    above = rows.shift()
    station = rows["from_station" if by_leg else "station_id"]
    same_station = station == station.shift()
    at_origin = station == station.groupby(rows["train_id"]).transform("first")
    if rows["stop_sequence"].notna().any():
        number = sequence_numbers(rows)
        follows = (number > number.shift()) | ((number == number.shift()) & same_station)
    elif by_leg:
        follows = (station == above["to_station"]) & ~at_origin
    else:
        sets_out = at_origin & rows["departure_time"].notna()
        has_ended = above["departure_time"].isna() & rows["arrival_time"].isna() & ~same_station
        follows = ~sets_out & ~has_ended
    return follows & (rows["train_id"] == above["train_id"])


def sequence_numbers(rows: pd.DataFrame) -> "pd.Series[float]":
    return pd.to_numeric(rows["stop_sequence"], errors="coerce").astype(float)


def with_train_ids(rows: pd.DataFrame, by_leg: bool, findings: Findings) -> pd.DataFrame:
    """The rows with their trains filled in, if the file names a train on its first row alone, as timetables do."""
    named = rows["train_id"]
    if not named.isna().any() or (named == named.shift()).any():
        return rows
    filled = rows.assign(train_id=named.ffill())
    inherits = named.isna() & goes_on(filled, by_leg)
    if inherits.any():
        findings.note(
            f"{inherits.sum():,} row(s) with no train go on from the row above, and belong to its train, "
            f"the first at line {rows['line'][inherits].min()}."
        )
    return rows.assign(train_id=named.mask(inherits, filled["train_id"]))


def carried_down(rows: pd.DataFrame, columns: list[str], by_leg: bool) -> pd.DataFrame:
    """The rows with those columns filled down each run, as they need only be written on its first row."""
    partly_blank = [column for column in columns if 0 < rows[column].count() < len(rows)]
    if not partly_blank:
        return rows
    runs = (~goes_on(rows, by_leg)).cumsum()
    return rows.assign(**{column: rows[column].groupby(runs).ffill() for column in partly_blank})


def with_start_days(rows: pd.DataFrame, departure_weekdays: "pd.Series[float]", by_leg: bool) -> pd.DataFrame:
    """For a schedule with no running days: each run starts on the weekday that its first departure names."""
    if departure_weekdays.isna().all():
        return rows
    starts = ~goes_on(rows, by_leg)
    first_weekdays = departure_weekdays.where(starts).groupby(starts.cumsum()).transform("first")
    return rows.assign(days=first_weekdays.map(dict(enumerate(DAY_NAMES))).astype("str"))
