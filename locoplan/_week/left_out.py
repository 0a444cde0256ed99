"""The trains of an input that are not planned."""

import pandas as pd

from locoplan._reading.raw_table import RawTable

_NO_TRAIN = "repeats the id of an earlier row"  # Of a feed's trips.txt.


def trains_left_out(schedule: RawTable, ledger: pd.DataFrame) -> dict[str, int]:
    """How many trains have no run in the week, by the reason, with the commonest first. A feed's train is a trip.

    `ledger` has the outcome of each of the schedule's lines.
    """
    if schedule.trips is not None:
        reasons = schedule.trips["reason"][schedule.trips["reason"] != _NO_TRAIN]
    else:
        rows = schedule.rows[["line", "train_id"]].merge(ledger, on="line")
        is_planned = rows["train_id"].isin(rows["train_id"][rows["outcome"] == "used"])
        reasons = rows[~is_planned & (rows["outcome"] == "left_out")].groupby("train_id")["reason"].first()
    return {str(reason): int(count) for reason, count in reasons.value_counts().items()}
