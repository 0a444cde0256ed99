"""The stage that keeps a plan close to an earlier one, and its runs alike, at a charge for each that is not."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.budget import Budget
from locoplan._network.layer import all_types_together
from locoplan._plan.changes import changes_between
from locoplan._plan.plan import PlanData
from locoplan._planning.decisions import Decisions, decided_tables
from locoplan._planning.previous import is_unchanged_since
from locoplan._planning.run import Draft, Run
from locoplan._solving.reference import Reference
from locoplan._solving.regularity import Regularity
from locoplan._solving.task import Incumbent, Task
from locoplan._solving.warm_start import carry_over, earlier_units
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")


def is_steady(week: WeekData, steady_from: PlanData | None) -> bool:
    """Whether anything is charged beside the plan's own cost."""
    return steady_from is not None or week.settings.steady.cost_per_irregular_run > 0


def steadied(run: Run, draft: Draft, budget: Budget) -> Draft:
    """The draft whose own cost plus its charges is least. If the week is unchanged, it is the earlier plan."""
    week = run.week
    earlier = run.steady_from
    task = with_charges(run, run.task(draft.fleet), draft)
    assert task.start is not None
    if earlier and is_unchanged_since(earlier, week) and Incumbent(task, lambda _: None).offer(task.start) < math.inf:
        made = replace(run.drafted(task, task.start), is_unchanged=True)
    else:
        log.info("%s", f"Keeping close to {earlier.label}" if earlier else "Making each service's runs alike")
        made = run.drafted(task, run.solve(replace(task, known=(draft.flow,)), budget).flow)
    before, after = (decided_tables(week, one.decisions)[1] for one in (draft, made))
    price = {
        "cost": round(after["cost"]["total"] - before["cost"]["total"], 9),
        "locomotives": after["fleet_size"] - before["fleet_size"],
        "cost_without": before["cost"]["total"],
    }
    return replace(made, price_of_steadiness=price)


def keeping_to(earlier: PlanData, task: Task, week: WeekData, changes_count: bool = True) -> Task:
    """The task with its charges, and with the earlier plan as its start."""
    before = earlier_units(earlier.tables, week)
    start = carry_over(before, earlier.tables["light_consists"], task)
    reference = Reference.of(task.layer, before, start, week.settings.steady.cost_per_change * changes_count)
    regularity = Regularity.of(week, task.layer) if week.settings.steady.cost_per_irregular_run else None
    return replace(task, start=start, reference=reference, regularity=regularity)


def with_charges(run: Run, task: Task, draft: Draft) -> Task:
    """It starts from the plan that changes are counted from, or else from the draft."""
    earlier = run.steady_from or PlanData(*decided_tables(run.week, draft.decisions))
    return keeping_to(earlier, task, run.week, changes_count=run.steady_from is not None)


def charges(run: Run, decisions: Decisions, tables: Mapping[str, pd.DataFrame]) -> float:
    """For the changes and the irregular runs of those decisions, which have those tables."""
    changes = steady_figures(run.week, run.steady_from, tables)["cost"] if run.steady_from else 0.0
    rate = run.week.settings.steady.cost_per_irregular_run
    return float(changes + (rate and rate * _irregular_runs(run, decisions)))


def steady_figures(week: WeekData, steady_from: PlanData, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """A plan's changes and their cost, as under `steady` in its summary."""
    counts = changes_between(steady_from.tables, tables).counts()
    changes = sum(counts.values())
    cost = changes * week.settings.steady.cost_per_change
    return {"from": steady_from.name, "changes": changes, **counts, "cost": cost}


def regularity_figures(run: Run, draft: Draft) -> dict[str, Any]:
    """As under `regularity` in the summary."""
    irregular = _irregular_runs(run, draft.decisions)
    return {
        "runs": int((run.week.legs["leg"] == 1).sum()),
        "irregular_runs": irregular,
        "irregular_runs_without": _irregular_runs(run, run.plain.decisions),
        "charge": irregular * run.week.settings.steady.cost_per_irregular_run,
        **draft.price_of_steadiness,
    }


def _irregular_runs(run: Run, decisions: Decisions) -> int:
    units = np.pad(decisions.units, ((0, 0), (0, run.network.leg_count - len(run.week.legs))))
    return Regularity.of(run.week, all_types_together(run.network, run.plain.fleet)).irregular_runs(units)
