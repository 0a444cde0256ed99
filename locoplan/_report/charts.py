"""The few kinds of chart in use, in one style."""

import html
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from locoplan._base.clock import DAY_NAMES
from locoplan._report.page import Chart

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#000000")
ACTIVITY_COLOURS = {
    "active": 0,
    "deadhead": 4,
    "pre_departure": 2,
    "post_arrival": 1,
    "connection": 5,
    "light_travel": 3,
    "idle": 6,
}
Trace = dict[str, Any]


def as_label(text: str) -> str:
    """Plotly reads tags in labels, and a user's text is not to be one."""
    return html.escape(text, quote=False)


def chart(title: str, traces: list[Trace], x: str, y: str, wide: bool = False, **layout: Any) -> Chart:
    axis = {
        "automargin": True,
        "gridcolor": "#edf0f3",
        "zerolinecolor": "#c5ccd4",
        "exponentformat": "none",
        "separatethousands": True,
    }
    axes = {
        name: {**axis, "title": {"text": label, "standoff": 6}, **layout.pop(name, {})}
        for name, label in (("xaxis", x), ("yaxis", y))
    }
    style = {
        "height": 400 if wide else 340 if len(traces) > 4 else 290,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "barmode": "stack",
    }
    return Chart(title, {"data": traces, "layout": {**style, **axes, **layout}}, wide)


def line(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: int, hollow: Iterable[Any] | None = None, **style: Any
) -> Trace:
    """Hollow markers stand for differences that are not proven."""
    symbol = "circle" if hollow is None else ["circle-open" if flag is True else "circle" for flag in hollow]
    marker = {"symbol": symbol, "size": 6 if hollow is None else 9, "color": PALETTE[colour]}
    mode = "lines" if style else "lines+markers"
    return {
        "type": "scatter",
        "mode": mode,
        "name": name,
        "x": _plain(x),
        "y": _plain(y),
        "marker": marker,
        "line": {"color": PALETTE[colour], **style},
    }


def bars(name: str, x: Iterable[Any], y: Iterable[Any], colour: int) -> Trace:
    return {"type": "bar", "name": name, "x": _plain(x), "y": _plain(y), "marker": {"color": PALETTE[colour]}}


def ranked_bars(title: str, values: Mapping[str, float], unit: str, colours: list[int]) -> Chart:
    """Each with its value and its share of the whole."""
    total, most = sum(values.values()) or 1, max(values.values()) or 1
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": _plain(values.values()),
        "y": [name.replace("_", " ") for name in values],
        "text": [f"{value:,.0f} ({value / total:.1%})" for value in values.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [PALETTE[colour] for colour in colours]},
    }
    axes: dict[str, Any] = {
        "xaxis": {"range": [0, 1.5 * most], "nticks": 5},
        "yaxis": {"autorange": "reversed", "ticksuffix": " "},
    }
    return chart(title, [trace], unit, "", height=260, **axes)


def heat_map(title: str, counts: Mapping[tuple[str, str], int], terminals: list[str], most: int) -> Chart:
    trace = {
        "type": "heatmap",
        "x": [as_label(terminal) for terminal in terminals],
        "y": list(DAY_NAMES),
        "z": [[counts.get((terminal, day), 0) for terminal in terminals] for day in DAY_NAMES],
        "zmin": 0,
        "zmax": max(most, 1),
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, "#f2f5f8"], [0.5, PALETTE[5]], [1, "#003a5c"]],
        "colorbar": {"title": {"text": "Events"}, "thickness": 12},
        "hovertemplate": "%{x}, %{y}: %{z} events<extra></extra>",
    }
    return chart(
        title, [trace], "Terminal", "Day", True, height=260, xaxis={"type": "category"}, yaxis={"autorange": "reversed"}
    )


def _plain(values: Iterable[Any]) -> list[Any]:
    return [
        None if pd.isna(value) else value
        for value in pd.Series(list(values), dtype=object).map(lambda v: getattr(v, "item", lambda: v)())
    ]
