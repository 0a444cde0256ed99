"""Which unread columns look like ours, by their headers and their values.

These are only ever suggested. A header is never taken for another without the user's word.
"""

import difflib
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

from locoplan._base.time_zones import zone_named
from locoplan._reading.columns import ALL_COLUMNS, is_by_leg, plain
from locoplan._spellings.day_names import named_days
from locoplan._spellings.running_days import parse_running_days
from locoplan._spellings.time_numbers import NUMBER
from locoplan._spellings.times import Time, parse_dates, parse_times
from locoplan._spellings.weekdays import ENGLISH, unaccented, weekday
from locoplan._spellings.words import DayOffset, day_offset, railcar_work

Values = list[str]
_MOST_HEADERS = 200
_NEARLY_THE_SAME = 0.85
_SHARE_THAT_MUST_FIT = 0.8
_ARRIVAL = r"(?=.*(\b(arr|ank|aank|przyj|lleg|cheg)|\b(eta|sta|in|to|end|dest|destination)\b))"
_DEPARTURE = r"(?=.*(\b(dep(?!ot)|abf|avg|vertrek|odj|salida|part|leav)|\b(etd|std|out|from|start|origin)\b))"
_DAY = r".*(days?|offset|tag|jour|dia|dow)\b"
_DATE = r".*(date|datum|fecha|\bdata|\bdt)\b"
_PLACE = (
    r"(station|stop|\bstn|\bloc\b|location|place|city|yard|tiploc|stanox|bahnhof|gare|stacja|stazione|estac|terminal)"
)
_ORIGIN = rf".*\b(from|orig|source|src|von|start|dep(art\w*)?( ?{_PLACE}|$))"
_DESTINATION = rf".*\b(to\b|dest|dst|nach|ziel|end|arr(iv\w*)?( ?{_PLACE}|$))"
_TRAIN = (
    r"(?!.*\b(name|type|class|stop|station)\b).*\b(train|trein|zug|pociag|tren|symbol|trip|service|svc|headcode)"
    r"|((route|run) )?id$"
)
_NO_OTHER_SUBJECT = rf"(?!.*({_PLACE}|\b(id|code|days?|offset|platform|track)\b)|(from|to|origin|dest\w*)$)"
_VALIDITY = r"(?=.*(valid|effective|\beff\b|gultig|period|season|runs|timetable))"
_PLANNED = r"(?=.*\b(plan|sched|sch\b|book|timetabl|due|aimed|soll|prevu|theor|gbtt|wtt|sta\b|pta\b))"
_ACTUAL = r"(?=.*\b(act(ual\w*)?\b|real|observ|recorded|reported|arrived|ist(zeit|ankunft)?\b|tats|reel|ata\b))"
_NO_DEPARTURE = r"(?!.*\b(dep(?!ot)|abf))"
_ONLY_A_TIME = rf"{_NO_OTHER_SUBJECT}{_NO_DEPARTURE}(?!.*\b(delay|late|diff|status))(?!{_DATE}(?! time))"


def _share(test: Callable[[str], object]) -> Callable[[Values], bool]:
    return lambda values: sum(bool(test(value)) for value in values) >= _SHARE_THAT_MUST_FIT * len(values)


def _between(low: float, high: float) -> Callable[[Values], bool]:
    def test(value: str) -> bool:
        number = re.fullmatch(r"([+-]?\d{1,9})(?:[ ,.](\d+))?(?: ?[a-z]{1,4})?", value, re.ASCII)
        return bool(number) and low <= int(number[1] if number else 0) <= high

    return _share(test)


def _are_times(values: Values) -> bool:
    times, _ = parse_times(values, "day-first")
    return _share(lambda value: isinstance(times[value], Time) or NUMBER.fullmatch(value))(values)


def _are_dates(values: Values) -> bool:
    readings = [parse_dates(values, order)[0] for order in ("day-first", "month-first")]
    return _share(lambda value: any(isinstance(days[value], int) for days in readings))(values)


def _are_running_days(values: Values) -> bool:
    masks = parse_running_days(values, "Mon").masks
    return _share(lambda value: isinstance(masks[value], int))(values)


def _are_later_days(values: Values) -> bool:
    """A column that only ever says "the same day" changes nothing."""
    offsets = {day_offset(value) for value in values}
    return _share(day_offset)(values) and not offsets <= {DayOffset(), DayOffset(days=0)}


