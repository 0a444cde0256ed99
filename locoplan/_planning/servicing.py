"""Change a plan's decisions until its rotations keep the service limits."""

import logging
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._base.threads import threads_for
from locoplan._network.space_time import Network
from locoplan._plan.moves import list_moves
from locoplan._plan.schema import TABLES
from locoplan._planning.decisions import Decisions, decided_tables
from locoplan._planning.serviceable import runs_of
from locoplan._rotations.cycles import rotation_steps
from locoplan._rotations.matching import match_units
from locoplan._rotations.rotations import spares_in_use
from locoplan._rotations.seats import STAYS_ABOARD, Seats, seat_units
from locoplan._rotations.service_limits import ServiceLimits
from locoplan._rotations.servicing.problem import Serviced, ServiceProblem
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")
_LEAST_SECONDS = 3.0
_IF_PAYING_FAILS = "Add a service terminal near them, relax that or another limit, or raise --time-limit."
_IF_RELINKING_FAILS = "Only the rotations were changed. Let --improve add detours and spares."


@dataclass(frozen=True)
class Arrangement:
    """Decisions and, if servicing has chosen them, the seats that their rotations follow."""

    decisions: Decisions
    buffers: Ints | int = 0  # By leg: the minutes after which its units are counted on, beyond their inspection.
    seats: Seats | None = None


def serviced(
    week: WeekData, network: Network, start: Arrangement, budget: Budget, keep_on_interrupt: bool = False
) -> Arrangement:
    """The decisions with the detours and the spares that servicing takes. Raises NoPlanError if none were found."""
    found = _search(week, network, start, budget, may_pay=True, keep_on_interrupt=keep_on_interrupt)
    return Arrangement(_with_seats(week, start.decisions, found.seats, found.light_moves), start.buffers, found.seats)


def relinked(week: WeekData, network: Network, decisions: Decisions, budget: Budget) -> Seats:
    """Seats that keep the limits on the moves as they are, without spares. Raises NoPlanError if none were found."""
    return _search(week, network, Arrangement(decisions), budget, may_pay=False, keep_on_interrupt=False).seats


def _search(
    week: WeekData, network: Network, start: Arrangement, budget: Budget, may_pay: bool, keep_on_interrupt: bool
) -> Serviced:
    from locoplan._base.compiled import announcing_compilation
    from locoplan._rotations.servicing.search import compile_search, search

    settings = week.settings
    tables, figures = decided_tables(week, replace(start.decisions, spares=TABLES["spares"].empty()))
    moves = list_moves(tables, settings.operations)
    # The search keeps the buffers, or its detours would bring back the tight turns that they removed.
    buffers = np.zeros(len(moves.table), np.int64)
    buffers[: network.leg_count] = start.buffers
    moves = replace(moves, table=moves.table.assign(freed=moves.table["freed"] + buffers))
    seats = seat_units(moves, match_units(moves))
    problem = ServiceProblem(network, week.fleet, ServiceLimits.of(week), moves, seats)
    threads = threads_for(settings.solve.threads)
    starts = [problem.start([settings.solve.seed, thread]) for thread in range(threads)]
    unit_cost = max(figures["cost"]["total"] / max(figures["fleet_size"], 1), 1e-6)

    # Without this search there is no plan at all. So it always has a little time, and compiling takes none of it.
    seconds = max(budget.seconds_left, _LEAST_SECONDS)
    with announcing_compilation(log.info, "the search for servicing", "beyond"):
        compile_search(problem.terms, starts[0])
    own = Budget.of(_LEAST_SECONDS if budget.was_ended else seconds, budget.work)
    found = search(problem.terms, starts, unit_cost if may_pay else None, own, keep_on_interrupt)
    if found.overdue_minutes:
        overdue = found.state.seats["move"][found.overdue_seats]
        runs = runs_of(week, np.unique(overdue[overdue < network.leg_count]))
        remedy = _IF_PAYING_FAILS if may_pay else _IF_RELINKING_FAILS
        raise NoPlanError(
            f"No plan was found that keeps the service limits. The units of these runs stay overdue: {runs}.\n{remedy}"
        )
    result = problem.result(found.state, merges_light_moves=may_pay)
    seats = result.seats
    is_buffered = (seats.move < network.leg_count) & (seats.idle != STAYS_ABOARD)
    idle = seats.idle + np.where(is_buffered, buffers[seats.move * is_buffered], 0)
    return replace(result, seats=replace(seats, idle=idle))


def _with_seats(week: WeekData, decisions: Decisions, seats: Seats, light_moves: pd.DataFrame) -> Decisions:
    """The decisions that have just those seats, with the spares that their waits take."""
    legs = len(week.legs)
    units = np.zeros((week.fleet.type_count, legs + len(light_moves)), np.int64)
    np.add.at(units, (seats.type, seats.move), 1)
    trains = -(-units[:, legs:].sum(axis=0) // week.settings.operations.max_units_per_light_train)
    changed = Decisions(units[:, :legs], decisions.active, light_moves.assign(trains=trains), units[:, legs:])
    tables, _ = decided_tables(week, changed)
    steps = rotation_steps(list_moves(tables, week.settings.operations), seats)
    spares = spares_in_use(tables["type_inventory"], steps).rename("units").reset_index().assign(reason="service")
    return replace(changed, spares=TABLES["spares"].shape(spares[spares["units"] > 0]))
