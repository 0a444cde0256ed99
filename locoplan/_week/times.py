"""Times as people and spreadsheets write them. What one value leaves open, the others in its column settle."""

import re
import statistics
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from locoplan._clock import DAY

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
    r"(?P<day>\d\d?)\.?[- /](?P<name>[a-z]{3,9})\.?[- /](?P<year>\d{4}|\d\d)",
    r"(?P<name>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"(?:(?P<days>\d\d?) days?,? )?{_CLOCK}",
        *(rf"{_WEEKDAY}{day}(?:(?:t ?|,? ){_CLOCK}{_OFFSET})?" for day in _DATES),
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[t ]"
        rf"(?P<hour>\d\d)(?P<minute>[0-5]\d)(?P<second>[0-5]\d)?{_OFFSET}",
    )
]
_NUMBER = re.compile(r"\d{1,5}(?:[.,]\d+)?(?:e-0?\d)?", re.ASCII)
_SERIAL_DAYS = (36526, 73050)  # A spreadsheet's numbers for the years 2000 to 2099. Its day 2 is our epoch.
Parts = dict[str, str | None]


class Time(NamedTuple):
    minute: int  # From midnight, or from EPOCH if it is dated. As written, and rounded to the nearest.
    dated: bool = False
    offset: int | None = None  # From UTC, if the text says.


class Fault(NamedTuple):
    message: str
    remedy: str = "Write it like 08:05, 26:30 or 2026-02-02 08:05."


def parse_times(texts: Iterable[str], date_order: str = "auto") -> tuple[dict[str, Time | Fault], list[str]]:
    """Each text's time or fault, and notes on what the column settled."""
    parts, numbers, times = dict[str, Parts](), dict[str, float](), dict[str, Time | Fault]()
    for text in texts:
        plain = " ".join(unicodedata.normalize("NFKC", text).lower().split())
        times[text] = Fault("Not a time.")
        if _NUMBER.fullmatch(plain):
            numbers[text] = float(plain.replace(",", "."))
        elif match := next(filter(None, (form.fullmatch(plain) for form in _FORMS)), None):
            parts[text] = match.groupdict()
    column = _Column.of(parts, numbers, date_order)
    times |= {text: column.read_number(number) for text, number in numbers.items()}
    times |= {text: column.read(found) for text, found in parts.items()}
    return times, column.notes


@dataclass(frozen=True)
class _Column:
    day_first: bool | None  # None if nothing settles it.
    contradiction: str | None
    day_zero: int  # Of times that a spreadsheet shows with a date near 1900, in days from EPOCH.
    has_clocks: bool
    day_fractions: bool  # 0.25 could be 00:25 or a quarter of a day.
    without_colon: bool  # 5 could be 05:00 or 0005.
    notes: list[str]

    @staticmethod
    def of(parts: dict[str, Parts], numbers: dict[str, float], date_order: str) -> "_Column":
        real = {text: found for text, found in parts.items() if found.get("first") and _placeholder(found) is None}
        day_first, month_first = (
            next((text for text, found in real.items() if int(found[high] or 0) > 12 >= int(found[low] or 0)), None)
            for high, low in (("first", "other"), ("other", "first"))
        )
        order, notes = None if date_order == "auto" else date_order == "day-first", []
        if order is None and bool(day_first) != bool(month_first):
            order = bool(day_first)
            notes.append(f"Dates are read {'day' if order else 'month'} first, as {day_first or month_first} must be.")
        placeholders = {day for found in parts.values() if (day := _placeholder(found)) is not None}
        # Beside bare clock times, the earliest such date is for 24:00 and on. Without them, it is for the first day.
        bare = bool(numbers) or any("year" not in found for found in parts.values())
        earliest = min(placeholders, default=0)
        day_zero = max(min(earliest - 1, -1), -2) if bare else min(earliest, 0)
        if placeholders:
            notes.append(
                f"Dates near 1900 count days from {date.fromordinal(EPOCH.toordinal() + day_zero)}, "
                "as in a spreadsheet."
            )
        return _Column(
            order,
            f"{day_first} has the day first, and {month_first} the month." if day_first and month_first else None,
            day_zero,
            any(found["hour"] and "year" in found for found in parts.values()),
            _are_day_fractions(numbers),
            any(
                number.is_integer() and number < 10_000 and len(re.split("[.,]", text)[0]) > 2
                for text, number in numbers.items()
            ),
            notes,
        )

    def read_number(self, number: float) -> Time | Fault:
        if _SERIAL_DAYS[0] <= number <= _SERIAL_DAYS[1]:
            return Time(_rounded((number - 2) * DAY), dated=True)
        if self.day_fractions and not self.without_colon and number < 100:
            return Time(_rounded(number * DAY))
        if self.without_colon and number.is_integer() and number < _SERIAL_DAYS[0] and number % 100 < 60:
            return Time(int(number // 100 * 60 + number % 100))
        return Fault("Not a time: a bare number could be hours, minutes or a part of a day.")

    def read(self, found: Parts) -> Time | Fault:
        hour = int(found["hour"] or 0)
        if found.get("half"):
            if not 1 <= hour <= 12:
                return Fault("Not a time: with AM or PM, hours run from 1 to 12.")
            hour = hour % 12 + 12 * (found["half"] == "p")
        minute = _rounded(
            60 * hour + int(found["minute"] or 0) + float((found["second"] or "0").replace(",", ".")) / 60
        )
        if "year" not in found:
            return Time(minute + DAY * int(found["days"] or 0))
        if not self.has_clocks:  # Else it is a midnight, which some programs do not write out.
            return Fault("A date with no time.")
        if (days := _placeholder(found)) is not None:
            return Time(minute + DAY * (days - self.day_zero))
        if isinstance(day := self._date(found), Fault):
            return day
        offset = int(f"{found['sign'] or '+'}1") * (60 * int(found["hours"] or 0) + int(found["minutes"] or 0))
        return Time(minute + DAY * (day - EPOCH).days, True, offset if found["offset"] else None)

    def _date(self, found: Parts) -> date | Fault:
        year = int(found["year"] or 0) + 2000 * (len(found["year"] or "") == 2)
        if found.get("first"):
            first, other = int(found["first"] or 0), int(found["other"] or 0)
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
            day, month = int(found["day"] or 0), int(found.get("month") or next(named, 0))
        try:
            return date(year if 1950 <= year < 9999 else 0, month, day)
        except ValueError:
            return Fault("No such date.", "Correct it, or check schedule.date_order.")


def _are_day_fractions(numbers: dict[str, float]) -> bool:
    """Hours with decimals would pass too, but for their size: few times are five days after their train's start."""
    small = [number for number in numbers.values() if number < 100]
    return (
        any(re.fullmatch(r"0[.,]\d{4,}|.*[eE]-\d+", text) for text in numbers)
        and statistics.median_low(small or [0]) < 5
    )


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
