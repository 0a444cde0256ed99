"""A plan's rotations and connections, as tables to publish with it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from locoplan._base.clock import WEEK
from locoplan._base.errors import LocoplanError
from locoplan._base.listing import first_few
from locoplan._plan.diagrams import diagrams
from locoplan._plan.moves import list_moves
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import ROTATION_TABLES
from locoplan._rotations import measures
from locoplan._rotations.cycles import rotation_steps, standing_steps
from locoplan._rotations.matching import match_units
from locoplan._rotations.seats import Seats, seat_units
from locoplan._verifying.replay_rotations import rotation_faults
from locoplan._week.week import WeekData

_NOT_ENFORCED = "The service limits are not enforced"


@dataclass(frozen=True)
class Rotations:
    """The tables of ROTATION_TABLES, and the figures that summary.json has under `rotations`."""

    tables: dict[str, pd.DataFrame]
    figures: dict[str, Any]


def build_rotations(week: WeekData, plan: PlanData, seats: Seats | None = None) -> Rotations:
    """The rotations of a plan, checked against its other tables unless it breaks a rule.

    They are its own, if it has any; or those of `seats`; or else those that keep most consists whole.
    """
    if "rotations" in plan.tables:
        return Rotations({name: plan.tables[name] for name in ROTATION_TABLES}, plan.summary["rotations"])
    moves = list_moves(plan.tables, week.settings.operations)
    links = seats.links() if seats else match_units(moves, week.settings.steady.cost_per_irregular_run > 0)
    steps = rotation_steps(moves, seats or seat_units(moves, links))
    if len(standing := _standing_spares(plan, steps)):
        steps = pd.concat([steps, standing_steps(standing, steps["rotation_id"].nunique() + 1)], ignore_index=True)
    connections = measures.connections(moves, links)
    unshaped = {
        "rotations": steps,
        "rotation_summary": measures.rotation_summary(steps, week),
        "connections": connections,
        "connection_consists": measures.connection_consists(moves, links, connections),
        "train_consistency": measures.train_consistency(moves, connections),
        "diagrams": diagrams(steps),
    }
    tables = {name: schema.shape(unshaped[name]) for name, schema in ROTATION_TABLES.items()}
    if not plan.broken_rules and (faults := list(rotation_faults(plan.tables | tables, plan.fleet_size))):
        raise LocoplanError(f"The rotations failed verification, so nothing was published: {' '.join(faults)}")
    return Rotations(tables, _figures(tables, connections))


def with_rotations(week: WeekData, plan: PlanData, rotations: Rotations | None = None) -> PlanData:
    """The plan with its rotations, which are built unless they are given, and a warning if any breaks a limit."""
    rotations = rotations or build_rotations(week, plan)
    warnings = [warning for warning in plan.summary["warnings"] if not warning.startswith(_NOT_ENFORCED)]
    broken = rotations.figures["breaking_service_limits"]
    if broken and not week.settings.rotations.enforce_service:
        warnings.append(
            f"{_NOT_ENFORCED}, and {len(broken):,} rotation(s) break them: {first_few(list(map(str, broken)))}. "
            "For a plan that keeps them, set rotations.enforce_service = true."
        )
    return plan.adding(rotations.tables, rotations=rotations.figures, warnings=warnings)


def _standing_spares(plan: PlanData, steps: pd.DataFrame) -> pd.DataFrame:
    """The plan's spares that those steps leave out, by terminal and type."""
    place = ["terminal_id", "type_id"]
    spares = plan.tables["spares"].groupby(place)["units"].sum()
    if plan.broken_rules:  # Its inventory is not that of its links.
        return plan.tables["spares"].query("reason != 'power_from'")
    beyond = spares_in_use(plan.tables["type_inventory"], steps).reindex(spares.index)
    return (-beyond[beyond < 0]).rename("units").reset_index()


def spares_in_use(inventory: pd.DataFrame, steps: pd.DataFrame) -> "pd.Series[int]":
    """By terminal and type, how many more units stand idle in those steps of rotations than in the inventory."""
    place = ["terminal_id", "type_id"]
    lasts = inventory.groupby(place)["minute"].shift(-1, fill_value=WEEK) - inventory["minute"]
    in_stock = inventory.assign(minutes=-inventory["units"] * lasts)
    idle = steps[steps["activity"] == "idle"]
    idle = idle.assign(terminal_id=idle["to_terminal"], minutes=idle["end_minute"] - idle["start_minute"])
    return pd.concat([table[[*place, "minutes"]] for table in (in_stock, idle)]).groupby(place)["minutes"].sum() // WEEK


def _figures(tables: dict[str, pd.DataFrame], connections: pd.DataFrame) -> dict[str, Any]:
    from_trains = connections[connections["inbound_kind"] == "train"]
    fates = from_trains.drop_duplicates("inbound")["consist"]
    turns = from_trains["turn_minutes"][from_trains["outbound_kind"] == "train"]
    summary = tables["rotation_summary"]
    return {
        "count": len(summary),
        "inbound_consists": len(fates),
        "consists_split": int((fates == "split").sum()),
        "consists_joined": int((fates == "joined").sum()),
        "consist_busting": round(float((fates == "split").mean()), 6) if len(fates) else 0.0,
        "same_consist_share": _share_of_runs(tables["train_consistency"], "same_consist_share"),
        "same_source_share": _share_of_runs(tables["train_consistency"], "same_source_share"),
        "tightest_turn_minutes": int(turns.min()) if len(turns) else None,
        "breaking_service_limits": summary["rotation_id"][summary["service"].isin(["never", "overdue"])].tolist(),
    }


def _share_of_runs(trains: pd.DataFrame, column: str) -> float | None:
    """That share over all the runs of trains that have several, or None if no train has."""
    repeated = trains[trains["runs"] > 1]
    if repeated.empty:
        return None
    return round(float((repeated[column] * repeated["runs"]).sum() / repeated["runs"].sum()), 6)
