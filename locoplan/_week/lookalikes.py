"""Which unread columns may hold one of ours, by a word of their header and by their values.

That is enough for a doubt, and not for a suggestion.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from locoplan._base.time_zones import zone_named
from locoplan._reading.declarations import LEG_RULES, STATION_RULES
from locoplan._reading.hints import header_words
from locoplan._reading.raw_table import RawTable, Values
from locoplan._spellings.day_names import named_days
from locoplan._spellings.running_days import parse_running_days
from locoplan._spellings.times import parse_dates
from locoplan._spellings.weekdays import ENGLISH, weekday
from locoplan._spellings.words import DayOffset, day_offset, railcar_work

_SHARE_THAT_MUST_FIT = 0.8
_ARRIVAL = r"(?=.*(\b(arr|ank|aank|przyj|lleg|cheg)|\b(eta|sta|in|to|end|dest|destination)\b))"
_DEPARTURE = r"(?=.*(\b(dep(?!ot)|abf|avg|vertrek|odj|salida|part|leav)|\b(etd|std|out|from|start|origin)\b))"
_DAY = r".*(days?|offset|tag|jour|dia|dow)\b"
_DATE = r".*(date|datum|fecha|\bdata|\bdt|day|tag)\b"
_NOT_OF_THE_FILE = r"(?!.*(export|print|creat|updat|modif|chang|load))"
_VALIDITY = r".*(valid|effective|\beff\b|gultig|period|season|runs|timetable)"
# What rosters say of a type, but for how many there are.
_NO_COUNT = (
    r"(?!.*(speed|weight|mass|length|height|width|year|built|age\b|effort|force|gauge|volt|fuel|tank|ax[el]|wheel"
    r"|power|cost|price|rate|\b(b?hp|kw|kn|t|tons?|mph|km ?h|id)\b))"
)


def _mostly(test: Callable[[str], object]) -> Callable[[Values], bool]:
    return lambda values: sum(bool(test(value)) for value in values) >= _SHARE_THAT_MUST_FIT * len(values)


def _between(low: float, high: float) -> Callable[[Values], bool]:
    def test(value: str) -> bool:
        number = re.fullmatch(r"[$€£]? ?([+-]?\d{1,9})(?:[ ,.]\d+)*(?: ?[a-z€]{1,4})?", value, re.ASCII | re.I)
        return bool(number and low <= int(number[1]) <= high)

    return _mostly(test)


def _are_dates(values: Values) -> bool:
    """One date on every row tells no row from another."""
    readings = [parse_dates(values, order)[0] for order in ("day-first", "month-first")]
    return len(values) > 1 and _mostly(lambda value: any(isinstance(days[value], int) for days in readings))(values)


def _are_running_days(values: Values) -> bool:
    masks = parse_running_days(values, "Mon").masks
    return _mostly(lambda value: isinstance(masks[value], int))(values)


def _are_later_days(values: Values) -> bool:
    """A column that only ever says "the same day" changes nothing."""
    offsets = {day_offset(value) for value in values}
    return _mostly(day_offset)(values) and not offsets <= {DayOffset(), DayOffset(days=0)}


def _are_work(values: Values) -> bool:
    return any(map(railcar_work, values)) and _mostly(lambda value: railcar_work(value) is not None)(values)


_are_names = _mostly(lambda value: not re.search(r"\d:\d\d|\d[-/.]\d+[-/.]\d", value))
_are_weekdays = _mostly(lambda value: len(value) > 2 and weekday(value) is not None)
_are_named_days = _mostly(lambda text: re.fullmatch("[01]{7}", text) or (len(text) > 2 and named_days(text, ENGLISH)))


@dataclass(frozen=True)
class _Look:
    """How one of our columns looks in other people's files."""

    header: str  # A pattern for the start of the header's words.
    fits: Callable[[Values], bool] = _are_names
    is_plain_from: Callable[[Values], bool] = lambda values: False  # Values that show it under any header.


