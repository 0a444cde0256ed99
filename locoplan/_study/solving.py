"""Make a study's solves, and show how far it has got."""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from locoplan._base.errors import LocoplanError
from locoplan._solving.supervisor import supervise
from locoplan._solving.task import cores
from locoplan._study.sharing import cheapest
from locoplan._study.workspace import Workspace

log = logging.getLogger("locoplan")
_QUIET_SECONDS = 30


def solve_case(space: Workspace, name: str, threads: int = 1, cancel: threading.Event | None = None) -> None:
    """Safe to call twice, or from two machines at once. A solve that fails is recorded, and the study goes on."""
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
    """On this machine's cores: a solve on each, unless `solve.threads` gives each solve more."""
    waiting = [name for name in space.cases if not space.is_done(name)]
    at_once = max(min(cores() // (space.week.settings.solve.threads or 1), len(waiting)), 1)
    cancel = threading.Event()
    with ThreadPoolExecutor(at_once) as pool:
        try:
            for solve in [pool.submit(solve_case, space, name, max(cores() // at_once, 1), cancel) for name in waiting]:
                solve.result()
        finally:
            cancel.set()


@contextlib.contextmanager
def showing_progress(space: Workspace) -> Iterator[None]:
    """Watches the folder, so it works wherever the solves run."""
    total, started, finished = len(space.cases), time.monotonic(), threading.Event()
    seen = [name for name in space.cases if space.is_done(name)]
    earlier, limit = len(seen), space.week.settings.solve.time_limit_seconds
    log.info("%d solves of at most %g s each%s", total, limit, f"; {earlier} are done already" if earlier else "")

    def report(news: str) -> None:
        elapsed, made = time.monotonic() - started, len(seen) - earlier
        left = f", about {_duration(elapsed / made * (total - len(seen)))} left" if made and len(seen) < total else ""
        log.info("[%d/%d, %s%s] %s", len(seen), total, _duration(elapsed), left, news)

    def watch() -> None:
        spoke, last = time.monotonic(), False
        while not last:
            last = finished.wait(0.5)
            for name in [name for name in space.cases if name not in seen and space.is_done(name)]:
                seen.append(name)
                report(
                    f"{name}: cost {space.solution(name).cost:,.0f}"
                    if space.is_solved(name)
                    else f"{name} failed: {space.failure(name)}"
                )
                spoke = time.monotonic()
            if time.monotonic() - spoke > _QUIET_SECONDS:
                report("waiting for the next solve to end")
                spoke = time.monotonic()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def _duration(seconds: float) -> str:
    return (
        f"{seconds:.0f} s"
        if seconds < 100
        else f"{seconds / 60:.0f} min"
        if seconds < 6000
        else f"{seconds / 3600:.1f} h"
    )
