"""Times as people and spreadsheets write them. What one value leaves open, the others in its column settle."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from locoplan._base.clock import DAY
from locoplan._spellings.fault import Fault
from locoplan._spellings.time_marks import Marked, first_match, read_marks
from locoplan._spellings.time_numbers import NUMBER, NumberForm

# A dated time counts from this Monday, so it folds into the week by modulo.
EPOCH = date(1900, 1, 1)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_CLOCK = (
    r"(?P<hour>\d{1,3})(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.? ?m?\.?)?"
)
_OFFSET = r"(?: ?(?P<offset>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<hours>0\d|1[0-4])(?::?(?P<minutes>[0-5]\d))?))?"
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<first>\d\d?)[-/.] ?(?P<other>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)",
    r"(?P<day>\d\d?)\.?[- /]?(?P<name>[a-z]{3,9})\.?[- /]?(?P<year>\d{4}|\d\d)",
    r"(?P<name>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
)
# After a date, digits can only be a clock.
_DIGITS = r"(?P<hour>\d\d)\.?(?P<minute>[0-5]\d)(?:\.?(?P<second>[0-5]\d))?"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"(?:(?P<days>\d\d?)(?: ?days?,? | ?d ?|\.(?=\d\d:\d\d:)))?{_CLOCK}",
        *(rf"{day}(?:(?:t ?|,? |:){_CLOCK}{_OFFSET})?" for day in _DATES),
        *(rf"{day}[t ]{_DIGITS}{_OFFSET}" for day in _DATES),
        *(rf"{_CLOCK},? {day}" for day in _DATES),
        rf"{_DATES[-1]}{_DIGITS}",
    )
]
# A day and an hour; the minute; the second; and what follows, such as PM or an offset.
_WITHIN_AN_HOUR = re.compile(
    r"([^:]{6,40}[ T]\d\d?:)([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?((?: ?[A-Za-z+-].{0,20})?)", re.ASCII
)
_LEADING_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? (?=[a-z])")
_ZONE_LETTERS = re.compile(r".*\d ?(?:[ap]m )?[a-z]{1,3}t")
_HOW_TO_WRITE = "Write it like 08:05, 26:30 or 2026-02-02 08:05."
_NOT_A_TIME = Fault("Not a time.", _HOW_TO_WRITE)
NOT_A_DATE = Fault("Not a date.", "Write it like 2026-02-02.")
Parts = dict[str, str | None]


class Time(NamedTuple):
    """A time as it was written: of a clock, or with a date."""

    minute: int  # From midnight, or from EPOCH if it is dated. As written, and rounded to the nearest.
    dated: bool = False
    offset: int | None = None  # From UTC, if the text says.
    weekday: int | None = None  # If the text names one, and has no date.


def parse_times(
    texts: Iterable[str], date_order: str = "auto", unit: str | None = None
) -> tuple[dict[str, Time | Fault], list[str]]:
    """Each text's time or fault, and notes on what the column settled. `unit` is what bare numbers count."""
    # A long record has few hours beside its moments. So only the first text of each hour is read in full.
    first_of_hour: dict[tuple[str, int, str], tuple[str, int]] = {}
    like: dict[str, tuple[str, int]] = {}  # A text that is read, and by how many minutes this one is later.
    for text in texts:
        if found := _WITHIN_AN_HOUR.fullmatch(text):
            hour, minute, second, rest = found.groups("")
            past = _rounded(int(minute) + float(second or 0) / 60)
            first, first_past = first_of_hour.setdefault((hour, len(second), rest), (text, past))
            like[text] = first, past - first_past
        else:
            like[text] = text, 0
    times, notes = _parse_each(dict.fromkeys(first for first, _ in like.values()), date_order, unit)
    return {text: _later(times[first], minutes) for text, (first, minutes) in like.items()}, notes


def _later(time: Time | Fault, minutes: int) -> Time | Fault:
    return time if isinstance(time, Fault) else Time(time.minute + minutes, *time[1:])


