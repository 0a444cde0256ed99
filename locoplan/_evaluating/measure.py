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
from locoplan._network.space_time import Network, build_network
from locoplan._plan.build import Proof, assemble_plan, build_plan
from locoplan._plan.plan import Plan
from locoplan._plan.previous import following
from locoplan._plan.prices import terminal_prices
from locoplan._plan.schema import TABLES
from locoplan._plan.stored import StoredPlan, read_stored
from locoplan._solving.supervisor import Solution, supervise
from locoplan._solving.task import Bound, make_task
from locoplan._verifying.certificate import InvalidPrices, read_certificate
from locoplan._verifying.claims import stated_bound
from locoplan._verifying.recompute_bound import proves, recompute_bound
from locoplan._verifying.summary_form import Claims, checked
from locoplan._week.week import Week

log = logging.getLogger("locoplan")
GIVEN = "the given plan"


def as_stored(score: Score) -> StoredPlan:
    return StoredPlan(Path(GIVEN), score.tables, score.figures)


def measured(week: Week, given: GivenPlan, score: Score, source: Path) -> Plan:
    """The given plan, which must break no rule. `source` may be a publication, whose bound is then proven again."""
    published = _publication_for(week, source)
    network = build_network(week)
    if published and (proof := _proven_again(week, network, score, published)):
        log.info("The bound is proven again from the publication's prices")
        return _as_given(week, given, proof)
    log.info("Solving for up to %g s, for a bound to measure it against", week.settings.solve.time_limit_seconds)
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
    # The publication gets its own figure back, if this solve has proven at least that and hardly more.
    if published:
        stated = stated_bound(published.summary)
        if proves(solution.bound.value, stated) and stated >= 0.999 * solution.bound.value:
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
    """The publication that `source` is or is in, if it is for this week and its summary has the right form."""
    with contextlib.suppress(InputError):
        stored = read_stored(source if source.is_dir() else source.parent)
        summary, faults = checked(stored.summary, Claims, stored.folder)
        if not faults and stored.is_for(week):
            return replace(stored, summary=summary)
    return None


def _proven_again(week: Week, network: Network, score: Score, published: StoredPlan) -> Proof | None:
    """The publication's bound, if its prices prove that for this week's own tables and settings."""
    summary = {key: published.summary[key] for key in ("price_scale", "fleet_price", "light_arcs")}
    if summary["price_scale"] is None:
        return None
    settings = week.settings.model_dump(mode="json")
    try:
        certificate = read_certificate(published.folder, settings["operations"])
        proven = recompute_bound(score.tables | certificate, summary | {"settings": settings})
    except (InputError, InvalidPrices) as error:
        log.warning("Passing over the publication's prices, which are not valid. %s", error)
        return None
    stated = stated_bound(published.summary)
    if not proves(proven, stated):
        return None
    # A stated bound that is lower than the proof by more than rounding is not copied either.
    bound = stated if proves(stated, proven) else proven
    summary |= {"lower_bound": bound, "bound_source": "prices", "stop_reason": "finished", "seconds": 0.0}
    worths = terminal_prices(week, network, certificate, summary["fleet_price"])
    return Proof(summary, certificate, worths, pd.DataFrame(columns=list(TABLES["progress"].columns)))
