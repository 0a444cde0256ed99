"""The repeating plan that orders follow: the one in use, fitted to the timetable if it was made for another."""

import logging
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import UNLIMITED
from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._plan.plan import PlanData
from locoplan._plan.timetable_changes import Imbalance
from locoplan._planning.build import about_the_week
from locoplan._planning.decisions import decided_tables, decisions_of
from locoplan._planning.layout import lay_out
from locoplan._planning.previous import starting_from, steady_from, was_planned_for
from locoplan._planning.route import task_for
from locoplan._planning.run import LEAST_SECONDS
from locoplan._planning.stages import without_protection
from locoplan._planning.steadiness import keeping_to
from locoplan._solving.supervisor import supervise
from locoplan._solving.task import Task
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")
# Of the time limit. If orders pay nothing for leaving the plan, it only serves to count their changes.
_SHARE = 1 / 3
_SHARE_IF_UNPRICED = 0.1
# Orders say which units are missing, so too few must not stop them.
_SETTINGS: dict[str, object] = {"limits.max_fleet": None, "steady.cost_per_irregular_run": 0.0}
_DEARER = 10


def plan_for(week: WeekData, in_use: PlanData, budget: Budget) -> tuple[PlanData | None, float]:
    """A plan for the week that is close to the one in use, or None if none is found; and the seconds that it took."""
    if was_planned_for(in_use, week):
        return in_use, 0.0
    log.info("Fitting %s to this timetable", in_use.label)
    charges = week.settings.replan
    is_priced = charges.cost_per_change or charges.cost_per_unit_out_of_place
    allowance = budget.part(_SHARE if is_priced else _SHARE_IF_UNPRICED).hand_over(LEAST_SECONDS)
    week = without_protection(week)
    week = week.with_settings(week.settings.changed(_SETTINGS | {"steady.cost_per_change": charges.cost_per_change}))
    try:
        task = _with_any_fleet(task_for(week, lay_out(week)))
        task = _close_to(in_use, task, week)
        solution = supervise(replace(task, allowance=allowance), keep_on_interrupt=False, quiet=True)
    except NoPlanError as error:
        log.warning("Orders will follow the plan as it is. %s", error)
        return None, 0.0
    tables, figures = decided_tables(week, decisions_of(week, task.fleet, task.network, solution.flow, in_use))
    return PlanData(tables, figures | about_the_week(week)), solution.seconds


def _close_to(in_use: PlanData, task: Task, week: WeekData) -> Task:
    """In mid-week any other light move disturbs, so even those that the timetable accounts for are charged."""
    if not steady_from(in_use, week):
        return starting_from(in_use, task, week)
    task = keeping_to(in_use, task, week)
    assert task.reference is not None
    return replace(task, reference=replace(task.reference, imbalance=Imbalance()))


def _with_any_fleet(task: Task) -> Task:
    """The task in which units beyond those available are dear, and not barred."""
    owning = task.fleet.owning
    can_lease = np.isfinite(owning.extra_per_week) | (owning.available == UNLIMITED)
    extra = np.where(can_lease, owning.extra_per_week, _DEARER * owning.per_week.max() + 1)
    return replace(task, fleet=replace(task.fleet, owning=replace(owning, extra_per_week=extra)))
