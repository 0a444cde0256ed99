"""Lower the plan's own cost plus the cost of its changes."""

import itertools
from collections.abc import Iterable

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.compiled import announcing_compilation
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.events import events_used
from locoplan._solving.native.search.core import build_core
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.native.threads import Threads
from locoplan._solving.reference import Reference
from locoplan._solving.steady.circulation import SteadyCirculation, with_targets
from locoplan._solving.task import Incumbent

_PATIENCE = 3
_ROUNDS = 300


def repair(best: Incumbent, reference: Reference) -> None:
    """Restore the balance with few changes, by circulations alone."""
    circulation = _circulation(best, reference, [])
    core = circulation.core
    circulation.scale_slopes(circulation.spread(3) * (core.target <= 0), best, merit=1.0 + (core.target > 0))


def anneal(best: Incumbent, reference: Reference, others: list[Flow]) -> None:
    """The light arcs of the `others` are on offer too. Ends once it stops finding better plans."""
    from locoplan._solving.native.scales import Scales
    from locoplan._solving.native.search.cooling import cool

    effort, threads, random = Effort(best), Threads(best.task.threads), np.random.default_rng(best.task.options.seed)
    fruitless = 0
    with announcing_compilation(best.send):
        for attempt in itertools.count():
            if best.flow is None or effort.left <= 0 or fruitless == _PATIENCE:
                return
            before, scales = best.score, Scales.of(best)
            # Much hotter, and changes would spread faster than the search can take them back.
            hot = max(reference.cost_per_change, scales.large) / (4, 2, 8)[attempt % 3]
            circulation = _circulation(best, reference, [best.flow, *others])
            cool(best, circulation, best.flow, (hot, min(scales.small, hot) / 12), _ROUNDS, effort, threads, random)
            fruitless = 0 if best.score < before else fruitless + 1


def _circulation(best: Incumbent, reference: Reference, flows: Iterable[Flow]) -> SteadyCirculation:
    task, layer, flows = best.task, best.task.layer, list(flows)
    used = [task.arcs.find(light.tail, light.head) for light in (reference.light, *(flow.light for flow in flows))]
    chosen = np.unique(np.concatenate([starting_arcs(layer, task.arcs), _balancing_arcs(best), *used]))
    allowed = np.logical_or.reduce([layer.event_limits() > 0, *(events_used(layer, flow) for flow in flows)])
    return SteadyCirculation(with_targets(build_core(layer, allowed, task.arcs.take(chosen[chosen >= 0])), reference))


def _balancing_arcs(best: Incumbent) -> Ints:
    """From terminals that the earlier plan now leaves with units over, to those that it leaves short."""
    task, layer, start = best.task, best.task.layer, best.task.start
    assert start is not None
    origin, destination = layer.leg_terminals
    ends = np.concatenate(
        [destination, layer.node_terminal[start.light.head], origin, layer.node_terminal[start.light.tail]]
    )
    units = np.append(start.total_units, start.total_light_units)
    surplus = np.bincount(ends, np.append(units, -units))
    arcs = np.flatnonzero(
        (surplus[layer.node_terminal[task.arcs.tail]] > 0) & (surplus[layer.node_terminal[task.arcs.head]] < 0)
    )
    return arcs[np.argsort(task.arcs.minutes[arcs], kind="stable")[: layer.ground_count]]
