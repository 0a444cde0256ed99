"""Compile the native engine ahead of time, so that no solve spends its time limit on that."""

import logging

from locoplan._planning.route import lay_out, task_for
from locoplan._reading.example import EXAMPLE
from locoplan._solving.supervisor import supervise
from locoplan._week.loading import load_week

log = logging.getLogger("locoplan")
# Just enough of a solve to reach every kernel.
_BRIEF = {"solve.engine": "native", "solve.work_limit": 0.1, "solve.threads": 1, "work_events.rule": "baseline"}


def warm_up() -> None:
    """Solve the example briefly, so that numba compiles and caches the kernels."""
    from locoplan._solving.native import compiled, engine  # noqa: F401 (importing the engine declares its kernels)

    if not compiled.can_cache():
        log.warning("Not compiling the native engine now. %s", compiled.NOWHERE_TO_CACHE)
        return
    log.info("Compiling the native engine, unless this machine has done so before")
    week = load_week(EXAMPLE, overrides=_BRIEF)
    supervise(task_for(week, lay_out(week)), keep_on_interrupt=False, quiet=True)
