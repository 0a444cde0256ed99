"""Offer each plan to every case in which it is feasible, and each bound to every case that is no looser.

Otherwise a luckier search under a tight rule could pass for a finding that the rule saves money.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from locoplan._network.breaches import breaches, fleet_of
from locoplan._network.flow import Flow, arc_flows, fleet_on_the_ground, flow_cost
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Bound, Task
from locoplan._solving.warm_start import on_other_arcs
from locoplan._study.workspace import Workspace
from locoplan._week.week import Week


@dataclass(frozen=True)
class Outcome:
    """A case's best plan and bound, and the solves that they came from."""

    name: str
    week: Week
    network: Network
    solution: Solution
    plan_from: str
    bound_from: str | None
    own_cost: float | None


def cheapest(task: Task, flows: Mapping[str, Flow]) -> tuple[str, Flow] | None:
    """Of those that are plans for the task, by the cost at which each would be published; on the task's arcs."""
    network, costs = task.network, {name: _published_cost(task.network, flow) for name, flow in flows.items()}
    best: tuple[float, str, Flow] | None = None
    for name in sorted(costs, key=costs.__getitem__):
        if costs[name] >= (best[0] if best else np.inf):
            break
        flow = flows[name]
        if (task.arcs.find(flow.light.tail, flow.light.head) < 0).any():
            if task.options.light_arcs == "mcf":
                continue
            flow = on_other_arcs(flow, network, task.arcs)
        if (cost := _published_cost(network, flow)) < (best[0] if best else np.inf):
            best = (cost, name, flow)
    return best and best[1:]


def _published_cost(network: Network, flow: Flow) -> float:
    units = arc_flows(network, flow)
    if units is None or any(breaches(network, flow, units)):
        return np.inf
    spare = fleet_of(network, flow, units) - fleet_on_the_ground(
        network, flow, units, departure_minutes(network, flow.light)
    )
    return flow_cost(network, flow, units) - spare * network.settings.costs.ownership_per_week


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
        units = arc_flows(task.network, flow)
        assert units is not None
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
            cost=flow_cost(task.network, flow, units),
            bound=space.solution(bound_from).bound if bound_from else Bound(0.0, "trivial"),
            priced=space.solution(prices_from).priced if prices_from else None,
        )
        yield Outcome(name, week, task.network, solution, plan_from, bound_from, own.cost if own else None)
