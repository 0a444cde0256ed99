"""Read the spellings of past arrivals, and give the SQL their rows with a table of times and one of dates."""

from collections.abc import Sequence

import pandas as pd

from locoplan._reading.columns import PAST_DATE_COLUMNS, PAST_TIME_COLUMNS
from locoplan._reading.findings import Findings
from locoplan._settings.declarations import Settings
from locoplan._spellings.fault import Fault
from locoplan._spellings.times import Time, parse_dates, parse_times
from locoplan._spellings.words import is_no_value
from locoplan._week.row_dates import Times
from locoplan._week.unknown_values import blank_marks, is_no_arrival, is_no_dated_time, is_no_time

_FAULT = {"fault": "str", "remedy": "str"}
_TIME = {"text": "str", "minute": "Int64", "dated": "boolean", "utc_offset": "Int64", "weekday": "Int64", **_FAULT}
_DATE = {"text": "str", "day": "Int64", **_FAULT}


def arrival_values(rows: pd.DataFrame, settings: Settings, findings: Findings) -> dict[str, pd.DataFrame]:
    """The tables `raw`, `times` and `dates`. In `raw`, a mark for no time or no date is blank."""
    is_mark = is_no_time if settings.input.time_unit == "auto" else is_no_value
    rows = blank_marks(rows, PAST_TIME_COLUMNS, findings, lambda text: is_mark(text) or is_no_arrival(text))
    rows = blank_marks(rows, PAST_DATE_COLUMNS, findings, _is_no_date)
    rows = blank_marks(rows, ["delay_minutes"], findings, lambda text: is_no_value(text) or is_no_arrival(text))
    times, time_notes = _parsed_times(rows, settings)
    if any(map(is_no_dated_time, times)):
        dated = [text for text, time in times.items() if _has_a_real_date(text, time)]
        dated_columns = [column for column in PAST_TIME_COLUMNS if rows[column].isin(dated).any()]
        rows = blank_marks(rows, dated_columns, findings, is_no_dated_time)
        times, time_notes = _parsed_times(rows, settings)
    dates, date_notes = parse_dates(_texts(rows, PAST_DATE_COLUMNS), settings.schedule.date_order)
    for note in [*time_notes, *date_notes]:
        findings.note(note[0].lower() + note[1:])
    return {"raw": rows, "times": _time_table(times), "dates": _date_table(dates)}


def _is_no_date(text: str) -> bool:
    return is_no_value(text) or is_no_arrival(text) or is_no_dated_time(text)


def _has_a_real_date(text: str, time: Time | Fault) -> bool:
    return isinstance(time, Time) and time.dated and not is_no_dated_time(text)


def _parsed_times(rows: pd.DataFrame, settings: Settings) -> tuple[Times, list[str]]:
    unit = None if settings.input.time_unit == "auto" else settings.input.time_unit
    return parse_times(_texts(rows, PAST_TIME_COLUMNS), settings.schedule.date_order, unit)


def _texts(rows: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    return list(pd.concat(rows[column] for column in columns).dropna().unique())


def _time_table(times: Times) -> pd.DataFrame:
    table = [
        (text, None, None, None, None, *time) if isinstance(time, Fault) else (text, *time, None, None)
        for text, time in times.items()
    ]
    return pd.DataFrame(table, columns=list(_TIME)).astype(_TIME)


def _date_table(dates: dict[str, int | Fault]) -> pd.DataFrame:
    table = [(text, None, *day) if isinstance(day, Fault) else (text, day, None, None) for text, day in dates.items()]
    return pd.DataFrame(table, columns=list(_DATE)).astype(_DATE)
