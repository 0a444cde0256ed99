"""A daily span of hours, such as `06:00-22:00`, `0600 to 2200` or `22-6`."""

import re
from typing import NamedTuple

from locoplan._base.clock import DAY
from locoplan._spellings.fault import Fault
from locoplan._spellings.times import Time, parse_times

_ALL_DAY = re.compile(r"24 ?(h|hrs?|hours|/ ?7)?|always|all( day)?|any( ?time)?|open|continuous", re.IGNORECASE)
_BETWEEN = re.compile(r" ?[-\u2010-\u2015\u2212~] ?| (?:to|until|bis) ", re.IGNORECASE)
_DIGITS = re.compile(r"(\d\d?)(?:\.?([0-5]\d))? ?h?", re.ASCII)
_NOT_HOURS = Fault("Not one span of hours.", "Write it like 06:00-22:00, or leave it blank for any time.")


class Hours(NamedTuple):
    """The minute of the day at which a span opens, and how long it lasts."""

    opens: int
    minutes: int


def parse_hours(text: str) -> Hours | Fault:
    """A span that closes when it opens lasts all day."""
    if _ALL_DAY.fullmatch(text):
        return Hours(0, DAY)
    ends = [_minute_of_day(end) for end in _BETWEEN.split(" ".join(text.split()))]
    match ends:
        case [int(opens), int(closes)]:
            return Hours(opens % DAY, (closes - opens) % DAY or DAY)
    return _NOT_HOURS


def _minute_of_day(text: str) -> int | None:
    if digits := _DIGITS.fullmatch(text):
        text = f"{digits[1]}:{digits[2] or '00'}"
    time = parse_times([text])[0][text] if re.search(r"[:apAP]", text) else None
    is_a_clock = isinstance(time, Time) and time.weekday is None and time.minute <= DAY
    return time.minute if isinstance(time, Time) and is_a_clock else None
