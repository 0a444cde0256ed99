"""The fleet study's sections: what one more, one fewer and none of each type would cost."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import pandas as pd

from locoplan._report.charts import BLUE, PALETTE, RED, Trace, chart, plain, type_axis
from locoplan._report.page import Chart, Section, Table
from locoplan._report.study_results import StudyResults, plan_links, proven_range, signed

CaseRow = Mapping[Hashable, Any]
_CHANGES = {"one_more": "One\xa0more", "one_fewer": "One\xa0fewer", "retired": "Retired"}


def fleet_sections(results: StudyResults) -> Iterator[Section]:
    cases = results.cases.query("change != 'base'")
    yield Section(
        "What each type is worth",
        "Each figure is the change in the weekly cost against the base plan, with ownership and leases counted. "
        "One more and one fewer change what is available; a type that has no limit gets one fewer than the base plan "
        "uses. A retired type has no units and no lease. A figure marked ≈ is inside the gaps: the best plans found "
        "differ by that much, but the optima may not. Where a case has no plan, its note below says whether none "
        "exists or none was found.",
        tables=[_overview(results, cases)],
    )
    yield Section(
        "Types side by side",
        "The same figures. A hollow bar is inside the gaps.",
        [
            _changes_chart("One more, and one fewer", cases, {"one_more": BLUE, "one_fewer": RED}),
            _changes_chart("Retiring the type", cases, {"retired": RED}),
        ],
    )
    yield Section(
        "What is proven",
        "The change between the two optima lies in the proven range. A longer time limit narrows it.",
        tables=[_ranges(cases)],
    )
    yield Section(
        "The fleet in each case",
        "The units of each type, and how they differ from the base plan's: which types stand in for which.",
        tables=[_fleets(results)],
    )


def _overview(results: StudyResults, cases: pd.DataFrame) -> Table:
    rows = []
    for stated in results.week.locomotive_types.to_dict("records"):
        of_type = cases[cases["type_id"] == stated["type_id"]].to_dict("records")
        available = "any" if pd.isna(stated["available"]) else f"{stated['available']:,}"
        may_lease = pd.notna(stated["available"]) and pd.notna(stated["extra_per_week"])
        lease = f"{stated['extra_per_week']:,.0f}" if may_lease else ""
        rows.append([stated["type_id"], available, lease, _count(of_type[0]["base_units"]), *map(_verdict, of_type)])
    header = ["Type", "Available", "Lease a week", "In the base plan", *_CHANGES.values()]
    return Table("Change in the weekly cost", header, rows, figure_columns=range(1, len(header)))


def _count(units: float) -> str:
    return "" if pd.isna(units) else f"{units:,.0f}"


def _verdict(case: CaseRow) -> str:
    """A case's answer, in a figure or a few words."""
    if pd.notna(case["cost_change"]):
        change = signed(case["cost_change"])
        return _unbroken(f"≈ {change}") if _is_open(case) else change
    if pd.notna(case["total_cost"]):
        return "has a plan"
    return "n/a" if case["status"] == "not needed" else str(case["status"])


def _is_open(case: CaseRow) -> bool:
    """Whether it is inside the gaps, and not proven to change nothing."""
    is_exact = case["cost_change_high"] - case["cost_change_low"] < 0.5 if _has_range(case) else False
    return case["inside_gaps"] is True and not is_exact


def _has_range(case: CaseRow) -> bool:
    return bool(pd.notna(case["cost_change_low"]) and pd.notna(case["cost_change_high"]))


def _changes_chart(title: str, cases: pd.DataFrame, colours: Mapping[str, int]) -> Chart:
    type_ids = list(cases["type_id"].unique())
    traces = [_bars(cases[cases["change"] == change], _CHANGES[change], colour) for change, colour in colours.items()]
    lengths = [0, *(length for trace in traces for length in trace["x"])]
    room_for_labels = 0.4 * max(max(lengths) - min(lengths), 100)
    return chart(
        title,
        traces,
        x="Change in the weekly cost",
        y="",
        height=130 + 36 * len(type_ids),
        barmode="group",
        showlegend=True,
        xaxis={"range": [min(lengths) - room_for_labels, max(lengths) + room_for_labels]},
        yaxis=type_axis(type_ids),
    )


def _bars(cases: pd.DataFrame, name: str, colour: int) -> Trace:
    """A level bar for each type. One that has no figure has its verdict instead."""
    rows = cases.to_dict("records")
    fills = ["white" if _is_open(case) else PALETTE[colour] for case in rows]
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "x": [cost or 0 for cost in plain(cases["cost_change"])],
        "y": list(range(len(rows))),
        "text": [_verdict(case) for case in rows],
        "textposition": "outside",
        "constraintext": "none",
        "hoverinfo": "skip",
        "marker": {"color": fills, "line": {"color": PALETTE[colour], "width": 1.5}},
    }


def _ranges(cases: pd.DataFrame) -> Table:
    rows = [
        [
            _case_name(case),
            _count(case["available"]),
            _count(case["units"]),
            _unbroken(_verdict(case)),
            _unbroken(proven_range(case["cost_change_low"], case["cost_change_high"])),
            " ".join(_remarks(case)),
        ]
        for case in cases.to_dict("records")
    ]
    header = ["Case", "Available", "Used", "Change", "Proven range", "Notes"]
    return Table("Each case", header, rows, figure_columns=range(1, 5), links=plan_links(cases))


def _case_name(case: CaseRow) -> str:
    return "Base" if case["change"] == "base" else f"{case['type_id']}: {_CHANGES[case['change']].lower()}"


def _unbroken(text: str) -> str:
    """The text with spaces at which no line breaks."""
    return text.replace(" ", "\xa0")


def _remarks(case: CaseRow) -> Iterator[str]:
    if _is_open(case):
        yield "Inside the gaps."
    if pd.notna(case["note"]):
        yield case["note"]
    if pd.notna(case["total_cost"]) and pd.isna(case["base_units"]):
        yield f"The base has no plan. This case has one that costs {case['total_cost']:,.0f}."
    if pd.isna(case["total_cost"]) and pd.notna(case["error"]):
        lines = [line.strip() for line in case["error"].splitlines()]
        yield from (line if line.endswith((".", ":")) else f"{line}." for line in lines if line)


def _fleets(results: StudyResults) -> Table:
    type_ids = results.week.fleet.names
    units = {solve: rows["units"].tolist() for solve, rows in results.tables["fleets"].groupby("solve")}
    rows = []
    for case in results.planned.to_dict("records"):
        ours = units[case["solve"]]
        base = units.get("base", ours)
        cells = [
            f"{count:,}" + (f" ({count - usual:+,})" if count != usual else "")
            for count, usual in zip([*ours, sum(ours)], [*base, sum(base)], strict=True)
        ]
        rows.append([_case_name(case), *cells])
    header = ["Case", *type_ids, "All"]
    links = plan_links(results.planned)
    return Table("Locomotives", header, rows, wide=True, figure_columns=range(1, len(header)), links=links)
