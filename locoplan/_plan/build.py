"""Turn decisions, and the proof of a bound, into a plan."""

from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from locoplan._arrays import Ints
from locoplan._bound_wording import COVERED, relay_warning
from locoplan._errors import LocoplanError
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._plan.changes import changes_between
from locoplan._plan.plan import Plan
from locoplan._plan.previous import familiar_departures
from locoplan._plan.prices import certificate_tables, terminal_prices
from locoplan._plan.schema import FORMAT_VERSION, TABLES
from locoplan._plan.stored import StoredPlan
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import relative_gap
from locoplan._sql import Database
from locoplan._verifying.relays import relay_terminals
from locoplan._week.week import Week

_DECIDED = ("assignments", "work_events", "light_moves", "terminal_inventory", "activity")


@dataclass(frozen=True)
class Proof:
    """All of a plan that comes from the solve, but for its decisions."""

    summary: dict[str, Any]  # The keys of summary.json that `of` gives it.
    certificate: dict[str, pd.DataFrame]
    terminal_prices: pd.DataFrame
    progress: pd.DataFrame

    @staticmethod
    def of(week: Week, network: Network, solution: Solution) -> "Proof":
        certificate = solution.priced.certificate if solution.priced else None
        summary: dict[str, Any] = {
            "engine": solution.engine,
            "stop_reason": solution.stop_reason,
            "lower_bound": solution.bound.value,
            "bound_source": solution.bound.source,
            "price_scale": certificate.scale if certificate else None,
            "fleet_price": certificate.fleet_price if certificate else 0.0,
            "light_arcs": solution.light_arcs,
            "seconds": round(solution.seconds, 3),
        }
        progress = pd.DataFrame(solution.progress, columns=list(TABLES["progress"].columns))
        tables = certificate_tables(week, network, certificate)
        return Proof(summary, tables, terminal_prices(week, network, tables, summary["fleet_price"]), progress)


def build_plan(week: Week, network: Network, solution: Solution, steady_from: StoredPlan | None = None) -> Plan:
    flow, names = solution.flow, np.array(network.terminals, object)
    earlier = steady_from.tables["light_moves"] if steady_from else None
    moves = pd.DataFrame(
        {
            "from_terminal": pd.Series(names[network.node_terminal[flow.light.tail]], dtype="str"),
            "to_terminal": pd.Series(names[network.node_terminal[flow.light.head]], dtype="str"),
            "departure_minute": departure_minutes(network, flow.light)
            if earlier is None
            else familiar_departures(network, flow, earlier),
            "minutes": flow.light.minutes,
            "units": flow.light_units,
            "trains": flow.light_trains(network),
        }
    )
    plan = assemble_plan(week, flow.units, moves, Proof.of(week, network, solution))
    if max(plan.total_cost, solution.bound.value) > _with_tolerance(solution.cost):
        figures = f"tables {plan.total_cost}, engine {solution.cost}, bound {solution.bound.value}"
        raise LocoplanError(f"The plan's costs do not agree ({figures}), so nothing was published.")
    return with_cost_of_changes(plan, steady_from) if steady_from else plan


def with_cost_of_changes(plan: Plan, previous: StoredPlan) -> Plan:
    counts = changes_between(previous.tables, plan.tables).counts()
    total = sum(counts.values())
    cost = total * plan._week.settings.steady.cost_per_change
    return replace(
        plan,
        summary=plan.summary | {"steady": {"from": previous.folder.name, "changes": total, **counts, "cost": cost}},
    )


def decided_tables(week: Week, units: Ints, moves: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables, and the fleet and the costs, that follow from the units on each leg and the light moves."""
    settings, planned = week.settings, {"planned_legs": week.legs.assign(units=units), "planned_moves": moves}
    with Database(planned, {**settings.costs.model_dump(), **settings.operations.model_dump()}) as database:
        database.run("plan_tables")
        tables = {name: database.table(name) for name in _DECIDED}
        cost = {str(name): float(value) for name, value in database.table("totals").iloc[0].items()}
    tables |= {
        "terminals": week.terminals,
        "transit_times": week._transit_table,
        "baseline_work_events": week._baseline.table,
    }
    fleet = int(cost.pop("fleet_size"))
    rounded = {name: round(value, 9) for name, value in {**cost, "total": sum(cost.values())}.items()}
    return {name: TABLES[name].shape(table) for name, table in tables.items()}, {"fleet_size": fleet, "cost": rounded}


def assemble_plan(week: Week, units: Ints, moves: pd.DataFrame, proof: Proof) -> Plan:
    tables, figures = decided_tables(week, units, moves)
    others = {"terminal_prices": proof.terminal_prices, "input_rows": week.input_rows, "progress": proof.progress}
    tables = {name: tables[name] if name in tables else table.shape(others[name]) for name, table in TABLES.items()}
    total = figures["cost"]["total"]
    bound = proof.summary["lower_bound"]
    relays = relay_terminals(tables, week.settings.operations.model_dump())
    claims = _claims(total, bound, relays, week.settings.solve.gap)
    warnings = [relay_warning(relays, total, bound)] if relays else []
    summary = {
        "format_version": FORMAT_VERSION,
        "locoplan_version": version("locoplan"),
        "status": claims["status"],
        **figures,
        **proof.summary,
        **claims,
        "scenario": week._run.scenario,
        "settings": week.settings.model_dump(mode="json"),
        "input_digests": {file: f"sha256:{digest}" for file, digest in week._digests.items()},
        "notes": week.notes,
        "warnings": [*warnings, *week.warnings],
    }
    return Plan(tables, summary, week, proof.certificate)


def _claims(total: float, bound: float, relays: list[str], wanted_gap: float) -> dict[str, Any]:
    """What the summary may say of a plan that costs `total` and has relays at those terminals, given a bound.

    `lower_bound` is never above the cost. A plan with a relay can beat the bound, which then stands as `direct_bound`.
    """
    gap = relative_gap(total, bound)
    claims = {
        "status": "optimal" if gap <= wanted_gap + 1e-9 and not relays else "feasible",
        "lower_bound": min(bound, total),
        "gap": gap,
        "bound_covers": f"plans {COVERED}",
        "relays": relays,
    }
    if relays and bound > total:
        claims["direct_bound"] = bound
    elif bound > _with_tolerance(total):
        raise LocoplanError(f"The bound, {bound}, is above the cost of a plan that it covers, {total}. It is false.")
    return claims


def _with_tolerance(cost: float) -> float:
    """The most that a MIP solver's tolerances can make of a cost."""
    return cost + 1e-6 * cost + 1e-3
