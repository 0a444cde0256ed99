"""Read the schedule's spellings, and give the cleaning SQL a table of values for each sort of text."""

from collections.abc import Callable
from datetime import date

import pandas as pd

from locoplan._base.sql import Database
from locoplan._reading.columns import COLUMNS, is_id
from locoplan._reading.declarations import DATE_COLUMNS, VALIDITY_COLUMNS
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._settings.declarations import Settings
from locoplan._spellings.running_days import parse_running_days
from locoplan._spellings.times import Time, date_of
from locoplan._spellings.words import BOTH, day_offset, is_no_value, railcar_work, yes_or_no
from locoplan._week.local_times import LocalTimes, local_times
from locoplan._week.row_dates import apply_dates
from locoplan._week.seasons import apply_seasons
from locoplan._week.unknown_values import blank_marks, is_no_class, is_no_dated_time, is_no_days, is_no_time, note_marks
from locoplan._week.value_tables import Times, number_table, texts_in, time_table, times_in, typed_frame

_TIMES = ("arrival_time", "departure_time")
_CARRIED_DOWN = ("train_id", "days", "date", *VALIDITY_COLUMNS)


def add_values(
    database: Database,
    raw: RawTable,
    stations: RawTable,
    settings: Settings,
    week_of: date | None,
    is_partition: bool,
    findings: Findings,
) -> LocalTimes:
    """Complete the rows of `raw`, and add what their texts stand for. `week_of` picks the season and the clocks."""
    schedule = settings.schedule
    database.run("file_order")
    blank_marks(database, _marks(settings, raw.source.has_types), findings)
    database.run("schedule_start")
    rows = database.table("raw")
    if any(0 < rows[column].count() < len(rows) for column in _CARRIED_DOWN):
        database.run("carried_down")
    times = _times(database, rows, settings, findings)
    if texts_in(rows, DATE_COLUMNS):
        times |= apply_dates(database, schedule.date_order, findings)
    if validity := texts_in(rows, VALIDITY_COLUMNS):
        apply_seasons(database, validity, week_of, is_partition, schedule.date_order, findings)
    database.add("day_offsets", _day_offsets(rows))
    if "days" not in raw.source.headers:
        database.run("start_days")

    rows = database.table("raw")
    if week_of is None and rows["start_date"].notna().any():
        week_of = date_of(int(rows["start_date"].min()))
    clocks = local_times(rows, times, raw, stations, schedule, week_of)
    database.add("times", clocks.times)
    database.add("zones", clocks.zones)
    database.add("day_sets", _day_sets(rows, None if raw.source.is_feed else schedule.first_weekday, findings))
    database.add("railcar_works", _railcar_works(rows, findings))
    return clocks


def _marks(settings: Settings, has_types: bool) -> dict[str, Callable[[str], bool]]:
    """For each column that holds no names, the rule for what stands for no value."""
    rules: dict[str, Callable[[str], bool]] = {name: is_no_value for name in COLUMNS["schedule"] if not is_id(name)}
    return rules | {
        **dict.fromkeys(_TIMES, is_no_time if settings.input.time_unit == "auto" else is_no_value),
        "days": is_no_days,
        "railcar_work": lambda text: is_no_value(text) and railcar_work(text) is None,
        "power_from": is_no_class,
        "power_class": lambda text: has_types and is_no_class(text),
    }


def _times(database: Database, rows: pd.DataFrame, settings: Settings, findings: Findings) -> Times:
    """The times, which are added as `clocks` too. Among those with dates, more texts stand for none."""
    times, notes = times_in(rows, _TIMES, settings)
    marks = [text for text in times if is_no_dated_time(text)]
    if marks and any(isinstance(time, Time) and time.dated for time in times.values()):
        database.add("clocks", time_table(times))
        database.add("dated_marks", pd.DataFrame({"text": marks}))
        database.run("dated_marks")
        note_marks(database.table("marked_times"), findings)
        times, notes = times_in(database.table("raw"), _TIMES, settings)
    findings.notes.extend(notes)
    database.add("clocks", time_table(times))
    return times


def _day_sets(rows: pd.DataFrame, first_weekday: str | None, findings: Findings) -> pd.DataFrame:
    column = parse_running_days(texts_in(rows, ["days"]), first_weekday)
    findings.notes.extend(column.notes)
    if not findings.source.is_feed:
        for doubt in column.doubts:
            findings.warn(doubt.message, doubt.remedy, "day-numbers")
    return number_table(column.masks, "mask")


def _day_offsets(rows: pd.DataFrame) -> pd.DataFrame:
    texts = texts_in(rows, ["arrival_day", "departure_day"])
    table = [(text, *offset) for text in texts if (offset := day_offset(text)) is not None]
    return typed_frame(table, {"text": "str", "days": "Int64", "weekday": "Int64"})


def _railcar_works(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    works = {text: railcar_work(text) for text in texts_in(rows, ["railcar_work"])}
    if yes := next((text for text in works if works[text] == BOTH and yes_or_no(text)), None):
        findings.note(f"{yes!r} in {findings.header('railcar_work')} does not say which work, and is read as both.")
    return typed_frame(list(works.items()), {"text": "str", "work": "Int64"})
