"""Lower the plan's own cost plus the cost of its changes."""

import itertools
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.compiled import announcing_compilation
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.events import events_used
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.circulation import TYPICAL_UNITS, SlopeScaling
from locoplan._solving.native.search.cooling import Annealable, Cooling, Resources, cool
from locoplan._solving.native.search.core_building import build_core
from locoplan._solving.native.search.first_plan import flat_worth
from locoplan._solving.native.search.mixed.covers import Covers
from locoplan._solving.native.search.mixed.routing import TypeByType
from locoplan._solving.native.search.mixed.typed_core import TypedCore, allowed_events
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.reference import Reference
from locoplan._solving.steady.circulation import SteadyCirculation, targets_on
from locoplan._solving.task import Incumbent

_PATIENCE = 3
_ROUNDS = 300


def repair(best: Incumbent, reference: Reference) -> Flow | None:
    """Restore the balance with few changes, by circulations alone. The flow that results may break a limit."""
    task = best.task
    if task.is_plain:
        circulation: SlopeScaling = _circulation(best, reference, [])
        was_used = circulation.core.target > 0
    else:
        assert task.start is not None
        typed = _typed_core(best, reference, [])
        events = events_used(task.network, task.start) & allowed_events(task)
        needed, _ = Covers(task).near(task.start.units, events)
        circulation = TypeByType(typed, needed, task.fleet.ownership_per_week, SteadyCirculation)
        was_used = typed.target.max(axis=0) > 0
    circulation.scale_slopes(circulation.spread(TYPICAL_UNITS) * ~was_used, best, merit=1.0 + was_used)
    return best.flow or best.closest


def anneal(best: Incumbent, reference: Reference, others: list[Flow], repaired: Flow | None) -> None:
    """Anneal with the changes counted, until that finds no better plans. It may use the light arcs of the `others`."""
    resources = Resources.of(best)
    # Several types can be annealed from a flow that breaks a limit, and the repaired one has the fewest changes.
    start = best.flow if best.task.is_plain else repaired or best.flow or best.closest
    fruitless = 0
    with announcing_compilation(best.send):
        for attempt in itertools.count():
            if start is None or resources.effort.left <= 0 or fruitless == _PATIENCE:
                return
            before = best.score
            scales = Scales.of(best)
            # Much hotter, and changes would spread faster than the search can take them back.
            hot = max(reference.cost_per_change, scales.large) / (4, 2, 8)[attempt % 3]
            cooling = Cooling(hot, min(scales.small, hot) / 12, _ROUNDS)
            cool(_annealing(resources, reference, [start, *others], cooling), cooling, resources)
            fruitless = 0 if best.score < before else fruitless + 1
            start = best.flow


def _annealing(resources: Resources, reference: Reference, flows: list[Flow], cooling: Cooling) -> Annealable:
    """The first of the flows, ready to be annealed with the light arcs of them all."""
    from locoplan._solving.native.search.annealing import Annealing
    from locoplan._solving.native.search.mixed.annealing import MixedAnnealing
    from locoplan._solving.native.search.mixed.relaxation import Valuation
    from locoplan._solving.native.search.mixed.valuing import value_week

    best = resources.best
    if best.task.is_plain:
        return Annealing(_circulation(best, reference, flows), flows[0], resources)
    valuation = value_week(resources, Valuation.first(best.task, flat_worth(best.task.layer)), flows[0])
    return MixedAnnealing(_typed_core(best, reference, flows), flows[0], valuation, cooling, resources)


def _circulation(best: Incumbent, reference: Reference, flows: list[Flow]) -> SteadyCirculation:
    """A circulation of one type, on every event that is allowed or that the flows use."""
    layer = best.task.layer
    events = np.logical_or.reduce([layer.event_limits() > 0, *(events_used(layer, flow) for flow in flows)])
    core = build_core(layer, events, _light_arcs(best, reference, flows))
    (target,) = targets_on(core, reference)
    return SteadyCirculation(replace(core, target=target, cost_per_change=reference.cost_per_change))


def _typed_core(best: Incumbent, reference: Reference, flows: list[Flow]) -> TypedCore:
    """A core for several types, with every event that is allowed or that the flows use."""
    task = best.task
    events = np.logical_or.reduce([allowed_events(task), *(events_used(task.network, flow) for flow in flows)])
    core = TypedCore.of(task, events, _light_arcs(best, reference, flows)).core
    return TypedCore(replace(core, cost_per_change=reference.cost_per_change), task.fleet, targets_on(core, reference))


def _light_arcs(best: Incumbent, reference: Reference, flows: list[Flow]) -> LightArcs:
    """Those that the reference or the flows use, and some more with which to restore the balance."""
    task = best.task
    used = [task.arcs.find(light.tail, light.head) for light in (reference.light, *(flow.light for flow in flows))]
    chosen = np.unique(np.concatenate([starting_arcs(task.layer, task.arcs), _balancing_arcs(best), *used]))
    return task.arcs.take(chosen[chosen >= 0])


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
    units = np.hstack([start.units, start.light_units])
    wanted = np.zeros(len(task.arcs), bool)
    for of_type in units:
        surplus = np.bincount(ends, np.append(of_type, -of_type))[layer.node_terminal]
        wanted |= (surplus[task.arcs.tail] > 0) & (surplus[task.arcs.head] < 0)
    arcs = np.flatnonzero(wanted)
    return arcs[np.argsort(task.arcs.minutes[arcs], kind="stable")[: layer.ground_count]]
