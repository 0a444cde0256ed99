"""Bring what an earlier release published up to today's format. Every stored plan is read through this.

Format 1 knew one type of locomotive, and no spares. Its tables by type follow from its totals.
Format 2 differs only in its certificates, which list no arcs and count no parking. They are valid as they are.
Format 3 has no dates of past arrivals, and no connections by type. Its `rotations.week` does not start again at 1.
It has none of a railway's own rules, no depots and no diagrams, and each of its services has one train id.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from locoplan._base.only_type import ONLY_TYPE
from locoplan._plan.orders_schema import STORED_TABLES
from locoplan._plan.schema import ALL_TABLES
from locoplan._reading.declarations import LEG_RULES, STATION_RULES

# Keys that a summary may lack. None in `relays` means that the plan was never examined for them.
_LATER_KEYS = {"scenario": None, "week": None, "relays": None, "direct_bound": None}
_SERVICE_BEFORE_2 = {"types": {}, "enforce_service": False}
# The tables that came with format 2, each with the one that has its totals.
_BY_TYPE = {"consists": "assignments", "light_consists": "light_moves", "type_inventory": "terminal_inventory"}
_EMPTY_BEFORE_2 = ("locomotive_types", "spares", "past_delays")
# The format with which each later table came.
_TABLES_SINCE = dict.fromkeys([*_BY_TYPE, *_EMPTY_BEFORE_2, "fleet"], 2)
_TABLES_SINCE |= dict.fromkeys(["connection_consists", "outages", "diagrams"], 4)
# The format with which each later column came, and the value that it would have had before.
_COLUMNS_SINCE: dict[str, dict[str, tuple[int, Any]]] = {
    "assignments": {"horsepower": (2, None), "power_class": (2, None)} | dict.fromkeys(LEG_RULES, (4, None)),
    "terminals": dict.fromkeys(STATION_RULES, (4, None)),
    "transit_times": {"power_classes": (4, None)},
    "locomotive_types": {"shop_share": (4, 0.0)},
    "train_consistency": {"train_ids": (4, None)},
    "rotations": {"type_id": (2, ONLY_TYPE)},
    "rotation_summary": {"type_id": (2, ONLY_TYPE)},
    "past_delays": {"date": (4, None)},
}


def stored_columns(version: int, name: str) -> list[str]:
    """The columns of a table that a publication of that format has. Empty if it lacks the table."""
    if version < _TABLES_SINCE.get(name, version):
        return []
    later = {column for column, (since, _) in _COLUMNS_SINCE.get(name, {}).items() if version < since}
    return [column for column in STORED_TABLES[name].columns if column not in later]


def upgraded_summary(summary: dict[str, Any]) -> dict[str, Any]:
    """The summary with every key that today's has, and its own format_version. Its values are not yet checked."""
    summary = _LATER_KEYS | summary
    if summary["format_version"] < 2 and isinstance(summary.get("cost"), dict):
        summary["cost"] = summary["cost"] | {"running": 0.0}
    settings = summary.get("settings")
    if summary["format_version"] < 2 and isinstance(settings, dict) and isinstance(settings.get("rotations", {}), dict):
        summary["settings"] = settings | {"rotations": _SERVICE_BEFORE_2 | settings.get("rotations", {})}
    return summary


def upgraded_tables(tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """The tables with today's columns, and with each newer table that follows from them. The summary is checked."""
    upgraded = _with_later_columns(tables)
    if summary["format_version"] < 4:
        upgraded["outages"] = ALL_TABLES["outages"].empty()
    if summary["format_version"] >= 2:
        return upgraded
    for name, totals in _BY_TYPE.items():
        if totals in tables:
            upgraded[name] = tables[totals].assign(type_id=ONLY_TYPE)
    if "consists" in upgraded:
        upgraded["consists"] = upgraded["consists"].query("active != 0 or deadhead != 0")
    fleet = (ONLY_TYPE, summary["fleet_size"], None, 0, summary["cost"]["ownership"])
    upgraded["fleet"] = pd.DataFrame([fleet], columns=list(ALL_TABLES["fleet"].columns))
    upgraded |= {name: ALL_TABLES[name].empty() for name in _EMPTY_BEFORE_2}
    return {name: ALL_TABLES[name].shape(table) for name, table in upgraded.items()}


def _with_later_columns(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables, with the columns that they lack for having been stored in an earlier format."""
    upgraded = {}
    for name, table in tables.items():
        later = {column: value for column, (_, value) in _COLUMNS_SINCE.get(name, {}).items() if column not in table}
        upgraded[name] = ALL_TABLES[name].shape(table.assign(**later))
    return upgraded
