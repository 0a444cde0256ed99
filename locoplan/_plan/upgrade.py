"""Bring what an earlier release published up to today's format. Every stored plan is read through this.

Format 1 knew one type of locomotive, and no spares. Its tables by type follow from its totals.
Format 2 differs only in its certificates, which list no arcs and count no parking. They are valid as they are.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from locoplan._base.only_type import ONLY_TYPE
from locoplan._plan.schema import ALL_TABLES

# Keys that a summary may lack. None in `relays` means that the plan was never examined for them.
_LATER_KEYS = {"scenario": None, "week": None, "relays": None, "direct_bound": None}
_SERVICE_BEFORE_2 = {"types": {}, "enforce_service": False}
# The tables that came with format 2, each with the one that has its totals.
_BY_TYPE = {"consists": "assignments", "light_consists": "light_moves", "type_inventory": "terminal_inventory"}
_EMPTY_BEFORE_2 = ("locomotive_types", "spares", "past_delays")
TABLES_SINCE_2 = (*_BY_TYPE, *_EMPTY_BEFORE_2, "fleet")
# The columns that came with format 2, each with the value that it would have had.
_COLUMNS_SINCE_2: dict[str, dict[str, Any]] = {
    "assignments": {"horsepower": None, "power_class": None},
    "rotations": {"type_id": ONLY_TYPE},
    "rotation_summary": {"type_id": ONLY_TYPE},
}


def stored_columns(version: int, name: str) -> list[str]:
    """The columns of a table that a publication of that format has. Empty if it lacks the table."""
    columns = list(ALL_TABLES[name].columns)
    if version >= 2:
        return columns
    return [] if name in TABLES_SINCE_2 else [one for one in columns if one not in _COLUMNS_SINCE_2.get(name, {})]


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
    if summary["format_version"] >= 2:
        return dict(tables)
    upgraded = with_later_columns(tables)
    for name, totals in _BY_TYPE.items():
        if totals in tables:
            upgraded[name] = tables[totals].assign(type_id=ONLY_TYPE)
    if "consists" in upgraded:
        upgraded["consists"] = upgraded["consists"].query("active != 0 or deadhead != 0")
    fleet = (ONLY_TYPE, summary["fleet_size"], None, 0, summary["cost"]["ownership"])
    upgraded["fleet"] = pd.DataFrame([fleet], columns=list(ALL_TABLES["fleet"].columns))
    upgraded |= {name: ALL_TABLES[name].empty() for name in _EMPTY_BEFORE_2}
    return {name: ALL_TABLES[name].shape(table) for name, table in upgraded.items()}


def with_later_columns(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Tables of format 1, with the columns that they have gained since."""
    return {
        name: ALL_TABLES[name].shape(table.assign(**_COLUMNS_SINCE_2.get(name, {}))) for name, table in tables.items()
    }
