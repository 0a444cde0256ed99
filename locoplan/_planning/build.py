"""Turn decisions, and the proof of a bound, into a plan."""

import math
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import COVERED, OPTIMAL_GAP, relay_warning
from locoplan._base.clock import dates_from
from locoplan._base.errors import LocoplanError
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import FORMAT_VERSION, TABLES
from locoplan._planning.decisions import Decisions, decided_tables, decisions_of
from locoplan._planning.prices import certificate_tables, terminal_prices
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import relative_gap
from locoplan._verifying.relays import relay_terminals
from locoplan._week.week import WeekData

_FLOAT_ERROR = 1e-9  # As a share of a cost.


@dataclass(frozen=True)
class Proof:
    """All of a plan that comes from the solve, but for its decisions."""

    summary: dict[str, Any]  # The keys of summary.json that `of` gives it.
    certificate: dict[str, pd.DataFrame]
    terminal_prices: pd.DataFrame
    progress: pd.DataFrame
    least_cost: float = math.inf  # Of all the plans that are known for the week.
    failure: str = ""  # How a solver failed, if one did.

    @staticmethod
    def of(week: WeekData, network: Network, solution: Solution) -> "Proof":
        """The solution's bound, its certificate and its progress."""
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
        worths = terminal_prices(week, network, tables, summary["fleet_price"])
        return Proof(summary, tables, worths, progress, solution.least_cost, solution.failure)


def build_plan(week: WeekData, network: Network, solution: Solution) -> PlanData:
    """A solution as a plan, not yet checked."""
    decisions = decisions_of(week, week.ruled_fleet, network, solution.flow)
    plan = assemble_plan(week, decisions, Proof.of(week, network, solution))
    if max(plan.total_cost, solution.bound.value) > _with_tolerance(solution.cost):
        figures = f"tables {plan.total_cost}, engine {solution.cost}, bound {solution.bound.value}"
        raise LocoplanError(f"The plan's costs do not agree ({figures}), so nothing was published.")
    return plan


def assemble_plan(week: WeekData, decisions: Decisions, proof: Proof) -> PlanData:
    """The plan with those decisions and that bound, not yet checked."""
    tables, figures = decided_tables(week, decisions)
    others = {
        "terminal_prices": proof.terminal_prices,
        "past_delays": week.past_delays,
        "input_rows": week.input_rows,
        "progress": proof.progress,
    }
    tables = {name: tables[name] if name in tables else table.shape(others[name]) for name, table in TABLES.items()}
    total = figures["cost"]["total"]
    bound = proof.summary["lower_bound"]
    relays = relay_terminals(tables, week.settings.operations.model_dump())
    claims = _claims(total, proof, relays, week.settings.solve.gap)
    warnings = [_failure_warning(proof.failure)] if proof.summary["stop_reason"] == "solver_failed" else []
    if relays:
        warnings.append(relay_warning(relays, total, bound))
    elif "cheaper_plan_cost" in claims and bound > _with_tolerance(proof.least_cost):
        warnings.append(_rival_warning(total - proof.least_cost))
    summary = {
        "format_version": FORMAT_VERSION,
        "locoplan_version": version("locoplan"),
        "status": claims["status"],
        **figures,
        **proof.summary,
        **claims,
        **about_the_week(week),
        "warnings": [*warnings, *week.warnings],
    }
    return PlanData(tables, summary, proof.certificate)


def about_the_week(week: WeekData) -> dict[str, Any]:
    """The keys of a summary that say what the plan is for."""
    return {
        "light_times_inferred": week.transit.source.file is None,
        "input": week.run.input,
        "week_of": week.schedule.week_of,
        "dates": dates_from(week.schedule.week_of),
        "trains_left_out": week.schedule.trains_left_out,
        "scenario": week.run.scenario,
        "settings": week.settings.model_dump(mode="json"),
        "input_digests": {file: f"sha256:{digest}" for file, digest in week.digests.items()},
        "notes": week.notes,
    }


def _claims(total: float, proof: Proof, relays: list[str], wanted_gap: float) -> dict[str, Any]:
    """What the summary may say of a plan that costs `total` and has relays at those terminals.

    `lower_bound` is never above the cost. A plan with a relay can beat the bound, which then stands as `direct_bound`.
    """
    bound = proof.summary["lower_bound"]
    gap = relative_gap(total, bound)
    is_close = gap <= min(wanted_gap + _FLOAT_ERROR, OPTIMAL_GAP)
    is_beaten = total > proof.least_cost + _FLOAT_ERROR * max(total, 1)
    claims = {
        "status": "optimal" if is_close and not relays and not is_beaten else "feasible",
        "lower_bound": min(bound, total),
        "gap": gap,
        "bound_covers": f"plans {COVERED}",
        "relays": relays,
    }
    if is_beaten:
        claims["cheaper_plan_cost"] = round(float(proof.least_cost), 9)
    if relays and bound > total:
        claims["direct_bound"] = bound
    elif bound > _with_tolerance(total):
        raise LocoplanError(f"The bound, {bound}, is above the cost of a plan that it covers, {total}. It is false.")
    return claims


def _failure_warning(failure: str) -> str:
    """Of a traceback, it quotes only the last line."""
    cause = failure.strip().rpartition("\n")[2]
    return f"The solver failed, so this is only the best plan that was found in spite of that. {cause}".strip()


def _rival_warning(saving: float) -> str:
    return (
        f"An earlier or given plan for this week costs {saving:,.1f} less, so this one is not called optimal. "
        f"That plan is not among those {COVERED}, which are all that the solver searches and the bound covers."
    )


def _with_tolerance(cost: float) -> float:
    """The most that a MIP solver's tolerances can make of a cost."""
    return cost + 1e-6 * cost + 1e-3
