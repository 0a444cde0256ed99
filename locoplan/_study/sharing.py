"""Offer each plan to every case in which it is feasible, and each bound to every case that is no looser.

Otherwise a luckier search under a tight rule could pass for a finding that the rule saves money.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from locoplan._clock import WEEK
from locoplan._network.breaches import breaches, fleet_of
from locoplan._network.flow import Flow, arc_flows, flow_cost
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Bound, Task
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


def cheapest(task: Task, flows: Mapping[str, Flow]) -> str | None:
    """Of those that are plans for the task, by the cost at which each would be published."""
    network, costs = task.network, {}
    for name, flow in flows.items():
        units = arc_flows(network, flow)
        if units is not None and not any(breaches(network, flow, units)):
            spare = fleet_of(network, flow, units) - _fleet_on_the_ground(network, flow, units)
            costs[name] = flow_cost(network, flow, units) - spare * network.settings.costs.ownership_per_week
    on_offer = (
        name
        for name in sorted(costs, key=costs.__getitem__)
        if (task.arcs.find(flows[name].light.tail, flows[name].light.head) >= 0).all()
    )
    return next(on_offer, None)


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
        plan_from = cheapest(task, {name: flows[name]} | flows if name in flows else flows)
        if plan_from is None:
            continue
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
        flow, units = flows[plan_from], arc_flows(task.network, flows[plan_from])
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


def _fleet_on_the_ground(network: Network, flow: Flow, units: np.ndarray) -> int:
    """Light units count as stock from the minute that they arrive, which now and then saves a locomotive."""
    leaves, ends = departure_minutes(network, flow.light), (network.call_nodes, network.free_nodes)
    terminal = network.node_terminal[np.concatenate([*ends, flow.light.tail, flow.light.head])]
    minute = np.concatenate([network.node_minute[np.concatenate(ends)], leaves, leaves + flow.light.minutes])
    change = np.concatenate(
        [-units[network.boarding_arcs], units[network.alighting_arcs], -flow.light_units, flow.light_units]
    )
    order = np.lexsort((-change, minute % WEEK, terminal))
    lowest = np.minimum.reduceat(np.cumsum(change[order]), np.unique(terminal[order], return_index=True)[1])
    on_trains = units @ network.wraps - units[network.ground_arcs] @ network.wraps[network.ground_arcs]
    return int(on_trains + change @ (minute // WEEK) - lowest.sum())
