"""Run the solve in its own process, so that the deadline holds even if a solver ignores it."""

import contextlib
import logging
import math
import queue
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from locoplan._base.bound_wording import bound_text, gap_text
from locoplan._base.budget import Budget
from locoplan._base.child import conversation, how_it_failed, module_command
from locoplan._base.errors import LocoplanError, NoPlanError
from locoplan._base.interrupts import catching_interrupts
from locoplan._base.stopwatch import STOPWATCH, Hold
from locoplan._network.balance import balancing_pairs
from locoplan._network.flow import Flow
from locoplan._solving.task import NO_BOUND, Bound, EngineChoice, Fewest, Incumbent, Started, Task, relative_gap

log = logging.getLogger("locoplan")
WORKER = module_command("locoplan._solving.worker")
# An engine that stops at the deadline has this long to hand over its last result.
_GRACE_SECONDS = 1.0
# The time limit does not count the start of the process, which is slow on a busy machine. This much is too slow.
_START_SECONDS = 120.0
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
    failure: str = ""  # How the solver failed, if it did.
    rival_cost: float | None = None  # Of a cheaper plan that is known for the same week.
    cheapest: Flow | None = None  # Of a steady solve: the plan that it would give if changes were free.
    missing: int = 0  # In an open horizon,
    fewest_missing: int = 0  # and as proven.

    @property
    def least_cost(self) -> float:
        """Of all the plans that are known."""
        return self.cost if self.rival_cost is None else min(self.cost, self.rival_cost)


class SolverCrashed(LocoplanError):
    """The solver failed before it had a plan. `failure` says how."""

    def __init__(self, failure: str) -> None:
        super().__init__(failure)
        self.failure = failure

    def __str__(self) -> str:
        return f"The solver failed before it had a plan. {self.failure}"


class Interrupted(NoPlanError):
    """Ctrl-C came before the first plan."""


def supervise(
    task: Task, keep_on_interrupt: bool = True, cancel: threading.Event | None = None, quiet: bool = False
) -> Solution:
    """Solve the task in a child process, and return its best result by the deadline.

    Raises NoPlanError or SolverCrashed if there is none. `cancel` lets another thread interrupt.
    """
    balancing_pairs(task.layer)
    watch = _Watch(task, log.debug if quiet else log.info)
    interrupted = threading.Event()
    with (
        catching_interrupts(keep_on_interrupt, interrupted.set),
        conversation(WORKER, task) as (process, messages),
        watch.holding,
    ):
        while watch.stop_reason is None:
            with contextlib.suppress(queue.Empty):
                watch.take(messages.get(timeout=0.1), process)
            if watch.stop_reason is None and messages.empty():
                watch.stop_if_due(interrupted.is_set() or bool(cancel and cancel.is_set()))
            watch.progress.show(watch.best)
    solution = watch.solution()
    if solution.failure:
        log.warning("The solver failed; keeping its best plan. %s", solution.failure)
    elif solution.stop_reason == "interrupted" and not quiet:
        log.warning("Interrupted; keeping the best plan so far.")
    watch.progress.show(watch.best, now=True)
    return solution


