"""Each distinct spelling is parsed once, in Python. These are the tables of values that the SQL then joins to."""

from collections.abc import Mapping, Sequence

import pandas as pd

from locoplan._settings.declarations import Settings
from locoplan._spellings.fault import Fault
from locoplan._spellings.times import Time, parse_times

Times = dict[str, Time | Fault]
_FAULT = {"fault": "str", "remedy": "str"}
_TIME = {"text": "str", "minute": "Int64", "dated": "boolean", "utc_offset": "Int64", "weekday": "Int64", **_FAULT}


def texts_in(rows: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """The distinct texts of those columns."""
    return list(pd.concat(rows[column] for column in columns).dropna().unique())


def times_in(rows: pd.DataFrame, columns: Sequence[str], settings: Settings) -> tuple[Times, list[str]]:
    """What each text of those columns stands for, and the notes on how they were read."""
    unit = None if settings.input.time_unit == "auto" else settings.input.time_unit
    return parse_times(texts_in(rows, columns), settings.schedule.date_order, unit)


def time_table(times: Times) -> pd.DataFrame:
    rows = [
        (text, None, None, None, None, *time) if isinstance(time, Fault) else (text, *time, None, None)
        for text, time in times.items()
    ]
    return typed_frame(rows, _TIME)


def number_table(numbers: Mapping[str, int | Fault], name: str) -> pd.DataFrame:
    """Each `text`, with its number under that name, or else its `fault` and `remedy`."""
    rows = [(text, None, *one) if isinstance(one, Fault) else (text, one, None, None) for text, one in numbers.items()]
    return typed_frame(rows, {"text": "str", name: "Int64", **_FAULT})


def typed_frame(rows: Sequence[Sequence[object]], types: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(types)).astype(types)
