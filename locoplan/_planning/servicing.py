"""The two stages for service limits: keep to types that can be serviced, and change the plan until its units are."""

import logging
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._base.threads import threads_for
from locoplan._network.space_time import Network
from locoplan._plan.moves import list_moves
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import TABLES
from locoplan._planning.decisions import Decisions, decided_tables
from locoplan._planning.run import LEAST_SECONDS, Draft, Run
from locoplan._planning.serviceable import long_run_warnings, network_with_shops, runs_of, serviceable_fleet
from locoplan._rotations.cycles import rotation_steps
from locoplan._rotations.matching import match_units
from locoplan._rotations.rotations import build_rotations, spares_in_use
from locoplan._rotations.seats import STAYS_ABOARD, Seats, seat_units
from locoplan._rotations.service_limits import ServiceLimits
from locoplan._rotations.servicing.offers import Earlier
from locoplan._rotations.servicing.problem import Serviced, ServiceProblem
from locoplan._solving.reference import gains
from locoplan._solving.warm_start import earlier_units
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")
_IF_PAYING_FAILS = "Add a service terminal near them, relax that or another limit, or raise --time-limit."
_IF_RELINKING_FAILS = "Only the rotations were changed. Let --improve add detours and spares."


def with_serviceable_types(run: Run, draft: Draft, budget: Budget) -> Draft:
    """The draft, with each leg pulled by types that can be serviced in time."""
    fleet = serviceable_fleet(run.week, run.network)
    if fleet is run.week.ruled_fleet:
        return draft
    task = replace(run.task(fleet), start=draft.flow)
    if fleet.can_pull(draft.flow.units).all():
        return run.drafted(task, draft.flow)
    log.info("Solving again, with each leg pulled by types that can be serviced in time")
    return run.drafted(task, run.solve(task, budget).flow)


def serviced(run: Run, draft: Draft, budget: Budget) -> Draft:
    """The draft with the detours and the spares that servicing takes. Raises NoPlanError if none were found."""
    week = run.week
    log.info("Fitting the rotations to the service limits")
    terms = _Terms(True, draft.buffers, _earlier(run), run.keep_on_interrupt)
    found = _search(week, run.network, draft.decisions, terms, budget)
    decisions = _with_seats(week, draft.decisions, found.seats, found.light_moves)
    figures = draft.figures | {"service": _figures(week, draft.decisions, decisions)}
    warnings = (*draft.warnings, *long_run_warnings(week, run.network))
    return replace(draft, decisions=decisions, seats=found.seats, figures=figures, warnings=warnings)


def relinked(week: WeekData, network: Network, decisions: Decisions, budget: Budget) -> Seats:
    """Seats that keep the limits on the moves as they are, without spares. Raises NoPlanError if none were found."""
    return _search(week, network, decisions, _Terms(may_pay=False), budget).seats


class _Terms(NamedTuple):
    """Whether a search may add detours and spares, and what it must keep."""

    may_pay: bool
    buffers: Ints | int = 0
    earlier: Earlier | None = None
    keep_on_interrupt: bool = False


def _earlier(run: Run) -> Earlier | None:
    if run.steady_from is None:
        return None
    tables = run.steady_from.tables
    gain = gains(run.network, earlier_units(tables, run.week))
    return Earlier(gain, tables["light_moves"], run.week.settings.steady.cost_per_change)


def _search(week: WeekData, network: Network, decisions: Decisions, terms: _Terms, budget: Budget) -> Serviced:
    from locoplan._rotations.servicing.search import search

    settings = week.settings
    may_pay = terms.may_pay
    tables, figures = decided_tables(week, replace(decisions, spares=TABLES["spares"].empty()))
    moves = list_moves(tables, settings.operations)
    # The search keeps the buffers, or its detours would bring back the tight turns that they removed.
    buffers = np.zeros(len(moves.table), np.int64)
    legs = len(week.legs)
    buffers[:legs] = terms.buffers
    moves = replace(moves, table=moves.table.assign(freed=moves.table["freed"] + buffers))
    seats = seat_units(moves, match_units(moves, settings.steady.cost_per_irregular_run > 0))
    network = network_with_shops(week, network, moves.table["from_terminal"])
    limits = ServiceLimits.of(week).at(network.place)
    problem = ServiceProblem(network, week.ruled_fleet, limits, moves, seats, terms.earlier)
    threads = threads_for(settings.solve.threads)
    starts = [problem.start([settings.solve.seed, thread]) for thread in range(threads)]
    unit_cost = max(figures["cost"]["total"] / max(figures["fleet_size"], 1), 1e-6)

    # Without this search there is no plan at all. So it always has a little time.
    own = Budget.of(max(budget.seconds_left, LEAST_SECONDS), budget.work)
    found = search(problem.terms, starts, unit_cost if may_pay else None, own, terms.keep_on_interrupt)
    if found.overdue_minutes:
        overdue = found.state.seats["move"][found.overdue_seats]
        runs = runs_of(week, np.unique(overdue[overdue < legs])) or "those of an outage"
        remedy = _IF_PAYING_FAILS if may_pay else _IF_RELINKING_FAILS
        raise NoPlanError(
            f"No plan was found that keeps the service limits. The units of these runs stay overdue: {runs}.\n{remedy}"
        )
    result = problem.result(found.state, merges_light_moves=may_pay)
    seats = result.seats
    is_buffered = (seats.move < legs) & (seats.idle != STAYS_ABOARD)
    idle = seats.idle + np.where(is_buffered, buffers[seats.move * is_buffered], 0)
    return replace(result, seats=replace(seats, idle=idle))


def _with_seats(week: WeekData, decisions: Decisions, seats: Seats, light_moves: pd.DataFrame) -> Decisions:
    """The decisions that have just those seats, with the spares that their waits take."""
    first_light = len(week.legs) + len(week.outages.table)
    units = np.zeros((week.fleet.type_count, first_light + len(light_moves)), np.int64)
    np.add.at(units, (seats.type, seats.move), 1)
    light = units[:, first_light:]
    trains = -(-light.sum(axis=0) // week.settings.operations.max_units_per_light_train)
    changed = Decisions(units[:, : len(week.legs)], decisions.active, light_moves.assign(trains=trains), light)
    return with_spares_for(week, changed, seats)


def with_spares_for(week: WeekData, decisions: Decisions, seats: Seats) -> Decisions:
    """The decisions, with no spares but those that the waits of those seats take."""
    tables, _ = decided_tables(week, replace(decisions, spares=TABLES["spares"].empty()))
    steps = rotation_steps(list_moves(tables, week.settings.operations), seats)
    in_the_shop = tables["spares"].query("reason == 'shop'").set_index(["terminal_id", "type_id"])["units"]
    beyond = spares_in_use(tables["type_inventory"], steps).add(in_the_shop, fill_value=0)
    spares = beyond.rename("units").reset_index().assign(reason="service")
    return replace(decisions, spares=TABLES["spares"].shape(spares[spares["units"] > 0]))


def _figures(week: WeekData, before: Decisions, after: Decisions) -> dict[str, Any]:
    """What servicing has cost, and how the rotations stood without it."""
    without = PlanData(*decided_tables(week, before))
    rotations = build_rotations(week, without)
    cycles = rotations.tables["rotation_summary"]
    return {
        "cost": round(decided_tables(week, after)[1]["cost"]["total"] - without.total_cost, 9),
        "locomotives_overdue_without": int(cycles["locomotives"][cycles["service"].isin(["never", "overdue"])].sum()),
        "consist_busting_without": rotations.figures["consist_busting"],
    }