class _Watch:
    """What the solver's process has reported so far, and why the solve has stopped, once it has."""

    def __init__(self, task: Task, say: Callable[..., None]) -> None:
        self._task = task
        self._say = say
        self._engine: str = task.options.engine
        self._has_started = False
        self._failure = ""
        self._patience = Budget.of(_START_SECONDS, None)  # For the process to start, and then to end.
        self.stop_reason: str | None = None
        self.holding = contextlib.ExitStack()  # Holds the stopwatch here while the process holds its own.
        self.progress = _Progress(say)
        self.best = Incumbent(task, lambda _: self.progress.record(self.best))
        for flow in filter(None, (task.start, *task.known)):
            self.best.offer(flow)

    def take(self, message: object, process: subprocess.Popen[bytes]) -> None:
        """Act on one of the process's messages, the last of which is None."""
        if isinstance(message, Started):
            self._has_started = True
            self.progress.started = STOPWATCH.now() - (time.monotonic() - message.at)
            self._patience = Budget(self.progress.started + self._task.allowed.seconds + _GRACE_SECONDS, None)
        elif isinstance(message, Hold):
            self.holding.close()
            if message.reason:
                self.holding.enter_context(STOPWATCH.held(message.reason))
        elif isinstance(message, Flow):
            self.best.offer(message)
        elif isinstance(message, Bound):
            self.best.prove(message)
        elif isinstance(message, Fewest):
            self.best.prove_fewest(message)
        elif isinstance(message, EngineChoice):
            self._engine = message.engine
            self._say("Engine %s: %s", message.engine, message.reason)
        elif isinstance(message, LocoplanError):
            raise message
        elif isinstance(message, Exception):
            self._fail(str(message))
        elif message is not None:
            self._say("%s", message)
        elif failure := how_it_failed(process):
            self._fail(failure)
        elif self.best.gap_reached:
            self.stop_reason = "gap_reached"
        else:
            self.stop_reason = "time_limit" if self._patience.seconds_left <= _GRACE_SECONDS else "finished"

    def stop_if_due(self, is_interrupted: bool) -> None:
        """Stop at an interrupt, or if the process has overrun its time."""
        is_late = self._patience.is_spent
        if is_interrupted:
            self.stop_reason = "interrupted"
        elif is_late and self._has_started:
            self.stop_reason = "time_limit"
        elif is_late:
            self._fail(f"Its process did not start in {_START_SECONDS:g} s.")

    def solution(self) -> Solution:
        """The result of a solve that has stopped. Raises NoPlanError or SolverCrashed if it has no plan."""
        best = self.best
        assert self.stop_reason is not None
        if best.flow is None:
            if self._failure:
                raise SolverCrashed(self._failure)
            if self.stop_reason == "interrupted":
                raise Interrupted("Interrupted before the first plan was found.")
            if best.closest:
                raise best.no_plan("No plan was found that keeps the limits.", "Relax them, or raise --time-limit.")
            raise NoPlanError(f"No plan was found in {round(self._task.allowed.seconds, 3):g} s. Raise --time-limit.")
        return Solution(
            flow=best.flow,
            cost=best.cost,
            engine=self._engine,
            stop_reason=self.stop_reason,
            light_arcs=len(self._task.arcs),
            bound=best.bound,
            priced=best.priced,
            seconds=self.progress.seconds,
            progress=self.progress.points,
            failure=self._failure,
            missing=best.missing,
            fewest_missing=best.fewest,
            cheapest=best.cheapest.flow if best.cheapest else None,
        )

    def _fail(self, failure: str) -> None:
        self.stop_reason = "solver_failed"
        self._failure = failure or "It gave no reason."


class _Progress:
    """The record of a solve's improvements, and its lines in the log.

    There is a line at most each second while there is news, and one every few seconds while there is none.
    """

    def __init__(self, say: Callable[..., None]) -> None:
        self._say = say
        self.points: list[tuple[float, float | None, float]] = []
        self.started = math.inf  # On the stopwatch. Until then, no time counts.
        self._shown_at = time.monotonic()
        self._news = False

    @property
    def seconds(self) -> float:
        return max(STOPWATCH.now() - self.started, 0.0)

    def record(self, best: Incumbent) -> None:
        self.points.append((self.seconds, best.cost if best.flow else None, best.bound.value))
        self._news = True

    def show(self, best: Incumbent, now: bool = False) -> None:
        elapsed = self.seconds
        if now or time.monotonic() - self._shown_at >= (
            min(1 + elapsed / 10, _QUIET_SECONDS) if self._news else _QUIET_SECONDS
        ):
            self._say("%6.1f s  %s", elapsed, _standing(best))
            self._shown_at = time.monotonic()
            self._news = False


def _standing(best: Incumbent) -> str:
    """The best plan and bound, for the log."""
    if best.task.network.is_open:
        rest = best.score - best.missing * best.task.fleet.ownership_per_week[0]
        return f"missing {best.missing:>4,}  cost with charges {rest:>12,.0f}" if best.flow else "no orders yet"
    cost = f"{best.cost:,.0f}" if best.flow else "-"
    gap = gap_text(relative_gap(best.cost, best.bound.value)) if best.flow else "-"
    return f"cost {cost:>12}  bound {bound_text(best.bound.value):>12}  gap {gap:>7}"
