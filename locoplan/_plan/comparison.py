"""Several plans side by side, each held against the first: `locoplan compare`."""

import string
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from locoplan._base.listing import aligned, section
from locoplan._plan.changed_settings import changed_settings
from locoplan._plan.changes import Changes, changes_between
from locoplan._plan.describe import Rows, change_tables, figure_rows, fleet_rows
from locoplan._plan.plan import PlanData

_SHOWN = 50


class Against(NamedTuple):
    """A later plan's letter, and how it differs from the first."""

    letter: str
    settings: Rows
    changes: Changes


@dataclass(frozen=True)
class Comparison:
    """Two plans or more."""

    plans: list[PlanData]

    @property
    def letters(self) -> list[str]:
        """What each is called: A to Z, and then by its number."""
        letters = string.ascii_uppercase
        return [letters[number] if number < len(letters) else str(number + 1) for number in range(len(self.plans))]

    @property
    def columns(self) -> list[str]:
        """The header of the figures and of the fleet, after their names."""
        letters = self.letters
        return [*letters, *(["change"] if len(letters) == 2 else [f"{letter} - A" for letter in letters[1:]])]

    @property
    def figures(self) -> Rows:
        return figure_rows(*(plan.summary for plan in self.plans))

    @property
    def fleet(self) -> Rows:
        return fleet_rows(*self.plans)

    @cached_property
    def others(self) -> list[Against]:
        first, *others = self.plans
        return [
            Against(letter, changed_settings(first.summary, plan.summary), changes_between(first.tables, plan.tables))
            for letter, plan in zip(self.letters[1:], others, strict=True)
        ]

    def lines(self, everything: bool = False) -> Iterator[str]:
        """What the command prints."""
        yield from (f"{letter}: {plan.folder}" for letter, plan in zip(self.letters, self.plans, strict=True))
        yield ""
        yield from aligned([["", *self.columns], *self.figures])
        if self.fleet:
            yield from section("Locomotives by type", aligned([["type", *self.columns], *self.fleet]))
        for letter, settings, changes in self.others:
            which = f" in {letter}" * (len(self.plans) > 2)
            if settings:
                yield from section(
                    f"Settings that differ{which}", [f"{key}: {old} to {new}" for key, old, new in settings]
                )
            for title, header, rows in change_tables(changes, "A", letter):
                lines = aligned([header, *rows], left=len(header)) if rows else []
                yield from section(
                    f"{title} that differ{which}: {len(rows):,}", lines, None if everything else _SHOWN + 1
                )
