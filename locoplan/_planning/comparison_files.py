"""The page and the workbook of a comparison."""

from pathlib import Path

import pandas as pd

from locoplan._base.atomic import write_atomically
from locoplan._base.errors import InputError, Problem
from locoplan._plan.comparison import Comparison
from locoplan._plan.describe import change_tables
from locoplan._plan.schema import COSTS
from locoplan._plan.subject import Subject
from locoplan._publishing.folder import as_input_error, check_writable
from locoplan._publishing.sheets import workbook_of
from locoplan._report.comparison_page import comparison_page

_PAGE = "report.html"
_WORKBOOK = "comparison.xlsx"


def write_comparison(comparison: Comparison, folder: Path) -> None:
    """Replaces an earlier comparison there, and nothing else. Raises InputError."""
    check_writable(folder)
    with as_input_error(folder):
        if (folder / _PAGE).exists() and not (folder / _WORKBOOK).exists():
            raise InputError(
                [Problem(f"Has another {_PAGE}, which would be lost.", "Choose a new folder.", str(folder))]
            )
        write_atomically(folder / _WORKBOOK, _workbook(comparison))
        write_atomically(folder / _PAGE, comparison_page(comparison).encode())


def _workbook(comparison: Comparison) -> bytes:
    """A row for each plan, with its figures as numbers; and then a sheet for each sort of difference."""
    first = comparison.plans[0]
    plans = [
        {
            "plan": letter,
            "is_for": str(Subject.of(plan.summary)),
            "locomotives": plan.fleet_size,
            "locomotives_change": plan.fleet_size - first.fleet_size,
            **{f"{name}_cost": float(plan.summary["cost"][name]) for name in COSTS},
            "cost_change": plan.total_cost - first.total_cost,
            "gap": gap,
            "publication": plan.name,
        }
        for letter, plan, gap in zip(comparison.letters, comparison.plans, comparison.figures[-1][1:], strict=False)
    ]
    fleets = [
        plan.tables["fleet"].assign(plan=letter)
        for letter, plan in zip(comparison.letters, comparison.plans, strict=True)
    ]
    fleet = pd.concat(fleets, ignore_index=True)
    sheets = {"plans": pd.DataFrame(plans), "fleet": fleet[["plan", *first.tables["fleet"].columns]]}
    lists: dict[str, list[pd.DataFrame]] = {}
    for letter, settings, changes in comparison.others:
        for title, header, rows in [
            ("Settings", ["setting", "A", "that plan"], settings),
            *change_tables(changes, "A", "that plan"),
        ]:
            table = pd.DataFrame([[letter, *row] for row in rows], columns=["plan", *header], dtype="str")
            lists.setdefault(title.lower().replace(" ", "_"), []).append(table)
    return workbook_of(
        sheets | {name: pd.concat(parts, ignore_index=True) for name, parts in lists.items()}, "Plans compared"
    )
