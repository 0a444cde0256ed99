"""A report: sections of charts and tables in one file that asks the network for nothing."""

import base64
import gzip
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

_WARNINGS_ON_TOP = 3
_FIGURE = re.compile(r"[+-]?[\d,.]*%?|\d+ h \d+ min")
_WRAPPED = re.compile(
    r'(?s)(/\*.{0,300}?\*/\s*).{0,400}?"use strict";var Plotly=\(\(\)=>\{(.*)return Plotly;\s*\}\)\);\s*'
)


@dataclass(frozen=True)
class Chart:
    title: str
    figure: dict[str, Any]
    wide: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    wide: bool | None = None  # Unset: if it has many columns.

    @cached_property
    def figures(self) -> list[bool]:
        """Which columns hold only numbers, and so are set to the right. The first names the row."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [number > 0 and all(map(_FIGURE.fullmatch, column)) for number, column in columns]


@dataclass(frozen=True)
class HeatMap:
    """A shaded table. With many cells it opens far sooner than a chart, and its header stays in view."""

    corner: str
    panels: list[str]
    columns: list[str]  # Of each panel.
    rows: list[tuple[str, list[tuple[str, str]]]]  # A label, and each cell's text and colour.


@dataclass(frozen=True)
class Picker:
    """A list to choose from, with a chart and a table for the choice. explorer.js fills all three."""

    name: str
    label: str


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    picker: Picker | None = None
    heat_map: HeatMap | None = None


@dataclass(frozen=True)
class Findings:
    """Texts that may have several lines. The first few warnings open the report, and its last section has them all."""

    warnings: Sequence[str]
    notes: Sequence[str]


def render(
    title: str,
    lead: str,
    headlines: list[tuple[str, str]],
    sections: list[Section],
    findings: Findings,
    explored: object = None,
) -> str:
    """`explored` is the data behind the pickers."""
    scripts = {
        "plotly": _plotly(),
        "explored": explored and _packed(json.dumps(explored, separators=(",", ":"), allow_nan=False)),
    }
    return _template().render(
        title=title,
        lead=lead,
        headlines=headlines,
        sections=sections,
        findings=findings,
        on_top=_WARNINGS_ON_TOP,
        **scripts,
    )


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FunctionLoader(lambda name: (files("locoplan._report") / name).read_text(encoding="utf-8"))
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined).get_template(
        "page.html"
    )


@cache
def _plotly() -> str:
    """A browser reads all 5 MB again for each of the functions that wrap the library, unless it is plain that they
    are called at once. A release that is wrapped otherwise is left as it is."""
    wrapped = _WRAPPED.fullmatch(library := get_plotlyjs())
    return _packed(f'{wrapped[1]}"use strict";var Plotly=(function(){{{wrapped[2]}' if wrapped else library)


def _packed(text: str) -> str:
    """Every publication has a report, so it is worth making each less than half the size."""
    return base64.b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()
