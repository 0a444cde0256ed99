"""The cleaning step for past arrivals: how late each one was, and how far the table can be trusted."""

from dataclasses import replace

import pandas as pd

from locoplan._base.listing import first_few
from locoplan._base.sql import Database
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._settings.declarations import Settings
from locoplan._week.arrival_values import add_arrival_values
from locoplan._week.cleaning import Cleaned, collected, uncleaned, with_near_copies
from locoplan._week.logged_names import calls_by_logged_name
from locoplan._week.unread import unread_column_doubts

_RESULT = {"train_id": "str", "terminal_id": "str", "minutes_late": "int64", "date": "str"}
_ENOUGH_TO_JUDGE = 20
_MANY_EXACTLY_ON_TIME = 0.5
_TOO_MANY_EXACTLY_ON_TIME = 0.9


def clean_arrivals(raw: RawTable, stations: pd.DataFrame, legs: pd.DataFrame, settings: Settings) -> Cleaned:
    """How late each past arrival was. `stations` gives the terminals, and `legs` the planned trains."""
    if not raw.source.headers:
        return _without_rows(raw)
    findings = Findings(raw.source)
    tables = {"raw": raw.rows}
    tables["stations"] = stations[["station_id", "terminal_id"]].astype("str")
    tables["calls"] = calls_by_logged_name(legs)
    parameters = {
        "by_delay": "delay_minutes" in raw.source.headers,
        "has_delay_unit": "delay_minutes" in raw.source.units,
        **raw.source.factors(),
    }
    with Database(tables, parameters) as database:
        add_arrival_values(database, settings, findings)
        database.run("places", "past_arrivals")
        rows = database.table("arrival_rows")
        _report_missing_times(database.table("untimed"), len(raw.rows), findings)
        _report_guessed_days(rows, raw, findings)
        _report_trains(rows, tables["calls"], findings)
        _report_punctuality(rows, findings)
        cleaned = collected(database, uncleaned(raw, findings), "past_arrivals", "arrival_rows")
    return with_near_copies(replace(cleaned, table=cleaned.table.astype(_RESULT)), raw)


def no_arrivals() -> Cleaned:
    """What stands for the past arrivals of a week that was made without that step."""
    return _without_rows(RawTable.unread("past_arrivals", None, []))


def _without_rows(raw: RawTable) -> Cleaned:
    return replace(uncleaned(raw), table=pd.DataFrame(columns=list(_RESULT)).astype(_RESULT))


def _report_missing_times(untimed: pd.DataFrame, row_count: int, findings: Findings) -> None:
    """A row with neither time, as that of a point that is passed, is no arrival that has been lost."""
    if len(untimed) == row_count:
        findings.warn("no row says how late a train was, so the table says nothing of delays.")
    elif len(untimed):
        lines = first_few([str(line) for line in untimed["line"]])
        text = f"{len(untimed):,} of {row_count:,} row(s) lack a time or a delay, and are left out: line {lines}."
        if untimed["is_lost"].sum() > row_count - len(untimed):
            findings.warn(f"{text} The rest may not show how trains usually run.")
        else:
            findings.note(text)


def _report_guessed_days(rows: pd.DataFrame, raw: RawTable, findings: Findings) -> None:
    """Say where the day of an arrival is assumed, and doubt unread columns that would say more."""
    would_matter = ["train_id", "station_id", *([] if rows["is_dated"].any() else ["planned_date"])]
    if guessed := int(rows["is_nearest"].sum()):
        findings.note(
            f"{guessed:,} row(s) do not date both times, so the actual time is assumed to be the one nearest to the "
            "planned time. A delay of over 12 hours needs both dates."
        )
    findings.warnings.extend(unread_column_doubts(raw, would_matter))


def _report_trains(rows: pd.DataFrame, calls: pd.DataFrame, findings: Findings) -> None:
    if rows.empty or calls.empty:
        return
    matching = int(rows["train_id"].isin(calls["logged_as"]).sum())
    findings.note(f"{matching:,} of {len(rows):,} arrival(s) are of a planned train. All are used.")
    named = list(rows["train_id"].dropna().unique())
    if named and not matching:
        findings.warn(
            f"no arrival is of a planned train: the table has {first_few(named, 3)}, and the schedule has "
            f"{first_few(list(calls['train_id'].unique()), 3)}. If they are the same trains, write their ids alike."
        )


def _report_punctuality(rows: pd.DataFrame, findings: Findings) -> None:
    on_time = int((rows["minutes_late"] == 0).sum())
    if len(rows) >= _ENOUGH_TO_JUDGE and on_time > _MANY_EXACTLY_ON_TIME * len(rows):
        findings.warn(
            f"{on_time:,} of {len(rows):,} arrivals are on time to the minute.",
            "If the planned time stands in where none was recorded, leave those actual times blank.",
            "arrival-times" if on_time > _TOO_MANY_EXACTLY_ON_TIME * len(rows) else None,
        )
