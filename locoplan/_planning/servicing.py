"""Change a plan's decisions until its rotations keep the service limits."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from locoplan._base.arrays import Bools, Ints
from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._base.listing import first_few
from locoplan._network.space_time import Network
from locoplan._plan.moves import list_moves
from locoplan._plan.schema import TABLES
from locoplan._planning.decisions import Decisions, decided_tables
from locoplan._rotations.cycles import rotation_steps
from locoplan._rotations.matching import match_units
from locoplan._rotations.rotations import spares_in_use
from locoplan._rotations.seats import Seats, seat_units
from locoplan._rotations.service_limits import ServiceLimits
from locoplan._solving.task import threads_for
from locoplan._week.fleet import Fleet
from locoplan._week.week import WeekData

_RUNS_NAMED = 20


@dataclass(frozen=True)
class Arrangement:
    """Decisions and, if servicing has chosen them, the seats that their rotations follow."""

    decisions: Decisions
    seats: Seats | None = None


def serviceable_fleet(week: WeekData, network: Network) -> Fleet:
    """The fleet, in which no type pulls a run that is longer than its limit, or from which it can reach no shop.

    Raises NoPlanError if that leaves a run with no consist.
    """
    fleet = week.fleet
    limits = ServiceLimits.of(week)
    run = np.cumsum(~network.continues) - 1
    minutes = np.bincount(run, network.running_minutes * (fleet.fewest_units > 0))[run]
    too_long = minutes > limits.most_running[:, None]
    cut_off = ~_reaches_a_shop(network, limits)[:, network.leg_terminals[0]] & limits.is_limited[:, None]
    if faults := [
        f"{problem}: {first_few(_runs_of(week, legs), _RUNS_NAMED)}. {remedy}"
        for barred, problem, remedy in (
            (too_long, "These runs are longer than the most running between services", "Raise max_running_minutes."),
            (cut_off, "No service terminal can be reached, there and back, from these runs", "Add one on their lines."),
        )
        if (legs := _without_consist(fleet, barred)).any()
    ]:
        raise NoPlanError("\n  ".join(["No plan keeps the service limits.", *faults]))
    if (legs := _without_consist(fleet, too_long | cut_off)).any():
        runs = first_few(_runs_of(week, legs), _RUNS_NAMED)
        raise NoPlanError(
            f"No plan keeps the service limits. No type that can pull these runs can be serviced: {runs}."
        )
    return _without_types(fleet, too_long | cut_off)


def _reaches_a_shop(network: Network, limits: ServiceLimits) -> Bools:
    """By type and terminal, whether trains and light moves lead to one of the type's shops and back."""
    joined = network.transit >= 0
    joined[network.leg_terminals] = True
    _, district = connected_components(csr_array(joined), connection="strong")
    return np.array([np.isin(district, district[shops]) for shops in limits.is_shop])


def _without_types(fleet: Fleet, barred: Bools) -> Fleet:
    """The fleet without the consists that have a type which is barred from the leg. `barred` is by type and leg."""
    needs, need_of_leg = np.unique(np.vstack([fleet.need_of_leg, barred]).T, axis=0, return_inverse=True)
    consists = [fleet.consists[need][fleet.consists[need] @ np.array(types) == 0] for need, *types in needs.tolist()]
    return replace(fleet, consists=consists, need_of_leg=need_of_leg.ravel())


def _without_consist(fleet: Fleet, barred: Bools) -> Bools:
    fewer = _without_types(fleet, barred)
    return np.array([len(consists) == 0 for consists in fewer.consists])[fewer.need_of_leg]


def _runs_of(week: WeekData, legs: Bools | Ints) -> list[str]:
    runs = week.legs[["train_id", "start_day"]].iloc[legs].drop_duplicates()
    return [f"{train} on {day}" for train, day in runs.to_numpy().tolist()]


def serviced(week: WeekData, network: Network, decisions: Decisions, budget: Budget, may_pay: bool) -> Arrangement:
    """The decisions with the detours and the spares that servicing takes. Raises NoPlanError if none were found."""
    from locoplan._rotations.servicing.problem import ServiceProblem
    from locoplan._rotations.servicing.search import search

    settings = week.settings
    tables, figures = decided_tables(week, decisions)
    moves = list_moves(tables, settings.operations)
    seats = seat_units(moves, match_units(moves))
    problem = ServiceProblem(network, week.fleet, ServiceLimits.of(week), moves, seats)
    owned = tables["fleet"]["units"].to_numpy()
    starts = [problem.start(owned, [settings.solve.seed, thread]) for thread in range(threads_for(settings.solve))]
    unit_cost = max(figures["cost"]["total"] / max(figures["fleet_size"], 1), 1e-6)
    found = search(problem.terms, starts, unit_cost, budget)
    if found.overdue_minutes:
        overdue = found.state.seats["move"][found.overdue_seats]
        runs = first_few(_runs_of(week, np.unique(overdue[overdue < network.leg_count])), _RUNS_NAMED)
        raise NoPlanError(
            f"No plan was found that keeps the service limits. The units of these runs stay overdue: {runs}.\n"
            "Add a service terminal near them, relax that or another limit, or raise --time-limit."
        )
    result = problem.result(found.state)
    return Arrangement(_with_seats(week, decisions, result.seats, result.light_moves), result.seats)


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
