"""The two checks that a plan passes before it is published: the suites, and the replay."""

from collections.abc import Iterator

import pandas as pd

from locoplan._errors import LocoplanError, Problem
from locoplan._plan.plan import Plan
from locoplan._verifying.claims import claim_faults
from locoplan._verifying.relays import relay_terminals
from locoplan._verifying.replay import replay, schedule_faults
from locoplan._verifying.replay_rotations import rotation_faults
from locoplan._week.validation import require_valid
from locoplan.expectations.suites import validate

_REMEDY = "Unless the plan was edited, this is a fault in locoplan."


def require_sound(plan: Plan) -> None:
    require_valid(plan._week)
    if problems := plan._suite_problems + replay_problems(plan):
        listed = "\n".join(f"  {problem}" for problem in problems[:40])
        raise LocoplanError(f"The plan failed verification, so it was not published:\n{listed}")


def replay_problems(plan: Plan) -> list[Problem]:
    faults = [*schedule_faults(plan.tables["assignments"], plan._week.legs), *replay(plan.tables, plan.summary)]
    if "rotations" in plan.tables:
        faults += rotation_faults(plan.tables, plan.fleet_size)
    if not faults:
        faults += claim_faults(plan.summary, relay_terminals(plan.tables, plan.summary["settings"]["operations"]))
    return [Problem(fault, _REMEDY) for fault in faults]


def find_problems(plan: Plan) -> Iterator[Problem]:
    """A failing row that belongs to a train is traced to its line in the schedule."""
    week, tables = plan._week, plan.tables
    operations, lines = week.settings.operations, week.legs[["train_id", "start_day", "leg", "line"]]
    checked = {
        "assignments": tables["assignments"]
        .assign(units=lambda a: a["active"] + a["deadhead"])
        .merge(lines, how="left"),
        "work_events": tables["work_events"].merge(lines.rename(columns={"leg": "before_leg"}), how="left"),
        "light_moves": tables["light_moves"].assign(
            capacity=lambda m: m["trains"] * operations.max_units_per_light_train
        ),
        "terminal_inventory": tables["terminal_inventory"],
    }
    for name, table in checked.items():
        for failure in validate(f"plan/{name}", table, {**operations.model_dump(), "legs": len(week.legs)}):
            for row in failure.rows or [{}]:
                if pd.isna(row.get("line")):
                    yield Problem(failure.message(row), _REMEDY, name)
                else:
                    yield Problem(failure.message(row), _REMEDY, week._schedule.source.file, int(row["line"]))
