"""What a plan decides, and the tables and costs that follow from that."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.errors import LocoplanError
from locoplan._base.sql import Database
from locoplan._network.flow import Flow
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import TABLES
from locoplan._planning.previous import familiar_departures
from locoplan._week.week import WeekData

_DECIDED = ("assignments", "work_events", "light_moves", "terminal_inventory", "activity")


@dataclass(frozen=True)
class Decisions:
    """The units on each of the week's legs, those of them that pull, and the light moves. A solver's, or given."""

    units: Ints  # By type and leg.
    active: Ints
    light_moves: pd.DataFrame  # from_terminal, to_terminal, departure_minute, minutes, units and trains.


def decisions_of(week: WeekData, network: Network, flow: Flow, steady_from: PlanData | None) -> Decisions:
    """A solver's flow as decisions. Light moves leave as in `steady_from` wherever they can."""
    active = week.fleet.cheapest_consists(week.settings.costs.relocation_per_minute, flow.units)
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
            "units": flow.total_light_units,
            "trains": flow.light_trains(network),
        }
    )
    return Decisions(flow.units, active, moves)


def decided_tables(week: WeekData, decisions: Decisions) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables that follow from the decisions; and the fleet and the costs, as in summary.json."""
    settings = week.settings
    planned = {
        "planned_legs": week.legs.assign(units=decisions.units.sum(axis=0), active=decisions.active.sum(axis=0)),
        "planned_moves": decisions.light_moves,
    }
    with Database(planned, {**settings.costs.model_dump(), **settings.operations.model_dump()}) as database:
        database.run("plan_tables")
        tables = {name: database.table(name) for name in _DECIDED}
        cost = {str(name): float(value) for name, value in database.table("totals").iloc[0].items()}
    tables |= {
        "terminals": week.terminals,
        "transit_times": week.transit_table,
        "baseline_work_events": week.baseline.table,
    }
    fleet = int(cost.pop("fleet_size"))
    rounded = {name: round(value, 9) for name, value in {**cost, "total": sum(cost.values())}.items()}
    return {name: TABLES[name].shape(table) for name, table in tables.items()}, {"fleet_size": fleet, "cost": rounded}
