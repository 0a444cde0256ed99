"""The route from a week, a plan and where the units stand to checked orders. The command and the asset both take it."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.bound_wording import COVERED, OPTIMAL_GAP
from locoplan._base.budget import Allowance
from locoplan._base.clock import WEEK, day_and_time, with_clock
from locoplan._base.errors import LocoplanError
from locoplan._base.listing import first_few
from locoplan._orders.course import Course, course_of
from locoplan._orders.horizon import open_horizon
from locoplan._orders.now import Now
from locoplan._orders.positions import read_positions, units_at
from locoplan._orders.running import has_running_limits
from locoplan._orders.situation import Situation, situation_of
from locoplan._orders.tables import orders_for, units_to_spare
from locoplan._orders.under_way import runs_under_way
from locoplan._orders.workings import Workings, dated_legs, workings_of_plan
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import FORMAT_VERSION, TABLES
from locoplan._planning.build import about_the_week
from locoplan._planning.decisions import tables_of_the_week
from locoplan._reading.raw_table import RawTable
from locoplan._solving.supervisor import supervise
from locoplan._solving.task import relative_gap
from locoplan._verifying.replay_orders import orders_faults
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")


@dataclass(frozen=True)
class Start:
    """Where the units stand, and what is left of the runs under way. `about` is for the summary."""

    units: pd.DataFrame
    under_way: pd.DataFrame
    about: dict[str, Any]
    notes: list[str]


def start_of(
    week: WeekData, now: Now, earlier: Workings, source: PlanData, given: RawTable | None, is_history: bool
) -> Start:
    """From the `given` table, or else from the workings of that plan or those orders. Raises InputError."""
    timetable = _timetable(week, _tables(week))
    about: dict[str, Any] = {"from": source.name}
    notes: list[str] = []
    if given is None:
        units = units_at(earlier, now.minute, week)
    else:
        stations = pd.concat([week.terminals, source.tables["terminals"]])
        legs = pd.concat([earlier.legs, timetable] if is_history else [timetable, earlier.legs])
        read = read_positions(given, now, week, stations, legs.reset_index(drop=True))
        units, notes = read.table, read.notes
        about = {"from": given.source.file, "digests": {file: f"sha256:{one}" for file, one in read.digests.items()}}
    under_way, units = runs_under_way(week, now, units, timetable, earlier.legs, is_history)
    return Start(units, under_way, about, notes)


def make_orders(
    week: WeekData, now: Now, start: Start, plan: PlanData, allowance: Allowance, keep_on_interrupt: bool = True
) -> PlanData:
    """Checked orders that lead from the start onto the plan. Raises NoPlanError if none keep the limits."""
    tables = _tables(week) | {"work_events": plan.tables["work_events"]}
    timetable = _timetable(week, tables)
    to_come = timetable[timetable["began_minute"].between(now.minute, now.end, inclusive="left")]
    situation = situation_of(week, now, start.units, pd.concat([start.under_way, to_come]), tables)
    course = course_of(situation, workings_of_plan(plan, has_running_limits(week)))
    about = _about(situation, start)
    orders = _as_planned(situation, course, about) or _solved(situation, course, about, allowance, keep_on_interrupt)
    warnings = [*orders.summary["warnings"], *_warnings(situation, orders), *week.warnings]
    return orders.adding(
        warnings=[*warnings, *(note.removeprefix("Warning: ") for note in start.notes if note.startswith("Warning: "))]
    )


def _tables(week: WeekData) -> dict[str, pd.DataFrame]:
    """The week as a publication has it, with the fewest units on each leg."""
    legs = week.legs.assign(active=week.fleet.fewest_units, deadhead=0)
    legs = with_clock(with_clock(legs, "departure_minute", "departure_"), "arrival_minute", "arrival_")
    return {
        name: TABLES[name].shape(table) for name, table in (tables_of_the_week(week) | {"assignments": legs}).items()
    }


def _timetable(week: WeekData, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The week's legs, from those of the runs that may be under way to those of the week after."""
    weeks_back = int(week.legs["arrival_minute"].max()) // WEEK + 1
    return dated_legs(tables, week.settings.operations, range(-weeks_back, 2))


