"""Compile the kernels ahead of time, so that no solve waits for that."""

import contextlib
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._network.flow import Flow
from locoplan._network.space_time import Network
from locoplan._planning.decisions import decided_tables, decisions_of
from locoplan._planning.delay_judge import DelayJudge
from locoplan._planning.layout import lay_out
from locoplan._planning.route import task_for
from locoplan._planning.servicing import relinked
from locoplan._reading.example import EXAMPLE, MIXED_EXAMPLE
from locoplan._solving.supervisor import supervise
from locoplan._solving.task import Task
from locoplan._week.loading import load_week
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")
# Just enough of a solve to reach every kernel.
_BRIEF = {
    "solve.engine": "native",
    "solve.threads": 2,
    "work_events.rule": "baseline",
    "solve.time_limit_seconds": 3600,
}
# With several types, the search has the first turn, and must leave some work for the bound.
_WORK = {EXAMPLE: 0.2, MIXED_EXAMPLE: 2.5}
_NO_DEMANDS = {"delays.max_held_share": 1.0, "delays.mean_share": 0.0}


def warm_up(for_week: WeekData | None = None) -> None:
    """Solve the examples briefly, so that numba compiles and caches the kernels: all, or those that a week needs."""
    from locoplan._base import compiled
    from locoplan._solving.native import engine  # noqa: F401 (importing the engine declares its kernels)

    if not compiled.can_cache():
        log.warning("Not compiling the native engine now. %s", compiled.NOWHERE_TO_CACHE)
        return
    log.info("Compiling the native engine, unless this machine has done so before")
    is_one_type = for_week is not None and for_week.fleet.type_count == 1
    cancel = threading.Event()
    solve = partial(supervise, keep_on_interrupt=False, cancel=cancel, quiet=True)
    # The two examples need mostly different kernels, and each solve compiles in a process of its own.
    with ThreadPoolExecutor(1) as beside:
        try:
            mixed = None if is_one_type else beside.submit(solve, _brief_task(MIXED_EXAMPLE)[1])
            week, task = _brief_task(EXAMPLE)
            solution = solve(task)
            if for_week is None:
                _warm_up_protection(week, task.network, solution.flow)
            if mixed:
                mixed.result()
        finally:
            cancel.set()


def _brief_task(example: Path) -> tuple[WeekData, Task]:
    week = load_week(example, overrides=_BRIEF | {"solve.work_limit": _WORK[example]})
    return week, task_for(week, lay_out(week))


def _warm_up_protection(week: WeekData, network: Network, flow: Flow) -> None:
    """Search briefly under service limits that no plan can keep, and replay the plan."""
    too_tight = {"rotations.service_terminals": [network.terminals[0]], "rotations.max_running_minutes": 1}
    week = week.with_settings(week.settings.changed(_NO_DEMANDS | too_tight))
    decisions = decisions_of(week, week.ruled_fleet, network, flow)
    with contextlib.suppress(NoPlanError):
        relinked(week, network, decisions, Budget.of(0, 0.01))
    DelayJudge(week).spares_for(decided_tables(week, decisions)[0])
