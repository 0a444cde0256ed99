"""Orders for small weeks, solved in this process."""

from dataclasses import replace
from unittest import mock

from locoplan._base.budget import Allowance
from locoplan._orders.now import Now
from locoplan._orders.route import make_orders, start_of
from locoplan._orders.workings import as_units, workings_of_plan
from locoplan._rotations.rotations import with_rotations
from tests.weeks import by_engine, plan_of, solution_of

UNPRICED = {"replan.cost_per_change": 0, "replan.cost_per_unit_out_of_place": 0}


def in_process(task, *_, **__):
    best = by_engine(task)
    if best.flow is None:
        raise best.no_plan("No orders were found.", "")
    return replace(solution_of(best), missing=best.missing, fewest_missing=best.fewest)


def planned(week):
    return with_rotations(week, plan_of(week))


def start_for(week, plan, now):
    return start_of(week, Now(now), workings_of_plan(plan, True), plan, None, is_history=False)


def orders_of(week, plan, now, units=None, settings=None):
    """They have passed the replay. `units` is a function of those of the plan, or a table in their place."""
    week = week.with_settings(week.settings.changed({"solve.engine": "highs"} | (settings or {})))
    start = start_for(week, plan, now)
    if units is not None:
        start = replace(start, units=as_units(units(start.units) if callable(units) else units))
    with mock.patch("locoplan._orders.route.supervise", in_process):
        return make_orders(week, Now(now), start, plan, Allowance(60, week.settings.solve.work_limit or 0.3))
