"""Times that are bare numbers. Only the column can tell 0805 from 8.05, 0.3368 or 46055.3368."""

import re
import statistics
from dataclasses import dataclass

from locoplan._base.clock import DAY
from locoplan._spellings.fault import Fault

NUMBER = re.compile(r"\d{1,6}(?:[.,]\d+)?(?:e-0?\d)?", re.ASCII)
MINUTES_IN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": float(DAY)}
SERIAL_DAYS = (36526, 73050)  # A spreadsheet's numbers for the years 2000 to 2099.
SERIAL_OF_EPOCH = 2
# Decimal hours would give this many different endings, all under 60, less than once in a hundred columns.
_ENDINGS_THAT_SHOW_MINUTES = 10
_UNCLEAR = Fault(
    "Not a time: a bare number could be hours, minutes or a part of a day.",
    "Write it like 08:05, 26:30 or 2026-02-02 08:05, or say what the numbers count with input.time_unit.",
)


@dataclass(frozen=True)
class NumberForm:
    """How a column writes its bare numbers."""

    unit: str | None  # As the user states it.
    serials: bool  # 46055.3368
    day_fractions: bool  # 0.3368
    hours_and_minutes: bool  # 805
    with_seconds: bool  # 080500
    point_for_colon: bool  # 08.05

    @staticmethod
    def of(texts: list[str], unit: str | None, has_dated_clocks: bool) -> "NumberForm":
        numbers = {text: value_of(text) for text in texts}
        digits = [re.split("[.,]", text)[0] for text, number in numbers.items() if number.is_integer()]
        return NumberForm(
            unit,
            # Whole numbers of that size are as likely to be seconds from midnight.
            serials=has_dated_clocks or any(is_serial(n) and not n.is_integer() for n in numbers.values()),
            day_fractions=_are_day_fractions(numbers),
            hours_and_minutes=any(len(text) > 2 and int(text) < 10_000 for text in digits),
            with_seconds=any(len(text) == 6 for text in digits) and all(map(_has_seconds, digits)),
            point_for_colon=_have_point_for_colon(numbers),
        )

    def is_dated(self, text: str) -> bool:
        return self.serials and not self.unit and is_serial(value_of(text))

    def minutes(self, text: str) -> float | Fault:
        """From midnight, or from the first day of 1900 if it is dated."""
        number = value_of(text)
        if self.unit:
            return number * MINUTES_IN[self.unit] if number * MINUTES_IN[self.unit] < 200 * DAY else _UNCLEAR
        if self.is_dated(text):
            return (number - SERIAL_OF_EPOCH) * DAY
        if self.with_seconds:
            return number // 10_000 * 60 + number // 100 % 100 + number % 100 / 60 if number.is_integer() else _UNCLEAR
        if self.day_fractions and not self.hours_and_minutes and number < 100:
            return number * DAY
        if self.point_for_colon:
            return number // 1 * 60 + number % 1 * 100
        if self.hours_and_minutes and number.is_integer() and number < SERIAL_DAYS[0] and number % 100 < 60:
            return number // 100 * 60 + number % 100
        return _UNCLEAR


def value_of(text: str) -> float:
    return float(text.replace(",", "."))


def is_serial(number: float) -> bool:
    """Whether the number could be a spreadsheet's date."""
    return SERIAL_DAYS[0] <= number <= SERIAL_DAYS[1]


def _has_seconds(digits: str) -> bool:
    return re.fullmatch(r"[0-4]\d[0-5]\d[0-5]\d", digits.zfill(6)) is not None


def _are_day_fractions(numbers: dict[str, float]) -> bool:
    """Whether the numbers count days.

    Hours with decimals would pass too, but for their size: few times are five days after their train's start.
    """
    small = [number for number in numbers.values() if number < 100]
    has_long_fraction = any(re.fullmatch(r"0[.,]\d{4,}|.*e-\d+", text) for text in numbers)
    return has_long_fraction and statistics.median_low(small or [0]) < 5


def _have_point_for_colon(numbers: dict[str, float]) -> bool:
    """A leading zero, as in 08.05, shows a clock. So do many endings, none of which reaches 60."""
    if not all(re.fullmatch(r"\d\d?([.,][0-5]\d?)?", text) for text in numbers):
        return False
    endings = {round(number % 1 * 100) for number in numbers.values()}
    return len(endings) >= _ENDINGS_THAT_SHOW_MINUTES or any(re.fullmatch(r"0\d[.,]\d\d", text) for text in numbers)
