"""The methods study's section: the solve on exact light arcs against that on MCF arcs."""

from collections.abc import Iterator

import pandas as pd

from locoplan._base.bound_wording import COVERED, gap_text
from locoplan._report.charts import chart, line, rounded_down
from locoplan._report.page import Chart, Section
from locoplan._report.study_results import ARC_NAMES, StudyResults, composition


def methods_sections(results: StudyResults) -> Iterator[Section]:
    cases = results.planned
    charts = [
        *_progress_charts(cases, results.tables["progress"]),
        *composition(cases, [ARC_NAMES[arcs] for arcs in cases["arcs"]], "Light arcs"),
    ]
    gaps = " ".join(
        f"With {case['light_arcs']:,.0f} {case['arcs'].replace('mcf', 'MCF')} arcs, "
        f"the true gap is at most {gap_text(case['gap'])}."
        for case in cases.to_dict("records")
    )
    yield Section("Exact against MCF arcs", f"Both bounds hold for all plans {COVERED}. {gaps}", charts)


def _progress_charts(cases: pd.DataFrame, progress: pd.DataFrame) -> Iterator[Chart]:
    """Each solve's cost and bound over time, and its gap to the better of the two bounds."""
    best_bound = cases["lower_bound"].max()
    levels = []
    gaps = []
    for colour, (arcs, name) in enumerate(ARC_NAMES.items()):
        points = progress[progress["solve"] == arcs]
        ended = cases[cases["solve"] == arcs]["seconds"].max()
        points = pd.concat([points, points.tail(1).assign(seconds=ended)])
        bounds = points[points["lower_bound"] > 0]
        proven = rounded_down(bounds["lower_bound"])
        percent = -rounded_down(10_000 * (best_bound / points["total_cost"] - 1)) / 100  # Up, to two decimals.
        levels.append(line(f"{name}: cost", points["seconds"], points["total_cost"], colour, shape="hv"))
        levels.append(line(f"{name}: bound", bounds["seconds"], proven, colour, shape="hv", dash="dash"))
        gaps.append(line(name, points["seconds"], percent, colour, shape="hv"))
    # The first plans and bounds are far off, and would flatten the rest.
    dearest = cases["own_cost"].max()
    margin = max(dearest - best_bound, 0.002 * dearest)
    cost_axis = {"range": [best_bound - 1.5 * margin, dearest + 1.5 * margin], "hoverformat": ",.0f"}
    gap_axis = {"range": [0, 300 * margin / max(dearest, 1e-9)], "hoverformat": ".2f"}
    yield chart("Cost and bound", levels, "Seconds of solving", "Cost a week", wide=True, yaxis=cost_axis)
    yield chart("True gap", gaps, "Seconds of solving", "% above the best bound", yaxis=gap_axis)
