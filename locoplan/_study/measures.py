"""What a study records of each plan, and of the plans against each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.clock import DAY_NAMES
from locoplan._network.limits import Limits, baseline_of
from locoplan._plan.plan import PlanData
from locoplan._study.design import Case
from locoplan._week.week import WeekData

Events = Mapping[tuple[str, str], int]  # By terminal and day.
_INCREMENTAL = {"V4": "V2", "V5": "V3"}


def events_of(plan: PlanData) -> Events:
    return {
        (str(terminal), str(day)): len(rows)
        for (terminal, day), rows in plan.tables["work_events"].groupby(["terminal_id", "day"])
    }


def measure(week: WeekData, plan: PlanData, limits: Limits) -> dict[str, Any]:
    tables, summary = plan.tables, plan.summary
    events, moves, activity = tables["work_events"], tables["light_moves"], tables["activity"].set_index("activity")
    active, terminals = set(events["terminal_id"]), week.served
    both = len(active & {*moves["from_terminal"], *moves["to_terminal"]})
    counts = events_of(plan)
    used, today = np.array([[counts.get((t, day), 0) for day in DAY_NAMES] for t in terminals]), baseline_of(week)
    return {
        **{key: summary[key] for key in ("status", "fleet_size")},
        "total_cost": plan.total_cost,
        **{key: summary[key] for key in ("lower_bound", "gap", "engine")},
        **{f"{name}_cost": value for name, value in summary["cost"].items() if name != "total"},
        "work_events": len(events),
        "work_event_units": events["units"].sum(),
        "light_trains": moves["trains"].sum(),
        "light_pairs": len(moves.drop_duplicates(["from_terminal", "to_terminal"])),
        "active_terminals": len(active),
        "active_terminal_days": len(counts),
        "coverage_ratio": len(events) / max((tables["assignments"]["leg"] > 1).sum(), 1),
        "terminals_with_both": both,
        "terminals_with_both_share": both / len(terminals),
        "deadhead_minutes": activity.at["deadhead", "minutes"],
        "light_minutes": activity.at["light_travel", "minutes"],
        **{f"{name}_share": share for name, share in activity["share"].items()},
        "baseline_days_below": ((today > 0) & (used < today)).sum(),
        "baseline_days_equal": ((today > 0) & (used == today)).sum(),
        "baseline_days_above": ((today > 0) & (used > today)).sum(),
        "baseline_days_at_cap": ((today > 0) & (used == limits.event_cap.reshape(used.shape))).sum(),
        **{key: summary[key] for key in ("light_arcs", "seconds", "bound_covers")},
        "relays": ", ".join(summary["relays"]) or None,
    }


def compare(
    case: Case, rows: list[Case], measured: Mapping[str, Mapping[str, Any]], events: Mapping[str, Events]
) -> dict[str, Any]:
    """The row against its reference; MCF arcs against exact ones; a redesign against adding as many sites."""
    found: dict[str, Any] = {}
    if case.reference and case.name in measured and case.reference in measured:
        found["improvement"], found["inside_gaps"] = _saving(measured[case.name], measured[case.reference])
    if (
        case.name.endswith("mcf")
        and case.name in measured
        and (exact := case.name.removesuffix("mcf") + "exact") in measured
    ):
        found["exact_saving"], _ = _saving(measured[exact], measured[case.name])
    if variant := _INCREMENTAL.get(case.labels.get("variant", "")):
        other = next(
            row.name for row in rows if (row.labels["variant"], row.labels["step"]) == (variant, case.labels["step"])
        )
        if case.name in events and other in events:
            for column, part in (("terminal_overlap", slice(1)), ("terminal_day_overlap", slice(2))):
                ours, theirs = ({place[part] for place in events[name]} for name in (case.name, other))
                found[column] = len(ours & theirs) / len(ours) if ours else None
    return found


def _saving(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> tuple[float, bool]:
    """The optima are sure to differ only if one plan that the bounds cover is below the other's bound."""
    tolerance = 1e-9 * theirs["total_cost"]
    proven = any(
        not cheaper["relays"] and cheaper["total_cost"] < dearer["lower_bound"] - tolerance
        for cheaper, dearer in ((ours, theirs), (theirs, ours))
    )
    return (1 - ours["total_cost"] / theirs["total_cost"] if theirs["total_cost"] else 0.0), not proven


def sites(rows: list[Case], events: Mapping[str, Events], baseline: pd.DataFrame) -> pd.DataFrame:
    """Each terminal, and each terminal-day, that today's plan or any of V2 to V5 uses. A terminal's `day` is `all`."""
    plans = [
        events[row.name] for row in rows if row.labels["variant"] in ("V2", "V3", "V4", "V5") and row.name in events
    ]
    today = {(terminal, day): count for terminal, day, count in baseline.to_numpy().tolist() if count}
    listed = []
    for terminal in sorted({terminal for counts in [today, *plans] for terminal, _ in counts}):
        for label, days in [("all", DAY_NAMES), *((day, (day,)) for day in DAY_NAMES)]:
            before = sum(today.get((terminal, day), 0) for day in days)
            users = sum(any((terminal, day) in counts for day in days) for counts in plans)
            if before or users:
                listed.append(
                    (
                        terminal,
                        label,
                        before,
                        users,
                        "unused" if not users else "core" if users == len(plans) else "some",
                    )
                )
    return pd.DataFrame(listed, columns=["terminal_id", "day", "baseline_events", "plans_using", "use"])
