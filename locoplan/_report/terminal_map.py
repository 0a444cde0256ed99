"""Terminals with their surplus or deficit, and the corridors along which idle units move."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from locoplan._plan.names import TerminalNames
from locoplan._plan.plan import PlanData
from locoplan._report.charts import ACTIVITY_COLOURS, BLACK, BLUE, GREY, PALETTE, Trace, as_label, chart
from locoplan._report.page import Section
from locoplan._report.terminal_places import beside_their_neighbours, by_running_time, terminals_in_use
from locoplan._week.describe import weekly_flows
from locoplan._week.week import WeekData

_MOST_LABELS = 30
_WIDTHS = (1.2, 2.5, 4.5, 7)
# The legend's name, the sign of the surplus, the marker and its colour.
_BALANCES = (
    ("Balanced", 0, "circle", GREY),
    ("Surplus", 1, "triangle-up", BLUE),
    ("Deficit", -1, "triangle-down", BLACK),
)
Pair = tuple[str, str]
Places = dict[str, list[float]]  # Each terminal's x and y.


def terminal_map(week: WeekData, plan: PlanData, names: TerminalNames) -> Section:
    """The section with the map, or with a diagram if most terminals have no coordinates."""
    coordinates = week.terminals.groupby("terminal_id")[["longitude", "latitude"]].mean()
    terminals = terminals_in_use(week, plan)
    located = coordinates.reindex(terminals).astype(float).to_numpy()
    unplaced = np.isnan(located).any(axis=1)
    is_map = bool(unplaced.mean() < 0.5)
    text = (
        "A terminal has a surplus if trains need more units into it than out of it. "
        "Wider lines carry more units; point at one for its count. "
        "With a mouse, drag to zoom, and double-click to see all."
    )
    if is_map:
        points = beside_their_neighbours(located, unplaced, week, terminals)
        if unplaced.any():
            text += f" {unplaced.sum():,} terminal(s) with no coordinates stand beside the nearest that has them."
    else:
        points = by_running_time(week, terminals)
        text += " The input has no coordinates, so terminals that are close in running time stand close together."
    places = dict(zip(terminals, points.round(4).tolist(), strict=True))
    stretch = 1 / max(np.cos(np.radians(points[:, 1].mean())), 0.1) if is_map else 1
    axis = {"zeroline": False, "visible": is_map, "automargin": False}
    drawing = chart(
        "Units a week",
        [*_routes(plan, places, names), *_terminals(plan, places, names)],
        x="Longitude, degrees" if is_map else "",
        y="Latitude, degrees" if is_map else "",
        wide=True,
        height=680,
        hovermode="closest",
        margin={"l": 50, "r": 10, "t": 36, "b": 45},
        xaxis=axis,
        yaxis={"scaleanchor": "x", "scaleratio": float(stretch), **axis},
    )
    return Section("Map" if is_map else "Schematic map", text, [drawing])


def _routes(plan: PlanData, places: Places, names: TerminalNames) -> Iterator[Trace]:
    """The trains' routes, and over them the corridors of deadheading and of light travel."""
    legs = plan.tables["assignments"]
    routes = _both_ways(_units_between(legs.assign(units=1)))
    yield {**_lines(routes, places), "name": "Train routes", "line": {"color": "#d5dae0", "width": 1}}
    deadheading = _units_between(legs.assign(units=legs["deadhead"]))
    light = _units_between(plan.tables["light_moves"])
    busiest = max([1, *_both_ways(deadheading).values(), *_both_ways(light).values()])
    for name, units, activity, dash in (
        ("Deadheading", deadheading, "deadhead", "solid"),
        ("Light travel", light, "light_travel", "dot"),
    ):
        colour = PALETTE[ACTIVITY_COLOURS[activity]]
        widths = {pair: _width(count / busiest) for pair, count in _both_ways(units).items()}
        yield from _corridors(name, widths, places, {"color": colour, "dash": dash})
        yield _corridor_counts(name, units, places, names, colour)


def _units_between(moves: pd.DataFrame) -> dict[Pair, int]:
    """The units that go from each terminal to each other one."""
    sums = moves.groupby(["from_terminal", "to_terminal"])["units"].sum().reset_index()
    return {(start, end): units for start, end, units in sums.to_numpy().tolist() if units and start != end}


