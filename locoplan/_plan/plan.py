"""The tables and the summary that users get."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from locoplan._errors import Problem
from locoplan._week.week import Week


@dataclass(frozen=True, repr=False)
class Plan:
    """A weekly locomotive plan. Get one from `solve`. `tables` and `summary` hold what `publish` writes."""

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    _week: Week
    _certificate: dict[str, pd.DataFrame]

    @property
    def fleet_size(self) -> int:
        return int(self.summary["fleet_size"])

    @property
    def total_cost(self) -> float:
        return float(self.summary["cost"]["total"])

    @property
    def lower_bound(self) -> float:
        """No plan with direct light moves (no relays) costs less."""
        return float(self.summary["lower_bound"])

    @property
    def gap(self) -> float:
        """The most that such a plan could save, as a share of this one's cost."""
        return float(self.summary["gap"])

    def __repr__(self) -> str:
        return f"<Plan: {self.fleet_size:,} locomotives, cost {self.total_cost:,.0f}, gap {self.gap:.2%}>"

    def _adding(self, tables: dict[str, pd.DataFrame], summary: dict[str, Any]) -> "Plan":
        """No suite is about these tables, so the suites' verdict still holds."""
        extended = replace(self, tables=self.tables | tables, summary=self.summary | summary)
        extended.__dict__.update({key: value for key, value in vars(self).items() if key == "_suite_problems"})
        return extended

    @cached_property
    def _suite_problems(self) -> list[Problem]:
        from locoplan._plan.validation import find_problems

        return list(find_problems(self))
