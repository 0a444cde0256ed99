"""The stage that makes the runs of each service alike, at a charge for each that is not."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from locoplan._base.budget import Budget
from locoplan._network.layer import all_types_together
from locoplan._plan.plan import PlanData
from locoplan._planning.decisions import Decisions, decided_tables
from locoplan._planning.run import Draft, Run
from locoplan._planning.steadiness import keeping_to, price_between
from locoplan._solving.regularity import Regularity
from locoplan._solving.task import Task

log = logging.getLogger("locoplan")


def made_regular(run: Run, draft: Draft, budget: Budget) -> Draft:
    """The draft whose own cost plus the charges for its irregular runs is least."""
    if draft.is_unchanged:
        return draft
    log.info("Making each service's runs alike")
    task = replace(with_regularity(run, run.task(draft.fleet), draft), known=(draft.flow,))
    made = run.drafted(task, run.solve(task, budget).flow)
    return replace(made, price_of_regularity=price_between(run.week, draft, made))


def with_regularity(run: Run, task: Task, draft: Draft) -> Task:
    """The task with the charge for irregular runs, and none for changes. It starts from the draft."""
    return keeping_to(PlanData(*decided_tables(run.week, draft.decisions)), task, run.week, changes_count=False)


def irregular_charge(run: Run, decisions: Decisions) -> float:
    rate = run.week.settings.steady.cost_per_irregular_run
    return rate and rate * _irregular_runs(run, decisions)[0]


def regularity_figures(run: Run, draft: Draft) -> dict[str, Any]:
    """As under `regularity` in the summary."""
    irregular, without = _irregular_runs(run, draft.decisions, run.plain.decisions)
    return {
        "runs": int((run.week.legs["leg"] == 1).sum()),
        "irregular_runs": irregular,
        "irregular_runs_without": without,
        "charge": irregular * run.week.settings.steady.cost_per_irregular_run,
        **draft.price_of_regularity,
    }


def _irregular_runs(run: Run, *plans: Decisions) -> list[int]:
    regularity = Regularity.of(run.week, all_types_together(run.network, run.plain.fleet))
    stays = (0, 0), (0, run.network.leg_count - len(run.week.legs))
    return [regularity.irregular_runs(np.pad(decisions.units, stays)) for decisions in plans]
