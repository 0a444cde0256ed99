"""Publish a stress test, in an output folder of its own."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from locoplan._delays.stress_test import StressTest
from locoplan._delays.waits import TRENDS, by_inbound, by_terminal
from locoplan._plan.describe import share_with_interval
from locoplan._plan.names import TerminalNames
from locoplan._plan.plan import PlanData
from locoplan._plan.subject import Subject
from locoplan._publishing.csv_file import write_csv
from locoplan._publishing.folder import publish_folder
from locoplan._report.stress_page import stress_page


def publish_stress(
    test: StressTest,
    label: str,
    notes: Sequence[str],
    out: Path,
    keep: int | None = None,
    plan: PlanData | None = None,
    **about: Any,
) -> Path:
    """`label` names the plan. Notes that begin with "Warning: " are warnings. `about` goes into stress.json."""
    warnings = [*_warnings(test), *(note.removeprefix("Warning: ") for note in notes if note.startswith("Warning: "))]
    notes = [note for note in notes if not note.startswith("Warning: ")]
    tables = {
        "waits": by_terminal(test.waits.moves),
        "causes": by_inbound(test.waits.moves),
        "weeks": test.waits.weeks,
        "curve": test.curve.points,
        "curve_spares": test.curve.spares,
    }

    subject = Subject.of((plan.summary if plan else {}) | about)
    names = TerminalNames.of(plan.tables["terminals"]) if plan else TerminalNames({})
    page = stress_page(test, label, subject, names, warnings, notes)

    def fill(folder: Path) -> None:
        figures = test.figures | about | {"warnings": warnings, "notes": notes}
        (folder / "stress.json").write_text(json.dumps(figures, indent=2, allow_nan=False) + "\n", encoding="utf-8")
        (folder / "report.html").write_text(page, encoding="utf-8")
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")

    return publish_folder(out, fill, keep)


def is_over_the_limit(figures: dict[str, Any]) -> bool:
    """Whether the share held is over `delays.max_held_share` by more than chance explains."""
    least = (figures["held_share_interval"] or [figures["held_share"]])[0]
    return figures["max_held_share"] is not None and least > figures["max_held_share"]


def describe_stress(test: StressTest) -> Iterator[str]:
    """A stress test's findings, for a command's closing lines."""
    figures = test.figures
    yield f"{figures['held_share']:.2%} of {figures['runs']:,} train runs wait for power{share_with_interval(figures)}"
    yield f"That is {figures['minutes_held'] / figures['runs']:,.1f} minutes a run. {TRENDS[figures['trend']]}"
    yield from (f"Warning: {warning}" for warning in _warnings(test))


def _warnings(test: StressTest) -> Iterator[str]:
    figures = test.figures
    if is_over_the_limit(figures):
        yield f"The share held is over delays.max_held_share, which is {figures['max_held_share']:.2%}."
    if count := figures["runs_left_waiting"]:
        yield (
            f"{count:,} run(s) had not got their units when the replay ended. "
            "They count in the share held, but not in runs_held or minutes_held."
        )
    if figures["cost"] is None:
        yield "The added spares break a limit on the fleet or on parking, so the report gives them no cost."
