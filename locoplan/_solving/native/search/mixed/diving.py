"""Drive the relaxation towards whole consists and few fixed costs, and route the types for those consists.

Annealing seldom changes which types work which part of a railway, as that takes many trains at once. This decides it.
"""

import numpy as np

from locoplan._base.arrays import Bools, Floats
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.closing import arcs_to_close
from locoplan._solving.native.search.cooling import Resources
from locoplan._solving.native.search.core import Core
from locoplan._solving.native.search.mixed.covers import Covers
from locoplan._solving.native.search.mixed.quotas import Quotas
from locoplan._solving.native.search.mixed.relaxation import Relaxation, Valuation
from locoplan._solving.native.search.mixed.routing import TypeByType
from locoplan._solving.native.search.mixed.typed_core import TypedCore

_STAGES = 120
_STEPS_A_STAGE = 5
_MOST_OF_THE_TIME = 0.15
# The share of the dive after which consists gather liking, and events that break a limit are closed.
_DECIDING_FROM = 0.2
_LIKING = 4.0  # In temperatures a stage, at the end.
_PRICE_PACE = 0.2
_SCALING_ROUNDS = 3
_IN_USE = 0.3  # An arc with more units than this counts as used.
_ROUTING_WORK = 1e-5  # In seconds of one core, for one type on one node.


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
    for fraction in resources.effort.stretch(_MOST_OF_THE_TIME * resources.effort.left, _STAGES):
        temperature = scale / 12 * 4**fraction
        relaxation.share_fixed_costs(_slopes(core, units, fraction) + quotas.typical_cost * closed)
        for _ in range(_STEPS_A_STAGE):
            relaxation.step(temperature)
            relaxation.step_prices(_PRICE_PACE * temperature)
            units += (relaxation.units - units) / (2 * _STEPS_A_STAGE)
        resources.effort.charge(_STEPS_A_STAGE * relaxation.step_work * resources.threads.size)
        if fraction > _DECIDING_FROM:
            relaxation.reinforce(_LIKING * temperature * (fraction - _DECIDING_FROM) ** 2)
            closed |= arcs_to_close(typed.without_rivals, (units > _IN_USE) * ~closed * 1, units)
    if resources.effort.left <= 0:
        return None

    still_open = np.zeros_like(events)
    still_open[core.event_arcs[~closed[core.events]]] = True
    needed, called_for = Covers(task).near(relaxation.likeliest, still_open)
    routed = TypedCore.of(task, called_for, arcs)
    routing = TypeByType(routed, needed, quotas.priced_ownership(valuation.prices), Circulation)
    resources.effort.charge(_ROUTING_WORK * routed.core.node_count * task.fleet.type_count * resources.threads.size)
    slope = _slopes(routed.core, _carried(units, core, routed.core), 1)
    return routing.scale_slopes(slope, best, _SCALING_ROUNDS) or routing.flow


def _slopes(core: Core, units: Floats, fraction: float) -> Floats:
    """Each fixed cost shared among the arc's units and a few more, which get fewer as the dive goes on."""
    sharing = units + 2 * 0.35**fraction
    return np.asarray(core.fixed_cost / np.minimum(sharing, core.per_train))


def _carried(units: Floats, old: Core, new: Core) -> Floats:
    """The units on one core's events and light arcs, on another's that has the same light arcs."""
    on_network = np.zeros(len(old.layer.tail))
    on_network[old.event_arcs] = units[old.events]
    return np.concatenate([np.zeros(new.events.start), on_network[new.event_arcs], units[old.light]])
