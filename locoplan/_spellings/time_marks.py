"""What is written round a clock time: a day offset, a weekday, a word for hours, or half a minute."""

import re
import unicodedata
from typing import NamedTuple

from locoplan._spellings.weekdays import weekday_in_any_language

_OFFSET = r"(?:[dj] ?)?\+ ?(?P<days>\d) ?(?:d|days?|j|t)?|next day"
_OFFSET_FORMS = [
    re.compile(rf"(?P<clock>.+?) ?[(\[]?(?:{_OFFSET})[)\]]?"),
    re.compile(rf"[(\[]?(?:{_OFFSET})[)\]]? (?P<clock>.+)"),
]
_WEEKDAY_FORMS = [
    re.compile(r"(?P<name>[^\W\d]{2,12})\.?,? ?(?P<clock>\d.*)"),
    re.compile(r"(?P<clock>\d.*?),? \(?(?P<name>[^\W\d]{2,12})\.?\)?"),
]
_HOURS_WORD = re.compile(r"(?P<clock>\d{3,4}|\d\d?:\d\d(?::\d\d)?) ?(?:h|hrs?\.?|hours|uhr)")
_REWRITES = (
    (re.compile(r"(\d\d?)\.(\d\d) ?(?:uhr|([ap]\.?m\.?))"), r"\1:\2\3"),
    (re.compile(r"(\d\d?)(\d\d) ?([ap]\.?m?\.?)"), r"\1:\2\3"),
    (re.compile(r"(\d\d?) ?(?:h|時|时) ?(\d\d) ?(?:min|m|分)?"), r"\1:\2"),
)
_HALF_MINUTE = re.compile(r"(?P<clock>\d{4}|\d\d?:\d\d) ?(?P<mark>[H½])")


class Marked(NamedTuple):
    """A time's text without its marks, and what they say."""

    clock: str
    days_later: int = 0
    weekday: int | None = None
    half_minute: bool = False


def read_marks(texts: list[str]) -> dict[str, Marked]:
    """Each time, parted from its marks.

    In British timetables a closing H is half a minute. Where every time has one, it only means hours.
    """
    halves = {text: match for text in texts if (match := _HALF_MINUTE.fullmatch(text))}
    if len(halves) == len(texts):
        halves = {text: match for text, match in halves.items() if match["mark"] != "H"}
    return {
        text: Marked(halves[text]["clock"], half_minute=True) if text in halves else _marked(text) for text in texts
    }


def _marked(text: str) -> Marked:
    clock = " ".join(unicodedata.normalize("NFKC", text[:100]).lower().split())
    days_later = 0
    day = None
    if offset := first_match(_OFFSET_FORMS, clock):
        clock = offset["clock"]
        days_later = int(offset["days"] or 1)
    named = first_match(_WEEKDAY_FORMS, clock)
    if named and (day := weekday_in_any_language(named["name"])) is not None:
        clock = named["clock"]
    if hours := _HOURS_WORD.fullmatch(clock):
        clock = hours["clock"]
    for form, replacement in _REWRITES:
        if match := form.fullmatch(clock):
            clock = match.expand(replacement)
    return Marked(clock, days_later, day)


def first_match(forms: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    """The match of the first form that fits the whole text."""
    for form in forms:
        if match := form.fullmatch(text):
            return match
    return None
