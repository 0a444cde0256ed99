"""A stress test's report: how many trains wait for power, where, when and for what, and what spares would cost."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.clock import DAY, DAY_NAMES, WEEK
from locoplan._base.listing import first_few
from locoplan._base.only_type import ONLY_TYPE
from locoplan._delays.stress_test import StressTest
from locoplan._delays.waits import TRENDS, by_inbound, by_terminal
from locoplan._plan.describe import share_with_interval
from locoplan._plan.names import TerminalNames
from locoplan._plan.subject import Subject
from locoplan._report.charts import BLACK, BLUE, ORANGE, RED, bars, chart, heat_map, line
from locoplan._report.page import Page, Section, Table, render

_MOST_ROWS = 25
_MOST_TERMINALS = 30
_HOURS_A_BAR = 3
_MOST_PLACES_NAMED = 12


def stress_page(
    test: StressTest, label: str, subject: Subject, names: TerminalNames, warnings: Sequence[str], notes: Sequence[str]
) -> str:
    """The HTML of the report on the test of the plan that has that label."""
    figures = test.figures
    waited = figures["minutes_held"] / figures["runs"]
    replays = f"{figures['replays']:,} replays" if figures["replays"] > 1 else "One replay"
    spares = figures["own_spares"] + figures["added_spares"]
    headlines = [
        (f"{figures['held_share']:.1%}", f"of train runs wait for power{share_with_interval(figures)}"),
        (f"{waited:,.1f} min", "of waiting a run, over all runs"),
        (f"{spares:,}", f"spares, of which {figures['added_spares']:,} were added for this test"),
        (figures["trend"].replace("_", " ").capitalize(), "the waiting, from week to week"),
    ]
    lead = f"{replays} of {label}, for {figures['weeks']:,} week(s) from an on-time start: {figures['source']}."
    moves = test.waits.moves
    sections = [_where_and_when(moves, names), _causes(moves, names), _weeks(test), _curve(test, names)]
    return render(Page("Stress test", subject, lead, headlines, sections, warnings, notes))


def _where_and_when(moves: pd.DataFrame, names: TerminalNames) -> Section:
    text = "Trains that ask for units and must wait, in an average week. Times are those at which they should ask."
    places = by_terminal(moves)
    if places.empty:
        return Section("Where and when", "No train waits for power.")
    minute = moves["called"] % WEEK
    day = np.array(DAY_NAMES)[minute // DAY]
    hours = (moves["minutes_held"] / 60).groupby([moves["from_terminal"], day]).sum().round(1)
    worst = places["terminal_id"].head(_MOST_TERMINALS).tolist()
    bar = 60 * _HOURS_A_BAR
    through_the_week = np.bincount(minute // bar, moves["minutes_held"] / 60, WEEK // bar)
    days = {"tickvals": np.arange(7).tolist(), "ticktext": list(DAY_NAMES), "range": [0, 7]}
    when = bars("Hours", (np.arange(WEEK // bar) + 0.5) * bar / DAY, through_the_week, BLUE)
    charts = [
        heat_map("Hours of waiting, at the worst terminals", hours.to_dict(), worst, names, hours.max(), "hours"),
        chart(
            f"Hours of waiting, by {_HOURS_A_BAR} hours of the week",
            [when],
            "Day",
            "Hours",
            wide=True,
            height=260,
            xaxis=days,
        ),
    ]
    rows = [
        [names.label(terminal), f"{waits:,.1f}", f"{minutes / 60:,.1f}", f"{minutes / waits:,.0f}"]
        for terminal, waits, minutes in places.head(_MOST_ROWS).to_numpy().tolist()
    ]
    header = ["Terminal", "Waits", "Hours", "Minutes a wait"]
    return Section("Where and when", text, charts, [Table("Terminals, the worst first", header, rows, wide=True)])


def _causes(moves: pd.DataFrame, names: TerminalNames) -> Section:
    text = (
        "Each wait is shared among the inbound units that were overdue at that terminal when it began. "
        "An inbound train may itself be late because it waited earlier."
    )
    causes = by_inbound(moves)
    total = causes["minutes_caused"].sum()
    rows = [
        [
            f"Light from {names.label(origin)}" if kind == "light" else train if kind == "train" else "An outage",
            names.label(terminal),
            f"{minutes / 60:,.1f}",
            f"{minutes / total:.1%}",
        ]
        for kind, train, origin, terminal, minutes in causes.head(_MOST_ROWS).to_numpy().tolist()
    ]
    header = ["Inbound train", "At", "Hours a week", "Share of all waiting"]
    return Section(
        "Causes", text, tables=[Table("The inbound trains that cause most waiting", header, rows, wide=True)]
    )


def _weeks(test: StressTest) -> Section:
    weeks = test.waits.weeks
    axes: dict[str, Any] = {"xaxis": {"dtick": max(len(weeks) // 10, 1)}, "yaxis": {"rangemode": "tozero"}}
    held = line("Runs held", weeks["week"], 100 * weeks["held_share"], BLUE)
    minutes = [
        line("Late at the end", weeks["week"], weeks["minutes_late"], RED),
        line("Of that, waiting for power", weeks["week"], weeks["minutes_held"], ORANGE),
    ]
    charts = [
        chart("Runs that wait for power", [held], "Week", "% of runs", **axes),
        chart("Lateness of an average run", minutes, "Week", "Minutes", **axes),
    ]
    return Section("From week to week", TRENDS[test.waits.trend], charts)


def _curve(test: StressTest, names: TerminalNames) -> Section:
    figures = test.figures
    curve = test.curve
    points = curve.points
    text = "The plan's moves as they are, with more and more spares for delays, each put where it saves most holds. "
    if figures["seed"] is None:
        text += "They are chosen for these very delays, so other delays would hold more. "
    else:
        text += f"Shares are measured on other draws than chose them, over {figures['curve_weeks']} weeks. "
    text += "Planning with delays.max_held_share also changes the moves, and is usually cheaper."
    if curve.is_cut_short:
        text += " The curve ends where the limits on the fleet or on parking leave no room for more."
    traces = [line("With spares", 100 * points["held_share"], points["cost"], BLUE)]
    if figures["cost"] is not None:
        tested = line("As tested", [100 * figures["held_share"]], [figures["cost"]], BLACK)
        traces.append(tested | {"mode": "markers", "marker": tested["marker"] | {"symbol": "diamond", "size": 12}})
    costs = chart(
        "Cost against the share held", traces, "% of runs held", "Cost a week", wide=True, xaxis={"rangemode": "tozero"}
    )
    placed = names.labelled(curve.spares)
    rows = [
        [str(int(point)), f"{spares:,.0f}", f"{cost:,.0f}", f"{share:.1%}", _spares_added(placed, int(point))]
        for point, spares, cost, share in points.to_numpy().tolist()
    ]
    header = ["Point", "Spares", "Cost a week", "Runs held", "Added since the point before"]
    return Section("What protection costs", text, [costs], [Table("Points on the curve", header, rows)])


def _spares_added(spares: pd.DataFrame, point: int) -> str:
    """The spares that a point has beyond those of the point before: how many, of which type, and where."""
    pool = ["terminal_id", "type_id"]
    before, now = (spares[spares["point"] == one].groupby(pool)["units"].sum() for one in (point - 1, point))
    added = now.sub(before, fill_value=0).sort_values(ascending=False, kind="stable")
    places = []
    for terminal, type_id, units in added[added > 0].reset_index().to_numpy().tolist():
        of_type = "" if type_id == ONLY_TYPE else f" \N{MULTIPLICATION SIGN} {type_id}"
        places.append(f"{units:.0f}{of_type} at {terminal}")
    return first_few(places, _MOST_PLACES_NAMED) or "none"
