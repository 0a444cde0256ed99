"""The units that a column of figures may be in. The same words name a unit in the settings and in a header."""

import re
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit, and the factor that turns a figure in it into one in ours."""

    name: str
    words: str  # A pattern.
    factor: float


_THOUSANDS = r"thousands?|1? ?000 ?s?|k|kt|k ?tons?|kilotons?|kilotonnes?"
_HOURS = r"h|hrs?|hours?|hourly|std|stunden?"
_MINUTES = r"mins?|minutes?|minuten"
_DAYS = r"days?|daily"
_WEEKS_IN_A_YEAR = 52
# The first that fits counts, so our own unit, whose words may stand beside another's, comes last.
_POWER = (
    Unit("kW", r"kw|kilowatts?", 1.34102),
    Unit("MW", r"mw|megawatts?", 1341.02),
    Unit("PS", r"ps|cv", 0.98632),
    Unit("thousands", _THOUSANDS, 1000),
    Unit("hp", r"b?hp|horse ?power", 1),
)
_WEIGHT = (
    Unit("thousands", _THOUSANDS, 1000),
    Unit("kg", r"kg|kilograms?", 0.001),
    Unit("lb", r"lbs?|pounds?", 0.0005),
    Unit("tons", r"t|tons?|tonnes?", 1),
)
_DURATION = (
    Unit("seconds", r"s|secs?|seconds?", 1 / 60),
    Unit("hours", _HOURS, 60),
    Unit("days", _DAYS, 1440),
    Unit("minutes", _MINUTES, 1),
)
_DISTANCE = (
    Unit("miles", r"mi|miles?", 1.609344),
    Unit("m", r"m|met(re|er)s?", 0.001),
    Unit("km", r"kms?|kilomet\w+", 1),
)
_SHARE = (Unit("percent", r"per ?cent\w*|pct|prozent", 0.01), Unit("share", r"share|fraction", 1))
_WEEKLY_COST = (
    Unit("year", r"years?|yearly|yr|annual\w*|annum|p ?a|jahr\w*", 1 / _WEEKS_IN_A_YEAR),
    Unit("month", r"months?|monthly|mo|mth|pcm|monat\w*", 12 / _WEEKS_IN_A_YEAR),
    Unit("day", _DAYS, 7),
    Unit("hour", _HOURS, 168),
    Unit("week", r"weeks?|weekly|wk", 1),
)
_RUNNING_COST = (Unit("day", _DAYS, 1 / 1440), Unit("hour", _HOURS, 1 / 60), Unit("minute", _MINUTES, 1))
UNITS: dict[str, tuple[Unit, ...]] = {
    "horsepower": _POWER,
    "hp_per_ton": (_POWER[0], _POWER[-1]),
    "tons": _WEIGHT,
    "minutes": _DURATION,
    "delay_minutes": _DURATION,
    "preparation_minutes": _DURATION,
    "inspection_minutes": _DURATION,
    "km": _DISTANCE,
    "shop_share": _SHARE,
    "ownership_per_week": _WEEKLY_COST,
    "extra_per_week": _WEEKLY_COST,
    "active_per_minute": _RUNNING_COST,
}


def unit_named(column: str, text: str) -> Unit | None:
    """The unit of that column of ours that a setting or a header names, if any."""
    words = " ".join(re.findall(r"[^\W_]+", text.lower().replace("%", " percent ")))
    return next((unit for unit in UNITS[column] if re.search(rf"\b({unit.words})\b", words)), None)


def known_units(units: dict[str, str]) -> dict[str, str]:
    """A table's units, as the settings give them. Raises ValueError if one is unknown."""
    for column, text in units.items():
        if column not in UNITS:
            raise ValueError(f"{column} has no unit; these of our columns have: {', '.join(UNITS)}")
        if unit_named(column, text) is None:
            raise ValueError(f"the unit of {column} is one of {', '.join(unit.name for unit in UNITS[column])}")
    return units
