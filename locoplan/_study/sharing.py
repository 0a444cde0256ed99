"""Offer each plan to every case in which it is feasible, and each bound to every case that is no looser.

Otherwise a luckier search under a tight rule could pass for a finding that the rule saves money.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from locoplan._base.errors import LocoplanError
from locoplan._network.breaches import breaches
from locoplan._network.flow import Flow, cost_flow, fleet_on_the_ground
from locoplan._network.limits import Limits
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._planning.build import build_plan
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import NO_BOUND, Bound, Task
from locoplan._solving.warm_start import on_other_arcs
from locoplan._study.fleet_terms import is_no_cheaper
from locoplan._study.workspace import Workspace
from locoplan._verifying.certificate import InvalidPrices
from locoplan._verifying.recompute_bound import proves, recompute_bound
from locoplan._week.fleet import Fleet
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Outcome:
    """A case's best plain plan and bound, and the solves that they came from."""

    name: str
    week: WeekData
    network: Network
    solution: Solution
    plan_from: str
    bound_from: str | None


def cheapest(task: Task, flows: Mapping[str, Flow]) -> tuple[str, Flow] | None:
    """The flow that would be published at the least cost for the task, with its name, or None if none is a plan.

    It is moved onto the task's light arcs.
    """
    costs = {name: _published_cost(task, flow) for name, flow in flows.items()}
    best = None
    least_cost = np.inf
    for name in sorted(costs, key=costs.__getitem__):
        if costs[name] >= least_cost:
            break
        flow = flows[name]
        if (task.arcs.find(flow.light.tail, flow.light.head) < 0).any():
            if task.options.light_arcs == "mcf":
                continue
            flow = on_other_arcs(flow, task.network, task.arcs)
        if (cost := _published_cost(task, flow)) < least_cost:
            best = name, flow
            least_cost = cost
    return best


def _published_cost(task: Task, flow: Flow) -> float:
    """The cost with the fleet that the tables would count, or infinity if the flow is no plan for the task."""
    network = task.network
    costed = cost_flow(network, task.fleet, flow)
    if costed is None or any(breaches(network, task.fleet, costed)):
        return np.inf
    working = fleet_on_the_ground(network, flow, costed.on_arcs, departure_minutes(network, flow.light))
    owning = task.fleet.owning
    return costed.cost - (owning.cost_of_working(costed.working) - owning.cost_of_working(working))


@dataclass(frozen=True)
class _Proven:
    """A solve's bounds, and the terms under which they were proven."""

    name: str
    costs: dict[str, float]
    limits: Limits
    fleet: Fleet
    bound: float
    priced_bound: float

    def holds_for(self, task: Task) -> bool:
        """Whether the task's limits are no looser and its costs no lower, with those of each type of locomotive."""
        costs = task.network.settings.costs.model_dump()
        return (
            task.network.limits.within(self.limits)
            and all(costs[key] >= self.costs[key] for key in costs)
            and is_no_cheaper(task.fleet, self.fleet)
        )


def outcomes(space: Workspace) -> Iterator[Outcome]:
    """The outcome of each case that has a plan, its own or another's."""
    flows = space.flows()
    crashed = space.crashed
    proofs = [_proven_by(space, name) for name in flows]
    for name in space.published:
        try:
            week, task = space.task(name)
        except LocoplanError:  # Its solve has recorded why it has no plan.
            continue
        rivals = sorted((other for other in flows if space.share_a_timetable(name, other)), key=name.__ne__)
        own_first = {other: flows[other] for other in rivals}
        if (found := cheapest(task, own_first)) is None:
            continue
        plan_from, flow = found
        costed = cost_flow(task.network, task.fleet, flow)
        assert costed is not None
        solution = space.solution(name) if name in flows else _as_borrowed(space.solution(plan_from), task)
        if name in crashed:
            solution = replace(solution, stop_reason="solver_failed")
        outcome = Outcome(
            name=name,
            week=week,
            network=task.network,
            solution=replace(solution, flow=flow, cost=costed.cost, bound=NO_BOUND, priced=None),
            plan_from=plan_from,
            bound_from=None,
        )
        yield _with_best_bounds(outcome, space, [one for one in proofs if one.name in rivals and one.holds_for(task)])


def _proven_by(space: Workspace, name: str) -> _Proven:
    _, task = space.task(name)
    solution = space.solution(name)
    return _Proven(
        name=name,
        costs=task.network.settings.costs.model_dump(),
        limits=task.network.limits,
        fleet=task.fleet,
        bound=solution.bound.value,
        priced_bound=solution.priced.value if solution.priced else -np.inf,
    )


def _as_borrowed(solution: Solution, task: Task) -> Solution:
    """Another solve's solution, for a task whose own solve found no plan."""
    return Solution(solution.flow, solution.cost, solution.engine, "finished", len(task.arcs))


def _with_best_bounds(outcome: Outcome, space: Workspace, proofs: list[_Proven]) -> Outcome:
    """The outcome with the highest of those bounds, and the highest that has a certificate. In a tie, its own."""
    usable = list(proofs)
    while usable:
        best_priced = max(usable, key=lambda proof: (proof.priced_bound, proof.name == outcome.name))
        priced = space.solution(best_priced.name).priced
        # What a type's prices prove can hang on its lease and its limit, so the verifier is asked.
        if priced and outcome.week.has_types and best_priced.name != outcome.name and not _is_proven(priced, outcome):
            usable.remove(best_priced)
            continue
        best = max(usable, key=lambda proof: (proof.bound, proof.name == outcome.name))
        solution = replace(outcome.solution, bound=space.solution(best.name).bound, priced=priced)
        return replace(outcome, solution=solution, bound_from=best.name)
    return outcome


def _is_proven(bound: Bound, outcome: Outcome) -> bool:
    """Whether the certificate of another case's bound proves that bound in this case too."""
    plan = build_plan(outcome.week, outcome.network, replace(outcome.solution, bound=bound, priced=bound))
    try:
        return proves(recompute_bound(plan.tables | plan.certificate, plan.summary), bound.value)
    except InvalidPrices:
        return False