def _about(situation: Situation, start: Start) -> dict[str, Any]:
    """The keys of the summary that say what the orders are for."""
    now = situation.now
    about = about_the_week(situation.week)
    return {
        "format_version": FORMAT_VERSION,
        "locoplan_version": version("locoplan"),
        "now": str(now),
        "now_minute": now.minute,
        "monday": now.date_at(0),
        "positions": start.about,
        **about,
        "notes": [*(note for note in start.notes if not note.startswith("Warning: ")), *about["notes"]],
        "warnings": [],
    }


def _as_planned(situation: Situation, course: Course, about: dict[str, Any]) -> PlanData | None:
    """The plan itself, if changes have a cost and the units can run it as it is."""
    can_run = course.is_planned.all() and situation.fleet.can_pull(course.moving.units).all()
    if not (can_run and situation.week.settings.replan.cost_per_change):
        return None
    made = orders_for(situation, course, course.moving)
    if made.summary["missing_units"] or made.summary["changes"] or made.summary["out_of_place"]:
        return None
    solve = {
        "status": "as_planned",
        "engine": None,
        "stop_reason": None,
        "seconds": 0.0,
        "fewest_missing": 0,
        "lower_bound": None,
    }
    orders = replace(made, summary=about | made.summary | solve)
    return None if any(orders_faults(orders.tables, orders.summary)) else orders


def _solved(
    situation: Situation, course: Course, about: dict[str, Any], allowance: Allowance, keep_on_interrupt: bool
) -> PlanData:
    horizon = open_horizon(situation, course)
    solution = supervise(replace(horizon.task, allowance=allowance), keep_on_interrupt)
    made = orders_for(situation, course, horizon.moving(solution.flow))
    missing = made.summary["missing_units"]
    charged = made.summary["charged_cost"]
    bound = None
    if solution.bound.value and solution.missing == missing:
        to_spare = units_to_spare(situation, course.due_places)
        uncharged = to_spare * situation.week.settings.replan.cost_per_unit_out_of_place
        uncharged += missing * horizon.task.fleet.ownership_per_week[0]
        bound = float(np.clip(solution.bound.value - uncharged, 0, charged))
    is_optimal = missing <= solution.fewest_missing and relative_gap(charged, bound or 0.0) <= OPTIMAL_GAP
    solve = {
        "status": "optimal" if is_optimal else "feasible",
        "engine": solution.engine,
        "stop_reason": solution.stop_reason,
        "seconds": round(solution.seconds, 3),
        "fewest_missing": min(solution.fewest_missing, missing),
        "lower_bound": bound,
        "bound_covers": f"orders {COVERED} and no more missing units",
        "warnings": ["The solver failed, so these are only the best orders that it had found."]
        * bool(solution.failure),
    }
    orders = replace(made, summary=about | made.summary | solve)
    if faults := list(orders_faults(orders.tables, orders.summary)):
        raise LocoplanError("\n  ".join(["The orders failed verification, so they were not published:", *faults[:40]]))
    return orders


def _warnings(situation: Situation, orders: PlanData) -> Iterator[str]:
    units = situation.units
    for reason, rows in units.groupby("unusable"):
        names = [f"{unit} at {terminal}" for unit, terminal in rows[["unit_id", "terminal_id"]].to_numpy().tolist()]
        yield f"{len(names):,} unit(s) cannot be used, as {reason}: {first_few(names, 20)}."
    if late := list(units["unit_id"][(units["free_minute"] >= situation.now.end).fillna(False)]):
        yield f"{len(late):,} unit(s) are not free until the seven days are over: {first_few(late, 20)}."
    if len(rescued := situation.legs[situation.is_rescued]):
        stops = [
            f"train {train} at {terminal}, {day_and_time(minute)}"
            for train, terminal, minute in rescued[["train_id", "from_terminal", "departure_minute"]]
            .to_numpy()
            .tolist()
        ]
        yield f"{len(stops):,} run(s) cannot go on without a work event where none is allowed: {first_few(stops, 20)}."
    if overdue := list(orders.tables["overdue"]["unit_id"]):
        yield (
            f"{len(overdue):,} unit(s) run over their limit between services: {first_few(overdue, 20)}. "
            "Orders add no service stops, so service them by the times in the table overdue."
        )
