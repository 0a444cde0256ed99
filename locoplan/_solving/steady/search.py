"""Lower the plan's own cost plus the cost of its changes."""

import itertools

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.compiled import announcing_compilation
from locoplan._solving.native.events import events_used
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.cooling import Cooling, Resources, cool
from locoplan._solving.native.search.core_building import build_core
from locoplan._solving.native.search.starting_arcs import starting_arcs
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
    """Anneal with the changes counted, until that finds no better plans. It may use the light arcs of the `others`."""
    from locoplan._solving.native.search.annealing import Annealing

    resources = Resources.of(best)
    fruitless = 0
    with announcing_compilation(best.send):
        for attempt in itertools.count():
            if best.flow is None or resources.effort.left <= 0 or fruitless == _PATIENCE:
                return
            before = best.score
            scales = Scales.of(best)
            # Much hotter, and changes would spread faster than the search can take them back.
            hot = max(reference.cost_per_change, scales.large) / (4, 2, 8)[attempt % 3]
            annealing = Annealing(_circulation(best, reference, [best.flow, *others]), best.flow, resources)
            cool(annealing, Cooling(hot, min(scales.small, hot) / 12, _ROUNDS), resources)
            fruitless = 0 if best.score < before else fruitless + 1


def _circulation(best: Incumbent, reference: Reference, flows: list[Flow]) -> SteadyCirculation:
    """A circulation on every event that is allowed, and on the light arcs that the reference or the flows use."""
    task = best.task
    layer = task.layer
    used = [task.arcs.find(light.tail, light.head) for light in (reference.light, *(flow.light for flow in flows))]
    chosen = np.unique(np.concatenate([starting_arcs(layer, task.arcs), _balancing_arcs(best), *used]))
    allowed = np.logical_or.reduce([layer.event_limits() > 0, *(events_used(layer, flow) for flow in flows)])
    return SteadyCirculation(with_targets(build_core(layer, allowed, task.arcs.take(chosen[chosen >= 0])), reference))


def _balancing_arcs(best: Incumbent) -> Ints:
    """The shortest light arcs from terminals that the start leaves with units over, to those it leaves short."""
    task = best.task
    layer = task.layer
    start = task.start
    assert start is not None
    origin, destination = layer.leg_terminals
    ends = np.concatenate(
        [destination, layer.node_terminal[start.light.head], origin, layer.node_terminal[start.light.tail]]
    )
    units = np.append(start.total_units, start.total_light_units)
    surplus = np.bincount(ends, np.append(units, -units))
    from_surplus = surplus[layer.node_terminal[task.arcs.tail]] > 0
    to_shortage = surplus[layer.node_terminal[task.arcs.head]] < 0
    arcs = np.flatnonzero(from_surplus & to_shortage)
    return arcs[np.argsort(task.arcs.minutes[arcs], kind="stable")[: layer.ground_count]]
