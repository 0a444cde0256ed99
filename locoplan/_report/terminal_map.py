"""Terminals with their surplus or deficit, and the corridors along which idle units move."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from locoplan._plan.plan import PlanData
from locoplan._report.charts import ACTIVITY_COLOURS, PALETTE, Trace, as_label, chart
from locoplan._report.page import Section
from locoplan._report.terminal_places import beside_their_neighbours, by_running_time
from locoplan._week.describe import weekly_flows
from locoplan._week.week import WeekData, legs_in_units

_LABELLED = 30
_WIDTHS = (1.2, 2.5, 4.5, 7)


def terminal_map(week: WeekData, plan: PlanData) -> Section:
    legs = plan.tables["assignments"]
    located = (
        week.terminals.groupby("terminal_id")[["longitude", "latitude"]]
        .mean()
        .reindex(week.served)
        .astype(float)
        .to_numpy()
    )
    unplaced = np.isnan(located).any(axis=1)
    text = (
        "A terminal has a surplus if trains need more units into it than out of it. "
        "Wider lines carry more units; point at one for its count."
    )
    if is_map := unplaced.mean() < 0.5:
        places = beside_their_neighbours(located, unplaced, week)
        text += f" {unplaced.sum():,} terminal(s) with no coordinates stand beside the nearest that has them." * bool(
            unplaced.any()
        )
    else:
        places = by_running_time(week)
        text += " The input has no coordinates, so terminals that are close in running time stand close together."
    at = dict(zip(week.served, places.round(4).tolist(), strict=True))
    light = plan.tables["light_moves"]
    flows = {
        "Deadheading": (legs.assign(units=legs["deadhead"]), ACTIVITY_COLOURS["deadhead"], "solid"),
        "Light travel": (light, ACTIVITY_COLOURS["light_travel"], "dot"),
    }
    totals = {name: _by_corridor(moves) for name, (moves, _, _) in flows.items()}
    most = max(max(corridors.values(), default=1) for corridors in totals.values())
    traces = [
        {
            **_lines(list(_by_corridor(legs.assign(units=1))), at),
            "name": "Train routes",
            "line": {"color": "#d5dae0", "width": 1},
        }
    ]
    for name, (moves, colour, dash) in flows.items():
        traces += _corridors(name, moves, totals[name], most, at, {"color": PALETTE[colour], "dash": dash})
    traces += _terminals(week, at)
    stretch = 1 / max(np.cos(np.radians(places[:, 1].mean())), 0.1) if is_map else 1
    x, y = ("Longitude, degrees", "Latitude, degrees") if is_map else ("", "")
    axes = {
        "xaxis": {"zeroline": False, "visible": bool(is_map), "automargin": False},
        "yaxis": {
            "scaleanchor": "x",
            "scaleratio": float(stretch),
            "zeroline": False,
            "visible": bool(is_map),
            "automargin": False,
        },
    }
    title = "Units a week. Drag to zoom, and double-click to see all."
    return Section(
        "Map" if is_map else "Diagram",
        text,
        [
            chart(
                title,
                traces,
                x,
                y,
                True,
                height=680,
                hovermode="closest",
                margin={"l": 50, "r": 10, "t": 36, "b": 45},
                **axes,
            )
        ],
    )


def _by_corridor(moves: pd.DataFrame) -> dict[tuple[str, str], int]:
    """Both directions together."""
    totals: dict[tuple[str, str], int] = {}
    for (a, b), units in _directed(moves).items():
        totals[min(a, b), max(a, b)] = totals.get((min(a, b), max(a, b)), 0) + units
    return totals


def _directed(moves: pd.DataFrame) -> dict[tuple[str, str], int]:
    sums = moves.groupby(["from_terminal", "to_terminal"])["units"].sum().reset_index()
    return {(a, b): units for a, b, units in sums.to_numpy().tolist() if units and a != b}


def _lines(pairs: list[tuple[str, str]], at: dict[str, list[float]]) -> Trace:
    x, y = ([value for a, b in pairs for value in (at[a][axis], at[b][axis], None)] for axis in (0, 1))
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip"}


def _corridors(
    name: str,
    moves: pd.DataFrame,
    totals: dict[tuple[str, str], int],
    most: int,
    at: dict[str, list[float]],
    style: Trace,
) -> Iterator[Trace]:
    classes = {pair: min(int(len(_WIDTHS) * (units / most) ** 0.5), len(_WIDTHS) - 1) for pair, units in totals.items()}
    for number, size in enumerate(sorted(set(classes.values()))):
        lines = _lines([pair for pair in totals if classes[pair] == size], at)
        yield {
            **lines,
            "name": name,
            "legendgroup": name,
            "showlegend": number == 0,
            "line": {**style, "width": _WIDTHS[size]},
        }
    directed = _directed(moves)
    x, y = ([(at[a][axis] + at[b][axis]) / 2 for a, b in totals] for axis in (0, 1))
    texts = [
        "<br>".join(
            [
                name,
                *(
                    as_label(f"{a} to {b}: {directed[a, b]:,} units")
                    for a, b in (pair, pair[::-1])
                    if (a, b) in directed
                ),
            ]
        )
        for pair in totals
    ]
    marker = {"opacity": 0, "size": 10, "color": style["color"]}
    yield {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "marker": marker,
        "hovertext": texts,
        "hoverinfo": "text",
        "legendgroup": name,
        "showlegend": False,
    }


def _terminals(week: WeekData, at: dict[str, list[float]]) -> Iterator[Trace]:
    flows = weekly_flows(legs_in_units(week))
    surplus, names = flows["surplus"], week.terminals.dropna(subset="name").groupby("terminal_id")["name"].first()
    labelled, most = (
        _labelled(list(map(str, surplus.abs().sort_values(ascending=False).index)), at),
        max(surplus.abs().max(), 1),
    )
    for name, sign, symbol, colour in (
        ("Balanced", 0, "circle", 6),
        ("Surplus", 1, "triangle-up", 0),
        ("Deficit", -1, "triangle-down", 7),
    ):
        units = {str(terminal): int(count) for terminal, count in surplus[np.sign(surplus) == sign].items()}
        yield {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": [at[terminal][0] for terminal in units],
            "y": [at[terminal][1] for terminal in units],
            "hovertext": [
                as_label(f"{terminal} {names.get(terminal, '')}: {count:+,} units a week")
                for terminal, count in units.items()
            ],
            "hoverinfo": "text",
            "marker": {
                "symbol": symbol,
                "opacity": 1,
                "color": PALETTE[colour],
                "size": [round(5 + abs(sign) + 17 * (abs(count) / most) ** 0.5, 1) for count in units.values()],
                "line": {"color": "white", "width": 0.7},
            },
        }
    # Last, and with a halo, so that no line or marker hides them. A number means less to a reader than its name.
    labels = [str(names.get(terminal, terminal))[:16] if terminal.isdigit() else terminal for terminal in labelled]
    yield {
        "type": "scatter",
        "mode": "text",
        "x": [at[terminal][0] for terminal in labelled],
        "y": [at[terminal][1] for terminal in labelled],
        "text": [f"\u2002{as_label(label)}" for label in labels],
        "textposition": "top right",
        "textfont": {"shadow": "auto", "color": "#1c2530"},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _labelled(ranked: list[str], at: dict[str, list[float]]) -> list[str]:
    """The first terminals whose labels would not run into each other."""
    size, chosen = np.ptp(list(at.values()), axis=0).max(), list[str]()
    for terminal in ranked:
        gaps = (np.abs(np.subtract(at[terminal], at[other])) for other in chosen)
        if len(chosen) < _LABELLED and all(x > size / 9 or y > size / 35 for x, y in gaps):
            chosen.append(terminal)
    return chosen
