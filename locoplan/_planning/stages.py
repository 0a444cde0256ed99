"""The stages that make the plain plan one that a railway can run: steady, within a share of held runs, and serviced.

The plain solve gives the bound, and has only a share of the run's budget. The stages share the rest.
"""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

from locoplan._base.budget import Allowance, Budget
from locoplan._base.interrupts import catching_interrupts
from locoplan._base.stopwatch import STOPWATCH
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._planning.buffering import with_buffers, with_spares
from locoplan._planning.build import Proof, assemble_plan
from locoplan._planning.decisions import Decisions, decided_tables
from locoplan._planning.previous import is_unchanged_since
from locoplan._planning.regularity import made_regular, regularity_figures
from locoplan._planning.run import LEAST_SECONDS, Draft, Run
from locoplan._planning.servicing import serviced, with_serviceable_types
from locoplan._planning.steadiness import extra_figures, kept_if_unchanged, steadied, steady_figures
from locoplan._rotations.rotations import build_rotations, with_rotations
from locoplan._settings.declarations import Settings
from locoplan._solving.supervisor import Solution
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")
# The plain solve's share of the whole budget.
_SHARE_IF_PROTECTED = 0.25
_SHARE_IF_STEADY = 0.5
_WEIGHT_OF_THE_TABLES = 0.25


class Stage(NamedTuple):
    """A step from one draft to the next. Of what is left, it has its `weight` against that of all still to come."""

    change: Callable[[Run, Draft, Budget], Draft]
    weight: float


def _stages(settings: Settings, is_steady: bool) -> list[Stage]:
    """Those that the settings ask for, in their order. Each keeps what those before it have gained."""
    has_delays = settings.delays.max_held_share is not None
    has_service = settings.rotations.binds
    stages = [
        (has_service, Stage(with_serviceable_types, 4)),
        (is_steady, Stage(kept_if_unchanged, 0)),
        (settings.steady.cost_per_irregular_run > 0, Stage(made_regular, 4)),
        (has_delays, Stage(with_buffers, 8)),
        (is_steady, Stage(steadied, 4)),
        (has_service, Stage(serviced, 8)),
        (has_delays, Stage(with_spares, 1)),
    ]
    return [stage for is_wanted, stage in stages if is_wanted]


def wants_protection(settings: Settings) -> bool:
    return settings.delays.max_held_share is not None or settings.rotations.binds


def without_protection(week: WeekData) -> WeekData:
    """The week as one for a plain plan."""
    return week.with_settings(
        week.settings.changed({"delays.max_held_share": None, "rotations.enforce_service": False})
    )


def plain_allowance(week: WeekData, steady_from: PlanData | None) -> Allowance:
    """The plain solve's share of the limits, but no less time than a solve needs to find a plan."""
    options = week.settings.solve
    share = 1.0
    if wants_protection(week.settings) or week.settings.steady.cost_per_irregular_run:
        share = _SHARE_IF_PROTECTED
    elif steady_from and not is_unchanged_since(steady_from, week):
        share = _SHARE_IF_STEADY
    seconds = options.time_limit_seconds
    if options.work_limit is None:
        return Allowance(max(share * seconds, min(seconds, LEAST_SECONDS)), None)
    return Allowance(seconds, share * options.work_limit)


def staged_plan(
    week: WeekData, network: Network, plain: Solution, steady_from: PlanData | None, keep_on_interrupt: bool = True
) -> PlanData | None:
    """The plan after its stages, not yet checked; or None if it has none. Raises NoPlanError if one finds no plan."""
    stages = _stages(week.settings, steady_from is not None)
    if not stages:
        return None
    started = STOPWATCH.now()
    run = Run(week, network, plain, steady_from, _what_is_left(week, plain, steady_from), keep_on_interrupt)
    draft = run.plain
    with catching_interrupts(keep_on_interrupt, run.interrupt):
        for number, stage in enumerate(stages):
            to_come = sum(later.weight for later in stages[number:]) + _WEIGHT_OF_THE_TABLES
            draft = stage.change(run, draft, run.budget.part(stage.weight / to_come))
    ended = run.ended()
    if ended.stop_reason == "interrupted" and plain.stop_reason != "interrupted":
        log.warning("Interrupted; keeping the best plan so far.")

    plan = assemble_plan(week, draft.decisions, Proof.of(week, network, ended))
    if wants_protection(week.settings):
        plan = with_rotations(week, plan, build_rotations(week, plan, draft.seats))
        plan = plan.adding(protection=_cost_figures(week, run.plain.decisions, plan) | draft.figures)
    if steady_from:
        plan = plan.adding(steady=steady_figures(week, steady_from, plan.tables) | extra_figures(draft))
    if week.settings.steady.cost_per_irregular_run:
        plan = plan.adding(regularity=regularity_figures(run, draft))
    seconds = round(plain.seconds + STOPWATCH.now() - started, 3)
    return plan.adding(warnings=[*plan.summary["warnings"], *draft.warnings], seconds=seconds)


def _what_is_left(week: WeekData, plain: Solution, steady_from: PlanData | None) -> Budget:
    """Of the run's limits, after the plain solve."""
    options = week.settings.solve
    budget = Budget.of(options.time_limit_seconds - plain.seconds, options.work_limit)
    budget.charge(plain_allowance(week, steady_from).work or 0.0)
    return budget


def _cost_figures(week: WeekData, plain_decisions: Decisions, plan: PlanData) -> dict[str, Any]:
    _, plain = decided_tables(week, plain_decisions)
    return {
        "plain_fleet_size": plain["fleet_size"],
        "plain_cost": plain["cost"]["total"],
        "cost": round(plan.total_cost - plain["cost"]["total"], 9),
        "spares": int(plan.tables["spares"]["units"].sum()),
    }
