"""Rows that are valid from one date to another. seasons.sql gives a week those that are valid in it, day by day."""

from datetime import date
from typing import Any

import pandas as pd

from locoplan._base.sql import Database
from locoplan._reading.findings import Findings
from locoplan._spellings.day_names import EVERY_DAY
from locoplan._spellings.fault import Fault
from locoplan._spellings.times import parse_dates
from locoplan._week.value_tables import number_table


def apply_seasons(
    database: Database, texts: list[str], week_of: date | None, is_partition: bool, date_order: str, findings: Findings
) -> None:
    """Give the rows of `raw` their seasons. `texts` are their dates of validity."""
    dates, notes = parse_dates([text for text in texts if "9999" not in text], date_order)
    findings.notes.extend(notes)
    database.add("validity", number_table(dates, "day"))
    database.run("seasons")
    span = database.table("season_span").iloc[0]
    unread = {text: fault for text, fault in dates.items() if isinstance(fault, Fault)}
    if unread and span["has_several"]:
        what = "date(s) of validity cannot be read, so their rows count as valid"
        findings.warn_of(what, list(map(repr, unread)), " ".join(next(iter(unread.values()))), "seasons")
    if week_of is None:
        if span["has_a_gap"]:
            message = f"all rows are planned in one week, though {span['first_end']}, before {span['last_beginning']}."
            findings.warn(message, "Choose a week with schedule.week_of.", "seasons")
    elif span["has_several"]:
        _check_changes(span, week_of, findings)
    else:
        _check_the_one_season(span, week_of, is_partition, findings)


def _check_changes(span: "pd.Series[Any]", week_of: date, findings: Findings) -> None:
    if pd.notna(span["changes_on"]):
        findings.warn(
            f"the timetable changes on {span['changes_on']}, inside the week of {week_of}, and each day has "
            "the trains that are valid on it.",
            "For an ordinary week, choose another with schedule.week_of.",
        )
    if pd.notna(span["edge"]):
        message = f"the timetable {span['edge']}, so part of the week of {week_of} has no trains."
        findings.warn(message, "Export the whole week, or choose another with schedule.week_of.", "part-week")


def _check_the_one_season(span: "pd.Series[Any]", week_of: date, is_partition: bool, findings: Findings) -> None:
    message = f"the timetable is valid from {span['season']}, but is planned for the week of {week_of}."
    remedy = "Export the timetable of that week."
    if is_partition and not span["valid_days"]:
        findings.refuse(int(span["line"]), "valid_to", None, message, remedy)
    elif span["valid_days"] != EVERY_DAY:
        findings.warn(message, remedy, "seasons" if is_partition else None)
