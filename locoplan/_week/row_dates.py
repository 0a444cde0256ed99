"""Dates that stand in a column of their own, beside clock times.

Such a date is either the day on which the run starts, or the day of that row. The trains that pass midnight show which.
"""

import pandas as pd

from locoplan._base.clock import DAY
from locoplan._reading.columns import DATE_COLUMNS
from locoplan._reading.findings import Findings
from locoplan._spellings.fault import Fault
from locoplan._spellings.running_days import parse_running_days
from locoplan._spellings.times import NOT_A_DATE, Time, date_of, parse_dates
from locoplan._spellings.words import day_offset
from locoplan._week.file_order import goes_on, sequence_numbers

Times = dict[str, Time | Fault]
_MAY_HOLD_DATES = {"days": "date", "arrival_day": "arrival_date", "departure_day": "departure_date"}
# In rows sorted by date, each day of a train that runs daily looks like a start date. Only its ends show otherwise.
_DAYS_IN_A_WEEK = 7


def with_dates(
    rows: pd.DataFrame, times: Times, by_leg: bool, date_order: str, findings: Findings
) -> tuple[pd.DataFrame, Times]:
    """The rows with a `start_date`, in days from 1900, or else with the dates in their times; and those times."""
    rows, written_in = _dates_moved_to_their_columns(rows, date_order)
    clock_minutes = {text: time.minute for text, time in times.items() if isinstance(time, Time) and not time.dated}
    minutes = pd.DataFrame({end: rows[f"{end}_time"].map(clock_minutes).astype(float) for end in _ends(by_leg)})
    dated = [text for text, time in times.items() if isinstance(time, Time) and time.dated]
    has_own_dates = rows["arrival_time"].isin(dated) | rows["departure_time"].isin(dated)
    needs_date = ~has_own_dates.groupby(rows["train_id"], dropna=False).transform("any")
    days = _days(rows[needs_date], written_in, date_order, findings).reindex(rows.index)
    rows = rows.assign(has_bad_date=(rows[list(DATE_COLUMNS)].notna() & days.isna()).any(axis=1) & needs_date)
    if days.isna().all(axis=None):
        return rows.assign(start_date=float("nan")), times

    one_date = days["date"].fillna(days["departure_date"])
    if days["arrival_date"].isna().all() and _is_start_date(rows, one_date, minutes, by_leg):
        return rows.assign(start_date=one_date), times
    return _with_dated_times(rows.assign(start_date=float("nan")), times, days, minutes, by_leg)


def _ends(by_leg: bool) -> tuple[str, str]:
    """A row's two times, the earlier first."""
    return ("departure", "arrival") if by_leg else ("arrival", "departure")


def _dates_moved_to_their_columns(rows: pd.DataFrame, date_order: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """The rows with dates moved out of columns of days, and for each column of dates, where they were written."""
    written_in = {column: column for column in DATE_COLUMNS}
    for column, date_column in _MAY_HOLD_DATES.items():
        texts = rows[column].dropna().unique().tolist()
        dates = sum(day != NOT_A_DATE for day in parse_dates(texts, date_order)[0].values())
        if not dates or rows[date_column].notna().any():
            continue
        if column == "days":
            others = sum(isinstance(mask, int) for mask in parse_running_days(texts).masks.values())
        else:
            others = sum(day_offset(text) is not None for text in texts)
        if dates > others:
            rows = rows.assign(**{date_column: rows[column], column: rows[date_column]})
            written_in[date_column] = column
    return rows, written_in


def _days(rows: pd.DataFrame, written_in: dict[str, str], date_order: str, findings: Findings) -> pd.DataFrame:
    texts = pd.concat(rows[column] for column in DATE_COLUMNS).dropna().unique().tolist()
    parsed, notes = parse_dates(texts, date_order)
    findings.notes.extend(notes)
    faults = {text: fault for text, fault in parsed.items() if isinstance(fault, Fault)}
    for column in DATE_COLUMNS:
        for line, text in rows.loc[rows[column].isin(faults), ["line", column]].to_numpy().tolist():
            findings.refuse(line, written_in[column], text, *faults[text])
    days = {text: day for text, day in parsed.items() if isinstance(day, int)}
    return pd.DataFrame({column: rows[column].map(days).astype(float) for column in DATE_COLUMNS})


def _is_start_date(rows: pd.DataFrame, days: "pd.Series[float]", minutes: pd.DataFrame, by_leg: bool) -> bool:
    """Whether runs keep one date as they pass midnight."""
    earliest = minutes.bfill(axis=1).iloc[:, 0]
    follows = goes_on(rows, by_leg)
    keeps_date = follows & (days == days.shift()) & ((earliest < earliest.shift()) | (earliest > DAY))
    changes_date = follows & (days > days.shift())
    number = sequence_numbers(rows)
    stops_from_origin = number - number.groupby(rows["train_id"]).transform("min")
    lacks_origin = stops_from_origin.groupby([rows["train_id"], days]).min() > 0
    signs_of_own_days = int(changes_date.sum() + lacks_origin.sum())
    return signs_of_own_days == 0 or int(keeps_date.sum()) > _DAYS_IN_A_WEEK * signs_of_own_days


def _with_dated_times(
    rows: pd.DataFrame, times: Times, days: pd.DataFrame, minutes: pd.DataFrame, by_leg: bool
) -> tuple[pd.DataFrame, Times]:
    """A time with no date of its own is within a day of the row's other time."""
    first, second = _ends(by_leg)
    passes_midnight = (minutes[second] < minutes[first]).astype(float)
    first_day = days[f"{first}_date"].fillna(days["date"])
    day_of = {
        first: first_day.fillna(days[f"{second}_date"] - passes_midnight),
        second: days[f"{second}_date"].fillna(first_day + passes_midnight),
    }
    times = dict(times)
    for end, day in day_of.items():
        # Beside its own date, 25:10 could be on that day or the next, so the stated date holds.
        clock = minutes[end].mask(days[f"{end}_date"].notna() & (minutes[end] > DAY), minutes[end] % DAY)
        moments = day * DAY + clock
        texts = {moment: _text(int(moment)) for moment in moments.dropna().unique()}
        times |= {text: Time(int(moment), dated=True) for moment, text in texts.items()}
        rows = rows.assign(**{f"{end}_time": rows[f"{end}_time"].mask(moments.notna(), moments.map(texts))})
    return rows, times


def _text(moment: int) -> str:
    return f"{date_of(moment // DAY)} {moment % DAY // 60:02}:{moment % 60:02}"
