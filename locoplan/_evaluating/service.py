"""Rotations that keep the enforced service limits, for a plan whose moves and spares are given."""

import contextlib
from pathlib import Path

from locoplan._base.budget import Budget
from locoplan._base.errors import InputError
from locoplan._evaluating.given import GivenPlan
from locoplan._evaluating.score import Score
from locoplan._network.building import build_network
from locoplan._plan.moves import list_moves
from locoplan._plan.stored import read_stored
from locoplan._planning.servicing import relinked
from locoplan._rotations.seats import Seats
from locoplan._rotations.stored_seats import seats_of_steps
from locoplan._verifying.replay_rotations import rotation_faults
from locoplan._verifying.replay_service import service_faults
from locoplan._week.week import WeekData


def seats_within_service_limits(week: WeekData, given: GivenPlan, score: Score, source: Path) -> Seats | None:
    """Those of the publication that the plan comes from, if they still do; or else any that re-linking finds.

    None if the limits are not enforced. Raises NoPlanError if none are found.
    """
    settings = week.settings
    if not settings.rotations.binds:
        return None
    if seats := published_seats(week, score, source):
        return seats
    budget = Budget.of(settings.solve.time_limit_seconds, settings.solve.work_limit)
    return relinked(week, build_network(week), given.decisions, budget)


def published_seats(week: WeekData, score: Score, source: Path) -> Seats | None:
    """Those of the publication that the plan comes from, if there is one and they keep the limits."""
    settings = week.settings
    with contextlib.suppress(InputError):
        tables = score.plan.tables | read_stored(source if source.is_dir() else source.parent, ("rotations",)).tables
        if not any(service_faults(tables, settings.model_dump())) and not any(
            rotation_faults(tables, score.plan.fleet_size)
        ):
            return seats_of_steps(list_moves(tables, settings.operations), tables["rotations"])
    return None
