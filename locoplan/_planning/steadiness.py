"""The stages that keep a plan close to an earlier one, at a charge for each change."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.budget import Budget
from locoplan._plan.changes import changes_between
from locoplan._plan.plan import PlanData
from locoplan._plan.timetable_changes import RUN, Imbalance, named_as_in, timetable_changes
from locoplan._planning.decisions import decided_tables
from locoplan._planning.previous import is_unchanged_since
from locoplan._planning.run import Draft, Run
from locoplan._solving.reference import Reference, gains, highest_charge
from locoplan._solving.regularity import Regularity
from locoplan._solving.task import Incumbent, Task
from locoplan._solving.warm_start import carry_over, earlier_units
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")


def kept_if_unchanged(run: Run, draft: Draft, budget: Budget) -> Draft:
    """The earlier plan, if the week is unchanged and no plan has been found that is too much cheaper."""
    week = run.week
    earlier = run.steady_from
    if earlier is None or not is_unchanged_since(earlier, week):
        return draft
    task = keeping_to(earlier, run.task(draft.fleet), week)
    assert task.start is not None
    if Incumbent(task, lambda _: None).offer(task.start) == math.inf:
        return draft
    kept = run.drafted(task, task.start)
    price = price_between(week, draft, kept)
    # Its protection and its regularity are taken to cost what they did when it was made.
    paid_for = _paid_for_other_aims(earlier.summary)
    if paid_for is not None:
        price = price | {"cost": earlier.total_cost - paid_for[0] - price["cost_without"], "locomotives": paid_for[1]}
    if price["cost"] > week.settings.steady.max_extra_share * price["cost_without"]:
        return draft
    regularity = {key: earlier.summary.get("regularity", price).get(key, price[key]) for key in price}
    return replace(kept, is_unchanged=True, price_of_steadiness=price, price_of_regularity=regularity)


def _paid_for_other_aims(summary: Mapping[str, Any]) -> tuple[float, int] | None:
    """What a plan paid for protection and regularity, and the units that steadiness added. None if it has neither."""
    steady = summary.get("steady", {})
    if "protection" in summary:
        paid = summary["protection"]["cost"] - steady.get("extra_cost", 0.0)
    elif "regularity" in summary:
        paid = summary["regularity"]["cost"]
    else:
        return None
    return paid, steady.get("extra_locomotives", 0)


def steadied(run: Run, draft: Draft, budget: Budget) -> Draft:
    """The draft whose own cost plus its charges is least, within `steady.max_extra_share`. It keeps any buffers."""
    earlier = run.steady_from
    if earlier is None or draft.is_unchanged:
        return draft
    log.info("Keeping close to %s", earlier.label)
    task = keeping_to(earlier, run.task(draft.fleet, draft.buffers), run.week)
    task = replace(task, known=(draft.flow,), most_extra_share=run.week.settings.steady.max_extra_share)
    solution = run.solve(task, budget)
    cheapest, made = (
        run.drafted(task, flow, draft.buffers) for flow in (solution.cheapest or draft.flow, solution.flow)
    )
    price = price_between(run.week, cheapest, made)
    return replace(made, price_of_steadiness=price, price_of_regularity=draft.price_of_regularity)


def price_between(week: WeekData, without: Draft, made: Draft) -> dict[str, Any]:
    """What a stage has added, in money and in units."""
    before, after = (decided_tables(week, draft.decisions)[1] for draft in (without, made))
    return {
        "cost": round(after["cost"]["total"] - before["cost"]["total"], 9),
        "locomotives": after["fleet_size"] - before["fleet_size"],
        "cost_without": before["cost"]["total"],
    }


def keeping_to(earlier: PlanData, task: Task, week: WeekData, changes_count: bool = True) -> Task:
    """The task with its charges, and with the earlier plan as its start."""
    tables = named_as_in(earlier.tables, week.legs)
    before = earlier_units(tables, week)
    start = carry_over(before, tables["light_consists"], task)
    have_types = [len(tables["locomotive_types"]) > 0, week.has_types]
    timetable = timetable_changes(tables["assignments"], week.legs.assign(active=week.fleet.fewest_units), have_types)
    gain = gains(task.network, before)
    is_altered = pd.MultiIndex.from_frame(week.duties[RUN]).isin(timetable.runs)
    numbers = {terminal: number for number, terminal in enumerate(task.network.terminals)}
    reference = Reference(
        gain=np.nan_to_num(gain).astype(np.int64),
        known=~np.isnan(gain[0]) & ~is_altered,
        light=start.light,
        light_units=start.light_units,
        cost_per_change=min(week.settings.steady.cost_per_change * changes_count, highest_charge(task.layer)),
        imbalance=Imbalance(*(frozenset(numbers.get(str(name)) for name in names) for names in timetable.imbalance)),
    )
    regularity = Regularity.of(week, task.layer) if week.settings.steady.cost_per_irregular_run else None
    return replace(task, start=start, reference=reference, regularity=regularity)


def steady_figures(week: WeekData, steady_from: PlanData, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """A plan's changes and their cost, as under `steady` in its summary."""
    counts = changes_between(steady_from.tables, tables).counts()
    charged = sum(counts.values())
    cost = charged * week.settings.steady.cost_per_change
    return {"from": steady_from.name, "changes": charged, **counts, "cost": cost}


def extra_figures(draft: Draft) -> dict[str, Any]:
    """What steadiness has added to the plan's own cost, as under `steady` in the summary."""
    price = draft.price_of_steadiness
    return {
        "extra_cost": price["cost"],
        "extra_locomotives": price["locomotives"],
        "cheapest_cost": price["cost_without"],
    }
