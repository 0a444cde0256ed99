"""The weekly refresh's orders, which lead from where last week's leave the units into the new plan."""

from datetime import date
from pathlib import Path

from locoplan._base.budget import Allowance
from locoplan._orders.command import positions_in
from locoplan._orders.now import Now
from locoplan._orders.publication import orders_before
from locoplan._orders.route import make_orders, start_of
from locoplan._orders.running import has_running_limits
from locoplan._orders.workings import workings_of_orders, workings_of_plan
from locoplan._plan.plan import PlanData
from locoplan._publishing.series import ORDERS
from locoplan._publishing.weeks import publications
from locoplan._reading.extract import Extract
from locoplan._verifying.audit import runnable_plan, well_formed_orders
from locoplan._week.week import WeekData


def orders_for_the_week(
    week: WeekData, plan: PlanData, monday: date, extract: Extract, place: Path, last_plan: Path | None
) -> PlanData:
    """From Monday 00:00. `place` has the earlier orders, and `last_plan` is that of an earlier week, if there is one.

    Positions that last week's orders started from already are out of date, and are passed over.
    """
    now = Now(0, monday)
    given = positions_in(extract, week)
    digests = {file: f"sha256:{digest}" for file, digest in given.source.digests.items()} if given else {}
    warnings = []
    if folder := orders_before(place, monday):
        source = well_formed_orders(folder)
        earlier = workings_of_orders(source, 1)
        if given and digests == source.summary.get("positions", {}).get("digests"):
            warnings.append(
                f"{given.source.file} is as it was last week, so the units start where last week's orders leave them."
            )
            given = None
    else:
        source = runnable_plan(last_plan, with_rotations=True) if last_plan else plan
        earlier = workings_of_plan(source, has_running_limits(week))
        if not given and any(one.week < monday for one in publications(place, ORDERS)):
            warnings.append(
                f"The week before has no orders, so the units start where {source.label} has them, under new ids."
            )
    start = start_of(week, now, earlier, source, given, is_history=source is not plan)
    options = week.settings.solve
    orders = make_orders(week, now, start, plan, Allowance(options.time_limit_seconds, options.work_limit), False)
    return orders.adding(
        plan={"from": plan.name, "is_fitted": False, "changes": 0},
        positions=start.about | ({"digests": digests} if digests else {}),
        warnings=[*warnings, *orders.summary["warnings"]],
    )
