"""The sensitivity study's sections: one for each cost that is scaled."""

from collections.abc import Iterator

import pandas as pd

from locoplan._report.charts import GREEN, chart, line
from locoplan._report.page import Chart, Section
from locoplan._report.study_results import ARC_NAMES, StudyResults, composition

_COST_NAMES = {"q": "Ownership (q)", "e": "Light trains (e)", "c": "Work events (c)", "g": "Relocation (g)"}
# A chart's title, its column of study.csv, its unit, and the factor from the column to that unit.
_CURVES = (
    ("Fleet", "fleet_size", "Locomotives", 1),
    ("Work events", "work_events", "Events a week", 1),
    ("Light trains", "light_trains", "Trains a week", 1),
    ("Units in work events", "work_event_units", "Units a week", 1),
    ("Pairs with light travel", "light_pairs", "Pairs of terminals", 1),
    ("Terminals with work events", "active_terminals", "Terminals", 1),
    ("Coverage", "coverage_ratio", "% of stops with an event", 100),
    ("Terminals with events and light travel", "terminals_with_both_share", "% of terminals", 100),
    ("Deadheading", "deadhead_minutes", "Unit minutes a week", 1),
    ("Light travel", "light_minutes", "Unit minutes a week", 1),
)
_TICKS = [0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 100]
_LOG_AXIS = {"type": "log", "tickvals": _TICKS, "ticktext": [f"{tick:g}" for tick in _TICKS]}


def sensitivity_sections(results: StudyResults) -> Iterator[Section]:
    for symbol, cases in results.planned.groupby("cost", sort=False):
        charts = list(_charts(cases, f"Factor on {symbol}"))
        yield Section(_COST_NAMES[str(symbol)], "This cost is scaled while the others stay as they are.", charts)


def _charts(cases: pd.DataFrame, x: str) -> Iterator[Chart]:
    by_arcs = {name: cases[cases["arcs"] == arcs] for arcs, name in ARC_NAMES.items()}
    for title, column, unit, scale in _CURVES:
        curves = [
            line(name, rows["factor"], scale * rows[column], colour)
            for colour, (name, rows) in enumerate(by_arcs.items())
        ]
        yield chart(title, curves, x, unit, xaxis=_LOG_AXIS)
    mcf = by_arcs[ARC_NAMES["mcf"]]
    saving = line("", mcf["factor"], 100 * mcf["exact_saving"], GREEN)
    yield chart("Saving of the exact arcs' plan over MCF's", [saving], x, "% of cost", xaxis=_LOG_AXIS)
    for name, rows in by_arcs.items():
        yield from composition(rows, [f"{factor:g}" for factor in rows["factor"]], x, f", {name}")
