"""The columns of the tables that are read, and how an extract's headers are matched to them."""

import json
import re
from collections.abc import Collection, Mapping, Sequence

COLUMNS: dict[str, tuple[str, ...]] = {
    "schedule": (
        *("train_id", "stop_sequence", "station_id", "from_station", "to_station", "days"),
        *("arrival_time", "departure_time", "arrival_day", "departure_day"),
        *("locomotives", "horsepower", "tons", "hp_per_ton", "railcar_work", "power_class"),
        *("date", "arrival_date", "departure_date", "valid_from", "valid_to"),
    ),
    "stations": ("station_id", "name", "latitude", "longitude", "terminal_id", "time_zone"),
    "transit_times": ("from_station", "to_station", "minutes"),
    "baseline_work_events": ("station_id", "day", "events"),
    "locomotive_types": (
        *("type_id", "horsepower", "axles", "ownership_per_week", "active_per_minute"),
        *("available", "extra_per_week", "power_classes"),
    ),
    "past_arrivals": (
        *("train_id", "station_id", "planned_time", "actual_time"),
        *("planned_date", "actual_date", "delay_minutes"),
    ),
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
PLAN_COLUMNS["consists"] = (*PLAN_COLUMNS["assignments"], "type_id")
PLAN_COLUMNS["light_consists"] = (*PLAN_COLUMNS["light_moves"], "type_id")
# Of the files that are given to `locoplan stress`. A given plan may have spares too.
STRESS_COLUMNS: dict[str, tuple[str, ...]] = {
    "delays": ("week", "train_id", "start_day", "leg", "minutes"),
    "spares": ("terminal_id", "type_id", "units", "reason"),
}
ALL_COLUMNS = COLUMNS | PLAN_COLUMNS | STRESS_COLUMNS
DATE_COLUMNS = ("date", "arrival_date", "departure_date")
VALIDITY_COLUMNS = ("valid_from", "valid_to")
PAST_TIME_COLUMNS = ("planned_time", "actual_time")
PAST_DATE_COLUMNS = ("planned_date", "actual_date")
_PAIRS = (("latitude", "longitude"), ("tons", "hp_per_ton"))
_ENDS = {"from_station", "to_station"}


def plain(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


def is_id(column: str) -> bool:
    """Whether the column holds names, which are taken as they are written."""
    return column.endswith(("_id", "_station", "_terminal"))


def is_by_leg(columns: Collection[str]) -> bool:
    """Whether a schedule with these columns has a row for each leg, and not for each stop."""
    return set(columns) >= _ENDS


def positions(table: str, header: list[str], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """For each of our columns that the header has, every place where it stands. A column mapped to "" has none."""
    cells = [plain(cell) for cell in header]
    taken = {plain(theirs) for theirs in mapping.values()}
    found = {}
    for name in ALL_COLUMNS[table]:
        wanted = plain(mapping.get(name, name))
        exact = [i for i, cell in enumerate(header) if cell and cell == mapping.get(name)]
        if exact or (wanted and (name in mapping or wanted not in taken)):
            found[name] = exact or [i for i, cell in enumerate(cells) if cell == wanted]
    for name in {*DATE_COLUMNS, *VALIDITY_COLUMNS} & found.keys() - mapping.keys():
        # Beside running days, a date may be that of the export. It takes the user's word to read it.
        if len(found[name]) > 1 or (name in DATE_COLUMNS and found.get("days")):
            del found[name]
    if "delay_minutes" not in mapping and all(map(found.get, PAST_TIME_COLUMNS)):
        found.pop("delay_minutes", None)  # The two times say more.
    return {name: places for name, places in found.items() if places}


def missing_columns(table: str, found: Collection[str], likely: Collection[str] = ()) -> list[str]:
    """The required columns that were not found. The `likely` ones help to tell which shape a schedule has."""
    return [name for name in _required(table, set(found), set(likely)) if name not in found]


def mapping_lines(table: str, mapping: Mapping[str, str]) -> str:
    """The mapping as indented lines of settings.toml, for a remedy."""
    lines = [
        f"{name} = {json.dumps(mapping[name], ensure_ascii=False)}" for name in ALL_COLUMNS[table] if name in mapping
    ]
    return "".join(f"\n    {line}" for line in [f"[columns.{table}]", *lines])


def with_examples(samples: Mapping[str, Sequence[str]]) -> list[str]:
    """Each header with the first of its values, for a message."""
    return [f"{header[:40]} ({repr(values[0][:30]) if values else 'empty'})" for header, values in samples.items()]


def _required(table: str, present: set[str], likely: set[str]) -> list[str]:
    partners = [name for pair in _PAIRS for name in pair if present & set(pair)]
    if table == "stations":
        return ["station_id", *partners]
    if table == "locomotive_types":
        return ["type_id"]
    if table == "past_arrivals":
        has_both_times = set(PAST_TIME_COLUMNS) <= present | likely
        by_delay = "delay_minutes" in present or ("delay_minutes" in likely and not has_both_times)
        return ["delay_minutes"] if by_delay else list(PAST_TIME_COLUMNS)
    if table == "spares":
        return ["terminal_id", "units"]
    if table == "consists":
        return ["train_id", "start_day", "leg", "type_id", "active"]
    if table == "light_consists":
        return [*_required("light_moves", present, likely), "type_id"]
    if table == "assignments":
        return ["train_id", "start_day", "leg", "deadhead"]
    if table == "light_moves":
        by_clock = "departure_minute" not in present and "departure_time" in present
        return ["from_terminal", "to_terminal", "departure_day" if by_clock else "departure_minute", "units"]
    if table != "schedule":
        return list(ALL_COLUMNS[table])
    has_no_station = "station_id" not in present
    by_leg = is_by_leg(present) or (has_no_station and (bool(_ENDS & present) or is_by_leg(likely)))
    places = ["from_station", "to_station"] if by_leg else ["station_id"]
    power = [] if present & {"locomotives", "horsepower"} else partners
    return ["train_id", *places, "arrival_time", "departure_time", *power]
