"""What a page or a workbook is of: the input, the week, the scenario and the study's case."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Subject:
    """Each is None where it does not apply, or where an earlier publication does not say."""

    input: str | None = None
    week: str | None = None  # Its first day.
    scenario: str | None = None
    case: str | None = None
    is_what_if: bool = False  # Its settings are not those of its partition.
    trains_left_out: Mapping[str, int] = field(default_factory=dict)  # By the reason.

    @staticmethod
    def of(summary: Mapping[str, Any]) -> "Subject":
        """Of a plan or a study. Its week is the one that its input or settings name, or else its partition's."""
        chosen = summary.get("settings", {}).get("schedule", {}).get("week_of")
        week = summary.get("week_of") or summary.get("week") or chosen
        return Subject(
            summary.get("input"),
            week and str(week),
            summary.get("scenario"),
            summary.get("case"),
            summary.get("what_if", False),
            summary.get("trains_left_out", {}),
        )

    def __str__(self) -> str:
        """As in "extract · week of 2026-02-02 · scenario costly_crews"."""
        parts = [
            self.input,
            self.week and f"week of {self.week}",
            self.scenario and f"scenario {self.scenario}",
            self.case,
            "what-if" if self.is_what_if else None,
        ]
        return " · ".join(filter(None, parts))

    def title(self, what: str) -> str:
        """The title of a document, such as a "Locomotive plan", that has this subject."""
        return f"{what}: {self}" if str(self) else what

    @property
    def left_out(self) -> str:
        """A sentence on the input's trains that are not planned. Empty if all are."""
        counts = self.trains_left_out
        if not counts:
            return ""
        total = sum(counts.values())
        reasons = [f"{reason} ({count:,})" for reason, count in counts.items()] if len(counts) > 1 else counts
        return f"{total:,} {'train was' if total == 1 else 'trains were'} left out: {'; '.join(reasons)}."
