"""Time zones by name. The rules are those of the tzdata package, so that every machine plans the same week."""

import difflib
import re
import zoneinfo
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from importlib.resources import files

_USUAL = {"P": "Los_Angeles", "M": "Denver", "C": "Chicago", "E": "New_York", "A": "Halifax"}
_ABROAD = {
    "GMT": "Europe/London",
    "BST": "Europe/London",
    "CEST": "Europe/Berlin",
    "IST": "Asia/Kolkata",
    "JST": "Asia/Tokyo",
    "AEST": "Australia/Sydney",
}


@cache
def zone_named(name: str) -> tzinfo | None:
    """A name from the tz database in any case, or a fixed offset such as UTC-05:00."""
    if fixed := re.fullmatch(r"(?:UTC ?)?([+-])(0?\d|1[0-4])(?::([0-5]\d))?", name.upper(), re.ASCII):
        return timezone(timedelta(minutes=int(fixed[1] + "1") * (60 * int(fixed[2]) + int(fixed[3] or 0))))
    known = _names().get(name.lower().replace(" ", "_"))
    if known is None:
        return None
    # Given only the name, zoneinfo would prefer the system's rules, however old.
    with files("tzdata").joinpath("zoneinfo", *known.split("/")).open("rb") as rules:
        return zoneinfo.ZoneInfo.from_file(rules, key=known)


def is_abbreviation(name: str) -> bool:
    """Whether the name is like EST or BST, which can stand for several zones, with or without summer time."""
    return re.fullmatch(r"[A-Z]{1,4}T", name.upper()) is not None and (name.isupper() or len(name) <= 3)


def zone_doubt(name: str) -> str | None:
    """Why a name that the tz database knows may not mean what its writer thinks."""
    if name.upper() in ("EST", "MST", "GMT"):
        return (
            f"{name} is read as a fixed offset, with no summer time. If the clocks there change, write "
            f"{nearest_zone(name)}; if they do not, write {_fixed_offset(name)}."
        )
    if re.fullmatch(r"(?i)etc/gmt[+-][1-9]\d?", name) and zone_named(name):
        return (
            f"{name} has its sign reversed, as the tz database has it. If that is meant, write {_fixed_offset(name)}."
        )
    return None


def _fixed_offset(name: str) -> str:
    offset = datetime(2026, 1, 1, tzinfo=zone_named(name)).strftime("%z")
    return f"UTC{offset[:3]}:{offset[3:]}"


def nearest_zone(name: str) -> str:
    """The zone that a misspelt name most likely means."""
    if re.fullmatch(r"(?i)[PMCEA][SD]?T|(pacific|mountain|central|eastern|atlantic)( .*)?", name, re.ASCII):
        return f"America/{_USUAL[name[0].upper()]}"
    if name.upper() in _ABROAD:
        return _ABROAD[name.upper()]
    choices = {key.rpartition("/")[2]: zone for key, zone in _names().items()} | _names()
    return choices[difflib.get_close_matches(name.lower()[:60], choices, 1, 0)[0]]


@cache
def _names() -> dict[str, str]:
    names = files("tzdata").joinpath("zones").read_text(encoding="utf-8").split()
    return {name.lower(): name for name in sorted(names) if name != "Factory"}
