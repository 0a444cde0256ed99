"""`locoplan replan`: orders from any moment, for a timetable that may have changed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from locoplan._base.budget import Allowance, Budget
from locoplan._base.clock import WEEK
from locoplan._base.errors import InputError, Problem, SolverFailedError
from locoplan._orders.fitting import plan_for
from locoplan._orders.now import Now
from locoplan._orders.publication import orders_place, publish_orders
from locoplan._orders.route import Start, make_orders, start_of
from locoplan._orders.running import has_running_limits
from locoplan._orders.workings import workings_of_orders, workings_of_plan
from locoplan._plan.changes import changes_between
from locoplan._plan.describe import brief_warnings
from locoplan._plan.describe_orders import describe_orders
from locoplan._plan.plan import PlanData
from locoplan._plan.subject import Subject
from locoplan._planning.run import LEAST_SECONDS
from locoplan._publishing.folder import check_place
from locoplan._publishing.places import place_in
from locoplan._publishing.series import ORDERS
from locoplan._reading.declarations import POSITIONS
from locoplan._reading.extract import Extract
from locoplan._reading.raw_table import RawTable
from locoplan._reading.tables import read_named_file, read_table
from locoplan._verifying.audit import runnable_plan, well_formed_orders
from locoplan._week.week import WeekData

_NOT_FITTED = (
    "No repeating plan was found for this timetable, so changes and places are counted from the plan as it is."
)


@dataclass(frozen=True)
class ReplanRequest:
    """The command's arguments. `positions` is a table, or a publication of earlier orders."""

    input: Path
    plan: Path
    now: str
    out: Path
    positions: Path | None = None


def run_replan(week: WeekData, request: ReplanRequest) -> Iterator[str]:
    """Publish the orders, and give the command's closing lines. Raises InputError before any solve."""
    place = orders_place(place_in(request.out, scenario=week.run.scenario))
    check_place(place, ORDERS)
    in_use = runnable_plan(request.plan, with_rotations=True)
    now = Now.parse(request.now, week.settings.schedule.date_order, week.schedule.week_of or _week_of(in_use))
    start = _start(week, now, in_use, request)
    options = week.settings.solve
    budget = Budget.of(options.time_limit_seconds, options.work_limit)
    plan, seconds = plan_for(week, in_use, budget)
    left = max(options.time_limit_seconds - seconds, min(options.time_limit_seconds, LEAST_SECONDS))
    orders = make_orders(week, now, start, plan or in_use, Allowance(left, budget.work))
    is_fitted = plan is not None and plan is not in_use
    changes = changes_between(in_use.tables, plan.tables) if plan and is_fitted else None
    count = sum(changes.counts(forced_too=True).values()) if changes else 0
    orders = orders.adding(
        plan={"from": in_use.name, "is_fitted": is_fitted, "changes": count},
        seconds=round(orders.summary["seconds"] + seconds, 3),
        warnings=[*[_NOT_FITTED] * (plan is None), *orders.summary["warnings"]],
    )
    folder = publish_orders(orders, place)
    yield from describe_orders(orders)
    yield from brief_warnings(orders.summary)
    yield f"Published in {place / 'latest'} ({folder.name}): open report.html or orders.xlsx there"
    if orders.summary["stop_reason"] == "solver_failed":
        raise SolverFailedError("The solver crashed. Its best orders are published. Run the command again for better.")


def positions_in(extract: Extract, week: WeekData) -> RawTable | None:
    """The input's table of positions, if it has one. Its problems are carried."""
    table = read_table(extract, POSITIONS, week.settings)
    return table if table.source.file or table.problems else None


def _week_of(plan: PlanData) -> str | None:
    try:
        return date.fromisoformat(Subject.of(plan.summary).week or "").isoformat()
    except ValueError:
        return None


def _start(week: WeekData, now: Now, in_use: PlanData, request: ReplanRequest) -> Start:
    path = request.positions
    if path and path.is_dir():
        orders = well_formed_orders(path)
        earlier = workings_of_orders(orders, _weeks_since(orders, now, path))
        return start_of(week, now, earlier, orders, None, is_history=False)
    given = read_named_file(path, POSITIONS, week.settings) if path else positions_in(Extract(request.input), week)
    # A dated timetable's own runs do not begin until its week does.
    weeks = week.schedule.week_of, _week_of(in_use)
    is_history = all(weeks) and weeks[0] != weeks[1]
    return start_of(week, now, workings_of_plan(in_use, has_running_limits(week)), in_use, given, is_history)


def _weeks_since(orders: PlanData, now: Now, path: Path) -> int:
    """From the Monday of those orders to that of `now`. Raises InputError if they do not reach it."""
    monday, began = orders.summary["monday"], orders.summary["now_minute"]
    weeks = (now.monday - monday).days // 7 if now.monday and monday else int(now.minute < began)
    if not 0 <= weeks * WEEK + now.minute - began <= WEEK:
        message = f"These orders are for the seven days from {orders.summary.get('now')}, and not for {now}."
        raise InputError([Problem(message, "Give later orders, or a table of positions.", str(path))])
    return int(weeks)
