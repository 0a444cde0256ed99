"""A column of running days: names, masks of seven places, or day numbers. The column settles what one value cannot.

A set of days is a mask with Monday in its lowest bit.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from locoplan._base.clock import DAY_NAMES
from locoplan._spellings.day_names import EVERY_DAY, day_range, mask_of, named_days
from locoplan._spellings.fault import Fault
from locoplan._spellings.weekdays import ENGLISH, LANGUAGES

NOT_DAYS = Fault(
    "Not a set of running days.", "Write it like Mon Wed Fri, Mon-Fri, daily, or 1010100 with all seven digits."
)
_MONDAY = 0
_SUNDAY = 6
_INITIALS = {_MONDAY: "mtwtfss", _SUNDAY: "smtwtfs"}
_OFF = "._-*0"
_FLAGS = re.compile(r"[01]{7}|[yjn]{7}|[x1y._-]{7}")
_ZEROS_AND_ONES = re.compile(r"([01]{1,7})(?:[.,]0+)?")
_NUMBERS = re.compile(r"(x|ex\.?|except|daily except)? ?([0-9][0-9 ,;/|+.-]*)")
_LONGEST = 200


@dataclass(frozen=True)
class RunningDays:
    """Each text's mask or fault, and what was assumed in reading them."""

    masks: dict[str, int | Fault] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[Fault] = field(default_factory=list)  # Readings that may well be wrong.


def parse_running_days(texts: Iterable[str], first_weekday: str | None = None) -> RunningDays:
    """The days that each text of a column stands for.

    `first_weekday` is the day that a mask's first place, and the number 1, stand for. Unset, it is Monday.
    """
    column = RunningDays(dict.fromkeys(texts, NOT_DAYS))
    first = DAY_NAMES.index(first_weekday or "Mon")
    unread = [text for text in column.masks if len(text) <= _LONGEST]
    by_place = _read_flags(unread, first, column)
    by_place |= _read_numbers([text for text in unread if text not in by_place], first, first_weekday, column)
    lettered = _read_lettered([text for text in unread if text not in by_place], first)
    named = _read_names([text for text in unread if text not in by_place and text not in lettered], column)
    column.masks.update(by_place | lettered | named)
    if first_weekday is None and _look_shifted(set(by_place.values())):
        message = "Read from Monday, the running days give trains on Tue-Sat and on Sun and Mon, and none on Mon-Fri."
        remedy = 'Set schedule.first_weekday to "Sun" if they count from Sunday, or else to "Mon".'
        column.doubts.append(Fault(message, remedy))
    return column


def days_text(mask: int) -> str:
    return " ".join(name for day, name in enumerate(DAY_NAMES) if mask >> day & 1)


def _read_flags(texts: list[str], first: int, column: RunningDays) -> dict[str, int]:
    """Seven places that each say yes or no, as in 1010100, YNYNYNN, x.x.x.. or 1,0,1,0,1,0,0."""
    digits = {text: match[1] for text in texts if (match := _ZEROS_AND_ONES.fullmatch(text))}
    short = sorted(text for text in digits if len(digits[text]) < 7)
    # A spreadsheet takes a mask for a number, and drops its leading zeros. The full masks show that it did.
    zeros_lost = 0 < len(short) < len(digits) and not any(d.startswith("0") and d != "0" for d in digits.values())
    if zeros_lost:
        column.notes.append(
            f"Running days such as {short[0]} have lost their leading zeros, "
            f"and are read as {digits[short[0]].zfill(7)}."
        )
    masks = {}
    for text in texts:
        places = digits.get(text) or re.sub(r"[\s,;|\[\]]", "", text.lower())
        if zeros_lost and text in digits:
            places = places.zfill(7)
        if _FLAGS.fullmatch(places):
            masks[text] = mask_of((first + place) % 7 for place, flag in enumerate(places) if flag in "1xyj")
    return masks


