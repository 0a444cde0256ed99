"""One row of a study: how its week differs from the input's."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

BASE = "base"


@dataclass(frozen=True)
class Answer:
    """What is known of a case without a solve."""

    status: Literal["impossible", "not needed"]
    text: str
    cost_change: float | None = None


@dataclass(frozen=True)
class Batch:
    """Every `count`th from that `number`: of the base plans, of all variants, or of those that have ranked highest."""

    of: Literal["bases", "all", "highest"]
    number: int
    count: int


@dataclass(frozen=True, eq=False)
class Case:
    """A row of the study. Rows with the same `name` share one solve, which is made after those named by `after`."""

    name: str
    text: str  # What a planner would call it.
    overrides: dict[str, Any]  # Of the settings.
    labels: dict[str, Any]  # Columns of study.csv that say which case it is.
    after: tuple[str, ...] = ()
    reference: str | None = None  # The solve that this row is compared with.
    types: pd.DataFrame | None = None  # In place of the input's locomotive types.
    fewer_of: str | None = None  # A type of which it may have one fewer than its reference's solve uses.
    answer: Answer | None = None  # Set if the case needs no solve.
    on_exact_arcs: str | None = None  # For a case on MCF arcs: the solve that differs from it only in its arcs.
    batch: Batch | None = None  # Set if it makes repairs, and has no plan of its own to publish.
