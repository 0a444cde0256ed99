"""Turn a solution into the tables and the summary that users get."""

from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from locoplan._errors import LocoplanError, Problem
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._plan.prices import certificate_tables, terminal_prices
from locoplan._plan.schema import TABLES
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import relative_gap
from locoplan._sql import Database
from locoplan._week.week import NO_PATH, Week

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Plan:
    """A weekly locomotive plan. Get one from `solve`. `tables` and `summary` hold what `publish` writes."""

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    _week: Week
    _certificate: dict[str, pd.DataFrame]

    @property
    def fleet_size(self) -> int:
        return int(self.summary["fleet_size"])

    @property
    def total_cost(self) -> float:
        return float(self.summary["cost"]["total"])

    @property
    def lower_bound(self) -> float:
        return float(self.summary["lower_bound"])

    @property
    def gap(self) -> float:
        return float(self.summary["gap"])

    def __repr__(self) -> str:
        return f"<Plan: {self.fleet_size:,} locomotives, cost {self.total_cost:,.0f}, gap {self.gap:.2%}>"

    @cached_property
    def _suite_problems(self) -> list[Problem]:
        from locoplan._plan.validation import find_problems

        return list(find_problems(self))


def build_plan(week: Week, network: Network, solution: Solution) -> Plan:
    settings, flow, names = week.settings, solution.flow, np.array(network.terminals, object)
    moves = pd.DataFrame(
        {
            "from_terminal": pd.Series(names[network.node_terminal[flow.light.tail]], dtype="str"),
            "to_terminal": pd.Series(names[network.node_terminal[flow.light.head]], dtype="str"),
            "departure_minute": departure_minutes(network, flow.light),
            "minutes": flow.light.minutes,
            "units": flow.light_units,
            "trains": flow.light_trains(network),
        }
    )
    planned = {"planned_legs": week.legs.assign(units=flow.units), "planned_moves": moves}
    with Database(planned, {**settings.costs.model_dump(), **settings.operations.model_dump()}) as database:
        database.run("plan_tables")
        made = ("assignments", "work_events", "light_moves", "terminal_inventory", "activity")
        tables = {name: database.table(name) for name in made}
        cost = {str(name): float(value) for name, value in database.table("totals").iloc[0].items()}

    certificate = solution.priced.certificate if solution.priced else None
    start, end = np.nonzero((week._transit_minutes != NO_PATH) & ~np.eye(len(names), dtype=bool))
    tables |= {
        "terminal_prices": terminal_prices(network, certificate),
        "terminals": week.terminals,
        "transit_times": pd.DataFrame(
            {"from_terminal": names[start], "to_terminal": names[end], "minutes": week._transit_minutes[start, end]}
        ),
        "baseline_work_events": week._baseline.table,
        "input_rows": week.input_rows,
        "progress": pd.DataFrame(solution.progress, columns=list(TABLES["progress"].columns)),
    }
    fleet = int(cost.pop("fleet_size"))
    shaped = {name: table.shape(tables[name]) for name, table in TABLES.items()}
    return Plan(shaped, _summary(week, solution, fleet, cost), week, certificate_tables(week, network, certificate))


def _summary(week: Week, solution: Solution, fleet: int, cost: dict[str, float]) -> dict[str, Any]:
    total, tolerance = sum(cost.values()), 1e-6 * solution.cost + 1e-3
    if total > solution.cost + tolerance or solution.bound.value > solution.cost + tolerance:
        figures = f"tables {total}, engine {solution.cost}, bound {solution.bound.value}"
        raise LocoplanError(f"The plan's costs do not agree ({figures}), so nothing was published.")
    # On the ground, a unit that has just run light can join another light train, which the network does not allow.
    # The real plan may then cost less than the network's, and even less than its bound.
    bound = min(solution.bound.value, total)
    certificate = solution.priced.certificate if solution.priced else None
    gap = relative_gap(total, bound)
    return {
        "format_version": FORMAT_VERSION,
        "locoplan_version": version("locoplan"),
        "status": "optimal" if gap <= week.settings.solve.gap + 1e-9 else "feasible",
        "engine": solution.engine,
        "stop_reason": solution.stop_reason,
        "fleet_size": fleet,
        "cost": {name: round(value, 9) for name, value in {**cost, "total": total}.items()},
        "lower_bound": min(bound, round(total, 9)),
        "bound_source": solution.bound.source,
        "price_scale": certificate.scale if certificate else None,
        "fleet_price": certificate.fleet_price if certificate else 0.0,
        "gap": gap,
        "light_arcs": solution.light_arcs,
        "seconds": round(solution.seconds, 3),
        "scenario": week._run.scenario,
        "settings": week.settings.model_dump(mode="json"),
        "input_digests": {file: f"sha256:{digest}" for file, digest in week._digests.items()},
        "notes": week.notes,
        "warnings": week.warnings,
    }
