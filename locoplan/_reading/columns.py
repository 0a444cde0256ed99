"""The input tables' columns, and how an extract's headers are matched to them."""

import difflib
import re
from collections.abc import Iterator, Mapping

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
_PAIRS = (("latitude", "longitude"), ("tons", "hp_per_ton"))


def plain(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


def positions(table: str, header: list[str], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """For each of our columns that the header has, every place where it stands."""
    cells = [plain(cell) for cell in header]
    taken = {plain(theirs) for theirs in mapping.values()}
    found = {}
    for name in COLUMNS[table]:
        wanted = plain(mapping.get(name, name))
        if wanted and (name in mapping or wanted not in taken):
            exact = [i for i, cell in enumerate(header) if cell == mapping.get(name)]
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
    for name in dict.fromkeys([*_required(table, set(found)), *mapping]):
        if name not in found:
            wanted = mapping.get(name, name)
            guess = next(iter(difflib.get_close_matches(wanted, spare, 1, 0.4)), "its header")
            remedy = f'Add it, or name it in settings.toml under [columns.{table}]: {name} = "{guess}".'
            unused = f" Headers not in use: {', '.join(spare[:30])}." if spare else ""
            yield Problem(f"No column {wanted}.", remedy + unused, file, line)


def _required(table: str, present: set[str]) -> list[str]:
    partners = [name for pair in _PAIRS for name in pair if present & set(pair)]
    if table == "stations":
        return ["station_id", *partners]
    if table != "schedule":
        return list(COLUMNS[table])
    by_leg = {"from_station", "to_station"} <= present or (
        "station_id" not in present and bool({"from_station", "to_station"} & present)
    )
    places = ["from_station", "to_station"] if by_leg else ["stop_sequence", "station_id"]
    return ["train_id", *places, "arrival_time", "departure_time", *([] if "locomotives" in present else partners)]
