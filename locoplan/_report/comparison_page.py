"""The page on which several plans are compared."""

from locoplan._plan.comparison import Comparison
from locoplan._plan.describe import change_tables
from locoplan._plan.schema import COSTS
from locoplan._plan.subject import Subject
from locoplan._report.charts import bars, chart
from locoplan._report.page import Page, Section, Table, counted_table, render


def comparison_page(comparison: Comparison) -> str:
    plans = comparison.plans
    letters = comparison.letters
    parts = [name for name in COSTS[:-1] if any(plan.summary["cost"][name] for plan in plans)]
    costs = [
        bars(name.replace("_", " "), letters, [plan.summary["cost"][name] for plan in plans], colour)
        for colour, name in enumerate(parts)
    ]
    fleets = [bars("locomotives", letters, [plan.fleet_size for plan in plans], 0)]
    by_letter = {"type": "category"}
    charts = [
        chart("Cost a week", costs, "Plan", "Cost", barmode="stack", showlegend=True, xaxis=by_letter),
        chart("Locomotives", fleets, "Plan", "Locomotives", xaxis=by_letter),
    ]
    columns = range(1, len(comparison.columns) + 1)
    tables = [Table("Figures", ["", *comparison.columns], comparison.figures, wide=True, figure_columns=columns)]
    if comparison.fleet:
        tables.append(Table("Locomotives by type", ["Type", *comparison.columns], comparison.fleet, wide=True))
    named = [[letter, str(Subject.of(plan.summary)), plan.label] for letter, plan in zip(letters, plans, strict=True)]
    tables.append(Table("The plans", ["Plan", "Is for", "Is"], named, wide=True))
    sections = [
        Section(
            "Side by side", "A difference within a plan's gap may be its solve's, and not its week's.", charts, tables
        )
    ]
    for letter, settings, changes in comparison.others:
        lists = [counted_table(title, header, rows) for title, header, rows in change_tables(changes, "A", letter)]
        tables = [counted_table("Settings", ["Setting", "A", letter], settings, wide=True), *lists]
        sections.append(Section(f"{letter} against A", "What differs. The workbook lists it all.", tables=tables))
    headlines = [
        (
            f"{letter}: {plan.total_cost:,.0f}",
            " · ".join(filter(None, [f"{plan.fleet_size:,} locomotives", str(Subject.of(plan.summary))])),
        )
        for letter, plan in zip(letters, plans, strict=True)
    ]
    warnings = [
        f"{letter}: it breaks {len(plan.broken_rules):,} rule(s)."
        for letter, plan in zip(letters, plans, strict=True)
        if plan.broken_rules
    ]
    lead = f"{len(plans)} weekly plans, each held against plan A."
    return render(Page("Plans compared", Subject(), lead, headlines, sections, warnings, []))
