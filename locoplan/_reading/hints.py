"""Which headers are other people's names for our columns.

These are only ever suggested, and from the name alone. A header is never taken for another without the user's word.
"""

import difflib
import re
from collections.abc import Collection

from locoplan._reading.columns import ALL_COLUMNS, is_by_leg, plain
from locoplan._reading.declarations import TABLES
from locoplan._spellings.weekdays import unaccented

_MOST_HEADERS = 200
_A_SLIP_OF_THE_PEN = 0.9
_FILLERS = re.compile(r"\b(of|the|in|per|at|required|req|needed)\b")
_ID = r"( ?(id|no|nr|num|number|code|name))?"
_PLACE = r"(station|stop|stn|loc|location|place|city|yard|terminal|tiploc|stanox|bahnhof|gare|stacja|stazione|estacion)"
_ARRIVAL = r"(arr|arrive|arrives|arrival|ank|ankunfts?|aankomst|przyjazd|llegada|arrivee|arrivo|end)"
_DEPARTURE = r"(dep|dept|depart|departs|departure|abf|abfahrts?|vertrek|odjazd|salida|partenza|start)"
_PLANNED = r"(plan|planned|sched|scheduled|sch|booked|timetabled?|aimed|soll|gbtt|wtt)"
_ACTUAL = r"(act|actual|real|observed|recorded|ist)"
_TIME = r"(time|zeit|tijd|hora|heure|date ?time|timestamp)"
_DAY = r"(day|tag|dow|day ?offset)"
_DATE = r"(date|datum|fecha|dt)"
_PERIOD = r"(week|weekly|year|yearly|annual|annum|month|monthly|day|daily)"
_POWER_UNIT = r"(b?hp|kw|mw|ps)"
_UNITS = r"(locos?|locomotives?|loks?|engines?|units|power units)"


def _either_order(first: str, second: str) -> str:
    return f"({first} ?{second}|{second} ?{first})"


def _end(words: str, of_a_time: str) -> str:
    """A leg's first or last place. A word that may also name a time needs a word for a place beside it."""
    return f"(({words})|{_either_order(f'({words}|{of_a_time})', _PLACE)}){_ID}"


def _time(event: str, short: str) -> str:
    return f"({_PLANNED} )?({event}|{_either_order(_TIME, event)})|{short}"


def _past(kind: str, part: str) -> str:
    return f"{kind}( ?{_ARRIVAL})? ?{part}|{_ARRIVAL} ?{kind} ?{part}|{_ARRIVAL}? ?{part} {kind}"


