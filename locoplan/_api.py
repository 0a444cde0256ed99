"""The public Python API: two views of the values that steps hand over, and the route's three stages."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import gap_text
from locoplan._base.errors import InputError, Problem
from locoplan._plan.plan import PlanData
from locoplan._plan.stored import read_if_possible
from locoplan._planning.gates import checked
from locoplan._planning.route import plan_week, publish_plan
from locoplan._publishing.history import keep_history_current
from locoplan._settings.declarations import Settings
from locoplan._week.edited_legs import editable_legs, with_edited_legs
from locoplan._week.loading import load_week
from locoplan._week.week import WeekData

__all__ = ["Plan", "Week", "publish", "read_week", "solve"]


@dataclass(frozen=True, repr=False)
class Week:
    """A week's schedule, cleaned and validated. Get one from `read_week`."""

    _data: WeekData

    @property
    def settings(self) -> Settings:
        return self._data.settings

    @cached_property
    def legs(self) -> pd.DataFrame:
        """A row for each leg of each train run. If it is edited, `solve` validates the edits and plans with them."""
        return editable_legs(self._data)

    @property
    def locomotive_types(self) -> pd.DataFrame:
        """A row for each type that the input lists, with defaults in its blanks. Editing it changes no plan."""
        return self._data.locomotive_types

    @property
    def terminals(self) -> pd.DataFrame:
        """A row for each station, with its terminal."""
        return self._data.terminals

    @property
    def input_rows(self) -> pd.DataFrame:
        """A row for each line of each input file: used, merged or left out, and why."""
        return self._data.input_rows

    @property
    def notes(self) -> list[str]:
        """What cleaning assumed or passed over."""
        return self._data.notes

    @property
    def warnings(self) -> list[str]:
        """What is valid, but looks wrong."""
        return list(self._data.warnings)

    def __repr__(self) -> str:
        return f"<Week of {len(self.legs):,} legs>"


@dataclass(frozen=True, repr=False)
class Plan:
    """A weekly locomotive plan. Get one from `solve`. `tables` and `summary` hold what `publish` writes."""

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    _week: WeekData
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
        return f"<Plan: {self.fleet_size:,} locomotives, cost {self.total_cost:,.0f}, gap {gap_text(self.gap)}>"


def read_week(
    folder: str | PathLike[str], *, scenario: str | None = None, overrides: Mapping[str, object] | None = None
) -> Week:
    """Read, clean and validate an input folder, workbook or GTFS feed. `overrides` maps dotted settings keys to values.

    Raises InputError, which lists every problem.
    """
    return Week(load_week(Path(folder), scenario, overrides))


def solve(week: Week, *, start_from: str | PathLike[str] | None = None) -> Plan:
    """Plan the week under its settings, and verify the plan. `start_from` is a publication, such as OUT/latest.

    Progress goes to the logger "locoplan". Ctrl-C returns the best plan so far. Raises NoPlanError if there is none.
    """
    if start_from is not None and not Path(start_from).is_dir():
        raise InputError([Problem("No such publication.", "Give a folder such as OUT/latest.", str(start_from))])
    data = with_edited_legs(week._data, week.legs)
    previous = read_if_possible(None if start_from is None else Path(start_from))
    plan = plan_week(data, previous)
    return Plan(plan.tables, plan.summary, data, plan.certificate)


def publish(plan: Plan, out: str | PathLike[str]) -> Path:
    """Verify the plan, write it to a new folder under `out`, point `out`/latest at it, and return that folder.

    A scenario's plan goes under `out`/scenarios/NAME, and moves the `latest` there.
    """
    data = checked(plan._week, PlanData(plan.tables, plan.summary, plan._certificate))
    folder = publish_plan(plan._week, data, Path(out))
    keep_history_current(Path(out))
    return folder
