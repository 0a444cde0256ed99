"""plan.xlsx: a summary, and the tables that the field works from."""

from collections.abc import Iterator

import pandas as pd

from locoplan._base.bound_wording import COVERED
from locoplan._plan.describe import bound_caveat, protection_rows, rotation_rows
from locoplan._plan.plan import PlanData, stated_bound
from locoplan._plan.schema import cost_parts
from locoplan._publishing.sheets import workbook_of

SHEETS = (
    *("assignments", "work_events", "light_moves", "connections", "terminal_inventory", "rotations"),
    *("rotation_summary", "train_consistency", "activity", "terminals", "baseline_work_events"),
)
# A workbook has these too if the input lists locomotive types. Otherwise they would only repeat the totals.
TYPE_SHEETS = ("fleet", "consists", "light_consists", "type_inventory", "locomotive_types")
_FLEET_COLUMNS = ["type_id", "units", "available", "leased"]


def plan_workbook(plan: PlanData) -> bytes:
    """The workbook of a plan that has its rotations."""
    names = [*SHEETS, *TYPE_SHEETS] if _has_types(plan) else [*SHEETS]
    if len(plan.tables["spares"]):
        names.append("spares")
    return workbook_of({"summary": _summary_sheet(plan), **{name: _minutes_last(plan.tables[name]) for name in names}})


def _has_types(plan: PlanData) -> bool:
    return not plan.tables["locomotive_types"].empty


def _minutes_last(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its days and clock times before the minutes that they stand for."""
    return table[sorted(table, key=lambda column: str(column).endswith("minute"))]


def _fleet_rows(plan: PlanData) -> Iterator[tuple[str, int]]:
    """The units of each type, with those available and those leased."""
    for type_id, units, available, leased in plan.tables["fleet"][_FLEET_COLUMNS].to_numpy(object).tolist():
        limit = "" if pd.isna(available) else f" ({available:,} available, {leased:,} leased)"
        yield f"Locomotives of type {type_id}{limit}", units


def _summary_sheet(plan: PlanData) -> pd.DataFrame:
    summary = plan.summary
    rows = [
        ("Locomotives", plan.fleet_size),
        *(_fleet_rows(plan) if _has_types(plan) else []),
        *(
            (f"Cost a week: {name.replace('_', ' ')}", float(summary["cost"][name]))
            for name in (*cost_parts(summary), "total")
        ),
        (f"No plan {COVERED}{bound_caveat(summary)} costs less than", stated_bound(summary)),
        ("Gap, %", 100 * plan.gap if summary.get("direct_bound") is None else "none: this plan has a relay"),
        ("Status", summary["status"]),
        ("Scenario", summary["scenario"] or "base"),
        ("Legs", len(plan.tables["assignments"])),
        ("Work events", len(plan.tables["work_events"])),
        ("Light trains", int(plan.tables["light_moves"]["trains"].sum())),
        *protection_rows(summary),
        *rotation_rows(summary),
        # These have no value beside them, so a long one runs on to the right.
        *((f"{kind.title()}: {text}", None) for kind in ("warning", "note") for text in summary[f"{kind}s"]),
        ("The plan repeats each week. Minutes count from Monday 00:00.", None),
    ]
    return pd.DataFrame(rows, columns=["figure", "value"], dtype=object)
