"""A set of days written in words or letters, such as `Mon-Fri`, `MWF` or `Daily except Sunday`.

A set of days is a mask with Monday in its lowest bit.
"""

import re
from collections.abc import Iterable, Iterator

from locoplan._spellings.weekdays import ENGLISH, unaccented, weekday

EVERY_DAY = 0b1111111
_DAILY = re.compile(
    r"daily|dly|every ?day|all|all days|all week|7 days|taglich|tgl\.?|dagelijks|quotidien|tous les jours"
    r"|giornaliero|diario|codziennie|dagligen|毎日|每日|每天"
)
_EXCEPT = re.compile(r"\b(?:except|excluding|excl|exc|ex|but not|not on|not|ausser|behalve|sauf|excepto|oprocz)\b\.?")
_REWRITES = (
    (r"[()\[\]{}'\"]|\b(?:only|every(?! ?day)|runs|on)\b", " "),
    (r"\bweekdays?\b", "mon-fri"),
    (r"\bweekends?\b", "sat-sun"),
    (r"\s*[-\u2013\u2014]\s*|\s+(?:to|thru|through|bis|au|a|t/m)\s+", "-"),
    (r"\s+(?:and|und|et|en|y|e|i|och)\s+|&", " "),
)
# R for Thursday and U for Sunday are North American.
_INITIALS = {"m": (0,), "t": (1, 3), "w": (2,), "r": (3,), "f": (4,), "s": (5, 6), "u": (6,)}
# Korean, Japanese and Chinese give each day one character.
_CHARACTERS = {
    character: day
    for week in ("월화수목금토일", "月火水木金土日", "一二三四五六日")
    for day, character in enumerate(week)
}
_LONGEST_RUN_TOGETHER = 21


def mask_of(days: Iterable[int]) -> int:
    """The days as bits, with Monday the lowest."""
    return sum(1 << day for day in set(days))


def day_range(first: int, last: int) -> int:
    """The mask of a range of days, which may pass Sunday, as in Fri-Mon."""
    return mask_of((first + step) % 7 for step in range((last - first) % 7 + 1))


def named_days(text: str, language: str) -> int | None:
    """The days that the text names in that language, or None if it names none or could name several sets."""
    characters = re.sub(r"요일|曜日?|星期|[周週\s,、・/]", "", text)
    if characters and set(characters) <= _CHARACTERS.keys():
        return mask_of(_CHARACTERS[character] for character in characters)
    included, *excepted = _EXCEPT.split(unaccented(text))
    if not excepted:
        return _listed(included, language)
    base = _listed(included, language) if included.strip() else EVERY_DAY
    left_out = _listed(excepted[0], language)
    if base is None or left_out is None or len(excepted) > 1:
        return None
    return base & ~left_out


def _listed(text: str, language: str) -> int | None:
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    text = " ".join(text.split()).strip(" ,")
    if _DAILY.fullmatch(text):
        return EVERY_DAY
    parts = re.findall(r"[^\s,;/|+]+", text)
    mask = 0
    for part in parts:
        days = _part(part, language)
        if days is None:
            # In `M T W T F`, each initial is settled by those around it.
            return None if "-" in text else _run_together("".join(parts), language)
        mask |= days
    return mask or None


def _part(text: str, language: str) -> int | None:
    """One name, a range of two, a list of three or more with hyphens between, or names with nothing between."""
    names = text.split("-")
    days = [_one_day(name, language) for name in names]
    known = [day for day in days if day is not None]
    if len(known) < len(names):
        return _run_together("".join(names), language) if len(names) != 2 and all(names) else None
    return day_range(*known) if len(known) == 2 else mask_of(known)


def _one_day(name: str, language: str) -> int | None:
    days = _candidates(name, language)
    return days[0] if len(days) == 1 else None


def _candidates(name: str, language: str) -> tuple[int, ...]:
    if (day := weekday(name, language)) is not None:
        return (day,)
    return _INITIALS.get(name, ()) if language == ENGLISH else ()


def _run_together(text: str, language: str) -> int | None:
    """Names of one length in any order, or else names and initials in the order of the week, from Monday or Sunday.

    Of several readings, one with four or more days in a row wins.
    """
    if not 1 < len(text) <= _LONGEST_RUN_TOGETHER:
        return None
    for length in (2, 3):
        days = [weekday(text[start : start + length], language) for start in range(0, len(text), length)]
        if None not in days:
            return mask_of(day for day in days if day is not None)
    weeks = (list(range(7)), [6, *range(6)])
    readings = {mask_of(days) for week in weeks for days in _readings(text, week, language)}
    if len(readings) > 1:
        readings &= {day_range(first, last) for first in range(7) for last in range(first + 3, 7)}
    return readings.pop() if len(readings) == 1 else None


def _readings(text: str, days_left: list[int], language: str) -> Iterator[list[int]]:
    if not text:
        yield []
    for length in range(1, min(len(text), 5) + 1):
        for day in _candidates(text[:length], language):
            if day in days_left:
                later_days = days_left[days_left.index(day) + 1 :]
                yield from ([day, *rest] for rest in _readings(text[length:], later_days, language))
