"""The boundary that all engines share: what each is given, and how it reports."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from locoplan._arrays import Ints
from locoplan._network.flow import Flow, flow_cost
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._settings import Solve

# The price of a choice that cannot be made.
NEVER = 2**60


@dataclass(frozen=True)
class Task:
    """A plan may use `arcs`. A bound must hold for `exact_arcs`. `start` need not be feasible."""

    network: Network
    arcs: LightArcs
    exact_arcs: LightArcs
    start: Flow | None = None
    unaided: bool = False  # A MIP solver gets no first plan and no prices, as in the paper. For comparisons.

    @property
    def options(self) -> Solve:
        return self.network.settings.solve

    @property
    def threads(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.options.threads or cores or 1


@dataclass(frozen=True)
class Certificate:
    """Prices at each ground node, in cost units times `scale`. `event` and `light` are net of `worth` per unit."""

    scale: float
    worth: Ints
    event: Ints  # By units that a train leaves or takes, from 0.
    light: Ints  # By units in a light train, from 1.
    closing: list[Ints]  # For each terminal, by its stock as the week turns.


@dataclass(frozen=True)
class Bound:
    """A proven lower bound for the exact light arcs, and where its proof comes from."""

    value: float
    source: Literal["trivial", "prices", "xpress", "highs"]
    certificate: Certificate | None = None


@dataclass(frozen=True)
class EngineChoice:
    engine: str
    reason: str


Message = Flow | Bound | EngineChoice | str


def relative_gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / cost if cost else 0.0


class Incumbent:
    """The best plan and the best bound so far. Each improvement goes to `send` at once."""

    def __init__(self, task: Task, send: Callable[[Message], None], seconds: float) -> None:
        self.task, self.send = task, send
        self.flow: Flow | None = None
        self.cost = float("inf")
        self.bound = Bound(0.0, "trivial")
        self.priced: Bound | None = None  # The best that has a certificate.
        self._deadline = time.monotonic() + seconds

    def offer(self, flow: Flow) -> float:
        cost = flow_cost(self.task.network, flow)
        if cost < self.cost:
            self.flow, self.cost = flow, cost
            self.send(flow)
        return cost

    def prove(self, bound: Bound) -> None:
        better_prices = bound.certificate and (self.priced is None or bound.value > self.priced.value)
        if better_prices or bound.value > self.bound.value:
            self.priced = bound if better_prices else self.priced
            self.bound = max(self.bound, bound, key=lambda known: known.value)
            self.send(bound)

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def gap_reached(self) -> bool:
        return self.flow is not None and relative_gap(self.cost, self.bound.value) <= self.task.options.gap

    @property
    def finished(self) -> bool:
        return self.seconds_left <= 0 or self.gap_reached
