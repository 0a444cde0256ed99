"""Read a published plan, of any format version, or published orders."""

import logging
from pathlib import Path
from typing import Any

from locoplan._base.errors import InputError
from locoplan._plan.files import incomplete, newest_in, read_summary
from locoplan._plan.orders_schema import TABLES_OF_ORDERS
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import ROTATION_TABLES
from locoplan._plan.summary_form import Figures, OrdersClaims, checked
from locoplan._plan.table_form import read_tables
from locoplan._plan.upgrade import stored_columns, upgraded_summary, upgraded_tables

# The tables that hold a plan's decisions.
DECISIONS = ("assignments", "consists", "work_events", "light_moves", "light_consists", "locomotive_types", "fleet")


def read_plan(publication: Path, names: tuple[str, ...], form: type[Figures]) -> tuple[PlanData, list[str]]:
    """The plan with those tables, in today's format, and what is wrong with its form. It is not replayed.

    The tables of rotations are left out if an early publication has none. Raises InputError if a file cannot be read.
    """
    folder = newest_in(publication)
    summary = upgraded_summary(read_summary(folder))
    typed, faults = checked(summary, form, folder)
    settings = summary.get("settings", {})
    if not faults and not _is_in_sections(settings):
        faults.append("summary.json: its settings are not in sections.")
    version = summary["format_version"]
    if version < 4 and "rotations" not in summary and not (folder / "rotations.parquet").exists():
        names = tuple(name for name in names if name not in ROTATION_TABLES)
    columns = {name: stored_columns(version, name) for name in names}
    tables, table_faults = read_tables(folder, {name: found for name, found in columns.items() if found})
    faults += table_faults
    faults += [
        f"{name}.parquet is not a table of format {version}."
        for name in names
        if not columns[name] and (folder / f"{name}.parquet").exists()
    ]
    if faults:
        return PlanData(tables, summary, folder=folder), faults
    summary = _with_checked(summary, typed)
    return PlanData(upgraded_tables(tables, summary), summary, folder=folder), []


def read_orders(publication: Path) -> tuple[PlanData, list[str]]:
    """Published orders, and what is wrong with their form. Raises InputError if a file cannot be read."""
    folder = newest_in(publication)
    summary = read_summary(folder, of_orders=True)
    typed, faults = checked(summary, OrdersClaims, folder)
    if not faults and not _is_in_sections(summary["settings"]):
        faults.append("summary.json: its settings are not in sections.")
    tables, table_faults = read_tables(folder, {name: list(table.columns) for name, table in TABLES_OF_ORDERS.items()})
    return PlanData(tables, summary if faults else _with_checked(summary, typed), folder=folder), faults + table_faults


def _with_checked(summary: dict[str, Any], typed: dict[str, Any]) -> dict[str, Any]:
    """The summary with the values that its form has checked and typed."""
    if "settings" in typed:
        settings = summary["settings"]
        typed["settings"] = settings | {name: settings.get(name, {}) | keys for name, keys in typed["settings"].items()}
    return summary | typed


def _is_in_sections(settings: Any) -> bool:
    return isinstance(settings, dict) and all(isinstance(section, dict) for section in settings.values())


def read_stored(publication: Path, names: tuple[str, ...] = DECISIONS, form: type[Figures] = Figures) -> PlanData:
    """As `read_plan`, but raises InputError at anything wrong."""
    plan, faults = read_plan(publication, names, form)
    if faults:
        raise incomplete(plan.folder or publication, " ".join(faults))
    return plan


def read_if_possible(publication: Path | None) -> PlanData | None:
    """The earlier plan, or None with a warning if it is damaged, which must not stop a new one."""
    try:
        return read_stored(publication) if publication else None
    except InputError as error:
        logging.getLogger("locoplan").warning("Passing over the earlier plan. %s", error)
        return None
