"""What a publication is. It displaces, follows and removes only the publications of its own series.

A folder is for one series, but in output folders of 0.1.0, OUT/plans also holds studies and scenarios' plans.
"""

import contextlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from locoplan._plan.files import are_orders


@dataclass(frozen=True)
class Series:
    """Publications that stand in for one another. With no field set, they are base plans."""

    scenario: str | None = None
    what_if: bool = False
    study: str | None = None  # Its kind.
    stress: bool = False
    orders: bool = False


STRESS_TESTS = Series(stress=True)
ORDERS = Series(orders=True)


def series_of(folder: Path) -> Series:
    """The series of the publication in that folder."""
    if (folder / "stress.json").exists():
        return STRESS_TESTS
    if are_orders(folder):
        return ORDERS
    summary = summary_in(folder)
    if "study" in summary:
        return Series(study=str(summary["study"]))
    if summary.get("what_if"):
        return Series(what_if=True)
    return Series(scenario=summary.get("scenario"))


def summary_in(folder: Path) -> dict[str, Any]:
    """A publication's summary. One that is damaged reads as empty, as it must not stop the next publication."""
    for name in ("summary.json", "stress.json"):
        with contextlib.suppress(OSError, ValueError, RecursionError):
            summary = json.loads((folder / name).read_bytes())
            return summary if isinstance(summary, dict) else {}
    return {}
