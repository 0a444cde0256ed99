"""The boundary that all engines share: what each is given, and how it reports."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from locoplan._base.arrays import UNLIMITED, Floats, Ints
from locoplan._base.budget import Allowance, Budget
from locoplan._base.errors import NoPlanError
from locoplan._base.threads import threads_for
from locoplan._network.breaches import Breach, breaches
from locoplan._network.flow import Flow, cost_flow
from locoplan._network.layer import Layer, all_types_together
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import with_every_timing
from locoplan._network.space_time import Network
from locoplan._settings.declarations import Solve
from locoplan._solving.reference import Reference
from locoplan._solving.regularity import Regularity
from locoplan._week.fleet import Fleet

# The price of a choice that cannot be made.
NEVER = 2**60


@dataclass(frozen=True)
class Task:
    """What an engine is to solve. A plan may use `arcs`, and a bound must hold for `exact_arcs`.

    `start` is a flow to begin from, which need not be a plan.
    """

    network: Network
    fleet: Fleet
    arcs: LightArcs
    exact_arcs: LightArcs
    start: Flow | None = None
    unaided: bool = False  # A MIP solver gets no first plan and no prices, as in the paper. For comparisons.
    reference: Reference | None = None  # Changes from it are charged for, and no bound is sought.
    regularity: Regularity | None = None  # With a reference: irregular runs are charged for too.
    known: tuple[Flow, ...] = ()  # With a reference: plans that were found with no regard to it.
    most_extra_share: float | None = None  # With a reference: of the cheapest plan found, the most that it may add.
    allowance: Allowance | None = None  # Its share of the limits under `solve`, unless it has them all.

    @property
    def allowed(self) -> Allowance:
        return self.allowance or Allowance(self.options.time_limit_seconds, self.options.work_limit)

    @cached_property
    def layer(self) -> Layer:
        """The units of all types as one flow."""
        return all_types_together(self.network, self.fleet)

    @cached_property
    def bound_arcs(self) -> LightArcs:
        """The arcs on which any plan can be laid, at no more cost and with no more units parked."""
        return with_every_timing(self.network, self.exact_arcs)

    @property
    def options(self) -> Solve:
        return self.network.settings.solve

    @property
    def arcs_are_exact(self) -> bool:
        """Whether a plan may use just the exact arcs. Only then is a MIP solver's bound one for them."""
        return self.options.light_arcs == "exact" and not self.network.limits.caps_parking

    @property
    def is_one_flow(self) -> bool:
        """Whether the layer is the whole problem: there is one type, of which there may be any number at one price."""
        return bool(self.fleet.type_count == 1 and self.fleet.available[0] >= UNLIMITED)

    @property
    def threads(self) -> int:
        return threads_for(self.options.threads)


@dataclass(frozen=True)
class TypePrices:
    """How a certificate tells types apart. Types make up kinds, and kinds make up groups, which may overlap."""

    kind_of_type: Ints
    ownership: Floats  # By type, in cost units: what a unit is charged for the week.
    members: Ints  # By group and kind, 1 if the kind is in the group.
    hold: Ints  # By group and ground node: for each unit that waits until the next node.


@dataclass(frozen=True)
class ListedPrices:
    """The light arcs whose part-filled train has prices of its own. Arc a has the ends 2a, its tail, and 2a + 1."""

    node: Ints  # Of each end.
    price: Ints  # By group, end, and the group's units in that train, from 0.


@dataclass(frozen=True)
class Certificate:
    """Prices at each ground node, in cost units times `scale`. `event` and `light` are net of `worth` per unit.

    Without `types`, all units are of one kind, which is the only group.
    """

    scale: float
    worth: Ints  # By kind and node.
    event: Ints  # By group, node, and the group's units that a train leaves or takes, from 0.
    light: Ints  # By group, node, and the group's units in a light train, from 1.
    closing: list[Ints]  # For each group's terminals in turn, by its stock as the week turns.
    permit: Ints  # For a work event at the node.
    fleet_price: float  # On top of ownership, in cost units.
    types: TypePrices | None = None
    listed: ListedPrices | None = None
    parking: Ints | None = None  # The cap that the proof counts on at each terminal, if it counts on any.

    @property
    def members(self) -> Ints:
        """By group and kind, 1 if the kind is in the group."""
        return self.types.members if self.types else np.ones((1, 1), np.int64)


@dataclass(frozen=True)
class Bound:
    """A proven lower bound for the exact light arcs, and where its proof comes from."""

    value: float
    source: Literal["trivial", "prices", "xpress", "highs"]
    certificate: Certificate | None = None


NO_BOUND = Bound(0.0, "trivial")


@dataclass(frozen=True)
class EngineChoice:
    """The engine that will run, and why."""

    engine: str
    reason: str


@dataclass(frozen=True)
class Started:
    """The solver's process has loaded its libraries and its task. The time limit counts from then."""

    at: float  # On the monotonic clock, which all processes share.


@dataclass(frozen=True)
class Fewest:
    """In an open horizon, it is proven that so many units are missing, whatever is spent."""

    units: int


class Cheapest(NamedTuple):
    """The plan that is best if changes are free: its own cost, and that with any charges for irregular runs."""

    flow: Flow
    cost: float
    without_changes: float


