"""What a stored table must look like before any sum is taken over it: its types, ranges and keys."""

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.clock import DAY_NAMES, WEEK
from locoplan._base.only_type import ONLY_TYPE
from locoplan._plan.files import read_table
from locoplan._plan.orders_schema import OF_THE_PLAN, ORDER_TABLES, STORED_TABLES
from locoplan._plan.schema import ACTIVITIES, NUMBER, OPTIONAL_WHOLE, SPARE_REASONS, TEXT, WHOLE
from locoplan._plan.summary_form import service_binds
from locoplan._settings.declarations import MOST_IN_THE_SHOP

# Far beyond any plan's counts and minutes, and small enough that no column's sum can pass 64 bits.
LARGEST_WHOLE = 2**36
_MOST_TYPES = 64
_HOURS = "[0-2][0-9]:[0-5][0-9]-[0-2][0-9]:[0-5][0-9]"
_RUN_LEG = ["train_id", "start_day", "leg"]
_KEYS = {
    "assignments": _RUN_LEG,
    "terminal_inventory": ["terminal_id", "minute"],
    "consists": [*_RUN_LEG, "type_id"],
    "fleet": ["type_id"],
    "spares": ["terminal_id", "type_id", "reason"],
    "locomotive_types": ["type_id"],
    "type_inventory": ["terminal_id", "type_id", "minute"],
    "activity": ["activity"],
    "terminals": ["station_id"],
    "transit_times": ["from_terminal", "to_terminal"],
    "baseline_work_events": ["terminal_id", "day"],
    "rotations": ["rotation_id", "step"],
    "positions": ["unit_id"],
    "missing": ["unit_id"],
    "covered_legs": [*_RUN_LEG, "departure_minute"],
}
_CHOICES = {
    "start_day": DAY_NAMES,
    "day": DAY_NAMES,
    "railcar_work": ("none", "pickup", "setout", "both"),
    "kind": ("pickup", "setout"),
    "activity": ACTIVITIES,
    "reason": SPARE_REASONS,
}
# These only record how a plan was made. No sum is taken over them, so any text or number will do.
_LOGS = ("input_rows", "progress")
_RANGES = {
    "leg": (1, LARGEST_WHOLE),
    "active": (0, LARGEST_WHOLE),
    "minute": (0, WEEK - 1),
    "minutes": (0, LARGEST_WHOLE),
    "events": (0, LARGEST_WHOLE),
    "axles": (0, LARGEST_WHOLE),
    "available": (0, LARGEST_WHOLE),
    **dict.fromkeys(("max_units", "max_deadhead", "preparation_minutes", "inspection_minutes"), (0, LARGEST_WHOLE)),
}
_MAY_BE_BLANK = {
    ("terminals", "name"),
    ("rotations", "train_id"),
    ("rotations", "start_day"),
    ("rotation_summary", "service"),
    *itertools.product(
        ("connections", "connection_consists"),
        ("inbound_train_id", "inbound_start_day", "outbound_train_id", "outbound_start_day"),
    ),
    ("input_rows", "reason"),
    ("assignments", "power_class"),
    ("past_delays", "train_id"),
    ("past_delays", "terminal_id"),
    ("past_delays", "date"),
    ("locomotive_types", "power_classes"),
    ("assignments", "power_from"),
    ("terminals", "work_hours"),
    ("terminals", "banned_types"),
    ("transit_times", "power_classes"),
    ("diagrams", "train_id"),
    *itertools.product(("orders", "differences", "planned", "positions", "missing"), ("train_id", "start_day")),
    *itertools.product(("positions", "covered_legs"), ("next_train_id", "next_start_day")),
    ("orders", "date"),
    ("positions", "free_from"),
    ("positions", "unusable"),
    ("covered_legs", "power_class"),
}
_NEVER_BLANK = {
    ("locomotive_types", "ownership_per_week"),
    ("locomotive_types", "active_per_minute"),
    ("locomotive_types", "shop_share"),
    ("fleet", "ownership_cost"),
}
_RATES = ("horsepower", "ownership_per_week", "active_per_minute", "extra_per_week")


