"""Run the solve in its own process, so that the deadline holds even if a solver ignores it."""

import contextlib
import logging
import pickle
import queue
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO

from locoplan._base.child import child_process, kill, module_command
from locoplan._base.errors import LocoplanError, NoPlanError
from locoplan._base.interrupts import catching_interrupts
from locoplan._base.memory import give_back_freed_memory
from locoplan._network.balance import balancing_pairs
from locoplan._network.flow import Flow
from locoplan._solving.task import NO_BOUND, Bound, EngineChoice, Incumbent, Task, relative_gap

log = logging.getLogger("locoplan")
WORKER = module_command("locoplan._solving.worker")
# An engine that stops at the deadline has this long to hand over its last result.
_GRACE_SECONDS = 1.0
_EXIT_SECONDS = 3.0
_QUIET_SECONDS = 5.0


@dataclass(frozen=True)
class Solution:
    """The best flow and bound of a solve, and how the solve went."""

    flow: Flow
    cost: float
    engine: str
    stop_reason: str
    light_arcs: int
    bound: Bound = NO_BOUND
    priced: Bound | None = None  # The best bound that has a certificate.
    seconds: float = 0.0
    # Seconds, cost and bound at each improvement.
    progress: list[tuple[float, float | None, float]] = field(default_factory=list)
    steady_from: str | None = None  # The publication whose changes were charged for.


def supervise(
    task: Task, keep_on_interrupt: bool = True, cancel: threading.Event | None = None, quiet: bool = False
) -> Solution:
    """Solve the task in a child process, and return its best result by the deadline. Raises NoPlanError.

    `cancel` lets another thread interrupt.
    """
    started = time.monotonic()
    limit = task.options.time_limit_seconds
    balancing_pairs(task.layer)
    say = log.debug if quiet else log.info
    progress = _Progress(started, say)
    best = Incumbent(task, lambda _: progress.record(best), limit)
    if task.start:
        best.offer(task.start)
    engine = task.options.engine
    reason = None
    crash = ""
    interrupted = threading.Event()
    with (
        catching_interrupts(keep_on_interrupt, interrupted.set),
        _worker(task, best.seconds_left) as (process, messages),
    ):
        while reason is None:
            try:
                message = messages.get(timeout=0.1)
            except queue.Empty:
                message = ""
            if isinstance(message, Flow):
                best.offer(message)
            elif isinstance(message, Bound):
                best.prove(message)
            elif isinstance(message, EngineChoice):
                engine = message.engine  # type: ignore[assignment]
                say("Engine %s: %s", message.engine, message.reason)
            elif isinstance(message, LocoplanError):
                raise message
            elif isinstance(message, Exception):
                reason = "solver_failed"
                crash = str(message)
            elif message is None:
                crash = _how_it_failed(process)
                reason = "solver_failed" if crash else "finished"
            elif message:
                say("%s", message)
            elif interrupted.is_set() or (cancel and cancel.is_set()):
                reason = "interrupted"
            if reason is None and best.seconds_left < -_GRACE_SECONDS and messages.empty():
                reason = "time_limit"
            progress.show(best)
    if reason == "finished":
        reason = "gap_reached" if best.gap_reached else "time_limit" if best.seconds_left <= 0 else reason
    if best.flow is None:
        if crash:
            raise LocoplanError(f"The solver failed before it had a plan. {crash}")
        if reason == "interrupted":
            raise NoPlanError("Interrupted before the first plan was found.")
        if best.closest:
            raise best.no_plan("No plan was found that keeps the limits.", "Relax them, or raise --time-limit.")
        raise NoPlanError(f"No plan was found in {limit:g} s. Raise --time-limit.")
    if crash:
        log.warning("The solver failed; keeping its best plan. %s", crash)
    elif reason == "interrupted" and not quiet:
        log.warning("Interrupted; keeping the best plan so far.")
    progress.show(best, now=True)
    return Solution(
        flow=best.flow,
        cost=best.cost,
        engine=engine,
        stop_reason=reason,
        light_arcs=len(task.arcs),
        bound=best.bound,
        priced=best.priced,
        seconds=time.monotonic() - started,
        progress=progress.points,
    )


def _how_it_failed(process: subprocess.Popen[bytes]) -> str:
    """What went wrong with a process that has no more to say. Empty if it ended well."""
    try:
        status = process.wait(_EXIT_SECONDS)
    except subprocess.TimeoutExpired:
        return "Its process stopped answering."
    killed = " It was killed, perhaps for lack of memory." if status == -signal.SIGKILL else ""
    return f"Its process ended with status {status}.{killed}" if status else ""


class _Progress:
    """The record of a solve's improvements, and its lines in the log.

    There is a line at most each second while there is news, and one every few seconds while there is none.
    """

    def __init__(self, started: float, say: Callable[..., None]) -> None:
        self._say = say
        self.points: list[tuple[float, float | None, float]] = []
        self._started = self._shown_at = started
        self._news = False

    def record(self, best: Incumbent) -> None:
        self.points.append((time.monotonic() - self._started, best.cost if best.flow else None, best.bound.value))
        self._news = True

    def show(self, best: Incumbent, now: bool = False) -> None:
        elapsed = time.monotonic() - self._started
        if now or time.monotonic() - self._shown_at >= (
            min(1 + elapsed / 10, _QUIET_SECONDS) if self._news else _QUIET_SECONDS
        ):
            cost = f"{best.cost:,.0f}" if best.flow else "-"
            gap = f"{relative_gap(best.cost, best.bound.value):.2%}" if best.flow else "-"
            self._say("%6.1f s  cost %12s  bound %12s  gap %7s", elapsed, cost, f"{best.bound.value:,.0f}", gap)
            self._shown_at = time.monotonic()
            self._news = False


_standing_by: list[subprocess.Popen[bytes]] = []


@contextlib.contextmanager
def standing_by() -> Iterator[None]:
    """A context in which the first solve finds its process already started."""
    with child_process(WORKER) as process:
        _standing_by.append(process)
        try:
            yield
        finally:
            _standing_by.clear()


@contextlib.contextmanager
def _worker(task: Task, seconds: float) -> Iterator[tuple[subprocess.Popen[bytes], "queue.Queue[object]"]]:
    """The process and its messages, the last of which is None."""
    messages: queue.Queue[object] = queue.Queue()

    def converse(orders: IO[bytes], answers: IO[bytes], deadline: float) -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.dump((task, deadline), orders, pickle.HIGHEST_PROTOCOL)
            orders.flush()
            give_back_freed_memory()
            while True:
                messages.put(pickle.load(answers))
        messages.put(None)

    deadline = time.time() + seconds
    with contextlib.nullcontext(_standing_by.pop()) if _standing_by else child_process(WORKER) as process:
        thread = threading.Thread(target=converse, args=(process.stdin, process.stdout, deadline), daemon=True)
        thread.start()
        try:
            yield process, messages
        finally:
            kill(process)
            thread.join()