def _are_names(values: Values) -> bool:
    return not _share(lambda value: re.search(r"\d:\d\d|\d[-/.]\d+[-/.]\d", value))(values)


def _are_plainly_days(values: Values) -> bool:
    return _share(lambda value: re.fullmatch("[01]{7}", value) or (len(value) > 2 and named_days(value, ENGLISH)))(
        values
    )


def _are_weekdays(values: Values) -> bool:
    return _share(lambda value: len(value) > 2 and weekday(value) is not None)(values)


def _are_plainly_work(values: Values) -> bool:
    return any(len(value) > 4 and railcar_work(value) for value in values) and _are_work(values)


def _are_work(values: Values) -> bool:
    return any(map(railcar_work, values)) and _share(lambda value: railcar_work(value) is not None)(values)


@dataclass(frozen=True)
class _Look:
    """How one of our columns looks in other people's files."""

    header: str  # A pattern for the start of the header's words.
    fits: Callable[[Values], bool] = _are_names
    is_plain_from: Callable[[Values], bool] | None = None  # Values that show it under any header.


_LOOKS = {
    "train_id": _Look(_TRAIN),
    "stop_sequence": _Look(
        r".*(\b(seq|ord|order|lfd|lp|sn|islno)\b|sequence|(stop|leg) ?(no|num|index))", _between(0, 9999)
    ),
    "from_station": _Look(_ORIGIN),
    "to_station": _Look(_DESTINATION),
    "from_terminal": _Look(_ORIGIN),
    "to_terminal": _Look(_DESTINATION),
    "station_id": _Look(rf"(?!.*\b(train|trip)\b|{_ORIGIN}|{_DESTINATION}).*{_PLACE}|(code|id)$"),
    "days": _Look(r".*(days?|freq|\bdow|tage?\b|jours|dias|runs|week)", _are_running_days, _are_plainly_days),
    "valid_from": _Look(
        rf"{_VALIDITY}(?!.*\b(to|until|till|end|bis|thru)\b)|(start|first|from) ?date|date ?from", _are_dates
    ),
    "valid_to": _Look(rf"{_VALIDITY}|.*(expir|until)|(end|last|to) ?date|date ?to", _are_dates),
    "arrival_time": _Look(_NO_OTHER_SUBJECT + _ARRIVAL, _are_times),
    "departure_time": _Look(_NO_OTHER_SUBJECT + _DEPARTURE, _are_times),
    "arrival_day": _Look(
        rf"{_ARRIVAL}{_DAY}|.*(next ?day|overnight|offset|plus ?days?)", _are_later_days, _are_weekdays
    ),
    "departure_day": _Look(rf"{_DEPARTURE}{_DAY}|(journey |route )?day( (no|number|count))?$", _are_later_days),
    "arrival_date": _Look(_ARRIVAL + _DATE, _are_dates),
    "departure_date": _Look(_DEPARTURE + _DATE, _are_dates),
    "date": _Look(rf"(?!.*(export|print|creat|updat|modif|chang|load))({_DATE}|.*(day|tag)\b)", _are_dates),
    "planned_time": _Look(_ONLY_A_TIME + _PLANNED, _are_times),
    "actual_time": _Look(_ONLY_A_TIME + _ACTUAL, _are_times),
    "actual_date": _Look(rf"{_NO_DEPARTURE}{_ACTUAL}{_DATE}(?! time)", _are_dates),
    "planned_date": _Look(
        rf"{_NO_DEPARTURE}(?!{_ACTUAL}|.*(export|print|creat|updat|load|time\b))({_DATE}|.*(day|tag)\b)", _are_dates
    ),
    "locomotives": _Look(
        r"(?!.*\b(type|class|id|group)\b).*\b(loco|lok|engine|units\b|power|traction|consist)", _between(0, 20)
    ),
    "hp_per_ton": _Look(r".*\b(hpt|hp ?(per )?t|power ratio)", _between(0, 20)),
    "tons": _Look(r".*\b(ton|weight|gewicht|masa|poids|gross|trailing|load\b)", _between(0, 10**8)),
    "railcar_work": _Look(r".*(work|activity|pick ?up|set ?out|switch|shunt)", _are_work, _are_plainly_work),
    "power_class": _Look(r".*(power|loco|traction).*(class|type)"),
    "latitude": _Look(r".*\b(lat|breite|szer)|y( coord\w*)?$", _between(-90, 90)),
    "longitude": _Look(r".*\b(lon|lng|lange|dlug)|x( coord\w*)?$", _between(-180, 180)),
    "terminal_id": _Look(r".*\b(terminal|parent|cluster|hub|complex|station group)"),
    "time_zone": _Look(
        r".*(time ?zone|\btz)|zone$",
        _share(lambda value: zone_named(value) or re.fullmatch("[A-Z]{1,3}T|Pacific|Mountain|Central|Eastern", value)),
        _share(lambda value: "/" in value and zone_named(value)),
    ),
    "minutes": _Look(r".*\b(min|time|duration|hours|hrs|sec|transit|dauer|fahrzeit)"),
    "events": _Look(r".*\b(count|events?|number|n)\b", _between(0, 10**6)),
    "day": _Look(r".*(day|dow|tag)\b"),
    "week": _Look(r".*\b(week|wk|woche|semaine)\b", _between(1, 1000)),
    "start_day": _Look(r".*(day|dow|tag)\b", _are_running_days),
    "leg": _Look(r".*\b(leg|segment|section)\b", _between(1, 9999)),
    "units": _Look(r"(?!.*\b(type|class|id)\b).*\b(units|spares?|loco|count|quantity|qty)", _between(0, 10**4)),
    "horsepower": _Look(r"(?!.*\b(per|ratio|t|ton)\b).*(horse ?power|\b(b?hp|power|leistung)\b)", _between(100, 10**6)),
    "axles": _Look(r".*\b(ax[el]|achs|essieu)", _between(0, 100)),
    "active_per_minute": _Look(r".*\b(active|fuel|energy|running|operating|variable|min)", _between(0, 10**4)),
    "extra_per_week": _Look(r".*\b(extra|leas|rent|hire|miet)", _between(0, 10**9)),
    "ownership_per_week": _Look(r".*\b(ownership|cost|capital|fixed|week|kosten)", _between(0, 10**9)),
    "available": _Look(
        r".*\b(avail|owned|count|quantity|qty|units|number|fleet|stock|anzahl|bestand)", _between(0, 10**6)
    ),
    "power_classes": _Look(r".*\b(classes|power class|train (class|type)|pulls?|allowed|permitted)"),
    "type_id": _Look(r".*\b(type|typ|model|series|baureihe|name)\b|(loco\w* )?(class|id)$|loco\w*$"),
}


