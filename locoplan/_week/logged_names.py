"""The ids under which a planned train may stand in a record of past arrivals."""

import pandas as pd


def calls_by_logged_name(legs: pd.DataFrame) -> pd.DataFrame:
    """A row for each `train_id`, each id that it may be `logged_as`, and each `terminal_id` at which it arrives.

    A feed's train `t1+t2` is logged as its two trips, and `t1@06:30` as `t1`.
    """
    calls = legs[["train_id", "to_terminal"]].drop_duplicates().rename(columns={"to_terminal": "terminal_id"})
    trains = calls["train_id"].astype("str")
    trips = calls.assign(logged_as=trains.str.replace(r"@[\d:]+$", "", regex=True).str.split("+", regex=False))
    both = pd.concat([calls.assign(logged_as=trains), trips.explode("logged_as")])
    return both.drop_duplicates(ignore_index=True).astype("str")
