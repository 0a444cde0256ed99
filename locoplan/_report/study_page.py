"""A study's report: its headline figures, the sections of its kind, and a list of its solves."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import COVERED, WHAT_A_RELAY_IS
from locoplan._report.fleet_sections import fleet_sections
from locoplan._report.methods_sections import methods_sections
from locoplan._report.page import Page, Section, Table, render
from locoplan._report.restrictions_sections import restrictions_sections
from locoplan._report.sensitivity_sections import sensitivity_sections
from locoplan._report.study_results import StudyResults

_SECTIONS = {
    "sensitivity": sensitivity_sections,
    "restrictions": restrictions_sections,
    "methods": methods_sections,
    "fleet": fleet_sections,
}
# The figures in the list of solves: a header, its column, and how that is written.
_FIGURES = (
    ("Fleet", "fleet_size", "{:,.0f}"),
    ("Cost", "total_cost", "{:,.0f}"),
    ("Bound", "lower_bound", "{:,.0f}"),
    ("Gap", "gap", "{:.2%}"),
    ("Change", "dearer_by", "{:+.2%}"),
)


def study_page(results: StudyResults) -> str:
    """The HTML of a study's report."""
    week = results.week
    planned = results.planned
    solves = results.cases.dropna(subset="solve").drop_duplicates("solve")
    # To find that a fleet is too small is one of the fleet study's answers.
    failed = "found no plan" if results.kind == "fleet" else "failed"
    reference = "the base plan" if results.kind == "fleet" else "factor 1 or V1', where the study has one"
    lead = (
        f"{len(week.legs):,} legs at {len(week.served):,} terminals, with up to "
        f"{week.settings.solve.time_limit_seconds:g} s for each solve. Every plan was offered to "
        "each case in which it is feasible, and every bound to each tighter case. Costs are for a week. "
        f"Bounds and gaps are for plans {COVERED}. {WHAT_A_RELAY_IS}"
    )
    headlines = [
        (f"{len(solves):,}", f"solves, of which {solves['error'].notna().sum()} {failed}"),
        (_span(planned["fleet_size"], "{:,.0f}"), "locomotives"),
        (_span(planned["total_cost"], "{:,.0f}"), "weekly cost"),
        (_span(planned["gap"], "{:.2%}"), "proven gap, to plans without relays"),
    ]
    page = Page(
        title=f"Locomotive plan: {results.kind} study",
        lead=lead,
        headlines=headlines,
        sections=[*_SECTIONS[results.kind](results), _every_solve(solves, reference)],
        warnings=results.warnings,
        notes=week.notes,
    )
    return render(page)


def _span(values: "pd.Series[Any]", form: str) -> str:
    """The least and the greatest value, or just one if they read the same."""
    return " to ".join(dict.fromkeys(form.format(value) for value in (values.min(), values.max())))


def _every_solve(solves: pd.DataFrame, reference: str) -> Section:
    rows = []
    for solve in solves.assign(dearer_by=0 - solves["improvement"]).to_dict("records"):
        figures = ["" if pd.isna(solve[column]) else form.format(solve[column]) for _, column, form in _FIGURES]
        rows.append([solve["solve"], *figures, "; ".join(_remarks(solve))])
    header = ["Solve", *(title for title, _, _ in _FIGURES), "Notes"]
    text = f"The change in cost is against {reference}. study.csv has every figure."
    return Section("Every solve", text, tables=[Table("Solves", header, rows)])


def _remarks(solve: Mapping[Hashable, Any]) -> Iterator[str]:
    if solve["inside_gaps"] is True and solve["improvement"]:
        yield "inside the gaps"
    if pd.notna(solve["plan_from"]) and solve["plan_from"] != solve["solve"]:
        yield f"plan from {solve['plan_from']}"
    if pd.notna(solve["relays"]):
        yield f"relay at {solve['relays']}, which the bound does not cover"
    if pd.notna(solve["error"]):
        yield f"failed: {solve['error']}"
