"""The two checks that a plan passes before it is published: the suites, and the replay."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from locoplan._base.errors import LocoplanError, Problem
from locoplan._plan.plan import PlanData
from locoplan._verifying.against_week import schedule_faults
from locoplan._verifying.claims import claim_faults
from locoplan._verifying.relays import relay_terminals
from locoplan._verifying.replay import replay
from locoplan._verifying.replay_rotations import rotation_faults
from locoplan._verifying.replay_service import service_faults
from locoplan._week.week import WeekData
from locoplan.expectations.suites import validate

SUITES = "plan_expectations"
REPLAY = "plan_replay"
_REMEDY = "Unless the plan was edited, this is a fault in locoplan."


def checked(week: WeekData, plan: PlanData) -> PlanData:
    """The plan with what each of the two checks finds wrong in it."""
    problems = {SUITES: tuple(_suite_problems(week, plan)), REPLAY: tuple(replay_problems(week, plan))}
    return replace(plan, problems=problems)


def require_sound(plan: PlanData) -> None:
    """Raises LocoplanError unless the plan has been through both checks, and has passed them."""
    if plan.problems.keys() != {SUITES, REPLAY}:
        raise LocoplanError("The plan has not been verified, so it was not published.")
    require_none([*plan.problems[SUITES], *plan.problems[REPLAY]])


def require_none(problems: list[Problem]) -> None:
    """Raises LocoplanError if a check has found any."""
    if problems:
        listed = "\n".join(f"  {problem}" for problem in problems[:40])
        raise LocoplanError(f"The plan failed verification, so it was not published:\n{listed}")


def replay_problems(week: WeekData, plan: PlanData) -> list[Problem]:
    """What the verifier finds wrong with the plan, as one for that week."""
    faults = [*schedule_faults(plan.tables, week), *replay(plan.tables, plan.summary)]
    if "rotations" in plan.tables:
        faults += rotation_faults(plan.tables, plan.fleet_size)
        faults += service_faults(plan.tables, plan.summary["settings"])
    if not faults:
        faults += claim_faults(plan.summary, relay_terminals(plan.tables, plan.summary["settings"]["operations"]))
    return [Problem(fault, _REMEDY) for fault in faults]


def _suite_problems(week: WeekData, plan: PlanData) -> Iterator[Problem]:
    """What the plan suites find. A failing row that belongs to a train is traced to its line in the schedule."""
    tables = plan.tables
    operations = week.settings.operations
    lines = week.legs[["train_id", "start_day", "leg", "line"]]
    suites = {
        "assignments": tables["assignments"]
        .assign(units=lambda a: a["active"] + a["deadhead"])
        .merge(lines, how="left"),
        "work_events": tables["work_events"].merge(lines.rename(columns={"leg": "before_leg"}), how="left"),
        "light_moves": tables["light_moves"].assign(
            capacity=lambda m: m["trains"] * operations.max_units_per_light_train
        ),
        "terminal_inventory": tables["terminal_inventory"],
    }
    parameters = {**operations.model_dump(), "legs": len(week.legs)}
    for name, table in suites.items():
        for failure in validate(f"plan/{name}", table, parameters):
            for row in failure.rows or [{}]:
                if pd.isna(row.get("line")):
                    yield Problem(failure.message(row), _REMEDY, name)
                else:
                    yield Problem(failure.message(row), _REMEDY, week.schedule.source.file, int(row["line"]))
