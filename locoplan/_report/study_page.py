"""A study's report: its headline figures, the sections of its kind, and a list of its solves."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import COVERED, WHAT_A_RELAY_IS, bound_text, gap_text
from locoplan._report.fleet_sections import fleet_sections
from locoplan._report.methods_sections import methods_sections
from locoplan._report.page import Page, Section, Table, render
from locoplan._report.restrictions_sections import restrictions_sections
from locoplan._report.retiming_sections import retiming_headlines, retiming_lead, retiming_sections
from locoplan._report.sensitivity_sections import sensitivity_sections
from locoplan._report.study_results import StudyResults, plan_links

_SECTIONS = {
    "sensitivity": sensitivity_sections,
    "restrictions": restrictions_sections,
    "methods": methods_sections,
    "fleet": fleet_sections,
    "retiming": retiming_sections,
}
# The figures in the list of solves: a header, its column, and how that is written.
_FIGURES: tuple[tuple[str, str, Callable[[float], str]], ...] = (
    ("Fleet", "fleet_size", "{:,.0f}".format),
    ("Cost", "total_cost", "{:,.0f}".format),
    ("Bound", "lower_bound", bound_text),
    ("Gap", "gap", gap_text),
    ("Change", "dearer_by", "{:+.2%}".format),
)


def study_page(results: StudyResults) -> str:
    """The HTML of a study's report."""
    week = results.week
    planned = results.planned
    solves = results.cases.dropna(subset="solve").drop_duplicates("solve")
    # To find that a fleet is too small is one of the fleet study's answers.
    failed = "found no plan" if results.study == "fleet" else "failed"
    reference = "the base plan" if results.study == "fleet" else "factor 1 or V1', where the study has one"
    lead = (
        f"{len(week.legs):,} legs at {len(week.served):,} terminals, with up to "
        f"{week.settings.solve.time_limit_seconds:g} s for each solve. Every plan was offered to "
        "each case in which it is feasible, and every bound to each tighter case. Costs are for a week. "
        f"Bounds and gaps are for plans {COVERED}. {WHAT_A_RELAY_IS}"
    )
    if "protection_cost" in planned:
        lead += " The plans pay for late trains or for servicing. The bounds do not, so the gaps include that."
    headlines = [
        (f"{len(solves):,}", f"solves, of which {solves['error'].notna().sum()} {failed}"),
        (_span(planned["fleet_size"], "{:,.0f}".format), "locomotives"),
        (_span(planned["total_cost"], "{:,.0f}".format), "weekly cost"),
        (_span(planned["gap"], gap_text), "proven gap, to plans without relays"),
    ]
    if results.study == "retiming":
        lead, headlines, reference = retiming_lead(results), retiming_headlines(results), "the timetable as it is"
    page = Page(
        title=f"{results.study.capitalize()} study",
        subject=results.subject,
        lead=lead,
        headlines=headlines,
        sections=[*_SECTIONS[results.study](results), _every_solve(solves, reference)],
        warnings=results.warnings,
        notes=week.notes,
    )
    return render(page)


def _span(values: "pd.Series[Any]", form: Callable[[float], str]) -> str:
    """The least and the greatest value, or just one if they read the same."""
    return " to ".join(dict.fromkeys(form(value) for value in (values.min(), values.max())))


def _every_solve(solves: pd.DataFrame, reference: str) -> Section:
    rows = []
    for solve in solves.assign(dearer_by=0 - solves["improvement"]).to_dict("records"):
        figures = ["" if pd.isna(solve[column]) else form(solve[column]) for _, column, form in _FIGURES]
        rows.append([solve["solve"], *figures, "; ".join(_remarks(solve))])
    header = ["Solve", *(title for title, _, _ in _FIGURES), "Notes"]
    text = f"A solve's name leads to its plan. The change in cost is against {reference}. study.csv has every figure."
    figure_columns = range(1, len(_FIGURES) + 1)
    return Section(
        "Every solve",
        text,
        tables=[Table("Solves", header, rows, figure_columns=figure_columns, links=plan_links(solves))],
    )


def _remarks(solve: Mapping[Hashable, Any]) -> Iterator[str]:
    if solve["inside_gaps"] is True and solve["improvement"]:
        yield "inside the gaps"
    if pd.notna(solve["plan_from"]) and solve["plan_from"] != solve["solve"]:
        yield f"plan from {solve['plan_from']}"
    if pd.notna(solve["relays"]):
        yield f"relay at {solve['relays']}, which the bound does not cover"
    if pd.notna(solve["error"]):
        yield f"failed: {solve['error']}"
