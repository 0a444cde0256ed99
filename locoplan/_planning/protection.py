"""Make the plain plan one that can be run: within a share of held runs, and within the service limits.

The plain plan's solve gives the bound, and has only a share of the time. The rest is spent here.
"""

import logging
import time
from dataclasses import replace
from typing import Any

from locoplan._base.budget import Budget
from locoplan._base.interrupts import catching_interrupts
from locoplan._delays.sources import drawn_source
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._planning.buffering import DelayPlanner, within
from locoplan._planning.build import Proof, assemble_plan, with_changes_counted
from locoplan._planning.decisions import Decisions, decided_tables, decisions_of
from locoplan._planning.layout import arcs_on_offer
from locoplan._planning.remainder import Remainder
from locoplan._planning.serviceable import long_run_warnings, serviceable_fleet
from locoplan._planning.servicing import Arrangement, serviced
from locoplan._rotations.rotations import build_rotations, with_rotations
from locoplan._settings.declarations import Settings
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Task
from locoplan._week.fleet import Fleet
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")
# The plain solve has this share of the whole time, but no less than a solve needs to find a plan.
_PLAIN_SHARE = 0.25
_LEAST_SECONDS = 3.0
# These are shares of the time that is then left.
_SHARE_FOR_FEWER_CONSISTS = 0.3
_SHARE_BEFORE_SERVICING = 0.45
_SHARE_BEFORE_SPARES = 0.88
_SHARE_BEFORE_TABLES = 0.97


def wants_protection(settings: Settings) -> bool:
    return settings.delays.max_held_share is not None or settings.rotations.binds


def without_protection(week: WeekData) -> WeekData:
    """The week as one for a plain plan."""
    return week.with_settings(
        week.settings.changed({"delays.max_held_share": None, "rotations.enforce_service": False})
    )


def for_the_plain_solve(week: WeekData, network: Network) -> Network:
    """The network, with its solve's share of the time. Raises NoPlanError if no plan can keep the service limits."""
    if not wants_protection(week.settings):
        return network
    if week.settings.rotations.binds:
        serviceable_fleet(week, network)
    options = week.settings.solve
    seconds = options.time_limit_seconds
    if options.work_limit is None:
        seconds = max(_PLAIN_SHARE * seconds, min(seconds, _LEAST_SECONDS))
    share = Budget.of(seconds, options.work_limit and _PLAIN_SHARE * options.work_limit)
    return replace(network, settings=within(week, share).settings)


def protected_plan(
    week: WeekData, network: Network, plain: Solution, steady_from: PlanData | None, keep_on_interrupt: bool = True
) -> PlanData | None:
    """The plan with its rotations, not yet checked; or None if the settings ask for no protection.

    Raises NoPlanError if none is found.
    """
    settings = week.settings
    if not wants_protection(settings):
        return None
    started = time.monotonic()
    remainder = Remainder(plain, _what_is_left(settings, plain), keep_on_interrupt)
    budget = remainder.budget
    has_service = settings.rotations.binds
    figures: dict[str, Any] = {}
    warnings: list[str] = []

    with catching_interrupts(keep_on_interrupt, remainder.interrupt):
        plain_decisions = decisions = decisions_of(week, week.fleet, network, plain.flow, steady_from)
        source = drawn_source(week.legs, settings.delays, week.past_delays)
        planner = DelayPlanner(week, source, budget) if source and settings.delays.max_held_share else None
        fleet = serviceable_fleet(week, network) if has_service else week.fleet
        if fleet is not week.fleet:
            decisions = _for_fleet(week, fleet, network, plain, remainder)
        arranged = Arrangement(decisions)
        # A steady plan keeps to the last one, which has whatever buffers it has.
        if planner and not steady_from and not budget.is_spent:
            log.info("Planning for delays: %s", planner.source.text)
            own = budget.part(_SHARE_BEFORE_SERVICING if has_service else _SHARE_BEFORE_SPARES)
            best = planner.best_buffered(planner.judged(decisions), fleet, own, remainder)
            arranged = Arrangement(best.decisions, best.buffers)
        unserviced = arranged.decisions
        if has_service:
            log.info("Fitting the rotations to the service limits")
            own = budget.part(_SHARE_BEFORE_SPARES if planner else _SHARE_BEFORE_TABLES)
            arranged = serviced(week, network, arranged, own, keep_on_interrupt)
        decisions = planner.with_spares(arranged.decisions) if planner else arranged.decisions
        if planner:
            figures["delays"], warnings = planner.findings(decisions, plain_decisions)
        if has_service:
            figures["service"] = _service_figures(week, unserviced, arranged.decisions)
            warnings += long_run_warnings(week, network)

    ended = remainder.ended()
    if ended.stop_reason == "interrupted" and plain.stop_reason != "interrupted":
        log.warning("Interrupted; keeping the best plan so far.")
    plan = assemble_plan(week, decisions, Proof.of(week, network, ended))
    plan = with_rotations(week, plan, build_rotations(week, plan, arranged.seats))
    plan = plan.adding(
        protection=_cost_figures(week, plain_decisions, plan) | figures,
        warnings=[*plan.summary["warnings"], *warnings],
        seconds=round(plain.seconds + time.monotonic() - started, 3),
    )
    return with_changes_counted(week, plan, steady_from)


def _what_is_left(settings: Settings, plain: Solution) -> Budget:
    """Of the solve's limits."""
    options = settings.solve
    work = options.work_limit and (1 - _PLAIN_SHARE) * options.work_limit
    return Budget.of(options.time_limit_seconds - plain.seconds, work)


def _for_fleet(week: WeekData, fleet: Fleet, network: Network, plain: Solution, remainder: Remainder) -> Decisions:
    """The plain plan if that fleet's consists can pull it, and else a new one."""
    flow = plain.flow
    if not fleet.can_pull(flow.units).all():
        log.info("Solving again, with each leg pulled by types that can be serviced in time")
        share = remainder.budget.part(_SHARE_FOR_FEWER_CONSISTS)
        # Without this solve there is no plan at all, so it always has a little time.
        own = Budget.of(max(share.seconds_left, _LEAST_SECONDS), share.work)
        exact = exact_light_arcs(network)
        limited = replace(network, settings=within(week, own).settings)
        flow = remainder.solve(Task(limited, fleet, arcs_on_offer(week, network, exact), exact, flow)).flow
        share.charge(share.work or 0)
    return decisions_of(week, fleet, network, flow)


def _cost_figures(week: WeekData, plain_decisions: Decisions, plan: PlanData) -> dict[str, Any]:
    _, plain = decided_tables(week, plain_decisions)
    return {
        "plain_fleet_size": plain["fleet_size"],
        "plain_cost": plain["cost"]["total"],
        "cost": round(plan.total_cost - plain["cost"]["total"], 9),
        "spares": int(plan.tables["spares"]["units"].sum()),
    }


def _service_figures(week: WeekData, before: Decisions, after: Decisions) -> dict[str, Any]:
    """What servicing has cost, and how the rotations stood without it."""
    without = PlanData(*decided_tables(week, before))
    rotations = build_rotations(week, without)
    cycles = rotations.tables["rotation_summary"]
    return {
        "cost": round(decided_tables(week, after)[1]["cost"]["total"] - without.total_cost, 9),
        "locomotives_overdue_without": int(cycles["locomotives"][cycles["service"].isin(["never", "overdue"])].sum()),
        "consist_busting_without": rotations.figures["consist_busting"],
    }
