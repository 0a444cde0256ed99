"""The retiming study's own figures: what each row saves, how brittle it is, and what each shift is for."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from locoplan._base.bound_wording import COVERED, FOR_ITS_OWN_TIMES
from locoplan._base.clock import day_and_time
from locoplan._base.threads import Threads, threads_for
from locoplan._delays.sources import Purpose, drawn_source
from locoplan._delays.timetable import Timetable
from locoplan._delays.trials import Trial, draws_for
from locoplan._plan.plan import PlanData
from locoplan._study.measures import PlanRecord, RowPart
from locoplan._week.week import WeekData

_CONNECTION = ["terminal_id", "from_train", "arrival", "to_train", "departure", "turn_minutes", "needed_minutes"]


def with_shifts(plan: PlanData, shifts: pd.DataFrame) -> PlanData:
    """The plan with the table of the trains that have moved."""
    return plan.adding(
        {"shifts": shifts}, trains_shifted=len(shifts), bound_covers=f"plans {COVERED}, {FOR_ITS_OWN_TIMES}"
    )


def held_share(week: WeekData, plan: PlanData) -> RowPart:
    """The share of runs that wait for power, if there is a source of delays and protection has not measured it."""
    settings = week.settings
    source = drawn_source(week.legs, settings.delays, week.past_delays)
    if source is None or "delays" in plan.summary.get("protection", {}):
        return {}
    timetable = Timetable.of(plan.tables, settings.operations)
    draws = draws_for(Purpose.MEASURING, source, settings, timetable.run_count)
    trial = Trial(timetable, draws, Threads(threads_for(settings.solve.threads)))
    return {"held_share": trial.holds(np.zeros(timetable.pool_count, np.int64)).share}


def best_by_row(rows: list[str], records: Mapping[str, PlanRecord]) -> dict[str, PlanRecord]:
    """For each row, the cheapest plan of its own and those before it, which shift no more trains than it may."""
    best = {}
    so_far = None
    for name in rows:
        found = [record for record in (so_far, records.get(name)) if record]
        if so_far := min(found, key=lambda record: round(record.columns["total_cost"], 6), default=None):
            best[name] = so_far
    return best


def savings(ours: PlanRecord | None, unshifted: PlanRecord | None) -> RowPart:
    if ours is None or unshifted is None:
        return {}
    return {
        "saving": round(unshifted.columns["total_cost"] - ours.columns["total_cost"], 6),
        "fleet_saved": unshifted.columns["fleet_size"] - ours.columns["fleet_size"],
    }


def shifts_explained(plan: PlanData) -> pd.DataFrame:
    """Each shift with the tightest connection that it lengthens: into a later train, or out of an earlier one."""
    connections = plan.tables["connections"]
    connections = connections.assign(
        from_train=connections["inbound_train_id"].where(connections["inbound_kind"] == "train"),
        to_train=connections["outbound_train_id"].where(connections["outbound_kind"] == "train"),
        arrival=connections["arrival_minute"].map(day_and_time),
        departure=connections["departure_minute"].map(day_and_time),
        needed_minutes=connections["turn_minutes"] - connections["idle_minutes"],
    )
    connections = connections[connections["from_train"] != connections["to_train"]]
    shifts = plan.tables["shifts"]
    is_later = shifts["minutes"] > 0
    lengthened = [
        shifts[is_later].merge(connections, left_on="train_id", right_on="to_train"),
        shifts[~is_later].merge(connections, left_on="train_id", right_on="from_train"),
    ]
    tightest = pd.concat(lengthened).sort_values("idle_minutes", kind="stable").drop_duplicates("train_id")
    return shifts.merge(tightest[["train_id", *_CONNECTION]], how="left").convert_dtypes()
