"""Each table that is read, declared once: its columns, and all that is done differently for it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

DATE_COLUMNS = ("date", "arrival_date", "departure_date")
VALIDITY_COLUMNS = ("valid_from", "valid_to")
PAST_TIME_COLUMNS = ("planned_time", "actual_time")
PAST_DATE_COLUMNS = ("planned_date", "actual_date")
LEG_RULES = ("max_units", "max_deadhead", "power_from")
SHIFT_LIMITS = ("earliest_shift", "latest_shift")
TURN_TIMES = ("preparation_minutes", "inspection_minutes")
STATION_RULES = (*TURN_TIMES, "work_hours", "banned_types")
LEG_ENDS = {"from_station", "to_station"}
TOTAL_WORDS = (
    r"(grand ?|sub[- ]?)?totals?|sum|count|average"
    r"|(gesamt|zwischen)?summe|gesamt\w*|razem|suma|summa|totale|totaal|итого|合計"
)
TOTAL_LABEL = re.compile(rf"({TOTAL_WORDS})\b.*|.*\b({TOTAL_WORDS}):?", re.IGNORECASE)
_CANCELLED = (
    r"cancel|canx|cxl|annul|ausfall|ausgefallen|storn|odwol|supprim|deleted|withdrawn|inactive|suspended|not run"
)
_OUT_OF_USE = r"stored|retired|scrapped|sold|out of (service|use)"
_DEPARTURE = r"dep$|departure|abfahrt|avgang|vertrek|odjazd|salida|partenza"
_FORECAST = r"forecast|predict|progno|estimat|expected|geschae?tzt|en ?route"


class Cells(Protocol):
    """One row under a header."""

    @property
    def cells(self) -> list[str]: ...

    @property
    def places(self) -> Mapping[str, int]: ...

    def value(self, column: str) -> str: ...


# The columns that a table must have, given those that are present and those that its other headers suggest.
Required = Callable[[set[str], set[str]], list[str]]


@dataclass(frozen=True)
class Table:
    """What the readers know of one table."""

    columns: tuple[str, ...]
    required: Required
    is_own_row: Callable[[Cells], bool]  # Such a row is never taken for a total or a remark.
    marks: Mapping[str, str] = field(default_factory=dict)  # What a row may be marked as, and the words that do so.
    sorting_headers: str | None = None  # Of columns that tell one timetable, or one sort of record, from another.
    has_runs: bool = False  # Its rows are the stops or legs of runs, and a dated subfolder must have its own.
    is_in_a_feed: bool = False
    is_a_record: bool = False  # It says nothing of the week itself, and a row that it has twice counts once.
    is_rare: bool = False  # Most inputs lack it, so messages do not ask for it.
    is_of_a_plan: bool = False  # A publication's has many more columns, which need no note.


def _always(*columns: str) -> Required:
    return lambda _present, _likely: list(columns)


def _both_or_neither(pair: tuple[str, str], present: set[str]) -> list[str]:
    return list(pair) if present & set(pair) else []


def _of_a_schedule(present: set[str], likely: set[str]) -> list[str]:
    by_leg = present >= LEG_ENDS or ("station_id" not in present and (bool(LEG_ENDS & present) or likely >= LEG_ENDS))
    places = ["from_station", "to_station"] if by_leg else ["station_id"]
    power = [] if present & {"locomotives", "horsepower"} else _both_or_neither(("tons", "hp_per_ton"), present)
    return ["train_id", *places, "arrival_time", "departure_time", *power]


def _of_stations(present: set[str], _likely: set[str]) -> list[str]:
    return ["station_id", *_both_or_neither(("latitude", "longitude"), present)]


def _of_links(present: set[str], likely: set[str]) -> list[str]:
    by_distance = "km" in present or ("km" in likely and "minutes" not in present | likely)
    return [*_LINKS, "km" if by_distance else "minutes"]


def _of_arrivals(present: set[str], likely: set[str]) -> list[str]:
    has_both_times = set(PAST_TIME_COLUMNS) <= present | likely
    by_delay = "delay_minutes" in present or ("delay_minutes" in likely and not has_both_times)
    return ["delay_minutes"] if by_delay else list(PAST_TIME_COLUMNS)


def _of_light_moves(*more: str) -> Required:
    def required(present: set[str], _likely: set[str]) -> list[str]:
        by_clock = "departure_minute" not in present and "departure_time" in present
        return ["from_terminal", "to_terminal", "departure_day" if by_clock else "departure_minute", "units", *more]

    return required


_TOTAL = re.compile(TOTAL_WORDS, re.IGNORECASE)


def _is_a_total(text: str) -> bool:
    return _TOTAL.fullmatch(text) is not None


def _has(*columns: str) -> Callable[[Cells], bool]:
    return lambda row: all(row.value(column) and not _is_a_total(row.value(column)) for column in columns)


def _is_a_stop(row: Cells) -> bool:
    return bool(row.value("train_id") and re.search(r"\d", row.value("arrival_time") + row.value("departure_time")))


def _is_a_type(row: Cells) -> bool:
    is_alone = len(row.places) > 1 and sum(map(bool, row.cells)) == 1
    return bool(row.value("type_id")) and not is_alone and not TOTAL_LABEL.fullmatch(row.value("type_id"))


def _is_an_arrival(row: Cells) -> bool:
    says_how_late = all(map(row.value, PAST_TIME_COLUMNS)) or bool(row.value("delay_minutes"))
    return says_how_late and not any(map(_is_a_total, row.cells))


_LINKS = ("from_station", "to_station")
_OUTAGE = ("station_id", "units", "from_time", "to_time")
_DIAGRAM_MOVE = ("day", "from_station", "to_station", "departure_time")
_BASELINE = ("station_id", "day", "events")
_LEG = ("train_id", "start_day", "leg")
_LEGS = (*_LEG, "from_terminal", "to_terminal", "departure_minute", "arrival_minute", "active", "deadhead")
_MOVES = (
    *("from_terminal", "to_terminal", "departure_minute", "departure_day", "departure_time"),
    *("arrival_minute", "units", "trains"),
)
_DELAYS = ("week", *_LEG, "minutes")
INPUT_TABLES = {
    "schedule": Table(
        columns=(
            *("train_id", "stop_sequence", "station_id", "from_station", "to_station", "days"),
            *("arrival_time", "departure_time", "arrival_day", "departure_day"),
            *("locomotives", "horsepower", "tons", "hp_per_ton", "railcar_work", "power_class"),
            *DATE_COLUMNS,
            *VALIDITY_COLUMNS,
            *LEG_RULES,
            *SHIFT_LIMITS,
        ),
        required=_of_a_schedule,
        is_own_row=_is_a_stop,
        marks={"do not run": _CANCELLED},
        sorting_headers=(
            r"season|saison|timetable$|fahrplan$|\b(period|version|variant|scenario|status)$|^week( no| number)?$"
        ),
        has_runs=True,
        is_in_a_feed=True,
    ),
    "stations": Table(
        columns=("station_id", "name", "latitude", "longitude", "terminal_id", "time_zone", *STATION_RULES),
        required=_of_stations,
        is_own_row=lambda _: True,  # Any text can be a station's id.
        is_in_a_feed=True,
    ),
    "transit_times": Table((*_LINKS, "minutes", "km", "power_class"), _of_links, _has(*_LINKS)),
    "baseline_work_events": Table(_BASELINE, _always(*_BASELINE), _has("station_id", "day")),
    "locomotive_types": Table(
        columns=(
            *("type_id", "horsepower", "axles", "ownership_per_week", "active_per_minute"),
            *("available", "extra_per_week", "power_classes", "shop_share"),
        ),
        required=_always("type_id"),
        is_own_row=_is_a_type,
        marks={"are not in use": f"{_CANCELLED}|{_OUT_OF_USE}"},
    ),
    "past_arrivals": Table(
        columns=("train_id", "station_id", *PAST_TIME_COLUMNS, *PAST_DATE_COLUMNS, "delay_minutes"),
        required=_of_arrivals,
        is_own_row=_is_an_arrival,
        marks={"did not run": _CANCELLED, "are departures": _DEPARTURE, "are forecasts": _FORECAST},
        sorting_headers=r"^(event|activity|movement|record)( type| kind)?$|^arr\w* dep\w*$",
        is_a_record=True,
        is_rare=True,
    ),
    "outages": Table((*_OUTAGE, "type_id"), _always(*_OUTAGE), _has("station_id", "from_time"), is_rare=True),
}
# Of a plan that is given to `locoplan evaluate`.
_PLAN_TABLES = {
    "assignments": Table(_LEGS, _always(*_LEG, "deadhead"), _has(*_LEG[:2]), is_of_a_plan=True),
    "light_moves": Table(_MOVES, _of_light_moves(), _has(*_MOVES[:2]), is_of_a_plan=True),
    "consists": Table((*_LEGS, "type_id"), _always(*_LEG, "type_id", "active"), _has(*_LEG[:2]), is_of_a_plan=True),
    "light_consists": Table((*_MOVES, "type_id"), _of_light_moves("type_id"), _has(*_MOVES[:2]), is_of_a_plan=True),
    "diagrams": Table(
        ("diagram", "type_id", "activity", "train_id", *_DIAGRAM_MOVE, "arrival_time", "next_diagram"),
        _always("diagram", "train_id", *_DIAGRAM_MOVE),
        _has("from_station", "to_station"),
        is_of_a_plan=True,
    ),
}
# The files that are given to `locoplan stress`. A given plan may have spares too.
STRESS_TABLES = {
    "delays": Table(_DELAYS, _always(*_DELAYS), _has(*_LEG[:2])),
    "spares": Table(
        ("terminal_id", "type_id", "units", "reason"), _always("terminal_id", "units"), _has("terminal_id", "units")
    ),
}
# It may be part of an input, but only orders read it.
POSITIONS = "locomotive_positions"
_POSITIONS = Table(
    columns=("unit_id", "type_id", "station_id", "free_from", "train_id", "start_day", "running_minutes"),
    required=lambda present, likely: [
        "unit_id",
        *(["station_id"] * ("train_id" not in present or "station_id" in likely)),
    ],
    is_own_row=lambda row: _has("unit_id", "station_id")(row) or _has("unit_id", "train_id")(row),
    marks={"are not in use": f"{_CANCELLED}|{_OUT_OF_USE}|failed|defect|broken|in (the )?shop"},
    is_rare=True,
)
TABLES = INPUT_TABLES | _PLAN_TABLES | STRESS_TABLES | {POSITIONS: _POSITIONS}
