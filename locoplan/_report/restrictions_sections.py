"""The restrictions study's sections: what each freedom in the work-event rules saves, and where it is used."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from locoplan._report.charts import GREY, EventCounts, bars, chart, heat_map, line
from locoplan._report.page import Chart, Section, Table
from locoplan._report.study_results import StudyResults

_LADDERS = {
    "V1": "V1: more events at today's sites",
    "V2": "V2: add terminals",
    "V3": "V3: add terminal-days",
    "V4": "V4: redesign terminals",
    "V5": "V5: redesign terminal-days",
}
_COLOURS = {variant: colour for colour, variant in enumerate(_LADDERS)}


def restrictions_sections(results: StudyResults) -> Iterator[Section]:
    cases = results.planned
    ladders = {variant: cases[cases["variant"] == variant] for variant in ("V0", *_LADDERS)}
    yield Section(
        "What each freedom saves",
        "V1' allows twice today's events, at today's sites only. "
        "A hollow marker is a difference that lies inside the gaps, so it may be no more than search error.",
        [
            _savings("More events", ladders, ["V1"], "Extra events at each terminal-day", per_step=1),
            _savings("More terminals", ladders, ["V2", "V4"], "Terminals beyond today's count", per_step=1),
            _savings("More terminal-days", ladders, ["V3", "V5"], "Terminal-days beyond today's count", per_step=5),
        ],
    )
    sites = results.names.labelled(results.tables["sites"])
    yield Section(
        "Sites",
        "The core is what every plan of V2 to V5 uses.",
        [_use_of_todays_sites(ladders["V1"]), _sites_in_use(ladders), _overlap(ladders)],
        [_site_table("The core", sites, "core"), _site_table("Today's sites that none uses", sites, "unused")],
    )
    yield Section(
        "Work events by terminal and day",
        "The last step of each ladder, with the busiest terminals first.",
        _event_maps(results),
    )


def _savings(title: str, ladders: dict[str, pd.DataFrame], variants: list[str], x: str, per_step: int) -> Chart:
    """What each step of those ladders saves, under a line for what no restriction at all would."""
    traces = []
    for variant in variants:
        rungs = ladders[variant]
        saved = 100 * rungs["improvement"]
        traces.append(line(_LADDERS[variant], per_step * rungs["step"], saved, _COLOURS[variant], rungs["inside_gaps"]))
    steps = ladders[variants[0]]["step"]
    ends = [0, per_step * max(steps.max(), 1)]
    for saving in ladders["V0"]["improvement"]:
        traces.append(line("No restrictions", ends, [100 * saving] * 2, GREY, dash="dot"))
    return chart(title, traces, x, "% saved against V1'", xaxis={"dtick": per_step * max(len(steps) // 8, 1)})


def _use_of_todays_sites(rungs: pd.DataFrame) -> Chart:
    comparisons = {"below": "fewer than", "equal": "same as", "above": "more than"}
    traces = [
        bars(f"{words} today's", rungs["value"], rungs[f"baseline_days_{key}"], colour)
        for colour, (key, words) in enumerate(comparisons.items())
    ]
    traces.append(line("at the cap", rungs["value"], rungs["baseline_days_at_cap"], GREY))
    title = "Events at today's sites, under V1"
    return chart(title, traces, "Extra events allowed", "Terminal-days", xaxis={"dtick": 1})


def _sites_in_use(ladders: dict[str, pd.DataFrame]) -> Chart:
    traces = [
        line(variant, ladders[variant]["active_terminals"], ladders[variant]["active_terminal_days"], _COLOURS[variant])
        for variant in ("V2", "V3", "V4", "V5")
    ]
    return chart("Sites in use", traces, "Terminals", "Terminal-days")


def _overlap(ladders: dict[str, pd.DataFrame]) -> Chart:
    traces = [
        line(name, ladders[variant]["step"], 100 * ladders[variant][column], _COLOURS[variant])
        for variant, column, name in (
            ("V4", "terminal_overlap", "V4's terminals in V2"),
            ("V5", "terminal_day_overlap", "V5's terminal-days in V3"),
        )
    ]
    title = "Overlap of redesign and addition"
    return chart(title, traces, "Step of the ladder", "% in common", xaxis={"dtick": 1}, yaxis={"range": [0, 105]})


def _site_table(title: str, sites: pd.DataFrame, use: str) -> Table:
    rows = [
        [str(terminal), "yes" if "all" in set(days) else "no", " ".join(day for day in days if day != "all")]
        for terminal, days in sites[sites["use"] == use].groupby("terminal_id")["day"]
    ]
    return Table(title, ["Terminal", "As a terminal", "On these days"], rows)


def _event_maps(results: StudyResults) -> list[Chart]:
    """Heat maps on one scale: today's events, and those at the last step of each ladder."""
    today = results.week.baseline.table.to_numpy().tolist()
    maps: dict[str, EventCounts] = {"Today": {(terminal, day): count for terminal, day, count in today}}
    cases = results.planned
    last_steps = cases[cases["variant"].isin(["V1'", "V2", "V3", "V4", "V5"])].drop_duplicates("variant", keep="last")
    for variant, budget, solve in last_steps[["variant", "value", "solve"]].to_numpy().tolist():
        title = f"{_LADDERS[variant]}, budget {budget}" if variant in _LADDERS else "V1': today's events doubled"
        maps[title] = results.events[solve]
    counts = [(terminal, count) for events in maps.values() for (terminal, _), count in events.items()]
    by_terminal = Counter(terminal for terminal, count in counts for _ in range(count))
    busiest_first = [terminal for terminal, _ in by_terminal.most_common()]
    most = max((count for _, count in counts), default=0)
    return [heat_map(title, events, busiest_first, results.names, most) for title, events in maps.items()]
