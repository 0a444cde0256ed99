"""What a study's report is made from, and the pieces that the studies' reports share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from locoplan._plan.names import TerminalNames
from locoplan._plan.schema import ACTIVITIES, COSTS
from locoplan._plan.subject import Subject
from locoplan._report.charts import EventCounts, bars, chart, rounded_down
from locoplan._report.page import Chart
from locoplan._week.week import WeekData

ARC_NAMES = {"exact": "Exact arcs", "mcf": "MCF arcs"}
# The columns of study.csv that are there only if some case has a figure for them.
_OPTIONAL = ["improvement", "inside_gaps", "exact_saving", "terminal_overlap", "terminal_day_overlap"]


@dataclass(frozen=True)
class StudyResults:
    """A study's published tables, and each solve's work events."""

    study: str
    week: WeekData
    tables: Mapping[str, pd.DataFrame]  # By the name of their file: study, progress, and any that the kind has.
    events: Mapping[str, EventCounts]
    warnings: list[str]
    options: Mapping[str, Any]  # Of its design.

    @property
    def cases(self) -> pd.DataFrame:
        """The rows of study.csv, with every column that it can have."""
        table = self.tables["study"].infer_objects()
        return table.reindex(columns=table.columns.union(pd.Index(_OPTIONAL), sort=False))

    @property
    def planned(self) -> pd.DataFrame:
        """The cases that have a plan."""
        return self.cases.dropna(subset="total_cost")

    @property
    def subject(self) -> Subject:
        run = self.week.run
        return Subject.of(
            {"input": run.input, "scenario": run.scenario, "settings": run.values.model_dump(mode="json")}
        )

    @property
    def names(self) -> TerminalNames:
        return TerminalNames.of(self.week.terminals)


def plan_links(cases: pd.DataFrame) -> list[str | None]:
    """For each case, the path from the study's folder to its plan's report, if it has a plan."""
    return [None if pd.isna(folder) else f"{folder}/report.html" for folder in cases["plan"]]


def composition(cases: pd.DataFrame, labels: list[str], x: str, suffix: str = "") -> Iterator[Chart]:
    """Two charts with a stacked bar for each case: the parts of its cost, and of its fleet's time."""
    costs = [
        bars(part.replace("_", " "), labels, 100 * cases[f"{part}_cost"] / cases["total_cost"], colour)
        for colour, part in enumerate(COSTS[:-1])
        if part != "running" or cases["running_cost"].any()
    ]
    shares = [
        bars(activity.replace("_", " "), labels, 100 * cases[f"{activity}_share"], colour)
        for colour, activity in enumerate(ACTIVITIES)
        if f"{activity}_share" in cases
    ]
    yield chart(f"Cost composition{suffix}", costs, x, "% of the weekly cost", xaxis={"type": "category"})
    yield chart(f"Activity{suffix}", shares, x, "% of the fleet's time", xaxis={"type": "category"})


def signed(cost: float) -> str:
    return f"{cost:+,.0f}" if round(cost) else "0"


def proven_range(low: float | None, high: float | None) -> str:
    """The range with its ends rounded outwards, so that it stays true. Either end may be missing."""
    ends = pd.Series([low, high]).astype(float)
    least = rounded_down(ends)[0]
    most = -rounded_down(-ends)[1]
    if pd.notna(least) and pd.notna(most):
        return " to ".join(dict.fromkeys([signed(least), signed(most)]))
    if pd.notna(least):
        return f"{signed(least)} or more"
    return f"{signed(most)} or less" if pd.notna(most) else ""
