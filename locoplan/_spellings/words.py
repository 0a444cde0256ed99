"""Short words in a cell: marks for "no value", yes and no, kinds of railcar work, and day offsets."""

import re
from typing import NamedTuple

from locoplan._spellings.weekdays import unaccented, weekday_in_any_language

NO_WORK = 0
PICKUP = 1
SETOUT = 2
BOTH = PICKUP | SETOUT
_NO_VALUE = re.compile(
    r"[-\u2010-\u2015\u2212_.?*\u2026:/| ]+'?|\\N|n[/.]?a\.?|n/d|tb[acd]|k\.a\."
    r"|[(<]?(null|na|nan|nat|none|nil|blank|empty|missing|unknown)[)>]?",
    re.IGNORECASE,
)
_YES = {"y", "yes", "t", "true", "1", "1.0", "x", "j", "ja", "oui", "si", "sim", "tak", "wahr", "vrai", "✓", "✔"}
_NO = {"n", "no", "f", "false", "0", "0.0", "nein", "nee", "nej", "non", "nao", "nie", "falsch", "faux", "-", ""}
_WORK = {
    NO_WORK: r"none|nowork",
    PICKUP: r"pickups?|pu|p|lift|attach",
    SETOUT: r"setouts?|setoffs?|so|s|drop|dropoff|detach",
    BOTH: r"both|b",
}


class DayOffset(NamedTuple):
    """The day of an arrival or a departure: days after the train's start, or a weekday. Neither: the clock tells."""

    days: int | None = None
    weekday: int | None = None


def is_no_value(text: str) -> bool:
    """Whether the text only marks that there is no value, as a dash, NULL and N/A do."""
    return _NO_VALUE.fullmatch(text) is not None


def yes_or_no(text: str) -> bool | None:
    """True for a yes and False for a no, in several languages. None for anything else."""
    word = unaccented(text)
    return word in _YES if word in _YES | _NO else None


def railcar_work(text: str) -> int | None:
    """The kind of work that the text names, or None. A plain yes does not say which, and so counts as both."""
    if (flag := yes_or_no(text)) is not None:
        return BOTH if flag else NO_WORK
    joined = re.sub(r"[\s_.-]", "", re.sub(r"\b(p)/(u)\b|\b(s)/(o)\b", r"\1\2\3\4", text.lower()))
    work = NO_WORK
    for part in re.split(r"[/+&,;|]|and", joined):
        kinds = [kind for kind, pattern in _WORK.items() if re.fullmatch(pattern, part)]
        if not kinds:
            return None
        work |= kinds[0]
    return work


def day_offset(text: str) -> DayOffset | None:
    """The day that a text such as +1, next day or Tue gives, or None."""
    word = " ".join(unaccented(text).strip("()").split())
    if number := re.fullmatch(r"(?:[djt]|day|tag)? ?\+? ?(\d{1,2})(?:[.,]0+)? ?(?:d|days?)?", word, re.ASCII):
        return DayOffset(days=int(number[1]))
    if word in ("same", "same day"):
        return DayOffset()
    if word in ("next", "next day", "following day", "+"):
        return DayOffset(days=1)
    if (flag := yes_or_no(word)) is not None:
        return DayOffset(days=1) if flag else DayOffset()
    day = weekday_in_any_language(word)
    return None if day is None else DayOffset(weekday=day)
