"""Make a study's solves."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from locoplan._base.errors import LocoplanError
from locoplan._solving.supervisor import supervise
from locoplan._solving.task import cores
from locoplan._study.sharing import cheapest
from locoplan._study.workspace import Workspace


def solve_case(space: Workspace, name: str, threads: int = 1, cancel: threading.Event | None = None) -> None:
    """Make one solve, after any that it follows, and record its result or why it has none.

    It is safe to call twice, or from two machines at once.
    """
    if after := space.cases[name].after:
        solve_case(space, after, threads, cancel)
    with space.claim(name):
        if space.is_done(name) or (cancel and cancel.is_set()):
            return
        task = space.task(name, threads)[1]
        if space.design.kind != "methods":  # There, each method must show what it does alone.
            found = cheapest(task, space.flows())
            task = replace(task, start=found[1] if found else None)
        try:
            solution = supervise(task, keep_on_interrupt=False, cancel=cancel, quiet=True)
        except LocoplanError as error:
            if not (cancel and cancel.is_set()):
                space.record_failure(name, str(error))
            return
        if solution.stop_reason != "interrupted":
            space.record(name, solution)


def solve_here(space: Workspace) -> None:
    """Make the solves that are not done yet: one on each core, unless `solve.threads` gives each more."""
    waiting = [name for name in space.cases if not space.is_done(name)]
    at_once = max(min(cores() // (space.week.settings.solve.threads or 1), len(waiting)), 1)
    threads = max(cores() // at_once, 1)
    cancel = threading.Event()
    with ThreadPoolExecutor(at_once) as pool:
        try:
            for solve in [pool.submit(solve_case, space, name, threads, cancel) for name in waiting]:
                solve.result()
        finally:
            cancel.set()
