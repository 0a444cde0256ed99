"""The stage that keeps a plan close to an earlier one, at a cost for each change."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from locoplan._base.budget import Budget
from locoplan._plan.changes import changes_between
from locoplan._plan.plan import PlanData
from locoplan._planning.previous import is_unchanged_since, keeping_to
from locoplan._planning.run import Draft, Run
from locoplan._solving.task import Incumbent
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")


def steadied(run: Run, draft: Draft, budget: Budget) -> Draft:
    """The draft whose own cost plus that of its changes is least. If the week is unchanged, it is the earlier plan."""
    assert run.steady_from is not None
    task = keeping_to(run.steady_from, run.task(draft.fleet), run.week)
    assert task.start is not None
    if is_unchanged_since(run.steady_from, run.week) and Incumbent(task, lambda _: None).offer(task.start) < math.inf:
        return replace(run.drafted(task, task.start), is_unchanged=True)
    log.info("Keeping close to %s", run.steady_from.label)
    return run.drafted(task, run.solve(replace(task, known=(draft.flow,)), budget).flow)


def steady_figures(week: WeekData, steady_from: PlanData, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """A plan's changes and their cost, as under `steady` in its summary."""
    counts = changes_between(steady_from.tables, tables).counts()
    changes = sum(counts.values())
    cost = changes * week.settings.steady.cost_per_change
    return {"from": steady_from.name, "changes": changes, **counts, "cost": cost}
