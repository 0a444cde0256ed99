"""Make a study's solves."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from locoplan._base.cpu_quota import cores
from locoplan._base.errors import LocoplanError
from locoplan._network.flow import Flow
from locoplan._solving.supervisor import supervise
from locoplan._solving.task import Task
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
        try:
            _, task = space.task(name, threads)
            task = replace(task, start=_start(space, name, task))
            solution = supervise(task, keep_on_interrupt=False, cancel=cancel, quiet=True)
        except LocoplanError as error:
            if not (cancel and cancel.is_set()):
                space.record_failure(name, str(error))
            return
        if solution.stop_reason != "interrupted":
            space.record(name, solution)


def _start(space: Workspace, name: str, task: Task) -> Flow | None:
    """The flow that a solve begins from."""
    if space.design.kind == "methods":  # Each method must show what it does alone.
        return None
    if space.design.kind == "fleet":  # The base plan is nearest, even where it has a unit too many.
        base = space.cases[name].reference
        return space.flow(base) if base and space.is_solved(base) else None
    found = cheapest(task, space.flows())
    return found[1] if found else None


def solve_here(space: Workspace) -> None:
    """Make the solves that are not done yet: one on each core, unless `solve.threads` gives each more."""
    first, *others = space.cases.values()
    if all(case.after for case in others):  # They would all wait for it, so it has every core.
        solve_case(space, first.name, cores())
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
