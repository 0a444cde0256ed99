"""A study's report: the paper's figures, from the user's own week."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import COVERED, WHAT_A_RELAY_IS
from locoplan._plan.schema import ACTIVITIES, COSTS
from locoplan._report.charts import bars, chart, heat_map, line
from locoplan._report.page import Chart, Findings, Section, Table, render
from locoplan._week.week import WeekData

_HOLLOW = "A hollow marker is a difference that lies inside the gaps, so it may be no more than search error."
_ARCS = {"exact": "Exact arcs", "mcf": "MCF arcs"}
_COSTS = {"q": "Ownership (q)", "e": "Light trains (e)", "c": "Work events (c)", "g": "Relocation (g)"}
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
_LADDERS = {
    "V1": "V1: more events at today's sites",
    "V2": "V2: add terminals",
    "V3": "V3: add terminal-days",
    "V4": "V4: redesign terminals",
    "V5": "V5: redesign terminal-days",
}


@dataclass(frozen=True)
class StudyResults:
    kind: str
    week: WeekData
    table: pd.DataFrame
    progress: pd.DataFrame
    events: Mapping[str, Mapping[tuple[str, str], int]]
    sites: pd.DataFrame | None
    warnings: list[str]


def study_page(results: StudyResults) -> str:
    optional = [
        "improvement",
        "inside_gaps",
        "exact_saving",
        "terminal_overlap",
        "terminal_day_overlap",
    ]
    table = results.table.reindex(columns=results.table.columns.union(pd.Index(optional), sort=False))
    solves, planned = table.drop_duplicates("solve"), table[table["total_cost"].notna()]
    sections = {"sensitivity": _sensitivity, "restrictions": _restrictions, "methods": _methods}[results.kind](
        results, planned
    )
    lead = (
        f"{len(results.week.legs):,} legs at {len(results.week.served):,} terminals, with up to "
        f"{results.week.settings.solve.time_limit_seconds:g} s for each solve. Every plan was offered to "
        "each case in which it is feasible, and every bound to each tighter case. Costs are for a week. "
        f"Bounds and gaps are for plans {COVERED}. {WHAT_A_RELAY_IS}"
    )
    headlines = [
        (f"{len(solves):,}", f"solves, of which {solves['error'].notna().sum()} failed"),
        (_span(planned["fleet_size"], "{:,.0f}"), "locomotives"),
        (_span(planned["total_cost"], "{:,.0f}"), "weekly cost"),
        (_span(planned["gap"], "{:.2%}"), "proven gap, to plans without relays"),
    ]
    findings = Findings(results.warnings, results.week.notes)
    title = f"Locomotive plan: {results.kind} study"
    return render(title, lead, headlines, [*sections, _every_solve(solves)], findings)


def _span(values: "pd.Series[Any]", form: str) -> str:
    return " to ".join(dict.fromkeys(form.format(value) for value in (values.min(), values.max())))


def _composition(rows: pd.DataFrame, labels: list[str], x: str, suffix: str = "") -> Iterator[Chart]:
    costs = [
        bars(part.replace("_", " "), labels, 100 * rows[f"{part}_cost"] / rows["total_cost"], i)
        for i, part in enumerate(COSTS[:-1])
    ]
    shares = [bars(part.replace("_", " "), labels, 100 * rows[f"{part}_share"], i) for i, part in enumerate(ACTIVITIES)]
    yield chart(f"Cost composition{suffix}", costs, x, "% of the weekly cost", xaxis={"type": "category"})
    yield chart(f"Activity{suffix}", shares, x, "% of the fleet's time", xaxis={"type": "category"})


def _sensitivity(_: StudyResults, table: pd.DataFrame) -> Iterator[Section]:
    for symbol, rows in table.groupby("cost", sort=False):
        x, by_arcs = f"Factor on {symbol}", {arcs: rows[rows["arcs"] == arcs] for arcs in _ARCS}
        ticks = [0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 100]
        log = {"type": "log", "tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}
        charts = [
            chart(
                title,
                [
                    line(_ARCS[arcs], part["factor"], scale * part[column], i)
                    for i, (arcs, part) in enumerate(by_arcs.items())
                ],
                x,
                unit,
                xaxis=log,
            )
            for title, column, unit, scale in _CURVES
        ]
        mcf = by_arcs["mcf"]
        saving = line("", mcf["factor"], 100 * mcf["exact_saving"], 2)
        charts.append(chart("Saving of the exact arcs' plan over MCF's", [saving], x, "% of cost", xaxis=log))
        for arcs, part in by_arcs.items():
            charts += _composition(part, [f"{factor:g}" for factor in part["factor"]], x, f", {_ARCS[arcs]}")
        yield Section(_COSTS[str(symbol)], "This cost is scaled while the others stay as they are.", charts)


def _methods(results: StudyResults, table: pd.DataFrame) -> Iterator[Section]:
    levels, gaps, proven = [], [], table["lower_bound"].max()
    for colour, (arcs, label) in enumerate(_ARCS.items()):
        points, seconds = (
            results.progress[results.progress["solve"] == arcs],
            table[table["solve"] == arcs]["seconds"].max(),
        )
        points = pd.concat([points, points.tail(1).assign(seconds=seconds)])
        bounds = points[points["lower_bound"] > 0]
        levels.append(line(f"{label}: cost", points["seconds"], points["total_cost"], colour, shape="hv"))
        levels.append(
            line(f"{label}: bound", bounds["seconds"], bounds["lower_bound"], colour, shape="hv", dash="dash")
        )
        gaps.append(line(label, points["seconds"], 100 * (1 - proven / points["total_cost"]), colour, shape="hv"))
    # The first plans and bounds are far off, and would flatten the rest.
    top = table["own_cost"].max()
    margin = max(top - proven, 0.002 * top)
    charts = [
        chart(
            "Cost and bound",
            levels,
            "Seconds of solving",
            "Cost a week",
            True,
            yaxis={"range": [proven - 1.5 * margin, top + 1.5 * margin]},
        ),
        chart(
            "True gap",
            gaps,
            "Seconds of solving",
            "% above the best bound",
            yaxis={"range": [0, 300 * margin / max(top, 1e-9)]},
        ),
        *_composition(table, [_ARCS[arcs] for arcs in table["arcs"]], "Light arcs"),
    ]
    text = " ".join(
        f"With {row['light_arcs']:,.0f} {row['arcs'].replace('mcf', 'MCF')} arcs, "
        f"the true gap is at most {row['gap']:.2%}."
        for row in table.to_dict("records")
    )
    yield Section("Exact against MCF arcs", f"Both bounds hold for all plans {COVERED}. {text}", charts)


def _restrictions(results: StudyResults, table: pd.DataFrame) -> Iterator[Section]:
    ladders = {variant: table[table["variant"] == variant] for variant in _LADDERS}
    colours, free = {variant: i for i, variant in enumerate(_LADDERS)}, table[table["variant"] == "V0"]

    def savings(title: str, variants: list[str], x: str, per_step: int) -> Chart:
        traces = [
            line(
                _LADDERS[v],
                per_step * ladders[v]["step"],
                100 * ladders[v]["improvement"],
                colours[v],
                ladders[v]["inside_gaps"],
            )
            for v in variants
        ]
        ends = [0, per_step * max(ladders[variants[0]]["step"].max(), 1)]
        traces += [line("No restrictions", ends, [100 * saving] * 2, 6, dash="dot") for saving in free["improvement"]]
        return chart(
            title, traces, x, "% saved against V1'", xaxis={"dtick": per_step * max(len(ladders[variants[0]]) // 8, 1)}
        )

    yield Section(
        "What each freedom saves",
        f"V1' allows twice today's events, at today's sites only. {_HOLLOW}",
        [
            savings("More events", ["V1"], "Extra events at each terminal-day", 1),
            savings("More terminals", ["V2", "V4"], "Terminals beyond today's count", 1),
            savings("More terminal-days", ["V3", "V5"], "Terminal-days beyond today's count", 5),
        ],
    )
    first = ladders["V1"]
    use = [
        bars(f"{word} today's", first["value"], first[f"baseline_days_{key}"], i)
        for i, (key, word) in enumerate((("below", "fewer than"), ("equal", "same as"), ("above", "more than")))
    ]
    use.append(line("at the cap", first["value"], first["baseline_days_at_cap"], 6))
    reach = [
        line(v, rows["active_terminals"], rows["active_terminal_days"], colours[v])
        for v, rows in ladders.items()
        if v != "V1"
    ]
    overlap = [
        line(label, ladders[variant]["step"], 100 * ladders[variant][column], colours[variant])
        for variant, column, label in (
            ("V4", "terminal_overlap", "V4's terminals in V2"),
            ("V5", "terminal_day_overlap", "V5's terminal-days in V3"),
        )
    ]
    yield Section(
        "Sites",
        "The core is what every plan of V2 to V5 uses.",
        [
            chart(
                "Events at today's sites, under V1", use, "Extra events allowed", "Terminal-days", xaxis={"dtick": 1}
            ),
            chart("Sites in use", reach, "Terminals", "Terminal-days"),
            chart(
                "Overlap of redesign and addition",
                overlap,
                "Step of the ladder",
                "% in common",
                xaxis={"dtick": 1},
                yaxis={"range": [0, 105]},
            ),
        ],
        [_site_table(results, "The core", "core"), _site_table(results, "Today's sites that none uses", "unused")],
    )
    shown = {
        "Today": {(terminal, day): count for terminal, day, count in results.week.baseline.table.to_numpy().tolist()}
    }
    for row in (
        table[table["variant"].isin(["V1'", "V2", "V3", "V4", "V5"])]
        .drop_duplicates("variant", keep="last")
        .to_dict("records")
    ):
        title = (
            f"{_LADDERS[row['variant']]}, budget {row['value']}"
            if row["variant"] in _LADDERS
            else "V1': today's events doubled"
        )
        shown[title] = dict(results.events[row["solve"]])
    busy = Counter(
        terminal for counts in shown.values() for (terminal, _), count in counts.items() for _ in range(count)
    )
    most = max((count for counts in shown.values() for count in counts.values()), default=0)
    maps = [
        heat_map(title, counts, [terminal for terminal, _ in busy.most_common()], most)
        for title, counts in shown.items()
    ]
    yield Section(
        "Work events by terminal and day", "The last step of each ladder, with the busiest terminals first.", maps
    )


def _site_table(results: StudyResults, title: str, use: str) -> Table:
    assert results.sites is not None
    rows = [
        [str(terminal), "yes" if "all" in set(days) else "no", " ".join(day for day in days if day != "all")]
        for terminal, days in results.sites[results.sites["use"] == use].groupby("terminal_id")["day"]
    ]
    return Table(title, ["Terminal", "As a terminal", "On these days"], rows)


def _every_solve(solves: pd.DataFrame) -> Section:
    forms = {
        "fleet_size": "{:,.0f}",
        "total_cost": "{:,.0f}",
        "lower_bound": "{:,.0f}",
        "gap": "{:.2%}",
        "improvement": "{:+.2%}",
    }
    rows = []
    for row in solves.assign(improvement=0 - solves["improvement"]).to_dict("records"):
        notes = [
            "inside the gaps" if row["inside_gaps"] is True and row["improvement"] else "",
            f"plan from {row['plan_from']}" if pd.notna(row["plan_from"]) and row["plan_from"] != row["solve"] else "",
            f"relay at {row['relays']}, which the bound does not cover" if pd.notna(row["relays"]) else "",
            f"failed: {row['error']}" if pd.notna(row["error"]) else "",
        ]
        figures = ["" if pd.isna(row[column]) else form.format(row[column]) for column, form in forms.items()]
        rows.append([row["solve"], *figures, "; ".join(filter(None, notes))])
    header = ["Solve", "Fleet", "Cost", "Bound", "Gap", "Change", "Notes"]
    text = "The change in cost is against factor 1 or V1', where the study has one. study.csv has every figure."
    return Section("Every solve", text, tables=[Table("Solves", header, rows)])
