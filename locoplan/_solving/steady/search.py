"""Lower the plan's own cost plus the charges for its changes and its irregular runs."""

import itertools
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.compiled import announcing_compilation
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.events import events_used
from locoplan._solving.native.parameters import SEARCHING
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.annealing.cooling import Cooling, anneal
from locoplan._solving.native.search.circulation import TYPICAL_UNITS
from locoplan._solving.native.search.first_plan import Estimate, find_first_plan, flat_worth
from locoplan._solving.native.search.improving import guide_for
from locoplan._solving.native.search.mixed.covers import Covers
from locoplan._solving.native.search.mixed.routing import TypeByType
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.native.search.typed_core import TypedCore, allowed_events
from locoplan._solving.reference import Reference
from locoplan._solving.steady.circulation import SteadyCirculation, targets_on
from locoplan._solving.task import Incumbent, Message


def search_steadily(best: Incumbent, reference: Reference) -> None:
    """Repair the earlier plan, and anneal with the changes counted until that finds no better plans."""
    task = best.task
    # The repaired flow has the fewest changes. The annealing can start from it even if it breaks a limit.
    start = _repaired(best, reference)
    for flow in task.known:
        best.offer(flow)
    if best.flow is None:
        _plan_afresh(best)
    start = start or best.flow or best.closest
    resources = Resources.of(best)
    guide = guide_for(resources, Estimate(flat_worth(task.layer), 0.0), SteadyCirculation)
    fruitless = 0
    with announcing_compilation(best.send):
        for heat in itertools.cycle(SEARCHING.steady_heats):
            if start is None or best.budget.is_spent or fruitless == SEARCHING.steady_patience:
                return
            before = best.score
            scales = Scales.of(best)
            hot = heat * max(reference.cost_per_change, scales.large)
            rounds = SEARCHING.regular_rounds if task.regularity else SEARCHING.steady_rounds
            cooling = Cooling(hot, SEARCHING.last_heat * min(scales.small, hot), rounds)
            typed = _typed_core(best, reference, [start, *task.known])
            anneal(typed, start, guide.worths(typed, start), cooling, resources)
            fruitless = 0 if best.score < before else fruitless + 1
            start = best.flow


def _plan_afresh(best: Incumbent) -> None:
    """Offer first plans that take no regard of changes, so that there is one even if the annealing finds none."""

    def pass_on(message: Message) -> None:
        if isinstance(message, Flow):
            best.offer(message)

    find_first_plan(Incumbent(replace(best.task, reference=None, regularity=None), pass_on, best.budget.part(1)))


def _repaired(best: Incumbent, reference: Reference) -> Flow | None:
    """The start with its balance restored in few changes, by circulations alone. It may break a limit."""
    task = best.task
    assert task.start is not None
    best.offer(task.start)
    typed = _typed_core(best, reference, [])
    events = events_used(task.network, task.start) & allowed_events(task)
    needed, _ = Covers(task).near(task.start.units, events)
    routing = TypeByType(typed, needed, task.fleet.ownership_per_week, SteadyCirculation)
    was_used = typed.target.max(axis=0) > 0
    routing.scale_slopes(routing.spread(TYPICAL_UNITS) * ~was_used, best, merit=1.0 + was_used)
    return best.flow or best.closest


def _typed_core(best: Incumbent, reference: Reference, flows: list[Flow]) -> TypedCore:
    """A core with the reference's targets, and every event that is allowed or that the flows use."""
    task = best.task
    events = np.logical_or.reduce([allowed_events(task), *(events_used(task.network, flow) for flow in flows)])
    core = TypedCore.of(task, events, _light_arcs(best, reference, flows)).core
    return TypedCore(replace(core, cost_per_change=reference.cost_per_change), task.fleet, targets_on(core, reference))


def _light_arcs(best: Incumbent, reference: Reference, flows: list[Flow]) -> LightArcs:
    """Those that the reference or the flows use, and some more with which to restore the balance."""
    task = best.task
    used = [task.arcs.find(light.tail, light.head) for light in (reference.light, *(flow.light for flow in flows))]
    chosen = np.unique(np.concatenate([starting_arcs(task.layer, task.arcs), _balancing_arcs(best), *used]))
    chosen = chosen[chosen >= 0]
    if task.regularity:  # What the trains no longer carry runs light, at any time of the week.
        terminal = task.network.node_terminal
        pair = terminal[task.arcs.tail] * len(task.network.terminals) + terminal[task.arcs.head]
        chosen = np.flatnonzero(np.isin(pair, pair[chosen]))
    return task.arcs.take(chosen)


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
