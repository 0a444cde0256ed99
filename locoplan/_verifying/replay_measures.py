"""Check all that is published about a plan's rotations: their steps, their connections, and the measures of both."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import pandas as pd

from locoplan._plan.schema import ROTATION_TABLES
from locoplan._verifying.census import Census
from locoplan._verifying.faults import RUN_LEG, Tables, differences
from locoplan._verifying.itineraries import itineraries
from locoplan._verifying.replay_connections import connection_faults
from locoplan._verifying.replay_diagrams import diagram_faults
from locoplan._verifying.replay_rules import connection_rule_faults
from locoplan._verifying.replay_service import service_records
from locoplan._verifying.replay_steps import step_faults
from locoplan._week.services import services

Run = tuple[str, str]  # A train and its start day.
_ROUNDING = 1e-6  # The summary's shares have six decimals.


def measure_faults(tables: Tables, summary: Mapping[str, Any]) -> Iterator[str]:
    """For a plan that can be run, and whose rotations are cycles of its moves."""
    settings = summary["settings"]
    census = Census.of(tables, settings["operations"])
    moves = itineraries(tables, settings["operations"])
    records = service_records(moves, tables, settings["rotations"])[list(ROTATION_TABLES["rotation_summary"].columns)]
    trains = _train_consistency(census, moves, summary["format_version"])
    yield from step_faults(moves, tables, summary["format_version"])
    yield from differences("rotation_summary", tables["rotation_summary"], records)
    yield from connection_faults(moves, census, tables)
    yield from connection_rule_faults(moves, census)
    yield from differences("train_consistency", tables["train_consistency"], trains)
    if "diagrams" in tables:
        yield from diagram_faults(moves, tables, summary["fleet_size"])
    stated = summary["rotations"] if isinstance(summary.get("rotations"), dict) else {}
    for key, due in _figures(tables["connections"], records, trains).items():
        if key not in stated or not _agree(stated[key], due):
            yield f"summary.json, rotations.{key}: the plan has {due}, not {str(stated.get(key, 'nothing'))[:80]}."


def _train_consistency(census: Census, moves: pd.DataFrame, version: int) -> pd.DataFrame:
    """What that table should have. Before format 4, each train id was a service."""
    service_of = services(census.legs) if version >= 4 else {train: train for train in census.legs["train_id"]}
    consists: dict[Run, list[int]] = defaultdict(list)
    for train, day, units in census.aboard[["train_id", "start_day", "units"]].to_numpy().tolist():
        consists[train, day].append(units)
    sources: dict[Run, set[tuple[str, str]]] = defaultdict(set)
    # A light move has no id, so it is known by where it comes from.
    to_origins = moves.assign(name=moves["train_id"].fillna(moves["from_terminal"]))[moves["next_leg"].fillna(0) == 1]
    for train, day, kind, name in to_origins[["next_train_id", "next_start_day", "kind", "name"]].to_numpy().tolist():
        sources[train, day].add((kind, service_of[name] if kind == "train" else name))

    runs_of: dict[str, list[Run]] = defaultdict(list)
    for run in consists:
        runs_of[service_of[run[0]]].append(run)
    rows = [
        (
            train,
            len(runs),
            *_variety([tuple(consists[run]) for run in runs]),
            *_variety([frozenset(sources[run]) for run in runs]),
            "|".join(sorted({run[0] for run in runs})) if version >= 4 else None,
        )
        for train, runs in runs_of.items()
    ]
    schema = ROTATION_TABLES["train_consistency"]
    return schema.shape(pd.DataFrame(rows, columns=list(schema.columns)))


def _variety(traits: list[Hashable]) -> tuple[int, float]:
    """How many different ones there are, and the share of the commonest."""
    counts = Counter(traits)
    return len(counts), max(counts.values()) / len(traits)


def _figures(connections: pd.DataFrame, records: pd.DataFrame, trains: pd.DataFrame) -> dict[str, Any]:
    """What the summary should have under `rotations`."""
    off_trains = connections[connections["inbound_kind"] == "train"]
    fates = Counter(off_trains.drop_duplicates([f"inbound_{name}" for name in RUN_LEG])["consist"])
    turns = off_trains["turn_minutes"][off_trains["outbound_kind"] == "train"]
    repeated = trains[trains["runs"] > 1]
    return {
        "count": len(records),
        "inbound_consists": fates.total(),
        "consists_split": fates["split"],
        "consists_joined": fates["joined"],
        "consist_busting": fates["split"] / max(fates.total(), 1),
        **{
            share: float(repeated[share] @ repeated["runs"] / repeated["runs"].sum()) if len(repeated) else None
            for share in ("same_consist_share", "same_source_share")
        },
        "tightest_turn_minutes": min(turns.tolist(), default=None),
        "breaking_service_limits": records["rotation_id"][records["service"].isin(["never", "overdue"])].tolist(),
    }


def _agree(stated: Any, due: Any) -> bool:
    if isinstance(stated, float) and isinstance(due, float):
        return math.isclose(stated, due, abs_tol=_ROUNDING)
    return bool(stated == due)