_ORIGIN = _end("from|orig|origin|source|src|von", _DEPARTURE)
_DESTINATION = _end("to|dest|destination|dst|nach|ziel", _ARRIVAL)
# For each of our columns, a pattern for the whole of a header's words.
_NAMES = {
    "train_id": rf"(train|trein|zug|pociag|tren|trip|service|route)({_ID}| ?nummer| symbol)|symbol|headcode",
    "stop_sequence": r"((stop|leg) ?)?(seq|sequence)( no| number)?|(stop|leg) ?(no|num|number|index|order)",
    "from_station": _ORIGIN,
    "to_station": _DESTINATION,
    "from_terminal": _ORIGIN,
    "to_terminal": _DESTINATION,
    "station_id": _PLACE + _ID,
    "days": r"((running|run|operating|service|week) ?)?days( run| operation| week)?|frequency|(verkehrs)?tage",
    "valid_from": r"(valid|effective|runs|gultig) (from|ab)|(effective|first) date|date (runs )?from",
    "valid_to": r"(valid|effective|runs|gultig) (to|until|bis)|(expiry|last) date|date (runs )?to",
    "arrival_time": _time(_ARRIVAL, "eta|sta"),
    "departure_time": _time(_DEPARTURE, "etd|std"),
    "arrival_day": _either_order(_DAY, _ARRIVAL),
    "departure_day": _either_order(_DAY, _DEPARTURE),
    "arrival_date": _either_order(_DATE, _ARRIVAL),
    "departure_date": _either_order(_DATE, _DEPARTURE),
    "date": rf"((run|service|operating|train) ?)?{_DATE}",
    "planned_time": _past(_PLANNED, f"{_TIME}?") + "|sta|pta",
    "actual_time": _past(_ACTUAL, f"{_TIME}?") + "|ata",
    "planned_date": _past(_PLANNED, _DATE) + rf"|((run|service|operating) ?)?{_DATE}",
    "actual_date": _past(_ACTUAL, _DATE),
    "delay_minutes": rf"({_ARRIVAL} )?(delay|lateness|verspatung)( \w+)?|(minutes|mins?) (late|delay)|late minutes",
    "locomotives": rf"((no|num|number) )?{_UNITS}( count)?",
    "hp_per_ton": r"hpt|(hp|kw) (t|ton|tonne)|power ratio",
    "tons": r"((gross|trailing|train|total) )?(tons|tonnes|tonnage|weight|gewicht)( (t|kt|kg|tons|tonnes))?",
    "horsepower": rf"(horse ?power|leistung|{_POWER_UNIT})|(horse ?power|power|leistung) {_POWER_UNIT}",
    "railcar_work": r"((rail)?car )?work",
    "power_class": r"(power|traction|loco|locomotive) class",
    "power_classes": r"(power|traction|train) class(es)?|(may|can) pull",
    "latitude": r"((stop|station) )?(lat|latitude)",
    "longitude": r"((stop|station) )?(lon|lng|long|longitude)",
    "terminal_id": rf"terminal{_ID}|parent station",
    "time_zone": r"((stop|station) )?(time ?zone|tz)",
    "minutes": r"((transit|travel|running) )?(time|duration|minutes|mins?|hours)( (minutes|mins?|hours|h|seconds|s))?",
    "events": r"(work )?events|event count",
    "day": r"(week ?)?day( week)?|dow",
    "start_day": r"(week ?)?day( week)?|dow",
    "week": r"(week|wk)( no| number)?",
    "leg": r"leg (no|number)",
    "units": rf"(spare )?{_UNITS}|spares",
    "axles": r"((no|number) )?axles|achsen",
    "ownership_per_week": rf"ownership( cost)?( {_PERIOD})?|{_either_order('(ownership )?cost', _PERIOD)}",
    "extra_per_week": rf"({_PERIOD} )?(lease|rent|hire) (cost|price|rate)( {_PERIOD})?",
    "active_per_minute": r"(fuel|running) (cost )?(minute|min|hour|hr)",
    "available": r"((units|number|no) )?(available|owned|service)|count|quantity|qty|fleet size|anzahl|bestand",
    "max_units": rf"max(imum)? {_UNITS}",
    "max_deadhead": r"max(imum)? (dead ?heads?|dead|idle)( units)?",
    "earliest_shift": r"(earliest|min(imum)?) shift( min(ute)?s?)?",
    "latest_shift": r"(latest|max(imum)?) shift( min(ute)?s?)?",
    "power_from": rf"(power|{_UNITS}) (from|off)( train)?",
    "preparation_minutes": r"prep(aration)?( (time|minutes|mins?|hours|h))*",
    "inspection_minutes": r"insp(ection)?( (time|minutes|mins?|hours|h))*",
    "work_hours": r"(work|working|opening|staffed) (hours|times)",
    "banned_types": rf"(banned|barred|prohibited)( (types?|classes|{_UNITS}))?",
    "km": r"((distance|length) )?(kms?|kilomet(re|er)s|miles)|distance",
    "shop_share": r"(shop|out service)( (share|percent|pct|rate))?",
    "from_time": r"(from|start|begin)( time)?",
    "to_time": r"(to|until|end)( time)?",
    "diagram": rf"(diagram|umlauf|duty|roster){_ID}",
    "next_diagram": r"next( (diagram|week))?",
    "unit_id": rf"(unit|loco|locomotive|lok|engine|vehicle|road){_ID}",
    "free_from": r"(free|available|ready)( (from|time|since))?",
    "running_minutes": r"(running|minutes) (minutes )?since( last)? service",
    "type_id": r"((loco|locomotive|unit) )?(type|model|series|class)|baureihe",
}


def header_words(header: str) -> str:
    """A header as words in lower case, however it joins them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:80].replace("kW", "kw"))
    return " ".join(re.findall(r"[^\W_]+", unaccented(spaced)))


def suggestions(table: str, headers: Collection[str], found: Collection[str] = ()) -> dict[str, str]:
    """For each of our columns that is not `found`, the header that names it. Where two could, there is none."""
    wanted = [name for name in ALL_COLUMNS[table] if name not in found]
    pairs = [(name, header) for header in list(headers)[:_MOST_HEADERS] for name in _named_by(header, wanted)[:1]]
    names = [name for name, _ in pairs]
    likely = {name: header for name, header in pairs if names.count(name) == 1}
    if TABLES[table].has_runs:
        known = {*found, *likely}
        by_leg = is_by_leg(found) or (is_by_leg(known) and "station_id" not in known)
        for name in ("station_id",) if by_leg else ("from_station", "to_station"):
            likely.pop(name, None)
    return likely


def _named_by(header: str, columns: list[str]) -> list[str]:
    """The columns of ours that a header names, or else misspells."""
    words = " ".join(_FILLERS.sub("", header_words(header)).split())
    named = [name for name in columns if words and re.fullmatch(_NAMES.get(name, ""), words)]
    by_spelling = {plain(name): name for name in columns}
    misspelt = difflib.get_close_matches(plain(header)[:40], by_spelling, 1, _A_SLIP_OF_THE_PEN)
    return named or [by_spelling[name] for name in misspelt]