def _read_numbers(texts: list[str], first: int, first_weekday: str | None, column: RunningDays) -> dict[str, int]:
    """Day numbers from 1 to 7, as in 135, 1-5, 1.3.5.. or X67. A number that is no such list puts all in doubt."""
    in_place = {text: text for text in texts if _has_numbers_in_place(text)}
    listed = {text: match for text in texts if text not in in_place and (match := _NUMBERS.fullmatch(text.lower()))}
    counted = {text: _counted_days(match[2], excepted=bool(match[1])) for text, match in listed.items()}
    # Alone, 1 could be a mask that has lost its zeros, and 127 the sum of seven bits.
    if None in counted.values() or (set(counted) <= {"1", "127"} and not first_weekday):
        counted = {text: days for text, days in counted.items() if not re.fullmatch(r"[\d.]+", text)}
    counted |= {text: mask_of(place for place, mark in enumerate(text) if mark not in _OFF) for text in in_place}
    masks = {text: _turned(days, first) for text, days in counted.items() if days is not None}
    if masks and not first_weekday:
        example = max(masks, key=len)
        reading = f"Numbers in the running days count from 1 for Monday, so {example} is {days_text(masks[example])}."
        if all(re.fullmatch(r"\d(\.0+)?", text) for text in masks):
            remedy = (
                "If they say how many days a week a train runs, name the days. "
                'Otherwise set schedule.first_weekday to "Mon" or "Sun".'
            )
            column.doubts.append(Fault(reading, remedy))
        else:
            column.notes.append(f'{reading} If 1 is Sunday, set schedule.first_weekday = "Sun".')
    return masks


def _has_numbers_in_place(text: str) -> bool:
    return len(text) == 7 and all(mark in _OFF or mark == str(place) for place, mark in enumerate(text, 1))


def _counted_days(text: str, excepted: bool) -> int | None:
    """The mask of a list of day numbers, with day 1 in its lowest bit."""
    days = 0
    for part in re.findall(r"[\d-]+", re.sub(r" ?- ?", "-", re.sub(r"\.0+$", "", text))):
        numbers = [int(digit) - 1 for digit in part if digit != "-"]
        if not numbers or not set(numbers) <= set(range(7)):
            return None
        if re.fullmatch(r"\d-\d", part):
            days |= day_range(*numbers)
        elif numbers == sorted(set(numbers)) and re.fullmatch(r"\d+|\d(-\d)+", part):
            days |= mask_of(numbers)
        else:
            return None
    return EVERY_DAY & ~days if excepted else days


def _turned(mask: int, first: int) -> int:
    return mask_of((first + place) % 7 for place in range(7) if mask >> place & 1)


def _read_lettered(texts: list[str], first: int) -> dict[str, int]:
    """Seven places with a day's initial where it runs, as in M-W-F-- or -MTWTF-, or with a capital, as in MTWTFss."""
    fits = {text: [start for start in _INITIALS if _has_initials(text, start)] for text in texts}
    settled = {starts[0] for starts in fits.values() if len(starts) == 1}
    usual_start = settled.pop() if len(settled) == 1 else first
    masks = {}
    for text, starts in fits.items():
        if starts:
            start = starts[0] if len(starts) == 1 else usual_start
            by_case = text.isalpha() and not text.islower()
            runs = [mark.isupper() if by_case else mark not in _OFF for mark in text]
            masks[text] = mask_of((start + place) % 7 for place in range(7) if runs[place])
    return masks


def _has_initials(text: str, start: int) -> bool:
    marks = text.lower().replace("r", "t").replace("u", "s")
    return len(text) == len(marks) == 7 and all(m in _OFF + i for m, i in zip(marks, _INITIALS[start], strict=True))


def _read_names(texts: list[str], column: RunningDays) -> dict[str, int]:
    """The days by name, in English unless another language reads more. Languages that read as much must agree."""

    def read(language: str) -> dict[str, int]:
        return {text: mask for text in texts if (mask := named_days(text, language)) is not None}

    english = read(ENGLISH)
    if len(english) == len(texts):
        return english
    readings = {language: read(language) for language in LANGUAGES if language != ENGLISH}
    most = max(map(len, readings.values()))
    best = [language for language, masks in readings.items() if len(masks) == most]
    if most <= len(english) or any(readings[language] != readings[best[0]] for language in best):
        return english
    column.notes.append(f"The running days are read as {best[0]}.")
    return readings[best[0]]


def _look_shifted(masks: set[int]) -> bool:
    """Whether these are weekdays and weekends, read a day late."""
    return {day_range(1, 5), day_range(6, 0)} <= masks and day_range(0, 4) not in masks
