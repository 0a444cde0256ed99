"""A plan's rotations and connections, as tables to publish with it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from locoplan._base.errors import LocoplanError
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import ROTATION_TABLES
from locoplan._rotations import measures
from locoplan._rotations.cycles import rotation_steps
from locoplan._rotations.matching import match_units
from locoplan._rotations.moves import list_moves
from locoplan._verifying.replay_rotations import rotation_faults
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Rotations:
    tables: dict[str, pd.DataFrame]
    figures: dict[str, Any]


def build_rotations(week: WeekData, plan: PlanData) -> Rotations:
    """The plan must be sound."""
    settings, moves = week.settings, list_moves(plan.tables, week.settings.operations)
    links = match_units(moves)
    steps, connections = rotation_steps(moves, links), measures.connections(moves, links)
    named = settings.rotations.service_terminals
    shops = None if named is None else [week.terminal_named(name) or name for name in named]
    made = {
        "rotations": steps,
        "rotation_summary": measures.rotation_summary(steps, settings.rotations, shops),
        "connections": connections,
        "train_consistency": measures.train_consistency(moves, connections),
    }
    tables = {name: table.shape(made[name]) for name, table in ROTATION_TABLES.items()}
    if faults := list(rotation_faults(plan.tables | tables, plan.fleet_size)):
        raise LocoplanError(f"The rotations failed verification, so nothing was published: {' '.join(faults)}")
    return Rotations(tables, _figures(tables, connections))


def with_rotations(week: WeekData, plan: PlanData, rotations: Rotations | None = None) -> PlanData:
    """Builds them, unless they are given."""
    rotations = rotations or build_rotations(week, plan)
    return plan.adding(rotations.tables, rotations=rotations.figures)


def _figures(tables: dict[str, pd.DataFrame], connections: pd.DataFrame) -> dict[str, Any]:
    from_trains = connections[connections["inbound_kind"] == "train"]
    fates = from_trains.drop_duplicates("inbound")["consist"]
    repeated = tables["train_consistency"][tables["train_consistency"]["runs"] > 1]
    turns = from_trains["turn_minutes"][from_trains["outbound_kind"] == "train"]
    summary = tables["rotation_summary"]

    def alike(what: str) -> float | None:
        runs = repeated["runs"]
        return round(float((repeated[f"same_{what}_share"] * runs).sum() / runs.sum()), 6) if len(runs) else None

    return {
        "count": len(summary),
        "inbound_consists": len(fates),
        "consists_split": int((fates == "split").sum()),
        "consists_joined": int((fates == "joined").sum()),
        "consist_busting": round(float((fates == "split").mean()), 6) if len(fates) else 0.0,
        "same_consist_share": alike("consist"),
        "same_source_share": alike("source"),
        "tightest_turn_minutes": int(turns.min()) if len(turns) else None,
        "breaking_service_limits": summary["rotation_id"][summary["service"].isin(["never", "overdue"])].tolist(),
    }
