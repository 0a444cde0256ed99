"""Offer each plan to every case in which it is feasible, and each bound to every case that is no looser.

Otherwise a luckier search under a tight rule could pass for a finding that the rule saves money.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from locoplan._network.breaches import breaches
from locoplan._network.flow import Flow, cost_flow, fleet_on_the_ground
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Bound, Task
from locoplan._solving.warm_start import on_other_arcs
from locoplan._study.workspace import Workspace
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Outcome:
    """A case's best plan and bound, and the solves that they came from."""

    name: str
    week: WeekData
    network: Network
    solution: Solution
    plan_from: str
    bound_from: str | None
    own_cost: float | None


def cheapest(task: Task, flows: Mapping[str, Flow]) -> tuple[str, Flow] | None:
    """Of those that are plans for the task, by the cost at which each would be published; on the task's arcs."""
    costs = {name: _published_cost(task, flow) for name, flow in flows.items()}
    best: tuple[float, str, Flow] | None = None
    for name in sorted(costs, key=costs.__getitem__):
        if costs[name] >= (best[0] if best else np.inf):
            break
        flow = flows[name]
        if (task.arcs.find(flow.light.tail, flow.light.head) < 0).any():
            if task.options.light_arcs == "mcf":
                continue
            flow = on_other_arcs(flow, task.network, task.arcs)
        if (cost := _published_cost(task, flow)) < (best[0] if best else np.inf):
            best = (cost, name, flow)
    return best and best[1:]


def _published_cost(task: Task, flow: Flow) -> float:
    """The cost with the fleet that the tables would count, or infinity if the flow is no plan for the task."""
    network = task.network
    costed = cost_flow(network, task.fleet, flow)
    if costed is None or any(breaches(network, task.fleet, costed)):
        return np.inf
    owned = fleet_on_the_ground(network, flow, costed.on_arcs, departure_minutes(network, flow.light))
    saved = task.fleet.lease_surcharge(costed.owned) - task.fleet.lease_surcharge(owned)
    return costed.cost - float((costed.owned - owned) @ task.fleet.ownership_per_week) - saved


def outcomes(space: Workspace) -> Iterator[Outcome]:
    """For each case that has a plan, its own or another's."""
    flows = space.flows()
    terms, bounds, priced = {}, {}, {}
    for name in flows:
        network, solution = space.task(name)[1].network, space.solution(name)
        terms[name] = (network.settings.costs.model_dump(), network.limits)
        bounds[name], priced[name] = solution.bound.value, solution.priced.value if solution.priced else -np.inf
    for name in space.cases:
        week, task = space.task(name)
        if (found := cheapest(task, {name: flows[name]} | flows if name in flows else flows)) is None:
            continue
        plan_from, flow = found
        ours = week.settings.costs.model_dump()
        looser = [
            other
            for other, (costs, limits) in terms.items()
            if task.network.limits.within(limits) and all(ours[key] >= costs[key] for key in ours)
        ]
        bound_from, prices_from = (
            max(looser, key=lambda other: (values[other], other == name), default=None) for values in (bounds, priced)
        )
        own = space.solution(name) if name in flows else None
        costed = cost_flow(task.network, task.fleet, flow)
        assert costed is not None
        solution = replace(
            own
            or replace(
                space.solution(plan_from),
                stop_reason="solver_failed",
                seconds=0.0,
                progress=[],
                light_arcs=len(task.arcs),
            ),
            flow=flow,
            cost=costed.cost,
            bound=space.solution(bound_from).bound if bound_from else Bound(0.0, "trivial"),
            priced=space.solution(prices_from).priced if prices_from else None,
        )
        yield Outcome(name, week, task.network, solution, plan_from, bound_from, own.cost if own else None)
