"""What a plan decides, and the tables and costs that follow from that."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.errors import LocoplanError
from locoplan._base.sql import Database
from locoplan._network.flow import Flow
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import COSTS, FORCED_SPARES, TABLES
from locoplan._planning.previous import familiar_departures
from locoplan._week.fleet import Fleet
from locoplan._week.turns import feeders, with_turns
from locoplan._week.week import WeekData

_DECIDED = (
    "assignments",
    "work_events",
    "consists",
    "light_moves",
    "light_consists",
    "terminal_inventory",
    "type_inventory",
    "activity",
    "fleet",
    "spares",
)


@dataclass(frozen=True)
class Decisions:
    """The units on each of the week's legs, those of them that pull, the light moves, and the spares."""

    units: Ints  # By type and leg.
    active: Ints
    light_moves: pd.DataFrame  # from_terminal, to_terminal, departure_minute, minutes and trains.
    light_units: Ints  # By type and move.
    spares: pd.DataFrame = field(default_factory=TABLES["spares"].empty)


def decisions_of(
    week: WeekData, fleet: Fleet, network: Network, flow: Flow, steady_from: PlanData | None = None
) -> Decisions:
    """A solver's flow for that fleet, as decisions. Light moves leave as in `steady_from` wherever they can."""
    active = fleet.cheapest_consists(week.settings.costs.relocation_per_minute, flow.units)
    if active is None:
        raise LocoplanError("The solver's plan leaves a train short of power, so nothing was published.")
    if steady_from:
        leaves = familiar_departures(network, flow, steady_from.tables["light_moves"])
    else:
        leaves = departure_minutes(network, flow.light)
    terminal_of_node = np.array(network.terminals, object)[network.node_terminal]
    moves = pd.DataFrame(
        {
            "from_terminal": pd.Series(terminal_of_node[flow.light.tail], dtype="str"),
            "to_terminal": pd.Series(terminal_of_node[flow.light.head], dtype="str"),
            "departure_minute": leaves,
            "minutes": flow.light.minutes,
            "trains": flow.light_trains(network),
        }
    )
    legs = slice(len(week.legs))
    return Decisions(flow.units[:, legs], active[:, legs], moves, flow.light_units)


def decided_tables(week: WeekData, decisions: Decisions) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables that follow from the decisions; and the fleet and the costs, as in summary.json."""
    settings = week.settings
    fleet = week.fleet
    legs = with_turns(week.legs, week.terminals, settings.operations)
    planned = {
        "planned_legs": legs.assign(leg_number=np.arange(len(legs)), feeder=feeders(legs)),
        "planned_units": _by_type("leg_number", units=decisions.units, active=decisions.active),
        "planned_moves": decisions.light_moves.assign(move_number=np.arange(len(decisions.light_moves))),
        "planned_light_units": _by_type("move_number", units=decisions.light_units),
        "chosen_spares": decisions.spares[~decisions.spares["reason"].isin(FORCED_SPARES)],
        "outages": week.outages.table,
        "types": pd.DataFrame(
            {
                "type_number": range(fleet.type_count),
                "type_id": fleet.names,
                "active_per_minute": fleet.active_per_minute,
                "working_part": fleet.owning.working_ratio[0],
                "whole_part": fleet.owning.working_ratio[1],
            }
        ),
    }
    with Database(planned, {**settings.costs.model_dump(), **settings.operations.model_dump()}) as database:
        database.run("plan_tables")
        tables = {name: database.table(name) for name in _DECIDED}
        cost = {str(name): float(value) for name, value in database.table("totals").iloc[0].items()}
    tables |= {"fleet": fleet_table(fleet, tables["fleet"]["units"].to_numpy()), **tables_of_the_week(week)}
    return {name: TABLES[name].shape(table) for name, table in tables.items()}, figures_of(tables["fleet"], cost)


def tables_of_the_week(week: WeekData) -> dict[str, pd.DataFrame]:
    """Those of a publication that no decision changes."""
    return {
        "outages": week.outages.table,
        "terminals": week.terminals,
        "transit_times": week.transit_table,
        "baseline_work_events": week.baseline.table,
        "locomotive_types": week.locomotive_types,
    }


def fleet_table(fleet: Fleet, owned: Ints) -> pd.DataFrame:
    """The table `fleet` for those counts by type. A unit beyond those available is leased if it can be."""
    owning = fleet.owning
    return pd.DataFrame(
        {
            "type_id": fleet.names,
            "units": owned,
            "available": pd.Series(owning.available, dtype="Int64").mask(owning.available == UNLIMITED),
            "leased": owning.leased(owned),
            "ownership_cost": owning.costs(owned),
        }
    )


def figures_of(fleet: pd.DataFrame, cost: Mapping[str, float]) -> dict[str, Any]:
    """`fleet_size` and `cost` for summary.json, from the table `fleet` and the costs other than ownership."""
    parts = {"ownership": float(fleet["ownership_cost"].sum())} | {name: cost[name] for name in COSTS[1:-1]}
    parts["total"] = sum(parts.values())
    return {"fleet_size": int(fleet["units"].sum()), "cost": {name: round(value, 9) for name, value in parts.items()}}


def _by_type(place: str, **counts: Ints) -> pd.DataFrame:
    """Arrays by type and place as a table, with a row for each pair."""
    type_number, number = np.indices(next(iter(counts.values())).shape).reshape(2, -1)
    return pd.DataFrame(
        {"type_number": type_number, place: number} | {name: one.ravel() for name, one in counts.items()}
    )
