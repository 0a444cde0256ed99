"""Compile the native engine ahead of time, so that no solve spends its time limit on that."""

import logging

from locoplan._api import read_week
from locoplan._example import EXAMPLE
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._network.space_time import build_network
from locoplan._solving.supervisor import supervise
from locoplan._solving.task import Task

log = logging.getLogger("locoplan")
# Just enough of a solve to reach every kernel.
_BRIEF = {"solve.engine": "native", "solve.work_limit": 0.1, "solve.threads": 1, "work_events.rule": "baseline"}


def warm_up() -> None:
    from locoplan._solving.native import compiled, engine  # noqa: F401 (importing the engine declares its kernels)

    if not compiled.can_cache():
        log.warning("Not compiling the native engine now. %s", compiled.NOWHERE_TO_CACHE)
        return
    log.info("Compiling the native engine, unless this machine has done so before")
    network = build_network(read_week(EXAMPLE, overrides=_BRIEF))
    arcs = exact_light_arcs(network)
    supervise(Task(network, arcs, arcs), keep_on_interrupt=False, quiet=True)
