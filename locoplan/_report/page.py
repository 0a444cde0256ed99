"""A report: sections of charts and tables in one file that asks the network for nothing."""

import base64
import gzip
import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from locoplan._plan.subject import Subject

MOST_ROWS = 300
_WARNINGS_ON_TOP = 3
_FIGURE = re.compile(r"[+-]?[\d,.]*%?|\d+ h \d+ min")
Cell = tuple[str, str]  # Of a heat map: its text and its colour.


@dataclass(frozen=True)
class Chart:
    """A Plotly figure under a title. A wide one has a row of the page to itself."""

    title: str
    figure: dict[str, Any]
    wide: bool = False


@dataclass(frozen=True)
class Table:
    """Rows of text under a title."""

    title: str
    header: list[str]
    rows: list[list[str]]
    wide: bool | None = None  # Unset: if it has many columns.
    figure_columns: Collection[int] = ()  # Those that hold figures, though some of their cells are words.
    links: Sequence[str | None] = ()  # For each row, the address that its first cell leads to.

    @cached_property
    def figures(self) -> list[bool]:
        """For each column, whether it holds figures, and so is set to the right. The first never is."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [
            number in self.figure_columns or (number > 0 and all(map(_FIGURE.fullmatch, column)))
            for number, column in columns
        ]


@dataclass(frozen=True)
class HeatMap:
    """A shaded table. With many cells it opens far sooner than a chart, and its header stays in view."""

    corner: str
    panels: list[str]
    columns: list[str]  # Of each panel.
    rows: list[tuple[str, list[Cell]]]  # Each with its label.


@dataclass(frozen=True)
class Picker:
    """A list to choose from, with a chart and a table for the choice. explorer.js fills all three."""

    name: str
    label: str


@dataclass(frozen=True)
class Listing:
    """A list to choose from, with rows of text for each choice."""

    label: str
    header: list[str]
    rows: dict[str, list[list[str]]]

    @property
    def packed(self) -> str:
        return _packed(json.dumps(list(self.rows.items()), separators=(",", ":")))


@dataclass(frozen=True)
class Section:
    """A heading and a paragraph, and the cards below them."""

    title: str
    text: str
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    picker: Picker | None = None
    listing: Listing | None = None
    heat_map: HeatMap | None = None
    is_alarming: bool = False


@dataclass(frozen=True)
class Page:
    """All that a report says. The first few warnings open it, and its last section has them all."""

    title: str  # Such as "Stress test".
    subject: Subject
    lead: str
    headlines: list[tuple[str, str]]  # A figure, and what it is.
    sections: list[Section]
    warnings: Sequence[str]  # A warning or a note may have several lines.
    notes: Sequence[str]
    explored: dict[str, Any] | None = None  # The data behind the pickers.


def counted_table(title: str, header: list[str], rows: list[list[str]], wide: bool | None = None) -> Table:
    """A table of the first rows, whose title says how many there are."""
    return Table(counted(title, len(rows)), header, rows[:MOST_ROWS], wide)


def counted(title: str, count: int) -> str:
    """A table's title, with how many rows there are and how many it shows."""
    return f"{title}: {count:,}" + (f", of which the first {MOST_ROWS}" if count > MOST_ROWS else "")


def render(page: Page) -> str:
    """The page as HTML, with its scripts and its data inside it."""
    explored = page.explored and _packed(json.dumps(page.explored, separators=(",", ":"), allow_nan=False))
    plotly = _plotly() if explored or any(section.charts for section in page.sections) else _packed("var Plotly;")
    return _template().render(page=page, on_top=_WARNINGS_ON_TOP, plotly=plotly, explored=explored)


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FunctionLoader(lambda name: (files("locoplan._report") / name).read_text(encoding="utf-8"))
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.get_template("page.html")


@cache
def _plotly() -> str:
    return _packed(get_plotlyjs())


def _packed(text: str) -> str:
    """The text compressed, in base 64. That makes a report less than half the size."""
    return base64.b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()
