"""A given plan's fleet and cost, and every rule that it breaks."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from locoplan._base.clock import DAY_NAMES
from locoplan._base.errors import InputError, Problem
from locoplan._evaluating.given import GivenPlan
from locoplan._plan.plan import PlanData
from locoplan._planning.decisions import decided_tables, figures_of, fleet_table
from locoplan._publishing.csv_file import write_csv
from locoplan._rotations.rotations import build_rotations
from locoplan._rotations.seats import Seats
from locoplan._verifying.census import Census
from locoplan._verifying.faults import for_each
from locoplan._verifying.replay import broken_rules
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Score:
    """A given plan's tables and figures, with no bound yet, and every rule that it breaks."""

    plan: PlanData
    broken: list[str]


def score_plan(week: WeekData, given: GivenPlan) -> Score:
    """The given plan's tables and costs, and the rules that it breaks."""
    tables, figures = decided_tables(week, given.decisions)
    settings = week.settings.model_dump(mode="json")
    census = Census.of(tables, settings["operations"])
    spares = tables["spares"].groupby("type_id")["units"].sum()
    fleet = {name: units + int(spares.get(name, 0)) for name, units in census.fleet_for_one_week().items()}
    if given.mismatches and given.diagram_counts:  # No number of units could keep its links.
        fleet = given.diagram_counts
    broken = [*given.mismatches, *broken_rules(census, tables, settings, fleet)]
    if given.seats and week.settings.rotations.binds:
        broken += _service_faults(week, PlanData(tables, figures | {"broken_rules": broken}), given.seats)
    if broken:
        # The tables' own figures take it that the week repeats, and that no train is short of power.
        idle_minutes = census.aboard["deadhead"].clip(lower=0) @ census.aboard["minutes"]
        deadhead = float(idle_minutes) * week.settings.costs.relocation_per_minute
        tables["fleet"] = fleet_table(week.fleet, np.array([fleet[name] for name in week.fleet.names]))
        figures = figures_of(tables["fleet"], figures["cost"] | {"deadhead": deadhead})
    return Score(PlanData(tables, figures), broken)


def _service_faults(week: WeekData, plan: PlanData, seats: Seats) -> Iterator[str]:
    """On the plan's own links."""
    tables = build_rotations(week, plan, seats).tables
    firsts = tables["rotations"].dropna(subset="train_id").drop_duplicates("rotation_id").set_index("rotation_id")
    where = ", with train " + firsts["train_id"] + " on " + firsts["start_day"] + ","
    cycles = tables["rotation_summary"].join(where.rename("where"), on="rotation_id").fillna({"where": ""})
    yield from for_each(cycles[cycles["service"] == "never"], "Rotation {rotation_id}{where} is never serviced.")
    overdue = "Rotation {rotation_id}{where} is overdue: {most_minutes_between_services:,} minutes between services."
    yield from for_each(cycles[cycles["service"] == "overdue"], overdue)


def write_baseline(week: WeekData, score: Score, file: Path) -> None:
    """The plan's work events as an input table. A terminal's go under the first of its stations."""
    if file.suffix.lower() != ".csv":
        raise InputError(
            [Problem("The baseline is written as CSV.", "Name it like baseline_work_events.csv.", str(file))]
        )
    stations = week.terminals.assign(other=lambda rows: rows["station_id"] != rows["terminal_id"])
    station = stations.sort_values("other", kind="stable").groupby("terminal_id")["station_id"].first()
    events = score.plan.tables["work_events"].astype({"day": pd.CategoricalDtype(list(DAY_NAMES))})
    counts = events.groupby([events["terminal_id"].map(station).rename("station_id"), "day"], observed=True).size()
    try:
        file.touch(exist_ok=False)
        write_csv(counts.rename("events").reset_index(), file)
    except OSError as error:
        remedy = "Name a new file in a folder that you can write to."
        raise InputError([Problem(f"Cannot write the baseline: {error.strerror}.", remedy, str(file))]) from None
