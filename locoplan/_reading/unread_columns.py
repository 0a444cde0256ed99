"""Warnings about unread columns that change the week, but for which we have no column."""

import re
from collections.abc import Collection, Mapping

from locoplan._base.listing import first_few
from locoplan._reading.findings import Findings
from locoplan._reading.hints import Values, header_words
from locoplan._spellings.words import yes_or_no

_CANCELLED = re.compile(r"cancel|annul|ausfall|odwol|deleted|withdrawn|inactive|suspended|not running")
_SEASON = re.compile(r"season|saison|timetable|fahrplan|\b(period|version|variant|scenario)$|^week( no| number)?$")
_HORSEPOWER = re.compile(r"horse ?power|^(required |total )?(hp|kw)( required| req)?$")
_DURATION = re.compile(r"duration|dauer|fahrzeit|(travel|running|run|journey|transit) (time|hours|minutes)")
_PER_DAY = {r"\b(h|hrs|hours?)\b": 24, r"\bmin": 1440, r"\bsec": 86400}
_ZONE = re.compile(r"time ?zone|\btz\b")


def warn_of_unread_columns(found: Collection[str], spare: Mapping[str, Values], findings: Findings) -> None:
    """Warn of a schedule's unread columns. `spare` has a sample of the distinct values in each."""
    for header, values in spare.items():
        words = header_words(header)
        unread = f"column {header} is not read"
        if marks := _marks_of_cancelling(words, values):
            findings.warn(
                f"{unread}, so rows marked {first_few(marks)} there are planned. Remove trains that do not run."
            )
        elif _SEASON.search(words) and len(values) > 1:
            findings.warn(
                f"{unread}, so the rows of {first_few(values)} are all planned in one week. "
                "Keep one timetable, or give each row its valid_from and valid_to."
            )
        elif _HORSEPOWER.search(words) and values and not {"locomotives", "horsepower", "tons"} & set(found):
            findings.warn(
                f"{unread}, and no other gives the power. Add a locomotives column, or tons and hp_per_ton. "
                "A horsepower column is read only beside a locomotive_types table."
            )
        elif _is_over_a_day(words, values) and not {"arrival_day", "arrival_date"} & set(found) and "days" in found:
            findings.warn(
                f"{unread}, and has running times of a day or more, which clock times cannot show. "
                "Add an arrival_day column, or write such arrivals like 07:00+2."
            )
        elif _ZONE.search(words) and len(values) > 1:
            findings.warn(f"{unread}, and has several zones. Give each station its time_zone in a stations table.")


def warn_of_cancelled_arrivals(spare: Mapping[str, Values], findings: Findings) -> None:
    """Warn of an unread column of past arrivals that marks cancelled trains."""
    for header, values in spare.items():
        if marks := _marks_of_cancelling(header_words(header), values):
            findings.warn(
                f"column {header} is not read, so rows marked {first_few(marks)} there count if they have both times. "
                "Leave the actual time blank where a train did not arrive."
            )


def _is_over_a_day(words: str, values: Values) -> bool:
    """Whether the column gives running times, one of which is a day or more."""
    if not _DURATION.search(words):
        return False
    per_day = next((count for unit, count in _PER_DAY.items() if re.search(unit, words)), None)
    for value in values:
        if clock := re.fullmatch(r"(?:([0-9]{1,2}) ?d\w*,? ?)?([0-9]{1,3}) ?[:h].*", value):
            if int(clock[1] or 0) or int(clock[2]) >= 24:
                return True
        elif per_day and (number := re.fullmatch(r"([0-9]{1,9})([.,][0-9]+)?", value)) and int(number[1]) >= per_day:
            return True
    return False


def _marks_of_cancelling(words: str, values: Values) -> list[str]:
    if _CANCELLED.search(words):
        return [value for value in values if yes_or_no(value)]
    if re.fullmatch(r"(is )?(active|enabled|running|runs|operates)", words):
        return [value for value in values if yes_or_no(value) is False]
    return [value for value in values if _CANCELLED.match(header_words(value))]
