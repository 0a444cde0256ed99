"""Make a study's solves."""

import contextlib
import logging
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from locoplan._base.errors import InputError, LocoplanError, NoPlanError
from locoplan._base.threads import cores
from locoplan._network.flow import Flow
from locoplan._planning.build import Proof
from locoplan._planning.stages import staged_plan
from locoplan._solving.supervisor import Solution, supervise
from locoplan._solving.task import Task
from locoplan._study.protected import ProtectedPlan
from locoplan._study.sharing import cheapest
from locoplan._study.workspace import Ending, Workspace
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")


def solve_case(space: Workspace, name: str, threads: int = 1, cancel: threading.Event | None = None) -> None:
    """Make one solve, after any that it follows, and record how it ends. If its solver crashes, it is tried once more.

    It is safe to call twice, or from two machines at once.
    """
    cancel = cancel or threading.Event()
    for after in space.cases[name].after:
        solve_case(space, after, threads, cancel)
    with space.claim(name):
        if space.is_done(name) or cancel.is_set():
            return
        ending = _attempt(space, name, threads, cancel)
        if ending.crashed and not cancel.is_set():
            log.warning("The solver of %s crashed. Trying it again", name)
            ending = _attempt(space, name, threads, cancel)
        if not (cancel.is_set() and ending.error):
            space.end(name, ending)


def _attempt(space: Workspace, name: str, threads: int, cancel: threading.Event) -> Ending:
    """Plan a case as `plan` would, and record its plan if it finds one."""
    try:
        week, task, solution = _solved(space, name, threads, cancel)
        if solution.stop_reason == "interrupted":
            return Ending("It was interrupted.")
        with _only_warnings():
            plan = staged_plan(week, task.network, solution, steady_from=None, keep_on_interrupt=False)
    except (NoPlanError, InputError) as error:
        return Ending(str(error), crashed=space.is_solved(name))  # Any plan that it has is from before a crash.
    except LocoplanError as error:
        return Ending(str(error), crashed=True)
    protected = None
    if plan:
        solution = replace(solution, stop_reason=plan.summary["stop_reason"], seconds=plan.summary["seconds"])
        protected = ProtectedPlan.of(week, plan, Proof.of(week, task.network, solution))
    space.record(name, solution, protected)
    if solution.stop_reason == "solver_failed":
        cause = solution.failure.strip().rpartition("\n")[2]
        return Ending(f"The solver crashed, and its best plan until then was kept. {cause}".strip(), crashed=True)
    return Ending()


def _solved(space: Workspace, name: str, threads: int, cancel: threading.Event) -> tuple[WeekData, Task, Solution]:
    """The case's week, its task and its plain solution."""
    if space.design.study == "retiming":
        from locoplan._study.retiming.row import retimed

        return retimed(space, name, threads, cancel)
    week, task = space.task(name, threads)
    if space.cases[name].batch:
        from locoplan._study.repairs.batches import repair_batch

        return week, task, repair_batch(space, name, week, task, cancel)
    task = replace(task, start=_start(space, name, task))
    return week, task, supervise(task, keep_on_interrupt=False, cancel=cancel, quiet=True)


@contextlib.contextmanager
def _only_warnings() -> Iterator[None]:
    """A context in which this thread's progress is not logged. Those of several solves could not be told apart."""
    ours = threading.get_ident()

    def is_shown(record: logging.LogRecord) -> bool:
        return record.thread != ours or record.levelno >= logging.WARNING

    log.addFilter(is_shown)
    try:
        yield
    finally:
        log.removeFilter(is_shown)


def _start(space: Workspace, name: str, task: Task) -> Flow | None:
    """The flow that a solve begins from."""
    if space.design.study in ("sensitivity", "restrictions"):
        found = cheapest(task, space.flows())
        return found[1] if found else None
    # Each method must show what it does alone. For a fleet the base plan is nearest, even with a unit too many.
    # Before either comes what the solve itself had reached when it crashed.
    nearest = [solve for solve in (name, space.cases[name].reference) if solve and space.is_solved(solve)]
    return space.flow(nearest[0]) if nearest else None


def solve_here(space: Workspace) -> None:
    """Make the solves that are not done yet: one on each core, unless `solve.threads` gives each more."""
    first, *others = space.cases.values()
    if all(case.after for case in others):  # They would all wait for it, so it has every core.
        solve_case(space, first.name, cores())
    waiting = [name for name in space.cases if not space.is_done(name)]
    at_once = max(min(cores() // (space.week.settings.solve.threads or 1), len(waiting), space.most_at_once), 1)
    threads = max(cores() // at_once, 1)
    cancel = threading.Event()
    with ThreadPoolExecutor(at_once) as pool:
        try:
            for solve in [pool.submit(solve_case, space, name, threads, cancel) for name in waiting]:
                solve.result()
        except KeyboardInterrupt:
            if space.is_protected:
                log.warning("Stopping, once the plans that are being protected are finished")
            raise
        finally:
            cancel.set()
