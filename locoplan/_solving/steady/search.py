"""Lower the plan's own cost plus the charges for its changes and its irregular runs."""

import itertools
import math
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.events import events_used
from locoplan._solving.native.parameters import OPENING, SEARCHING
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
from locoplan._solving.task import Incumbent, Task


def search_steadily(best: Incumbent, reference: Reference) -> None:
    """Repair the earlier plan, and anneal with the changes counted until that finds no better plans."""
    task = best.task
    # The repaired flow has the fewest changes. The annealing can start from it even if it breaks a limit.
    chosen = _usual_arcs(best)
    start = _repaired(best, reference, chosen)
    for flow in task.known:
        best.offer(flow)
    if best.flow is None:
        _plan_afresh(best)
    anneal_steadily(best, reference, start or best.flow or best.closest, flat_worth(task.layer), chosen)


def anneal_steadily(
    best: Incumbent,
    reference: Reference,
    start: Flow | None,
    worth: Floats,
    chosen: Ints,
    only_to_save_units: bool = False,
) -> None:
    """Anneal on the `chosen` light arcs and those in use, until that finds no better plans.

    While it ends above the incumbent's ceiling, a change counts for less.
    """
    task = best.task
    resources = Resources.of(best)
    guide = guide_for(resources, Estimate(worth, 0.0), SteadyCirculation)
    too_high = math.inf
    charge = reference.cost_per_change
    fruitless = 0
    for number in itertools.count():
        may_save_a_unit = best.missing > best.fewest
        patience = OPENING.patience if may_save_a_unit else SEARCHING.steady_patience
        if only_to_save_units:
            patience = OPENING.saving_patience * may_save_a_unit
        if start is None or best.budget.is_spent or fruitless >= patience:
            return
        before = best.missing, best.score
        scales = Scales.of(best)
        heats = OPENING.heats if may_save_a_unit else SEARCHING.steady_heats
        hot = heats[number % len(heats)] * max(charge, scales.large)
        rounds = SEARCHING.regular_rounds if task.regularity else SEARCHING.steady_rounds
        cooling = Cooling(hot, SEARCHING.last_heat * min(scales.small, hot), rounds)
        charged = replace(reference, cost_per_change=charge)
        trial = best.for_task(replace(task, reference=charged, most_extra_share=None))
        trial.offer(start)
        typed = typed_core(task, charged, chosen, [start, *task.known])
        anneal(typed, start, guide.worths(typed, start), cooling, replace(resources, best=trial))
        fruitless = 0 if (best.missing, best.score) < before else fruitless + 1
        start = best.flow
        if trial.flow and trial.without_changes > best.ceiling:
            too_high = charge
            charge *= SEARCHING.charge_kept
            fruitless *= charge < SEARCHING.least_charge * scales.small
        elif too_high < math.inf:
            charge = math.sqrt(charge * too_high)


def _plan_afresh(best: Incumbent) -> None:
    """Offer first plans that take no regard of changes, so that there is one even if the annealing finds none."""
    find_first_plan(best.for_task(replace(best.task, reference=None, regularity=None, most_extra_share=None)))


def _repaired(best: Incumbent, reference: Reference, chosen: Ints) -> Flow | None:
    """The start with its balance restored in few changes, by circulations alone. It may break a limit."""
    task = best.task
    assert task.start is not None
    best.offer(task.start)
    needed, _ = Covers(task).near(task.start.units, events_used(task.network, task.start) & allowed_events(task))
    repair(best, typed_core(task, reference, chosen, []), needed)
    return best.flow or best.closest


def repair(best: Incumbent, typed: TypedCore, needed: Ints, rounds: int = 12) -> TypeByType:
    """Offer flows that bring the `needed` units in few changes. Returns their routing as it ends."""
    routing = TypeByType(typed, needed, best.task.fleet.ownership_per_week, SteadyCirculation)
    was_used = typed.target.max(axis=0) > 0
    routing.scale_slopes(routing.spread(TYPICAL_UNITS) * ~was_used, best, rounds, merit=1.0 + was_used)
    return routing


def typed_core(task: Task, reference: Reference, chosen: Ints, flows: list[Flow]) -> TypedCore:
    """A core with the reference's targets: the `chosen` light arcs, the allowed events, and all that are used."""
    events = np.logical_or.reduce([allowed_events(task), *(events_used(task.network, flow) for flow in flows)])
    used = [task.arcs.find(light.tail, light.head) for light in (reference.light, *(flow.light for flow in flows))]
    chosen = np.unique(np.concatenate([chosen, *used]))
    chosen = chosen[chosen >= 0]
    if task.regularity:  # What the trains no longer carry runs light, at any time of the week.
        terminal = task.network.node_terminal
        pair = terminal[task.arcs.tail] * len(task.network.terminals) + terminal[task.arcs.head]
        chosen = np.flatnonzero(np.isin(pair, pair[chosen]))
    core = TypedCore.of(task, events, task.arcs.take(chosen)).core
    return TypedCore(replace(core, cost_per_change=reference.cost_per_change), task.fleet, targets_on(core, reference))


def _usual_arcs(best: Incumbent) -> Ints:
    """The places of some light arcs with which to restore the balance."""
    return np.union1d(starting_arcs(best.task.layer, best.task.arcs), _balancing_arcs(best))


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
