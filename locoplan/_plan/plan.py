"""A plan as a value, whether it has just been made or was read from a publication."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._base.errors import Problem


@dataclass(frozen=True, repr=False)
class PlanData:
    """The tables and the summary, as they are published. Steps share them, and never change them."""

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    certificate: dict[str, pd.DataFrame] = field(default_factory=dict)  # The prices that prove the bound.
    folder: Path | None = None  # The publication that it was read from.
    problems: dict[str, tuple[Problem, ...]] = field(default_factory=dict)  # By each check that it has been through.

    @property
    def fleet_size(self) -> int:
        return int(self.summary["fleet_size"])

    @property
    def total_cost(self) -> float:
        return float(self.summary["cost"]["total"])

    @property
    def lower_bound(self) -> float:
        return float(self.summary["lower_bound"])

    @property
    def gap(self) -> float:
        return float(self.summary["gap"])

    @property
    def broken_rules(self) -> list[str]:
        """Only a given plan can have any. It then has no bound, and is never the plan in use."""
        return list(self.summary.get("broken_rules", []))

    @property
    def name(self) -> str:
        """What a later plan's summary calls it."""
        return self.folder.name if self.folder else "the given plan"

    @property
    def label(self) -> str:
        """What messages and reports call it."""
        stamp = re.match(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)\d\dZ", self.name)
        return "the publication of {}-{}-{} {}:{} UTC".format(*stamp.groups()) if stamp else self.name

    def adding(self, tables: Mapping[str, pd.DataFrame] | None = None, **summary: Any) -> "PlanData":
        """The plan with more tables, or more keys in its summary."""
        return replace(self, tables={**self.tables, **(tables or {})}, summary=self.summary | summary)


def stated_bound(summary: Mapping[str, Any]) -> float:
    """The highest bound that a summary states. `lower_bound` is lower only for a plan with a relay that beats it."""
    return float(max(summary["lower_bound"], summary.get("direct_bound") or 0.0))