_LOOKS = {
    "train_id": _Look(r"(?!.*\b(type|class|category)\b).*\b(train|trein|zug|tag|pociag|tren|symbol|trip|headcode)"),
    "station_id": _Look(
        r"(?!.*\b(seq\w*|order|index|count)\b).*(station|stop|\bstn|\bloc\b|location|place|tiploc|stanox|bahnhof|gare)"
        r"|(to|ort|dest\w*)$"
    ),
    "stop_sequence": _Look(
        r".*(\b(seq|lfd|lp|islno)\b|sequence|(stop|leg) ?(no|num|ind|ord))|order$", _between(0, 9999)
    ),
    "days": _Look(r".*(days?|freq|\bdow|tage?\b|jours|dias|runs|week)", _are_running_days, _are_named_days),
    "valid_from": _Look(rf"{_VALIDITY}|(start|first|from) ?date|date ?from", _are_dates),
    "valid_to": _Look(r".*(expir|until)|(end|last|to) ?date|date ?to", _are_dates),
    "arrival_day": _Look(
        rf"{_ARRIVAL}{_DAY}|.*(next ?day|overnight|offset|plus ?days?)", _are_later_days, _are_weekdays
    ),
    "departure_day": _Look(rf"{_DEPARTURE}{_DAY}|(journey |route )?day( (no|number|count))?$", _are_later_days),
    "date": _Look(_NOT_OF_THE_FILE + _DATE, _are_dates),
    "planned_date": _Look(_NOT_OF_THE_FILE + _DATE, _are_dates),
    "locomotives": _Look(
        r"(?!.*\b(type|class|id|group|max\w*|limit)\b).*\b(loco|lok|engine|units\b|power|traction|consist)",
        _between(0, 20),
    ),
    "horsepower": _Look(r"(?!.*\b(per|t|ton)\b).*(horse ?power|\b(b?hp|kw|power|leistung)\b)", _between(100, 10**6)),
    "hp_per_ton": _Look(r".*\b(hpt|hp ?(per )?t|power ratio)", _between(0, 20)),
    "tons": _Look(r".*\b(ton|weight|gewicht|masa|poids|gross|trailing|load\b)", _between(0, 10**8)),
    "railcar_work": _Look(
        r".*(work|activity|pick ?up|set ?out|switch|shunt)",
        _are_work,
        lambda values: any(len(value) > 4 and railcar_work(value) for value in values) and _are_work(values),
    ),
    "power_class": _Look(r".*((power|loco|traction).*(class|type)|electrif|wired)|traction$"),
    "latitude": _Look(r".*\b(lat|breite|szer)|y( coord\w*)?$", _between(-90, 90)),
    "longitude": _Look(r".*\b(lon|lng|lange|dlug)|x( coord\w*)?$", _between(-180, 180)),
    "terminal_id": _Look(r".*\b(terminal|parent|cluster|hub|complex|station group)"),
    "time_zone": _Look(
        r".*(time ?zone|\btz)|zone$",
        lambda values: len(values) > 1 and not _between(0, 999)(values),
        lambda values: len(values) > 1 and all("/" in value and zone_named(value) for value in values),
    ),
    "active_per_minute": _Look(r"(?=.*\b(cost|per|rate)\b).*\b(fuel|energy|running|operating)", _between(0, 10**4)),
    "extra_per_week": _Look(r".*\b(extra|leas|rent|hire|miet)", _between(0, 10**9)),
    "ownership_per_week": _Look(r".*(ownership|cost|capital|fixed|kosten)", _between(0, 10**9)),
    "available": _Look(_NO_COUNT, _mostly(lambda value: re.fullmatch(r"\d{1,5}(\.0)?", value))),
    "power_classes": _Look(r".*\b(classes|power class|train (class|type)|pulls?|allowed|permitted)"),
    "type_id": _Look(r".*\b(type|typ|model|series|baureihe|class)\b"),
    "reason": _Look(r".*\b(reason|purpose)"),
    # A rule is known only by the names that would be suggested for it.
    **dict.fromkeys([*LEG_RULES, *STATION_RULES, "shop_share", "next_diagram"], _Look("$^", lambda values: True)),
}


def lookalikes(raw: RawTable, columns: list[str]) -> dict[str, str]:
    """Each unread header that may hold one of those columns, with the first such that the table lacks."""
    wanted = [name for name in columns if name not in raw.source.headers and name not in raw.declined]
    named = {header: name for name, header in raw.hints.items()}
    found = {}
    for header, values in raw.spare.items():
        candidates = [name for name in wanted if named.get(header, name) == name and name in _LOOKS]
        for name in candidates if values else []:
            look = _LOOKS[name]
            has_the_word = header in named or re.match(look.header, header_words(header))
            if look.fits(values) if has_the_word else look.is_plain_from(values):
                found[header] = name
                break
    return found
