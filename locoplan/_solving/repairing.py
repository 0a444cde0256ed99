"""Carry a plan over to a timetable that differs a little from its own, and make it good again in under a second."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._base.budget import Budget
from locoplan._base.threads import Threads
from locoplan._network.flow import Flow, cost_flow
from locoplan._network.space_time import Network
from locoplan._solving.native.events import events_used
from locoplan._solving.native.parameters import REPAIRING, SEARCHING, STARTING
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.annealing.cooling import Cooling, anneal
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.first_plan import flat_worth
from locoplan._solving.native.search.guide import Worths
from locoplan._solving.native.search.mixed.first_flow import FirstFlows
from locoplan._solving.native.search.mixed.relaxation import Relaxation, Valuation
from locoplan._solving.native.search.mixed.retyping import reroute, retyped
from locoplan._solving.native.search.mixed.valuing import promising_arcs, value_week
from locoplan._solving.native.search.one_flow_guide import OneFlowGuide
from locoplan._solving.native.search.quotas import Quotas
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.native.search.typed_core import TypedCore, allowed_events
from locoplan._solving.task import Incumbent, Task

_AGES = 1e9


@dataclass(frozen=True)
class Valued:
    """A plan for a task, and what a unit is worth around it."""

    task: Task
    flow: Flow
    cost: float
    valuation: Valuation

    @property
    def working(self) -> Ints:
        """Its locomotives by type, but for those in the shop."""
        costed = cost_flow(self.task.network, self.task.fleet, self.flow)
        assert costed is not None
        return costed.working


class Effort(NamedTuple):
    """The rounds of a repair's annealing, and how hot it starts, in the larger of the `Scales`."""

    rounds: int
    heat: float
    most_seconds: float = _AGES


NO_ANNEALING = Effort(0, 0.0)


class Repairer:
    """Makes repairs, which share a budget, threads and random numbers."""

    def __init__(self, task: Task, stream: int) -> None:
        """With the task's threads and seed. Each `stream` has other random numbers. It starts with no limit."""
        self.budget = Budget.of(_AGES, None)
        self.random = np.random.default_rng([task.options.seed, stream])
        self._threads = Threads(task.threads)

    def allow(self, seconds: float, work: float | None) -> Budget:
        """Begin a new budget."""
        self.budget = Budget.of(seconds, work, self._threads.size)
        return self.budget

    def valued(self, task: Task, flow: Flow) -> Valued:
        """A plan that some solve has found, as one to start repairs from."""
        resources = self._resources(task, _AGES)
        cost = resources.best.offer(flow)
        return Valued(task, flow, cost, value_week(resources, Valuation.first(task, flat_worth(task.layer)), flow))

    def repaired(self, known: Valued, task: Task, effort: Effort) -> Valued | None:
        """A plan near the task's start, which is the known plan as far as that fits. None if none is found."""
        resources = self._resources(task, effort.most_seconds)
        best = resources.best
        start = task.start
        assert start is not None
        least_work, work_a_leg = REPAIRING.work
        resources.charge_alone(least_work + work_a_leg * task.network.leg_count)
        valuation = _carried(known, task)
        typed = _core_near(task, valuation, start)
        best.offer(start)
        reroute(best, typed, valuation, start)
        if not (best.flow or best.closest):
            FirstFlows(best, starting_arcs(task.layer, task.arcs)).find()
        if (flow := best.flow or best.closest) is None:
            return None
        relaxation = Relaxation(typed, Quotas.of(task), valuation)
        for _ in range(REPAIRING.valuings):
            resources.charge_alone(relaxation.settle(typed.core.fixed_cost * REPAIRING.slope, Scales.of(best).small))
        valuation = relaxation.valuation
        typed = _core_near(task, valuation, flow)
        reroute(best, typed, valuation, flow)
        if effort.rounds:
            _anneal(resources, typed, valuation, best.flow or best.closest or flow, effort)
        return Valued(task, best.flow, best.cost, valuation) if best.flow else None

    def retyped(self, plan: Valued, working: Ints, effort: Effort) -> Valued | None:
        """A plan near that one, whose types are chosen for those units. It may well cost more."""
        task = plan.task
        resources = self._resources(task, effort.most_seconds)
        resources.best.offer(plan.flow)
        typed = _core_near(task, plan.valuation, plan.flow)
        consists = retyped(resources, typed, plan.valuation, plan.flow, working)
        return self.repaired(plan, replace(task, start=replace(plan.flow, units=consists)), effort)

    def _resources(self, task: Task, seconds: float) -> Resources:
        return Resources(Incumbent(task, lambda _: None, self.budget.next(seconds)), self._threads, self.random)


def _core_near(task: Task, valuation: Valuation, flow: Flow) -> TypedCore:
    """With the flow's light arcs, and those that the valuation favours."""
    favoured = promising_arcs(task, valuation, flow, task.network.leg_count + STARTING.favoured_arcs)
    chosen = np.union1d(favoured, task.arcs.find(flow.light.tail, flow.light.head))
    return TypedCore.of(task, allowed_events(task) | events_used(task.network, flow), task.arcs.take(chosen))


def _anneal(resources: Resources, typed: TypedCore, valuation: Valuation, start: Flow, effort: Effort) -> None:
    task = resources.best.task
    scales = Scales.of(resources.best)
    worths: Worths = Relaxation(typed, Quotas.of(task), valuation)
    if task.is_one_flow:
        worths = OneFlowGuide(resources, 0.0, Circulation).worths(typed, start)
    hot = effort.heat * scales.large * max(SEARCHING.rounds_for_full_heat / effort.rounds, 1)  # A short run is cooled.
    anneal(typed, start, worths, Cooling(hot, SEARCHING.last_heat * scales.small, effort.rounds), resources)


def _carried(known: Valued, task: Task) -> Valuation:
    """The known worths on the task's network. A node has that of the last one before it, less the time between."""
    old, new = known.task.network, task.network
    ownership = Quotas.of(task).priced_ownership(known.valuation.prices)
    levels = known.valuation.worth[: old.ground_count] + _elapsed(old, ownership)
    terminal = pd.Index(old.terminals).get_indexer(pd.Index(new.terminals))
    before = np.searchsorted(_clock(old, np.arange(len(old.terminals))), _clock(new, terminal), side="right") - 1
    levels = np.where(before[:, None] >= 0, levels[before], levels.mean(axis=0))
    return Valuation.from_the_ground(task, levels - _elapsed(new, ownership), known.valuation.prices)


def _elapsed(network: Network, ownership: Floats) -> Floats:
    """By ground node and type, the ownership of the part of the week that has passed."""
    return np.outer(network.node_minute[: network.ground_count] / network.period, ownership)


def _clock(network: Network, number_of_terminal: Ints) -> Ints:
    """For each ground node, a number that rises with its terminal's, its minute and its role."""
    ground = slice(network.ground_count)
    minutes = number_of_terminal[network.node_terminal[ground]] * network.period + network.node_minute[ground]
    return np.asarray(3 * minutes + network.node_role[ground])
