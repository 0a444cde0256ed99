"""Drive the relaxation towards whole consists and few fixed costs, and route the types for those consists.

Annealing seldom changes which types work which part of a railway, as that takes many trains at once. This decides it.
"""

import numpy as np

from locoplan._base.arrays import Bools, Floats
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.parameters import STARTING
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.closing import arcs_to_close
from locoplan._solving.native.search.core import Core
from locoplan._solving.native.search.mixed.covers import Covers
from locoplan._solving.native.search.mixed.relaxation import Relaxation, Valuation
from locoplan._solving.native.search.mixed.routing import TypeByType
from locoplan._solving.native.search.quotas import Quotas
from locoplan._solving.native.search.typed_core import TypedCore


def dive(resources: Resources, valuation: Valuation, events: Bools, arcs: LightArcs) -> Flow | None:
    """A flow on those events and light arcs, which may break limits. None if the types could not be routed."""
    best = resources.best
    task = best.task
    typed = TypedCore.of(task, events, arcs)
    core = typed.core
    quotas = Quotas.of(task)
    relaxation = Relaxation(typed, quotas, valuation)
    scale = Scales.of(best).small
    units = np.zeros(len(core.tail))
    closed = np.zeros(len(core.tail), bool)
    budget = resources.budget.part(STARTING.time_share)
    for fraction in budget.stretch(STARTING.diving_stages):
        temperature = scale * _between(STARTING.diving_heats, fraction)
        relaxation.share_fixed_costs(_slopes(core, units, fraction) + quotas.typical_cost * closed)
        for _ in range(STARTING.diving_steps):
            relaxation.step(temperature)
            relaxation.step_prices(STARTING.price_pace * temperature)
            units += (relaxation.units - units) / (2 * STARTING.diving_steps)
        budget.charge(STARTING.diving_steps * relaxation.step_work * resources.threads.size)
        if fraction > STARTING.deciding_from:
            relaxation.reinforce(STARTING.liking * temperature * (fraction - STARTING.deciding_from) ** 2)
            closed |= arcs_to_close(typed.without_rivals, (units > STARTING.in_use) * ~closed * 1, units)
    if resources.budget.is_spent:
        return None

    still_open = np.zeros_like(events)
    still_open[core.event_arcs[~closed[core.events]]] = True
    needed, called_for = Covers(task).near(relaxation.likeliest, still_open)
    routed = TypedCore.of(task, called_for, arcs)
    routing = TypeByType(routed, needed, quotas.priced_ownership(valuation.prices), Circulation)
    resources.charge_alone(STARTING.routing_work * routed.core.node_count * task.fleet.type_count)
    slope = _slopes(routed.core, _carried(units, core, routed.core), 1)
    return routing.scale_slopes(slope, best, STARTING.typed_scaling_rounds) or routing.flow


def _slopes(core: Core, units: Floats, fraction: float) -> Floats:
    """Each fixed cost shared among the arc's units and a few more, which get fewer as the dive goes on."""
    sharing = units + _between(STARTING.sharing_units, fraction)
    return np.asarray(core.fixed_cost / np.minimum(sharing, core.per_train))


def _carried(units: Floats, old: Core, new: Core) -> Floats:
    """The units on one core's events and light arcs, on another's that has the same light arcs."""
    on_network = np.zeros(len(old.layer.tail))
    on_network[old.event_arcs] = units[old.events]
    return np.concatenate([np.zeros(new.events.start), on_network[new.event_arcs], units[old.light]])


def _between(ends: tuple[float, float], fraction: float) -> float:
    """That far from the first to the last, by equal factors."""
    first, last = ends
    return float(first * (last / first) ** fraction)
