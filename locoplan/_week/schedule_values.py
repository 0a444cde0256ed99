"""Read the schedule's spellings, and give the cleaning SQL its rows with a table of values for each kind of text."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from locoplan._reading.columns import COLUMNS, DATE_COLUMNS, VALIDITY_COLUMNS, is_by_leg, is_id
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._settings.declarations import Settings
from locoplan._spellings.fault import Fault
from locoplan._spellings.running_days import parse_running_days
from locoplan._spellings.times import Time, date_of, parse_times
from locoplan._spellings.words import BOTH, day_offset, is_no_value, railcar_work, yes_or_no
from locoplan._week.file_order import carried_down, with_start_days, with_train_ids
from locoplan._week.local_times import LocalTimes, local_times
from locoplan._week.row_dates import Times, with_dates
from locoplan._week.seasons import with_seasons
from locoplan._week.unknown_values import blank_marks, is_no_class, is_no_dated_time, is_no_days, is_no_time

_TIMES = ["arrival_time", "departure_time"]
_OWN_RULES = {*_TIMES, "days", "power_class", "railcar_work"}


@dataclass(frozen=True)
class ScheduleValues:
    """The schedule's rows, and what each distinct text in them stands for."""

    rows: pd.DataFrame
    clocks: LocalTimes
    day_sets: pd.DataFrame
    day_offsets: pd.DataFrame
    work_kinds: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        """By their names in the SQL."""
        return {
            "raw": self.rows,
            "times": self.clocks.times,
            "zones": self.clocks.zones,
            "day_sets": self.day_sets,
            "day_offsets": self.day_offsets,
            "work_kinds": self.work_kinds,
        }


def read_values(
    raw: RawTable, stations: RawTable, settings: Settings, week_of: date | None, is_partition: bool, findings: Findings
) -> ScheduleValues:
    """The schedule's times, days and railcar work, parsed. `week_of` picks the season and the clocks."""
    schedule = settings.schedule
    by_leg = is_by_leg(raw.source.headers)
    rows = _without_marks(raw.rows, settings, findings)
    rows = with_train_ids(rows, by_leg, findings)
    rows = carried_down(rows, ["days", "date", *VALIDITY_COLUMNS], by_leg)
    rows, times = _parsed_times(rows, settings, findings)
    rows, times = with_dates(rows, times, by_leg, schedule.date_order, findings)
    rows = with_seasons(rows, week_of, is_partition, schedule.date_order, findings)
    day_offsets = _day_offsets(rows)
    if "days" not in raw.source.headers:
        rows = with_start_days(rows, _departure_weekdays(rows, times, day_offsets), by_leg)
    if week_of is None and rows["start_date"].notna().any():
        week_of = date_of(int(rows["start_date"].min()))
    rows = rows.drop(columns=[*DATE_COLUMNS, *VALIDITY_COLUMNS]).astype({"start_date": "Int64"})
    return ScheduleValues(
        rows,
        local_times(rows, times, raw, stations, schedule, week_of),
        _day_sets(rows, None if raw.source.is_feed else schedule.first_weekday, findings),
        day_offsets,
        _work_kinds(rows, findings),
    )


def _without_marks(rows: pd.DataFrame, settings: Settings, findings: Findings) -> pd.DataFrame:
    plain = [column for column in COLUMNS["schedule"] if not is_id(column) and column not in _OWN_RULES]
    cleared = blank_marks(rows, plain, findings)
    cleared = blank_marks(cleared, _TIMES, findings, is_no_time if settings.input.time_unit == "auto" else is_no_value)
    cleared = blank_marks(cleared, ["days"], findings, is_no_days)
    cleared = blank_marks(
        cleared, ["railcar_work"], findings, lambda text: is_no_value(text) and railcar_work(text) is None
    )
    if findings.source.has_types:
        cleared = blank_marks(cleared, ["power_class"], findings, is_no_class)
    power = rows["locomotives"].fillna(rows["horsepower"]).fillna(rows["tons"])
    return cleared.assign(power_mark=power.where(cleared[["locomotives", "horsepower", "tons"]].isna().all(axis=1)))


def _parsed_times(rows: pd.DataFrame, settings: Settings, findings: Findings) -> tuple[pd.DataFrame, Times]:
    unit = None if settings.input.time_unit == "auto" else settings.input.time_unit

    def parse(table: pd.DataFrame) -> tuple[Times, list[str]]:
        texts = pd.concat(table[column] for column in _TIMES).dropna().unique().tolist()
        return parse_times(texts, settings.schedule.date_order, unit)

    times, notes = parse(rows)
    dated = [text for text, time in times.items() if isinstance(time, Time) and time.dated]
    if dated and any(map(is_no_dated_time, times)):
        has_dates = rows[_TIMES].isin(dated).any(axis=1).groupby(rows["train_id"], dropna=False).transform("any")
        rows = pd.concat(
            [rows[~has_dates], blank_marks(rows[has_dates], _TIMES, findings, is_no_dated_time)]
        ).sort_index()
        times, notes = parse(rows)
    findings.notes.extend(notes)
    return rows, times


def _day_sets(rows: pd.DataFrame, first_weekday: str | None, findings: Findings) -> pd.DataFrame:
    column = parse_running_days(rows["days"].dropna().unique().tolist(), first_weekday)
    findings.notes.extend(column.notes)
    if not findings.source.is_feed:
        for doubt in column.doubts:
            findings.warn(doubt.message, doubt.remedy, "day-numbers")
    table = [
        (text, None, *mask) if isinstance(mask, Fault) else (text, mask, None, None)
        for text, mask in column.masks.items()
    ]
    return _frame(table, {"text": "str", "mask": "Int64", "fault": "str", "remedy": "str"})


def _day_offsets(rows: pd.DataFrame) -> pd.DataFrame:
    texts = pd.concat([rows["arrival_day"], rows["departure_day"]]).dropna().unique()
    table = [(text, *offset) for text in texts if (offset := day_offset(text)) is not None]
    return _frame(table, {"text": "str", "days": "Int64", "weekday": "Int64"})


def _departure_weekdays(rows: pd.DataFrame, times: Times, day_offsets: pd.DataFrame) -> "pd.Series[float]":
    in_times = {text: time.weekday for text, time in times.items() if isinstance(time, Time)}
    in_days = rows["departure_day"].map(day_offsets.set_index("text")["weekday"].astype(float)).astype(float)
    return rows["departure_time"].map(in_times).astype(float).fillna(in_days)


def _work_kinds(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    kinds = {text: railcar_work(text) for text in rows["railcar_work"].dropna().unique()}
    if yes := next((text for text in kinds if kinds[text] == BOTH and yes_or_no(text)), None):
        findings.note(f"{yes!r} in {findings.header('railcar_work')} does not say which work, and is read as both.")
    return _frame(list(kinds.items()), {"text": "str", "kind": "Int64"})


def _frame(rows: Sequence[Sequence[object]], types: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(types)).astype(types)
