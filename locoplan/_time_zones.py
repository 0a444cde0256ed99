"""Time zones by name."""

import difflib
import re
import zoneinfo
from datetime import timedelta, timezone, tzinfo
from functools import cache

_USUAL = {"P": "Los_Angeles", "M": "Denver", "C": "Chicago", "E": "New_York", "A": "Halifax"}


@cache
def zone_named(name: str) -> tzinfo | None:
    """A name from the tz database in any case, or a fixed offset such as UTC-05:00."""
    if fixed := re.fullmatch(r"(?:UTC ?)?([+-])(0?\d|1[0-4])(?::([0-5]\d))?", name.upper(), re.ASCII):
        return timezone(timedelta(minutes=int(fixed[1] + "1") * (60 * int(fixed[2]) + int(fixed[3] or 0))))
    known = _names().get(name.lower().replace(" ", "_"))
    return zoneinfo.ZoneInfo(known) if known else None


def nearest_zone(name: str) -> str:
    if re.fullmatch(r"(?i)[PMCEA][SD]?T|(pacific|mountain|central|eastern|atlantic)( .*)?", name, re.ASCII):
        return f"America/{_USUAL[name[0].upper()]}"
    choices = {key.rpartition("/")[2]: zone for key, zone in _names().items()} | _names()
    return choices[difflib.get_close_matches(name.lower()[:60], choices, 1, 0)[0]]


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in sorted(zoneinfo.available_timezones() - {"localtime", "Factory"})}
