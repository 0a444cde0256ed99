"""Read the spellings of past arrivals, and give the SQL a table of times and one of dates."""

from locoplan._base.sql import Database
from locoplan._reading.declarations import PAST_DATE_COLUMNS, PAST_TIME_COLUMNS
from locoplan._reading.findings import Findings
from locoplan._settings.declarations import Settings
from locoplan._spellings.fault import Fault
from locoplan._spellings.times import Time, parse_dates
from locoplan._spellings.words import is_no_value
from locoplan._week.unknown_values import blank_marks, is_no_arrival, is_no_dated_time, is_no_time
from locoplan._week.value_tables import number_table, texts_in, time_table, times_in


def add_arrival_values(database: Database, settings: Settings, findings: Findings) -> None:
    """Add the tables `times` and `dates`, and make blank the marks for no time or no date in `raw`."""
    is_mark = is_no_time if settings.input.time_unit == "auto" else is_no_value
    rules = {
        **dict.fromkeys(PAST_TIME_COLUMNS, lambda text: is_mark(text) or is_no_arrival(text)),
        **dict.fromkeys(PAST_DATE_COLUMNS, lambda text: _is_no_delay(text) or is_no_dated_time(text)),
        "delay_minutes": _is_no_delay,
    }
    blank_marks(database, rules, findings)
    rows = database.table("raw")
    times, time_notes = times_in(rows, PAST_TIME_COLUMNS, settings)
    if any(map(is_no_dated_time, times)):
        dated = {text for text, time in times.items() if _has_a_real_date(text, time)}
        dated_columns = [column for column in PAST_TIME_COLUMNS if not dated.isdisjoint(texts_in(rows, [column]))]
        blank_marks(database, dict.fromkeys(dated_columns, is_no_dated_time), findings)
        times, time_notes = times_in(database.table("raw"), PAST_TIME_COLUMNS, settings)
    dates, date_notes = parse_dates(texts_in(rows, PAST_DATE_COLUMNS), settings.schedule.date_order)
    for note in [*time_notes, *date_notes]:
        findings.note(note[0].lower() + note[1:])
    database.add("times", time_table(times))
    database.add("dates", number_table(dates, "day"))


def _is_no_delay(text: str) -> bool:
    return is_no_value(text) or is_no_arrival(text)


def _has_a_real_date(text: str, time: Time | Fault) -> bool:
    return isinstance(time, Time) and time.dated and not is_no_dated_time(text)