def _both_ways(units: dict[Pair, int]) -> Counter[Pair]:
    """The units in each corridor, which is a pair of terminals in either direction."""
    totals = Counter[Pair]()
    for pair, count in units.items():
        totals[min(pair), max(pair)] += count
    return totals


def _width(share_of_busiest: float) -> float:
    return _WIDTHS[min(int(len(_WIDTHS) * share_of_busiest**0.5), len(_WIDTHS) - 1)]


def _lines(pairs: Iterable[Pair], places: Places) -> Trace:
    points = [point for start, end in pairs for point in (places[start], places[end], (None, None))]
    return {"type": "scatter", "mode": "lines", **_x_and_y(points), "hoverinfo": "skip"}


def _x_and_y(points: Iterable[Iterable[float | None]]) -> Trace:
    listed = list(points)
    return {"x": [x for x, _ in listed], "y": [y for _, y in listed]}


def _corridors(name: str, widths: dict[Pair, float], places: Places, style: Trace) -> Iterator[Trace]:
    """A trace for the lines of each width, with one entry in the legend for them all."""
    for number, width in enumerate(sorted(set(widths.values()))):
        yield {
            **_lines([pair for pair in widths if widths[pair] == width], places),
            "name": name,
            "legendgroup": name,
            "showlegend": number == 0,
            "line": {**style, "width": width},
        }


def _corridor_counts(name: str, units: dict[Pair, int], places: Places, names: TerminalNames, colour: str) -> Trace:
    """An unseen marker in the middle of each corridor, which shows its units when it is pointed at."""
    corridors = _both_ways(units)
    texts = []
    for pair in corridors:
        directions = [way for way in (pair, pair[::-1]) if way in units]
        counts = [
            f"{names.label(start)} to {names.label(end)}: {units[start, end]:,} units" for start, end in directions
        ]
        texts.append("<br>".join([name, *map(as_label, counts)]))
    return {
        "type": "scatter",
        "mode": "markers",
        **_x_and_y(np.mean([places[start], places[end]], axis=0).tolist() for start, end in corridors),
        "marker": {"opacity": 0, "size": 10, "color": colour},
        "hovertext": texts,
        "hoverinfo": "text",
        "legendgroup": name,
        "showlegend": False,
    }


def _terminals(plan: PlanData, places: Places, names: TerminalNames) -> Iterator[Trace]:
    """A marker for each terminal, sized by its surplus or deficit; and labels for the largest."""
    surplus = weekly_flows(plan.tables["assignments"])["surplus"].reindex(list(places), fill_value=0)
    largest = max(surplus.abs().max(), 1)
    for name, sign, symbol, colour in _BALANCES:
        units = {str(terminal): int(count) for terminal, count in surplus[np.sign(surplus) == sign].items()}
        texts = [f"{names.label(terminal)}: {count:+,} units a week" for terminal, count in units.items()]
        yield {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            **_x_and_y(places[terminal] for terminal in units),
            "hovertext": [as_label(text) for text in texts],
            "hoverinfo": "text",
            "marker": {
                "symbol": symbol,
                "opacity": 1,
                "color": PALETTE[colour],
                "size": [round(5 + abs(sign) + 17 * (abs(count) / largest) ** 0.5, 1) for count in units.values()],
                "line": {"color": "white", "width": 0.7},
            },
        }
    labelled = _with_room_for_a_label(list(map(str, surplus.abs().sort_values(ascending=False).index)), places)
    across = [x for x, _ in places.values()]
    east = max(across) - 0.15 * np.ptp(across)  # Beyond this, a label on the right would run off the edge.
    # The labels come last, and have a halo, so that no line or marker hides them.
    yield {
        "type": "scatter",
        "mode": "text",
        **_x_and_y(places[terminal] for terminal in labelled),
        "text": [f"\u2002{as_label(names.brief(terminal))}" for terminal in labelled],
        "textposition": ["top left" if places[terminal][0] > east else "top right" for terminal in labelled],
        "textfont": {"shadow": "auto", "color": "#1c2530"},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _with_room_for_a_label(ranked: list[str], places: Places) -> list[str]:
    """The first terminals whose labels would not run into each other."""
    size = np.ptp(list(places.values()), axis=0).max()
    chosen: list[str] = []
    for terminal in ranked:
        gaps = (np.abs(np.subtract(places[terminal], places[other])) for other in chosen)
        if len(chosen) < _MOST_LABELS and all(x > size / 9 or y > size / 35 for x, y in gaps):
            chosen.append(terminal)
    return chosen
