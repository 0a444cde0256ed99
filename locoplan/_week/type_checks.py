"""Check the locomotive types against the legs: every leg must have a consist, and there must not be too many."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.errors import Problem
from locoplan._base.listing import first_few
from locoplan._settings.declarations import Operations
from locoplan._spellings.fault import Fault
from locoplan._week.causes import by_cause
from locoplan._week.cleaning import Cleaned
from locoplan._week.consists import ConsistRules, Power, distinct_needs, may_pull, mix_count
from locoplan._week.fleet import Fleet

Row = dict[Any, Any]
MOST_TYPES = 8
MOST_MIXES = 13_000


def too_many_types(types: Cleaned, operations: Operations) -> list[Problem]:
    """The problem, if there are more types, or more mixes of them on a train, than can be searched."""
    count = len(types.table)
    if count > MOST_TYPES:
        message = f"There are {count:,} types, and at most {MOST_TYPES} can be planned."
        remedy = (
            "Put types that are nearly alike in one row, or plan separate fleets apart with schedule.power_classes."
        )
        return [Problem(message, remedy, types.source.file)]
    units = operations.max_units_per_train
    if (mixes := mix_count(count, units)) > MOST_MIXES:
        most_units = max(size for size in range(units) if mix_count(count, size) <= MOST_MIXES)
        message = (
            f"{count} types make {mixes:,} mixes of up to {units} units on a train, "
            f"and at most {MOST_MIXES:,} can be searched."
        )
        remedy = f"Lower operations.max_units_per_train to {most_units}, or put types that are nearly alike in one row."
        return [Problem(message, remedy, types.source.file)]
    return []


@dataclass(frozen=True)
class PullCheck:
    """The search for legs that no consist can pull. The types must be valid in themselves, and not too many."""

    schedule: Cleaned
    types: Cleaned
    operations: Operations

    def problems(self) -> list[Problem]:
        """The legs that have no consist, however many units are available."""
        if unrated := list(self._unrated_types()):
            return unrated
        needs, need_of_leg = self._needs
        problems: list[Problem] = []
        for number, need in enumerate(needs):
            if not self._rules.allowed(need).any():
                legs = self.schedule.table[need_of_leg == number]
                if may_pull(self.types.table, need.power_class).any():
                    problems += self._at_legs(legs, self._power_fault(need))
                else:
                    problems += self._at_legs(legs, self._class_fault(), blames_class=True)
        return by_cause(problems, len(self.schedule.ledger))

    def shortages(self, fleet: Fleet) -> list[Problem]:
        """The legs whose every consist takes more units of some type than there may be."""
        fault = Fault("every consist for it takes more units than are available", "Raise available, or allow a lease.")
        problems: list[Problem] = []
        for consists, legs in zip(fleet.consists, fleet.legs_by_need, strict=True):
            if (consists > fleet.most_working).any(axis=1).all():
                problems += self._at_legs(self.schedule.table.iloc[legs], fault)
        return by_cause(problems, len(self.schedule.ledger))

    @cached_property
    def _needs(self) -> tuple[list[Power], Ints]:
        return distinct_needs(self.schedule.table)

    @cached_property
    def _rules(self) -> ConsistRules:
        return ConsistRules(self.types.table, self.operations)

    def _unrated_types(self) -> Iterator[Problem]:
        """The types that have no horsepower, though they may pull a leg that states it."""
        types = self.types.table
        source = self.types.source
        is_asked = np.zeros(len(types), bool)
        for power_class in {need.power_class for need in self._needs[0] if need.horsepower}:
            is_asked |= may_pull(types, power_class)
        for row in types[is_asked & types["horsepower"].isna()].to_dict("records"):
            message = f"Type {row['type_id']} has no horsepower, and may pull legs that state horsepower or tons."
            remedy = (
                "Give the horsepower of one unit. If another header has it, name that under [columns.locomotive_types]."
            )
            yield Problem(message, remedy, source.file, row["line"], source.headers.get("horsepower", "horsepower"))

    def _class_fault(self) -> Fault:
        listed = sorted({name for names in self.types.table["power_classes"] for name in names.split("|")})
        return Fault(
            f"no type may pull its class, as the types list only {first_few(listed, 10)}",
            "Add the class to a type's power_classes, or leave its trains out with schedule.power_classes.",
        )

    def _power_fault(self, need: Power) -> Fault:
        """Why no consist meets a need of a class that some type may pull: the cap on axles, or else that on units."""
        rules = self._rules
        enough = rules.of_class(need.power_class) & rules.meets(need)
        if enough.any():
            return Fault(
                f"the units that it needs have at least {rules.axles[enough].min()} axles, "
                f"and a train may have at most {self.operations.max_active_axles} active axles",
                "Correct the power or the axles, or raise operations.max_active_axles.",
            )
        reason = f"it needs {need.locomotives:,} locomotives"
        if need.horsepower:
            able = self.types.table[may_pull(self.types.table, need.power_class)]
            strongest = able.iloc[able["horsepower"].argmax()]
            units = math.ceil(need.horsepower / strongest["horsepower"])
            reason = (
                f"its {need.horsepower:,.10g} horsepower takes {units:,} units of {strongest['type_id']}, "
                "the strongest type that may pull it"
            )
        return Fault(
            f"{reason}, and a train may have at most {self.operations.max_units_per_train}",
            "Correct the power, or raise operations.max_units_per_train.",
        )

    def _at_legs(self, legs: pd.DataFrame, fault: Fault, blames_class: bool = False) -> Iterator[Problem]:
        """A problem for each line that gives one of the legs, but for lines that cleaning has refused already."""
        source = self.schedule.source
        for leg in (
            legs[~legs["line"].isin(self._refused_lines)].drop_duplicates(["train_id", "line"]).to_dict("records")
        ):
            message = (
                f"No consist can pull train {leg['train_id']} from {leg['from_terminal']} to {leg['to_terminal']}: "
                f"{fault.message}."
            )
            column, value = ("power_class", leg["power_class"]) if blames_class else self._power_cell(leg)
            yield Problem(message, fault.remedy, source.file, leg["line"], source.headers.get(column), value)

    @cached_property
    def _refused_lines(self) -> list[int | None]:
        return [problem.line for problem in self.schedule.problems]

    @cached_property
    def _move_at_line(self) -> dict[int, Row]:
        return {move["line"]: move for move in self.schedule.typed_rows.to_dict("records")}

    def _power_cell(self, leg: Row) -> tuple[str, str | None]:
        """The column and the text that state the leg's power. There are none if it does not come from its own line."""
        move = self._move_at_line.get(leg["line"])
        kind: str = "locomotives" if pd.isna(leg["horsepower"]) else "horsepower"
        if move is None or move[kind] != leg[kind] or pd.isna(move["power_text"]):
            return "", None
        return move["power_field"], move["power_text"]
