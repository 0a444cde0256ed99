"""The columns of the tables that are read, and how an extract's headers are matched to them."""

import difflib
import json
import re
from collections.abc import Iterable, Iterator, Mapping

from locoplan._errors import Problem

COLUMNS: dict[str, tuple[str, ...]] = {
    "schedule": (
        *("train_id", "stop_sequence", "station_id", "from_station", "to_station", "days"),
        *("arrival_time", "departure_time", "arrival_day", "departure_day"),
        *("locomotives", "tons", "hp_per_ton", "railcar_work", "power_class"),
    ),
    "stations": ("station_id", "name", "latitude", "longitude", "terminal_id", "time_zone"),
    "transit_times": ("from_station", "to_station", "minutes"),
    "baseline_work_events": ("station_id", "day", "events"),
}
# Of a plan that is given to `locoplan evaluate`.
PLAN_COLUMNS: dict[str, tuple[str, ...]] = {
    "assignments": (
        *("train_id", "start_day", "leg", "from_terminal", "to_terminal"),
        *("departure_minute", "arrival_minute", "active", "deadhead"),
    ),
    "light_moves": (
        *("from_terminal", "to_terminal", "departure_minute", "departure_day", "departure_time"),
        *("arrival_minute", "units", "trains"),
    ),
}
ALL_COLUMNS = COLUMNS | PLAN_COLUMNS
_PAIRS = (("latitude", "longitude"), ("tons", "hp_per_ton"))
# Only ever suggested: a header is never taken for another without the user's word.
_OTHER_NAMES = {
    "train_id": "train symbol trainnumber trainno trip",
    "stop_sequence": "seq sequence order stopno",
    "station_id": "station location stop code place yard",
    "from_station": "from origin departurestation",
    "to_station": "to destination dest arrivalstation",
    "from_terminal": "from origin",
    "to_terminal": "to destination dest",
    "days": "runningdays frequency daysofweek dow",
    "arrival_time": "arr arrival arrives eta",
    "departure_time": "dep departure departs etd",
    "locomotives": "locos units power engines",
    "tons": "tonnage weight",
    "hp_per_ton": "hpt",
    "latitude": "lat",
    "longitude": "lon lng long",
    "time_zone": "tz zone",
    "minutes": "mins time duration",
    "events": "count",
}


def plain(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


def positions(table: str, header: list[str], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """For each of our columns that the header has, every place where it stands."""
    cells = [plain(cell) for cell in header]
    taken = {plain(theirs) for theirs in mapping.values()}
    found = {}
    for name in ALL_COLUMNS[table]:
        wanted = plain(mapping.get(name, name))
        exact = [i for i, cell in enumerate(header) if cell == mapping.get(name)]
        if exact or (wanted and (name in mapping or wanted not in taken)):
            found[name] = exact or [i for i, cell in enumerate(cells) if cell == wanted]
    return {name: places for name, places in found.items() if places}


def header_problems(
    table: str, header: list[str], mapping: Mapping[str, str], file: str, line: int
) -> Iterator[Problem]:
    found = positions(table, header, mapping)
    spare = [cell for i, cell in enumerate(header) if cell and not any(i in places for places in found.values())]
    for name, places in found.items():
        if len(places) > 1:
            message = f"The header appears {len(places)} times, so it is unclear which holds {name}."
            yield Problem(message, "Rename or remove all but one.", file, line, header[places[0]])
    likely = likely_columns(table, found, spare)
    if missing := [
        name for name in dict.fromkeys([*_required(table, {*found}, {*likely}), *mapping]) if name not in found
    ]:
        unused = f" Headers not in use: {', '.join(cell[:40] for cell in spare[:30])}." if spare else ""
        lines = mapping_lines(table, dict.fromkeys(missing, "its header") | likely)
        message = f"No column {', '.join(mapping.get(name, name) for name in missing)}.{unused}"
        yield Problem(
            message, f"Add what is missing, or check these lines and paste them into settings.toml:{lines}", file, line
        )


def likely_columns(table: str, found: Iterable[str], spare: list[str], cutoff: float = 0.7) -> dict[str, str]:
    """For columns that were not found, the spare header that is most like each, if any is."""
    scores = [
        (max(difflib.SequenceMatcher(None, word, plain(cell)[:40]).ratio() for word in words), name, cell)
        for name in ALL_COLUMNS[table]
        if name not in found and (words := [plain(name), *_OTHER_NAMES.get(name, "").split()])
        for cell in spare[:100]
    ]
    likely: dict[str, str] = {}
    for score, name, cell in sorted(scores, key=lambda scored: -scored[0]):
        if score >= cutoff and name not in likely and cell not in likely.values():
            likely[name] = cell
    return likely


def mapping_lines(table: str, mapping: Mapping[str, str]) -> str:
    lines = [
        f"{name} = {json.dumps(mapping[name], ensure_ascii=False)}" for name in ALL_COLUMNS[table] if name in mapping
    ]
    return "".join(f"\n    {line}" for line in [f"[columns.{table}]", *lines])


def _required(table: str, present: set[str], likely: set[str]) -> list[str]:
    partners = [name for pair in _PAIRS for name in pair if present & set(pair)]
    if table == "stations":
        return ["station_id", *partners]
    if table == "assignments":
        return ["train_id", "start_day", "leg", "deadhead"]
    if table == "light_moves":
        by_clock = "departure_minute" not in present and "departure_time" in present
        return ["from_terminal", "to_terminal", "departure_day" if by_clock else "departure_minute", "units"]
    if table != "schedule":
        return list(COLUMNS[table])
    ends = {"from_station", "to_station"}
    by_leg = ends <= present or ("station_id" not in present and (bool(ends & present) or ends <= likely))
    places = ["from_station", "to_station"] if by_leg else ["stop_sequence", "station_id"]
    return ["train_id", *places, "arrival_time", "departure_time", *([] if "locomotives" in present else partners)]