def header_words(header: str) -> str:
    """A header as words in lower case, however it joins them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:80])
    return " ".join(re.findall(r"[^\W_]+", unaccented(spaced)))


def suggested_by_name(table: str, header: list[str]) -> set[str]:
    """For each header that suggests a column of ours, the first such column."""
    names = [name for name in _LOOKS if name in ALL_COLUMNS[table]]
    words = [header_words(cell) for cell in header[:_MOST_HEADERS]]
    return {next((name for name in names if re.match(_LOOKS[name].header, text)), "") for text in words} - {""}


def likely_columns(table: str, found: Collection[str], spare: Mapping[str, Values]) -> dict[str, str]:
    """For each of our columns that was not found, the spare header most like it, if any is.

    `spare` has a sample of each unread column's distinct values.
    """
    wanted = [name for name in ALL_COLUMNS[table] if name not in found]
    scores = [score for header in list(spare)[:_MOST_HEADERS] for score in _scores(wanted, header, spare[header])]
    likely: dict[str, str] = {}
    for _, name, header in sorted(scores, key=lambda score: -score[0]):
        if name not in likely and header not in likely.values():
            likely[name] = header
    if table == "schedule":
        by_leg = is_by_leg(found) or (is_by_leg({*found, *likely}) and "station_id" not in {*found, *likely})
        for name in ("station_id",) if by_leg else ("from_station", "to_station"):
            likely.pop(name, None)
    return likely


def _scores(wanted: list[str], header: str, values: Values) -> Iterator[tuple[float, str, str]]:
    words = header_words(header)
    for name in wanted:
        look = _LOOKS.get(name, _Look("$^"))
        likeness = difflib.SequenceMatcher(None, plain(name), plain(header)[:40]).ratio()
        if likeness >= _NEARLY_THE_SAME or re.match(look.header, words):
            if look.fits(values):
                # A header that fits several columns goes to the one with the most particular pattern.
                particular = look.fits is not _are_names
                yield 1 + particular + (likeness if likeness >= _NEARLY_THE_SAME else 0), name, header
        elif values and look.is_plain_from and look.is_plain_from(values):
            yield 0, name, header
