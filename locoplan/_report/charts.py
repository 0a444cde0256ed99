"""The few kinds of chart in use, in one style."""

import html
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.clock import DAY_NAMES
from locoplan._plan.names import TerminalNames
from locoplan._report.page import Chart

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness. A colour is a place here.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#000000")
BLUE, RED, GREEN, PINK, ORANGE, SKY_BLUE, GREY, BLACK = range(len(PALETTE))
ACTIVITY_COLOURS = {
    "active": BLUE,
    "deadhead": ORANGE,
    "pre_departure": GREEN,
    "post_arrival": RED,
    "connection": SKY_BLUE,
    "light_travel": PINK,
    "idle": GREY,
    "outage": BLACK,
}
# Paul Tol's muted colours, for the types of locomotive. None is taken for an activity's.
TYPE_COLOURS = ("#332288", "#CC6677", "#117733", "#DDCC77", "#882255", "#44AA99", "#999933", "#AA4499")
Trace = dict[str, Any]
EventCounts = Mapping[tuple[str, str], int]  # Work events, by terminal and day.
_LONGEST_LABEL = 24
_AXIS = {
    "automargin": True,
    "gridcolor": "#edf0f3",
    "zerolinecolor": "#c5ccd4",
    "exponentformat": "none",
    "separatethousands": True,
}


def as_label(text: str) -> str:
    """A user's text, escaped for Plotly, which reads tags in labels."""
    return html.escape(text, quote=False)


def short_label(text: str) -> str:
    """As `as_label`, with the middle of a long text left out."""
    half = _LONGEST_LABEL // 2
    text = " ".join(text.split())
    return as_label(text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}")


def chart(title: str, traces: list[Trace], x: str, y: str, *, wide: bool = False, **layout: Any) -> Chart:
    """A chart with the axis titles `x` and `y`. `layout` adds to Plotly's layout, or overrules the usual one."""
    axes = {
        name: {**_AXIS, "title": {"text": label, "standoff": 6}, **layout.pop(name, {})}
        for name, label in (("xaxis", x), ("yaxis", y))
    }
    style = {
        "height": 400 if wide else 340 if len(traces) > 4 else 290,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif"},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "barmode": "stack",
    }
    return Chart(title, {"data": traces, "layout": {**style, **axes, **layout}}, wide)


def line(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: int, hollow: Iterable[Any] | None = None, **style: Any
) -> Trace:
    """A line, with markers unless it has a `style`. Hollow markers stand for differences that are not proven."""
    symbol = "circle" if hollow is None else ["circle-open" if flag is True else "circle" for flag in hollow]
    return {
        "type": "scatter",
        "mode": "lines" if style else "lines+markers",
        "name": name,
        "x": plain(x),
        "y": plain(y),
        "marker": {"symbol": symbol, "size": 6 if hollow is None else 9, "color": PALETTE[colour]},
        "line": {"color": PALETTE[colour], **style},
    }


def bars(name: str, x: Iterable[Any], y: Iterable[Any], colour: int) -> Trace:
    """Upright bars, which stack on those of the chart's earlier traces."""
    return {"type": "bar", "name": name, "x": plain(x), "y": plain(y), "marker": {"color": PALETTE[colour]}}


def level_bars(name: str, lengths: Iterable[Any], colour: str) -> Trace:
    """A level bar for each type on a `type_axis`."""
    x = plain(lengths)
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "x": x,
        "y": list(range(len(x))),
        "hoverinfo": "x+name",
        "hoverlabel": {"namelength": -1},
        "marker": {"color": colour},
    }


def type_axis(type_ids: list[str]) -> dict[str, Any]:
    """An upright axis that names the types from the top. A trace gives each type's number, from 0."""
    return {
        "tickvals": list(range(len(type_ids))),
        "ticktext": [f"{short_label(type_id)} " for type_id in type_ids],
        "range": [len(type_ids) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }


def ranked_bars(title: str, values: Mapping[str, float], unit: str, colours: list[int]) -> Chart:
    """A level bar for each value, labelled with it and with its share of their sum."""
    total = sum(values.values()) or 1
    longest = max(values.values()) or 1
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": plain(values.values()),
        "y": [name.replace("_", " ") for name in values],
        "text": [f"{value:,.0f} ({value / total:.1%})" for value in values.values()],
        "textposition": ["auto" if value > longest / 2 else "outside" for value in values.values()],
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [PALETTE[colour] for colour in colours]},
    }
    xaxis = {"range": [0, 1.25 * longest], "nticks": 4}
    yaxis = {"autorange": "reversed", "ticksuffix": " "}
    return chart(title, [trace], unit, "", height=260, xaxis=xaxis, yaxis=yaxis)


def heat_map(
    title: str,
    counts: Mapping[Any, float],
    terminals: list[str],
    names: TerminalNames,
    most: float,
    unit: str = "events",
) -> Chart:
    """An amount at each of those terminals on each day. The darkest shade is for `most`."""
    trace = {
        "type": "heatmap",
        "x": [as_label(names.label(terminal)) for terminal in terminals],
        "y": list(DAY_NAMES),
        "z": [[counts.get((terminal, day), 0) for terminal in terminals] for day in DAY_NAMES],
        "zmin": 0,
        "zmax": float(max(most, 1)),
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, "#f2f5f8"], [0.5, PALETTE[SKY_BLUE]], [1, "#003a5c"]],
        "colorbar": {"title": {"text": unit.capitalize()}, "thickness": 12},
        "hovertemplate": "%{x}, %{y}: %{z} " + unit + "<extra></extra>",
    }
    xaxis = {"type": "category"}
    yaxis = {"autorange": "reversed"}
    height = 260 + 4 * max(
        (len(names.label(terminal)) for terminal in terminals), default=0
    )  # Labels may stand upright.
    return chart(title, [trace], "Terminal", "Day", wide=True, height=min(height, 460), xaxis=xaxis, yaxis=yaxis)


def rounded_down(bounds: "pd.Series[float]") -> "pd.Series[float]":
    """Lower bounds as a chart gives them when it is pointed at: whole, and still true."""
    return bounds.round(6) // 1


def plain(values: Iterable[Any]) -> list[Any]:
    """The values as JSON takes them: Python's own types, and None for a missing one."""
    return [None if pd.isna(value) else value.item() if isinstance(value, np.generic) else value for value in values]
