"""What a study records of each plan, and of the plans against each other."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.clock import DAY_NAMES
from locoplan._network.limits import baseline_of, limits_of
from locoplan._plan.plan import PlanData
from locoplan._report.charts import EventCounts
from locoplan._study.case import Case
from locoplan._week.fleet import Fleet
from locoplan._week.week import WeekData

RowPart = dict[str, Any]  # Some of a row of study.csv.
# Each variant that redesigns the sites, and the one that adds as many.
_ADDING_VARIANT = {"V4": "V2", "V5": "V3"}
_VARIANTS_WITH_NEW_SITES = ("V2", "V3", "V4", "V5")


@dataclass(frozen=True)
class PlanRecord:
    """What a study keeps of a plan once that is written."""

    columns: RowPart
    events: EventCounts
    progress: pd.DataFrame
    fleet: Fleet  # The types, as its case has them.
    by_type: pd.DataFrame  # The plan's table `fleet`, indexed by type.
    shifts: pd.DataFrame | None = None  # Of a retimed plan, each with its connection.


def record_of(week: WeekData, plan: PlanData, origin: RowPart) -> PlanRecord:
    """The record of a plan for the week as its case has it. `origin` is its last columns."""
    summary = plan.summary
    by_day = plan.tables["work_events"].groupby(["terminal_id", "day"])
    events = {(str(terminal), str(day)): len(rows) for (terminal, day), rows in by_day}
    columns = {
        **{key: summary[key] for key in ("status", "fleet_size")},
        "total_cost": plan.total_cost,
        **{key: summary[key] for key in ("lower_bound", "gap", "engine")},
        **{f"{name}_cost": value for name, value in summary["cost"].items() if name != "total"},
        **_protection(summary.get("protection")),
        **_repositioning(week, plan, events),
        **_against_today(week, events),
        **{key: summary[key] for key in ("light_arcs", "seconds", "stop_reason", "bound_covers")},
        "relays": ", ".join(summary["relays"]) or None,
        **origin,
    }
    return PlanRecord(columns, events, plan.tables["progress"], week.fleet, plan.tables["fleet"].set_index("type_id"))


def _protection(figures: Mapping[str, Any] | None) -> RowPart:
    """The columns on what a protected plan pays, and what it gets."""
    if figures is None:
        return {}
    held_share = figures.get("delays", {}).get("held_share")
    return {"protection_cost": figures["cost"], "spares": figures["spares"], "held_share": held_share}


def _repositioning(week: WeekData, plan: PlanData, by_day: EventCounts) -> RowPart:
    """The columns on work events, light travel and the fleet's time."""
    events = plan.tables["work_events"]
    moves = plan.tables["light_moves"]
    activity = plan.tables["activity"].set_index("activity")
    stops = (plan.tables["assignments"]["leg"] > 1).sum()
    stops_with_events = len(events.drop_duplicates(["train_id", "start_day", "before_leg"]))  # A swap is two.
    with_events = set(events["terminal_id"])
    with_both = with_events & {*moves["from_terminal"], *moves["to_terminal"]}
    return {
        "work_events": len(events),
        "work_event_units": events["units"].sum(),
        "light_trains": moves["trains"].sum(),
        "light_pairs": len(moves.drop_duplicates(["from_terminal", "to_terminal"])),
        "active_terminals": len(with_events),
        "active_terminal_days": len(by_day),
        "coverage_ratio": stops_with_events / max(stops, 1),
        "terminals_with_both": len(with_both),
        "terminals_with_both_share": len(with_both) / len(week.served),
        "deadhead_minutes": activity.at["deadhead", "minutes"],
        "light_minutes": activity.at["light_travel", "minutes"],
        **{f"{name}_share": share for name, share in activity["share"].items()},
    }


def _against_today(week: WeekData, events: EventCounts) -> RowPart:
    """The columns that count today's terminal-days by what the plan does there."""
    planned = np.array([events.get((terminal, day), 0) for terminal in week.served for day in DAY_NAMES])
    today = baseline_of(week).ravel()
    in_use = today > 0
    return {
        "baseline_days_below": (in_use & (planned < today)).sum(),
        "baseline_days_equal": (in_use & (planned == today)).sum(),
        "baseline_days_above": (in_use & (planned > today)).sum(),
        "baseline_days_at_cap": (in_use & (planned == limits_of(week).event_cap[:-1])).sum(),
    }


def compare(case: Case, cases: list[Case], records: Mapping[str, PlanRecord]) -> RowPart:
    """The columns that set a case against its reference, MCF arcs against exact ones, and a redesign against adding
    as many sites."""
    if case.name not in records:
        return {}
    ours = records[case.name]
    columns: RowPart = {}
    if case.reference and (reference := records.get(case.reference)):
        columns["improvement"] = _saving(ours.columns, reference.columns)
        columns["inside_gaps"] = not _optima_differ(ours.columns, reference.columns)
    if case.on_exact_arcs and (exact := records.get(case.on_exact_arcs)):
        columns["exact_saving"] = _saving(exact.columns, ours.columns)
    if variant := _ADDING_VARIANT.get(case.labels.get("variant", "")):
        ladder = [other.name for other in cases if other.labels["variant"] == variant]
        if adding := records.get(ladder[case.labels["step"]]):
            columns["terminal_overlap"] = _share_among(_terminals(ours.events), _terminals(adding.events))
            columns["terminal_day_overlap"] = _share_among(set(ours.events), set(adding.events))
    return columns


def _saving(ours: RowPart, theirs: RowPart) -> float:
    """The fraction by which our plan is cheaper."""
    return float(1 - ours["total_cost"] / theirs["total_cost"]) if theirs["total_cost"] else 0.0


def _optima_differ(ours: RowPart, theirs: RowPart) -> bool:
    """Whether that is proven: one case has a plan that the bounds cover, and it is below the other's bound."""
    tolerance = 1e-9 * theirs["total_cost"]
    return any(
        not cheaper["relays"] and cheaper["total_cost"] < dearer["lower_bound"] - tolerance
        for cheaper, dearer in ((ours, theirs), (theirs, ours))
    )


def _terminals(events: EventCounts) -> set[str]:
    return {terminal for terminal, _ in events}


def _share_among(ours: set[Any], theirs: set[Any]) -> float | None:
    return len(ours & theirs) / len(ours) if ours else None


def sites(cases: list[Case], records: Mapping[str, PlanRecord], baseline: pd.DataFrame) -> pd.DataFrame:
    """Each terminal, and each terminal-day, that today's plan or any of V2 to V5 uses. A terminal's `day` is `all`."""
    names = [case.name for case in cases if case.labels["variant"] in _VARIANTS_WITH_NEW_SITES]
    plans = [records[name].events for name in names if name in records]
    today = {(terminal, day): count for terminal, day, count in baseline.to_numpy().tolist() if count}
    terminals = sorted({terminal for events in [today, *plans] for terminal, _ in events})
    rows = [row for terminal in terminals for row in _sites_at(terminal, today, plans)]
    return pd.DataFrame(rows, columns=["terminal_id", "day", "baseline_events", "plans_using", "use"])


def _sites_at(terminal: str, today: EventCounts, plans: list[EventCounts]) -> Iterator[tuple[str, str, int, int, str]]:
    for label, days in [("all", DAY_NAMES), *((day, (day,)) for day in DAY_NAMES)]:
        events_today = sum(today.get((terminal, day), 0) for day in days)
        plans_using = sum(any((terminal, day) in events for day in days) for events in plans)
        if events_today or plans_using:
            use = "unused" if not plans_using else "core" if plans_using == len(plans) else "some"
            yield terminal, label, events_today, plans_using, use
