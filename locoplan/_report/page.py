"""A report: sections of charts and tables in one file that asks the network for nothing."""

from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs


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


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def render(title: str, lead: str, headlines: list[tuple[str, str]], sections: list[Section]) -> str:
    template = (files("locoplan._report") / "page.html").read_text(encoding="utf-8")
    page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(template)
    return page.render(title=title, lead=lead, headlines=headlines, sections=sections, plotly=get_plotlyjs())
