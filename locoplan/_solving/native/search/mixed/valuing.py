"""Value every type at every place of a week, and pick the light arcs that those worths favour."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.parameters import STARTING
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.circulation import TYPICAL_UNITS
from locoplan._solving.native.search.mixed.relaxation import Relaxation, Valuation
from locoplan._solving.native.search.quotas import Quotas
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.native.search.typed_core import TypedCore
from locoplan._solving.task import Task

_ARC_WORK = 2e-8  # In seconds of one core, to price one light arc for one type.


def value_week(resources: Resources, valuation: Valuation, flow: Flow, moves_prices: bool = True) -> Valuation:
    """Improve the valuation in stages from hot to cold, each with the light arcs that the last one favoured.

    The flow's light arcs make sure that every type can balance.
    """
    task = resources.best.task
    quotas = Quotas.of(task)
    stages = STARTING.valuing_stages
    steps = STARTING.valuing_steps
    hot, cold = np.multiply(STARTING.valuing_heats, (quotas.typical_cost, Scales.of(resources.best).small))
    temperatures = np.geomspace(max(hot, cold), cold, stages * steps)
    chosen = np.union1d(starting_arcs(task.layer, task.arcs), task.arcs.find(flow.light.tail, flow.light.head))
    seconds_a_stage = resources.budget.left * STARTING.time_share / stages
    for stage in np.split(temperatures, stages):
        chosen = np.union1d(
            chosen, promising_arcs(task, valuation, flow, (task.network.leg_count + STARTING.favoured_arcs) // 2)
        )
        typed = TypedCore.of(task, np.ones(len(task.network.tail), bool), task.arcs.take(chosen))
        resources.charge_alone(_ARC_WORK * len(task.arcs) * task.fleet.type_count)
        relaxation = Relaxation(typed, quotas, valuation)
        relaxation.share_fixed_costs(typed.core.fixed_cost / _units_to_share(task, flow))
        budget = resources.budget.next(seconds_a_stage)
        for fraction in budget.stretch(steps):
            temperature = stage[int(fraction * (steps - 1))]
            relaxation.step(temperature)
            if moves_prices:
                relaxation.step_prices(temperature)
            budget.charge(relaxation.step_work * resources.threads.size)
        valuation = relaxation.valuation
    return valuation


def promising_arcs(task: Task, valuation: Valuation, flow: Flow, count: int) -> Ints:
    """The places among the task's light arcs of that many whose trains come nearest to paying for themselves."""
    arcs = task.arcs
    if count >= len(arcs):
        return np.arange(len(arcs))
    loss: Floats = valuation.light_costs(task, arcs) + arcs.train_cost(task.network) / _units_to_share(task, flow)
    return np.flatnonzero(loss <= np.partition(loss, count)[count])[: 2 * count]


def _units_to_share(task: Task, flow: Flow) -> float:
    """How many units are expected to share a fixed cost: as many as in the flow's light trains."""
    trains = flow.light_trains(task.network).sum()
    return float(flow.total_light_units.sum() / trains) if trains else TYPICAL_UNITS
