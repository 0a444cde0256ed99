"""Measure a given plan against a proven bound, or let the solver improve on it."""

import contextlib
import logging
import math
from dataclasses import replace
from pathlib import Path

from locoplan._base.errors import InputError, NoPlanError
from locoplan._evaluating.given import GivenPlan
from locoplan._evaluating.score import Score
from locoplan._evaluating.service import published_seats
from locoplan._network.building import build_network
from locoplan._plan.plan import PlanData, stated_bound
from locoplan._plan.schema import TABLES
from locoplan._plan.stored import read_stored
from locoplan._plan.summary_form import Claims
from locoplan._planning.build import Proof, assemble_plan, build_plan
from locoplan._planning.layout import lay_out
from locoplan._planning.previous import steady_from, was_planned_for
from locoplan._planning.prices import terminal_prices
from locoplan._planning.rivals import beside_earlier, least_known_cost
from locoplan._planning.route import task_for
from locoplan._planning.stages import staged_plan, without_protection
from locoplan._rotations.rotations import build_rotations, with_rotations
from locoplan._solving.supervisor import Interrupted, Solution, SolverCrashed, supervise
from locoplan._solving.task import Task
from locoplan._verifying.certificate import InvalidPrices, read_certificate
from locoplan._verifying.recompute_bound import proves, recompute_bound
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")


def with_a_bound(week: WeekData, given: GivenPlan, score: Score, source: Path) -> PlanData:
    """The given plan, which must break no rule, with a proven bound.

    If `source` is a publication, its bound is proven again. Otherwise a solve finds one.
    """
    published = _publication_for(week, source)
    if published and (proof := _proven_again(week, score, published)):
        log.info("The bound is proven again from the publication's prices")
        return _as_given(week, given, proof)
    log.info("Solving for up to %g s, for a bound to measure it against", week.settings.solve.time_limit_seconds)
    # A solver's bound has no certificate. To confirm it, the solve must not stop short of it.
    changes = {"steady.cost_per_change": 0.0, "steady.cost_per_irregular_run": 0.0}
    changes |= {"solve.gap": 0.0} if published else {}
    to_solve = without_protection(week.with_settings(week.settings.changed(changes)))
    task = task_for(to_solve, lay_out(to_solve), score.plan)
    solution = _solved_if_possible(task)
    if (saving := score.plan.total_cost - solution.cost) > 1e-6 * solution.cost:
        log.info("The solver found a plan that costs %s less. --improve publishes such a plan.", f"{saving:,.1f}")
    proof = Proof.of(week, task.network, beside_earlier(solution, published, week))
    # The publication gets its own figure back, if this solve has proven at least that and hardly more.
    if published:
        stated = stated_bound(published.summary)
        if proves(solution.bound.value, stated) and stated >= 0.999 * solution.bound.value:
            proof = replace(proof, summary=proof.summary | {"lower_bound": stated})
    return _as_given(week, given, proof)


def improved(week: WeekData, given: GivenPlan, score: Score, source: Path | None = None) -> PlanData:
    """The solver's best plan from the given one as a start, or the given one if that will do and is cheaper.

    It will do if it breaks no rule, and its rotations in `source` keep any service limits. Under a limit on the
    share of runs held, or with a charge for irregular runs, it is always the solver's.
    """
    settings = week.settings
    is_published = source and settings.rotations.binds and not score.broken
    seats = given.seats or (published_seats(week, score, source) if source and is_published else None)
    is_serviced = seats is not None or not settings.rotations.binds
    has_other_aims = settings.delays.max_held_share is not None or settings.steady.cost_per_irregular_run > 0
    will_do = not score.broken and is_serviced and not has_other_aims
    task = task_for(week, lay_out(week), score.plan)
    solution = _solved_if_possible(task) if will_do else supervise(task)
    if not score.broken:
        solution = replace(solution, rival_cost=min(score.plan.total_cost, solution.least_cost))
    if solution.cost < math.inf:
        plan = staged_plan(week, task.network, solution, steady_from(score.plan, week))
        plan = plan or build_plan(week, task.network, solution)
        cost_of_changes = plan.summary.get("steady", {}).get("cost", 0)
        # The given plan can be cheaper, as its light moves may be ones that the network lacks.
        if not will_do or plan.total_cost + cost_of_changes <= score.plan.total_cost:
            return plan
        solution = replace(solution, stop_reason=plan.summary["stop_reason"])
    plan = _as_given(week, given, Proof.of(week, task.network, solution))
    return with_rotations(week, plan, build_rotations(week, plan, seats))


def _solved_if_possible(task: Task) -> Solution:
    """If the solve ends with no plan, a solution that has only the reason, an infinite cost and no bound."""
    assert task.start is not None
    unsolved = Solution(task.start, math.inf, engine="given", stop_reason="time_limit", light_arcs=len(task.arcs))
    try:
        return supervise(task)
    except SolverCrashed as crash:
        log.warning("%s", crash)
        return replace(unsolved, stop_reason="solver_failed", failure=crash.failure)
    except Interrupted:
        return replace(unsolved, stop_reason="interrupted")
    except NoPlanError:
        return unsolved


def _as_given(week: WeekData, given: GivenPlan, proof: Proof) -> PlanData:
    about = {"engine": "given", "given_plan": given.described()}
    return assemble_plan(week, given.decisions, replace(proof, summary=proof.summary | about))


def _publication_for(week: WeekData, source: Path) -> PlanData | None:
    """The publication that `source` is or is in, if it is for this week and its summary has the right form."""
    with contextlib.suppress(InputError):
        stored = read_stored(source if source.is_dir() else source.parent, form=Claims)
        if was_planned_for(stored, week):
            return stored
    return None


def _proven_again(week: WeekData, score: Score, published: PlanData) -> Proof | None:
    """The publication's bound, if its prices prove that for this week's own tables and settings."""
    summary = {key: published.summary[key] for key in ("price_scale", "fleet_price", "light_arcs")}
    if summary["price_scale"] is None or published.folder is None:
        return None
    settings = week.settings.model_dump(mode="json")
    try:
        certificate = read_certificate(published.folder, settings["operations"])
        proven = recompute_bound(score.plan.tables | certificate, summary | {"settings": settings})
    except (InputError, InvalidPrices) as error:
        log.warning("Passing over the publication's prices, which are not valid. %s", error)
        return None
    stated = stated_bound(published.summary)
    if not proves(proven, stated):
        return None
    # A stated bound that is lower than the proof by more than rounding is not copied either.
    bound = stated if proves(stated, proven) else proven
    summary |= {"lower_bound": bound, "bound_source": "prices", "stop_reason": "finished", "seconds": 0.0}
    worths = terminal_prices(week, build_network(week), certificate, summary["fleet_price"])
    return Proof(summary, certificate, worths, TABLES["progress"].empty(), least_known_cost(published))
