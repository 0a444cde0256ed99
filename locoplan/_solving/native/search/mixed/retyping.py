"""Choose every train's types anew for a given fleet, close to a plan.

The annealing seldom frees a locomotive, or trades one for another type, as that takes changes all through the week.
Held to whole counts of each type, and with the plan's light trains paid for, the relaxation is nearly whole itself.
"""

from collections.abc import Iterator

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.events import events_used
from locoplan._solving.native.parameters import REPAIRING
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.core import Core
from locoplan._solving.native.search.mixed.covers import Covers
from locoplan._solving.native.search.mixed.relaxation import Relaxation, Valuation
from locoplan._solving.native.search.mixed.routing import TypeByType
from locoplan._solving.native.search.quotas import Quotas
from locoplan._solving.native.search.typed_core import TypedCore, allowed_events
from locoplan._solving.task import Incumbent, Task


def fleet_changes(type_count: int, random: np.random.Generator) -> Iterator[Ints]:
    """A unit more of one type or none, and a unit fewer of one or none. Each change has its turn, again and again."""
    one_or_none = np.eye(type_count + 1, type_count, dtype=np.int64)
    changes = np.unique((one_or_none[:, None] - one_or_none).reshape(-1, type_count), axis=0)
    while True:
        yield from random.permutation(changes)


def retyped(resources: Resources, typed: TypedCore, valuation: Valuation, flow: Flow, working: Ints) -> Ints:
    """By type and leg, consists that suit at most those units, and the flow's events and light trains."""
    relaxation = Relaxation(typed, Quotas.of(resources.best.task).held_to(working), valuation)
    relaxation.share_fixed_costs(_slopes(resources.best.task, typed.core, flow, REPAIRING.used_slope))
    temperature = REPAIRING.retyping_heat * Scales.of(resources.best).small
    stages, steps = REPAIRING.retyping_steps
    for fraction in resources.budget.stretch(stages):
        for _ in range(steps):
            relaxation.step(temperature)
            relaxation.step_prices(REPAIRING.price_pace * temperature)
        resources.charge_alone(steps * relaxation.step_work)
        if fraction > REPAIRING.deciding_from:
            relaxation.reinforce(REPAIRING.liking * temperature * (fraction - REPAIRING.deciding_from) ** 2)
    return np.asarray(relaxation.likeliest)


def reroute(best: Incumbent, typed: TypedCore, valuation: Valuation, start: Flow) -> Flow | None:
    """Offer the cheapest flow that keeps the start's consists, and return it. It may break limits."""
    task = best.task
    needed = task.fleet.fewest_units[None]
    if task.fleet.type_count > 1:
        needed, _ = Covers(task).near(start.units, events_used(task.network, start) & allowed_events(task))
    routing = TypeByType(typed, needed, Quotas.of(task).priced_ownership(valuation.prices), Circulation)
    routing.scale_slopes(_slopes(task, typed.core, start), best, rounds=1)
    return routing.flow


def _slopes(task: Task, core: Core, flow: Flow, used_share: float = 1.0) -> Floats:
    """The flow's events and its shared light trains are free, and each unit pays any other fixed cost in full.

    That is right for the flow itself but for a constant, and overcharges any change, so few bad ones are made.
    """
    share = np.ones(len(core.tail))
    share[core.events] = ~events_used(task.network, flow)[core.event_arcs]
    places = core.light.start + core.light_arcs.find(flow.light.tail, flow.light.head)
    share[places] = used_share * (flow.total_light_units == flow.light_trains(task.network))
    return np.asarray(core.fixed_cost * share)
