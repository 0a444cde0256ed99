"""Dates that stand in a column of their own, beside clock times. row_dates.sql finds what they are the dates of."""

from dataclasses import replace

from locoplan._base.sql import Database
from locoplan._reading.declarations import DATE_COLUMNS
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._spellings.running_days import parse_running_days
from locoplan._spellings.times import NOT_A_DATE, Time, parse_dates
from locoplan._spellings.words import day_offset
from locoplan._week.value_tables import Times, number_table, texts_in

_MAY_HOLD_DATES = {"days": "date", "arrival_day": "arrival_date", "departure_day": "departure_date"}


def with_dates_in_their_columns(raw: RawTable, date_order: str) -> RawTable:
    """The schedule, with a column of days that mostly holds dates taken for the column of those dates."""
    for column, date_column in _MAY_HOLD_DATES.items():
        texts = texts_in(raw.rows, [column])
        dates = sum(day != NOT_A_DATE for day in parse_dates(texts, date_order)[0].values())
        if dates and not texts_in(raw.rows, [date_column]) and dates > _count_of_days(column, texts):
            source = replace(raw.source, headers=raw.source.headers | {date_column: raw.source.headers[column]})
            raw = replace(raw, source=source, rows=raw.rows.rename(columns={column: date_column, date_column: column}))
    return raw


def _count_of_days(column: str, texts: list[str]) -> int:
    if column == "days":
        return sum(isinstance(mask, int) for mask in parse_running_days(texts).masks.values())
    return sum(day_offset(text) is not None for text in texts)


def apply_dates(database: Database, date_order: str, findings: Findings) -> Times:
    """Give the rows of `raw` their start dates, or write the dates into their times. Returns the times so made."""
    database.run("undated_rows")
    dates, notes = parse_dates(texts_in(database.table("undated_rows"), DATE_COLUMNS), date_order)
    findings.notes.extend(notes)
    database.add("dates", number_table(dates, "day"))
    database.run("row_dates")
    return {text: Time(minute, dated=True) for text, minute in database.table("dated_times").to_numpy().tolist()}