def read_tables(folder: Path, wanted: Mapping[str, list[str]]) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Those columns of those tables with their declared types, and what is wrong. A faulty table is left out."""
    tables = {}
    faults: list[str] = []
    for name, columns in wanted.items():
        table = read_table(folder, name, columns)
        found = [f"{name}.parquet{fault}" for fault in _faults(OF_THE_PLAN.get(name, name), table)]
        if not found:
            tables[name] = table.astype({column: STORED_TABLES[name].columns[column][0] for column in columns})
        faults += found
    return tables, faults


def _faults(name: str, table: pd.DataFrame) -> Iterator[str]:
    if name == "assignments" and table.empty:
        yield " has no rows."
    for column in table.columns:
        dtype, _ = STORED_TABLES[name].columns[column]
        values = table[column]
        if (dtype in (TEXT, WHOLE) or (name, column) in _NEVER_BLANK) and (name, column) not in _MAY_BE_BLANK:
            yield from _first(values[values.isna()], "is missing")
        whole = _RANGES.get(str(column)) if (column != "minute" or name not in ORDER_TABLES) else None
        yield from _value_faults(values.dropna(), dtype, name in _LOGS, whole or (-LARGEST_WHOLE, LARGEST_WHOLE))
    if name in _KEYS:
        repeats = table.index[table.duplicated(_KEYS[name])]
        if len(repeats):
            yield f", row {repeats[0] + 1:,}: repeats the {', '.join(_KEYS[name])} of an earlier row."


def _value_faults(values: pd.Series, dtype: str, is_free: bool, whole_range: tuple[int, int]) -> Iterator[str]:
    column = str(values.name)
    is_number = pd.api.types.is_numeric_dtype(values)
    if is_number == (dtype == TEXT):
        yield from _first(values, "should be text" if is_number else "should be a number")
    elif dtype == TEXT and column in _CHOICES and not is_free:
        yield from _first(values[~values.isin(_CHOICES[column])], f"is not one of {', '.join(_CHOICES[column])}")
    elif column == "work_hours":
        yield from _first(values[~values.astype("str").str.fullmatch(_HOURS)], "is not like 06:00-22:00")
    elif column == "shop_share":
        yield from _first(values[~values.between(0, MOST_IN_THE_SHOP)], f"is not from 0 to {MOST_IN_THE_SHOP}")
    elif dtype == NUMBER and not is_free:
        yield from _first(values[~np.isfinite(values.to_numpy(float))], "is not finite")
        if column in _RATES:
            yield from _first(values[~values.between(0, LARGEST_WHOLE)], f"is not from 0 to {LARGEST_WHOLE:,}")
    elif dtype in (WHOLE, OPTIONAL_WHOLE):
        low, high = whole_range
        numbers = values.to_numpy(float)
        fits = (low <= numbers) & (numbers <= high) & (numbers == np.floor(numbers))
        yield from _first(values[~fits], f"is not a whole number from {low:,} to {high:,}")


def _first(wrong: pd.Series, complaint: str) -> Iterator[str]:
    """One fault for all the wrong values of a column."""
    if len(wrong):
        more = f", as in {len(wrong) - 1:,} more rows" if len(wrong) > 1 else ""
        value = "the value" if pd.isna(wrong.iloc[0]) else repr(str(wrong.iloc[0])[:80])
        yield f", row {wrong.index[0] + 1:,}, column {wrong.name}: {value} {complaint}{more}."


def unknown_names(tables: Mapping[str, pd.DataFrame], settings: Mapping[str, Any]) -> Iterator[str]:
    """Limits that name a place which the terminals table lacks, and rows that name a type which there is not."""
    types = list(tables["locomotive_types"]["type_id"]) or [ONLY_TYPE]
    if len(types) > _MOST_TYPES:
        yield f"locomotive_types has {len(types):,} rows, which is more than any plan can have."
    for table, rows in tables.items():
        if "type_id" in rows and table != "positions":  # A unit of another type is listed there.
            yield from (f"{table} names {one!r}, which is not a type." for one in sorted({*rows["type_id"]} - {*types}))
    known = {*tables["terminals"]["station_id"], *tables["terminals"]["terminal_id"]}
    rule = settings["work_events"]
    limits = settings["limits"]
    named = [rule["closed_terminals"], rule["terminal_caps"], limits["parking"], *limits["banned_light_pairs"]]
    service = settings["rotations"]
    if service_binds(settings):
        named += [limit["service_terminals"] or [] for limit in (service, *service["types"].values())]
        yield from (
            f"The settings name {name!r}, which is not a type." for name in service["types"] if name not in types
        )
    for names in named:
        yield from (f"The settings name {name!r}, which is not in terminals." for name in names if name not in known)
