"""Rows that are valid from one date to another. A week takes those that are valid in it, day by day."""

import math
from datetime import date

import pandas as pd

from locoplan._reading.columns import VALIDITY_COLUMNS
from locoplan._reading.findings import Findings
from locoplan._spellings.day_names import EVERY_DAY
from locoplan._spellings.fault import Fault
from locoplan._spellings.times import EPOCH, date_of, parse_dates


def with_seasons(
    rows: pd.DataFrame, week_of: date | None, is_partition: bool, date_order: str, findings: Findings
) -> pd.DataFrame:
    """The rows with their `season`, in words, and `valid_days`, the mask of the week's days on which they hold."""
    rows = rows.assign(season=pd.Series(index=rows.index, dtype="str"), valid_days=EVERY_DAY)
    seasons = rows[list(VALIDITY_COLUMNS)].fillna("")
    if not (seasons != "").any(axis=None):
        return rows
    several = len(seasons.drop_duplicates()) > 1
    first, last = _bounds(rows, date_order, findings, several)
    rows["season"] = (
        seasons["valid_from"].replace("", "any date") + " to " + seasons["valid_to"].replace("", "any date")
    )
    if week_of is None:
        if first.max() > last.min():
            ended = rows.iloc[int(last.argmin())]
            begins = rows.iloc[int(first.argmax())]
            findings.warn(
                f"all rows are planned in one week, though train {ended['train_id']} ends on {ended['valid_to']} "
                f"(line {ended['line']}), before train {begins['train_id']} begins on {begins['valid_from']} "
                f"(line {begins['line']}).",
                "Choose a week with schedule.week_of.",
                "seasons",
            )
        return rows
    monday = (week_of - EPOCH).days
    valid_days = sum(((first <= day) & (day <= last)) * (1 << day % 7) for day in range(monday, monday + 7))
    if several:
        changes = sorted({*first[first.between(monday + 1, monday + 6)], *last[last.between(monday, monday + 5)] + 1})
        if changes:
            findings.warn(
                f"the timetable changes on {date_of(int(changes[0]))}, inside the week of {week_of}, and each day has "
                "the trains that are valid on it.",
                "For an ordinary week, choose another with schedule.week_of.",
            )
        _doubt_days_beyond(first.min(), last.max(), monday, findings)
        return rows.assign(valid_days=valid_days)
    covered = int(pd.Series(valid_days).iloc[0])
    message = f"the timetable is valid from {rows['season'].iloc[0]}, but is planned for the week of {week_of}."
    remedy = "Export the timetable of that week."
    if is_partition and not covered:
        findings.refuse(int(rows["line"].iloc[0]), "valid_to", None, message, remedy)
    elif covered != EVERY_DAY:
        findings.warn(message, remedy, "seasons" if is_partition else None)
    return rows


def _doubt_days_beyond(first: float, last: float, monday: int, findings: Findings) -> None:
    """Doubt a week in which the last season ends, or the first begins, so that some of its days have no train."""
    if monday < first <= monday + 6 or monday <= last < monday + 6:
        edge = f"begins on {date_of(int(first))}" if monday < first else f"ends on {date_of(int(last))}"
        message = f"the timetable {edge}, so part of the week of {date_of(monday)} has no trains."
        findings.warn(message, "Export the whole week, or choose another with schedule.week_of.", "part-week")


def _bounds(
    rows: pd.DataFrame, date_order: str, findings: Findings, several: bool
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Each row's first and last day. A date that cannot be read sets no bound."""
    texts = pd.concat(rows[column] for column in VALIDITY_COLUMNS).dropna().unique().tolist()
    parsed, notes = parse_dates([text for text in texts if "9999" not in text], date_order)
    findings.notes.extend(notes)
    unread = {text: fault for text, fault in parsed.items() if isinstance(fault, Fault)}
    if unread and several:
        fault = next(iter(unread.values()))
        what = "date(s) of validity cannot be read, so their rows count as valid"
        findings.warn_of(what, list(map(repr, unread)), f"{fault.message} {fault.remedy}", "seasons")
    days = {text: day for text, day in parsed.items() if isinstance(day, int)}
    first = rows["valid_from"].map(days).astype(float).fillna(-math.inf)
    last = rows["valid_to"].map(days).astype(float).fillna(math.inf)
    return first, last