class SolverFailed(Exception):
    """A solver gave up for a reason of its own, and not at a limit that it was given."""


Message = Flow | Bound | Fewest | EngineChoice | str


def relative_gap(cost: float, bound: float) -> float:
    """The cost less the bound, as a share of the cost."""
    return max(cost - bound, 0.0) / cost if cost else 0.0


def _excess(broken: list[Breach]) -> int:
    return sum(breach.excess for breach in broken)


class Incumbent:
    """The best plan and the best bound so far. Each improvement goes to `send` at once.

    It ends its `budget`, by default the task's, once the gap is as small as was asked for.
    """

    def __init__(self, task: Task, send: Callable[[Message], None], budget: Budget | None = None) -> None:
        self.task = task
        self.send = send
        self.flow: Flow | None = None
        self.cost = math.inf
        self.score = math.inf  # It also has the charges for steadiness, and decides which is best.
        self.without_changes = math.inf  # That score, but for the charges for changes.
        self.missing = 0  # In an open horizon, the best flow's. Fewer come before any score.
        self.fewest = 0  # As proven.
        self.cheapest: Cheapest | None = None  # Only if the task limits what steadiness may add.
        self.closest: Flow | None = None  # Until there is a plan: the flow that breaks the limits least.
        self.broken: list[Breach] = []
        self.bound = NO_BOUND
        self.priced: Bound | None = None  # The best that has a certificate.
        self.budget = budget or Budget.of(*task.allowed, task.threads)

    def offer(self, flow: Flow) -> float:
        """Keep the flow if it is the best so far. Returns its score, or infinity if it is no plan."""
        network = self.task.network
        costed = cost_flow(network, self.task.fleet, flow)
        if costed is None:
            return math.inf
        if broken := list(breaches(network, self.task.fleet, costed)):
            if self.flow is None and (self.closest is None or _excess(broken) < _excess(self.broken)):
                self.closest = flow
                self.broken = broken
                self.send(flow)
            return math.inf
        reference = self.task.reference
        regularity = self.task.regularity
        without_changes = costed.cost
        if regularity:
            without_changes += regularity.cost_per_run * regularity.irregular_runs(flow.units)
        score = without_changes + (reference.cost_per_change * reference.changes(network, flow) if reference else 0)
        is_cheapest = self.task.most_extra_share is not None and (
            self.cheapest is None or without_changes < self.cheapest.without_changes
        )
        if is_cheapest:
            self.cheapest = Cheapest(flow, costed.cost, without_changes)
        missing = int(costed.working.sum()) if network.is_open else 0
        is_better = self.flow is None or (missing, score) < (self.missing, self.score)
        is_best = without_changes <= self.ceiling and (is_better or self.without_changes > self.ceiling)
        if is_best:
            self.missing = missing
            self.flow = flow
            self.cost = costed.cost
            self.score = score
            self.without_changes = without_changes
        if is_best or is_cheapest:
            self._report(flow)
        return score

    @property
    def ceiling(self) -> float:
        """The highest score, without its changes, that a plan may have."""
        if self.cheapest is None:
            return math.inf
        return self.cheapest.without_changes + (self.task.most_extra_share or 0.0) * self.cheapest.cost

    def prove(self, bound: Bound) -> None:
        """Keep the bound if it is the best so far, or the best that has a certificate."""
        better_prices = bound.certificate and (self.priced is None or bound.value > self.priced.value)
        if better_prices or bound.value > self.bound.value:
            self.priced = bound if better_prices else self.priced
            self.bound = max(self.bound, bound, key=lambda known: known.value)
            self._report(bound)

    def prove_fewest(self, fewest: Fewest) -> None:
        if fewest.units > self.fewest:
            self.fewest = fewest.units
            self.send(fewest)

    def _report(self, news: Flow | Bound) -> None:
        self.send(news)
        if self.gap_reached:
            self.budget.end()

    def for_task(self, task: Task, share: float = 1.0) -> "Incumbent":
        """An incumbent for the same flows at other costs, in a share of the budget. It offers its best ones here."""

        def pass_on(message: Message) -> None:
            if isinstance(message, Flow):
                self.offer(message)

        return Incumbent(task, pass_on, self.budget.part(share))

    def no_plan(self, verdict: str, remedy: str) -> NoPlanError:
        """The error for a solve with no plan. It lists the limits that the closest flow breaks."""
        listed = "".join(f"\n  {breach.text}" for breach in sorted(self.broken, reverse=True)[:20])
        return NoPlanError(f"{verdict} The closest has:{listed}\n{remedy}" if listed else f"{verdict} {remedy}")

    @contextlib.contextmanager
    def keeping_back(self, share: float) -> Iterator[None]:
        """A context in which the deadline comes sooner, by that share of the time that is left."""
        whole = self.budget
        self.budget = replace(whole, deadline=whole.deadline - share * whole.seconds_left, whole=whole)
        try:
            yield
        finally:
            self.budget = whole

    @property
    def gap_reached(self) -> bool:
        if self.task.network.is_open:  # Its score is nearly all for the missing units.
            return False
        return self.flow is not None and relative_gap(self.score, self.bound.value) <= self.task.options.gap

    @property
    def finished(self) -> bool:
        return self.budget.seconds_left == 0 or self.gap_reached