def _parse_each(texts: Iterable[str], date_order: str, unit: str | None) -> tuple[dict[str, Time | Fault], list[str]]:
    marked = read_marks(list(texts))
    clocks = list(dict.fromkeys(mark.clock for mark in marked.values()))
    numbers = [clock for clock in clocks if NUMBER.fullmatch(clock)]
    parts = _parts(clocks)
    column = _Column.of(parts, bool(numbers), date_order)
    form = NumberForm.of(numbers, unit, column.has_clocks)
    times = {clock: column.read(found) for clock, found in parts.items()}
    for number in numbers:
        minutes = form.minutes(number)
        times[number] = minutes if isinstance(minutes, Fault) else Time(_rounded(minutes), form.is_dated(number))
    return {text: _with_marks(times.get(mark.clock), mark) for text, mark in marked.items()}, column.notes


def parse_dates(texts: Iterable[str], date_order: str = "auto") -> tuple[dict[str, int | Fault], list[str]]:
    """Each text's day, counted from EPOCH, or its fault. A time of day after the date is passed over."""
    clocks = {text: mark.clock for text, mark in read_marks(list(texts)).items()}
    parts = {clock: found for clock, found in _parts(clocks.values()).items() if "year" in found}
    column = _Column.of(parts, False, date_order)
    serials = NumberForm.of([], unit=None, has_dated_clocks=True)
    days: dict[str, int | Fault] = dict.fromkeys(clocks, NOT_A_DATE)
    for text, clock in clocks.items():
        if clock in parts:
            day = column.read_date(parts[clock])
            days[text] = day if isinstance(day, Fault) else (day - EPOCH).days
        elif NUMBER.fullmatch(clock) and serials.is_dated(clock):
            minutes = serials.minutes(clock)
            days[text] = minutes if isinstance(minutes, Fault) else int(minutes // DAY)
    return days, column.notes


def date_of(day: int) -> date:
    """The date of a day that is counted from EPOCH."""
    return date.fromordinal(EPOCH.toordinal() + day)


def _parts(clocks: Iterable[str]) -> dict[str, Parts]:
    matches = (
        (clock, first_match(_FORMS, _LEADING_WEEKDAY.sub("", clock))) for clock in clocks if not NUMBER.fullmatch(clock)
    )
    return {clock: match.groupdict() for clock, match in matches if match}


def _with_marks(time: Time | Fault | None, mark: Marked) -> Time | Fault:
    if time is None and _ZONE_LETTERS.fullmatch(mark.clock):
        remedy = "Remove it, and name each station's zone in stations.time_zone, like America/Chicago."
        return Fault("Not a time: a time zone's abbreviation can stand for several zones.", remedy)
    if time is None or (isinstance(time, Time) and time.dated and mark.days_later):
        return _NOT_A_TIME
    if isinstance(time, Fault) or time.dated:
        return time
    # Half a minute is rounded up, as thirty seconds are.
    return Time(time.minute + mark.half_minute + DAY * mark.days_later, weekday=mark.weekday)


@dataclass(frozen=True)
class _Column:
    day_first: bool | None  # None if nothing settles it.
    contradiction: str | None
    day_zero: int  # Of times that a spreadsheet shows with a date near 1900, in days from EPOCH.
    has_clocks: bool
    notes: list[str]

    @staticmethod
    def of(parts: dict[str, Parts], has_numbers: bool, date_order: str) -> "_Column":
        day_first = _showing_order(parts, "first", "other")
        month_first = _showing_order(parts, "other", "first")
        order = None if date_order == "auto" else date_order == "day-first"
        notes = []
        if order is None and bool(day_first) != bool(month_first):
            order = bool(day_first)
            notes.append(f"Dates are read {'day' if order else 'month'} first, as {day_first or month_first} must be.")
        day_zero = _day_zero(parts, has_numbers)
        if day_zero is not None:
            notes.append(f"Dates near 1900 count days from {date_of(day_zero)}, as in a spreadsheet.")
        return _Column(
            order,
            f"{day_first} has the day first, and {month_first} the month." if day_first and month_first else None,
            day_zero or 0,
            any(found["hour"] and "year" in found for found in parts.values()),
            notes,
        )

    def read(self, found: Parts) -> Time | Fault:
        hour = int(found["hour"] or 0)
        if found.get("half"):
            if not 1 <= hour <= 12:
                return Fault("Not a time: with AM or PM, hours run from 1 to 12.", _HOW_TO_WRITE)
            hour = hour % 12 + 12 * (found["half"] == "p")
        minute = _rounded(
            60 * hour + int(found["minute"] or 0) + float((found["second"] or "0").replace(",", ".")) / 60
        )
        if "year" not in found:
            return Time(minute + DAY * int(found["days"] or 0))
        if not self.has_clocks:  # Else it is a midnight, which some programs do not write out.
            return Fault("A date with no time.", _HOW_TO_WRITE)
        if (days := _placeholder(found)) is not None:
            return Time(minute + DAY * (days - self.day_zero))
        if isinstance(day := self.read_date(found), Fault):
            return day
        offset = 60 * int(found.get("hours") or 0) + int(found.get("minutes") or 0)
        if found.get("sign") == "-":
            offset = -offset
        return Time(minute + DAY * (day - EPOCH).days, True, offset if found.get("offset") else None)

    def read_date(self, found: Parts) -> date | Fault:
        year = int(found["year"] or 0) + 2000 * (len(found["year"] or "") == 2)
        if found.get("first"):
            first = int(found["first"] or 0)
            other = int(found["other"] or 0)
            if self.day_first is None and self.contradiction:
                return Fault(f"The dates disagree: {self.contradiction}", "Write them all in one order.")
            if self.day_first is None and first != other and max(first, other) <= 12:
                remedy = 'Set schedule.date_order to "day-first" or "month-first".'
                return Fault(
                    "The day and the month could be swapped, and no other date settles which is first.", remedy
                )
            day, month = (first, other) if self.day_first else (other, first)
        else:
            named = (n for n, name in enumerate(_MONTHS, 1) if name.startswith(found.get("name") or "?"))
            day = int(found["day"] or 0)
            month = int(found.get("month") or next(named, 0))
        try:
            return date(year if 1950 <= year < 9999 else 0, month, day)
        except ValueError:
            return Fault("No such date.", "Correct it, or check schedule.date_order.")


def _showing_order(parts: dict[str, Parts], day: str, month: str) -> str | None:
    """A real date in which only that one of the two numbers can be the day."""
    real = (item for item in parts.items() if item[1].get("first") and _placeholder(item[1]) is None)
    return next((text for text, found in real if int(found[day] or 0) > 12 >= int(found[month] or 0)), None)


def _day_zero(parts: dict[str, Parts], has_numbers: bool) -> int | None:
    """The day from which a spreadsheet's dates near 1900 count, if the column has any."""
    placeholders = {day for found in parts.values() if (day := _placeholder(found)) is not None}
    if not placeholders:
        return None
    # Beside bare clock times, the earliest such date is for 24:00 and on. Without them, it is for the first day.
    is_beside_clocks = has_numbers or any("year" not in found for found in parts.values())
    return max(min(min(placeholders) - 1, -1), -2) if is_beside_clocks else min(*placeholders, 0)


def _placeholder(found: Parts) -> int | None:
    """Days from EPOCH, for the date that a spreadsheet puts on a time that has none."""
    if found.get("year") not in ("1899", "1900") or found.get("name"):
        return None
    first, other = (int(found.get(one) or found.get(two) or 0) for one, two in (("first", "month"), ("other", "day")))
    month = 12 if found["year"] == "1899" else 1
    day = other if first == month else first if other == month and found.get("first") else -1
    return day - (32 if month == 12 else 1) if (30 if month == 12 else 0) <= day <= 31 else None


def _rounded(minutes: float) -> int:
    return int(minutes + 0.500001)
