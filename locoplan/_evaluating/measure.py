"""Measure a given plan against a proven bound, or let the solver improve on it."""

import contextlib
import logging
from dataclasses import replace
from pathlib import Path

import pandas as pd

from locoplan._errors import InputError, NoPlanError
from locoplan._evaluating.given import GivenPlan
from locoplan._evaluating.score import Score
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._network.mcf_arcs import mcf_light_arcs
from locoplan._network.space_time import build_network
from locoplan._plan.build import PROOF_KEYS, Proof, assemble_plan, build_plan
from locoplan._plan.plan import Plan
from locoplan._plan.previous import following
from locoplan._plan.recompute_bound import InvalidPrices, recompute_bound
from locoplan._plan.stored import StoredPlan, read_stored
from locoplan._solving.supervisor import Solution, supervise
from locoplan._solving.task import Bound, make_task
from locoplan._week.week import Week

log = logging.getLogger("locoplan")
GIVEN = "the given plan"


def as_stored(score: Score) -> StoredPlan:
    return StoredPlan(Path(GIVEN), score.tables, score.figures)


def measured(week: Week, given: GivenPlan, score: Score, source: Path) -> Plan:
    """The given plan, which must break no rule. `source` may be a publication, whose bound is then proven again."""
    published = _publication_for(week, source)
    if published and (plan := _with_its_own_prices(week, given, published)):
        log.info("The bound is proven again from the publication's prices")
        return plan
    log.info("Solving for up to %g s, for a bound to measure it against", week.settings.solve.time_limit_seconds)
    network = build_network(week)
    task = following(make_task(network, exact_light_arcs(network), mcf_light_arcs(network)), week, as_stored(score))
    assert task.start is not None
    # A solver's bound has no certificate. To confirm it, the solve must not stop short of it.
    options = week.settings.solve.model_copy(update={"gap": 0.0}) if published else week.settings.solve
    network = replace(network, settings=week.settings.model_copy(update={"solve": options}))
    try:
        solution = supervise(replace(task, network=network, reference=None))
    except NoPlanError:
        solution = Solution(
            task.start, float("inf"), Bound(0.0, "trivial"), None, "given", "time_limit", len(task.arcs), 0, []
        )
    if (saving := score.figures["cost"]["total"] - solution.cost) > 1e-6 * solution.cost:
        log.info("The solver found a plan that costs %s less. --improve publishes such a plan.", f"{saving:,.1f}")
    proof = Proof.of(week, network, solution)
    if published and abs(published.summary["lower_bound"] - solution.bound.value) <= 1e-3 * solution.bound.value:
        stated = published.summary["lower_bound"]
        if stated <= solution.bound.value * (1 + 1e-9):
            proof = replace(proof, summary=proof.summary | {"lower_bound": stated})
    return _as_given(week, given, proof)


def improved(week: Week, given: GivenPlan, score: Score) -> Plan:
    network, start = build_network(week), as_stored(score)
    task = following(make_task(network, exact_light_arcs(network), mcf_light_arcs(network)), week, start, hold=False)
    solution = supervise(task)
    plan = build_plan(week, network, solution, start if task.reference else None)
    # Its light moves may be ones that the network lacks.
    if not score.broken and score.figures["cost"]["total"] < plan.total_cost + plan.summary.get("steady", {}).get(
        "cost", 0
    ):
        return _as_given(week, given, Proof.of(week, network, solution))
    return plan


def _as_given(week: Week, given: GivenPlan, proof: Proof) -> Plan:
    digests = {file: f"sha256:{digest}" for file, digest in given.digests.items()}
    about = {"engine": "given", "given_plan": {"digests": digests, "notes": given.notes}}
    return assemble_plan(week, given.units, given.moves, replace(proof, summary=proof.summary | about))


def _publication_for(week: Week, source: Path) -> StoredPlan | None:
    with contextlib.suppress(InputError):
        stored = read_stored(source if source.is_dir() else source.parent)
        if stored.is_for(week) and isinstance(stored.summary.get("lower_bound"), float | int):
            return stored
    return None


def _with_its_own_prices(week: Week, given: GivenPlan, published: StoredPlan) -> Plan | None:
    """Nothing is taken on trust: the prices must prove the bound for this week."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, InvalidPrices):
        *certificate, worth, progress = (
            pd.read_parquet(published.folder / f"{name}.parquet")
            for name in ("node_prices", "stock_prices", "terminal_prices", "progress")
        )
        summary = {key: published.summary[key] for key in PROOF_KEYS}
        summary |= {"stop_reason": "finished", "seconds": 0.0, "bound_source": "prices"}
        prices = dict(zip(("node_prices", "stock_prices"), certificate, strict=True))
        plan = _as_given(week, given, Proof(summary, prices, worth, progress.head(0)))
        if recompute_bound(plan.tables | prices, plan.summary) >= summary["lower_bound"] - 1e-9 * plan.total_cost:
            return plan
    return None
