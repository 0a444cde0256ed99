"""Price variants of the week against its base plans. Whatever a repair finds of use to a base is offered back to it."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._network.balance import balancing_pairs
from locoplan._network.flow import Flow
from locoplan._planning.layout import task_on
from locoplan._solving.engines import choose_engine, run_engine
from locoplan._solving.repairing import NO_ANNEALING, Effort, Repairer, Valued
from locoplan._solving.task import Incumbent, Task
from locoplan._solving.warm_start import laid_on, light_moves_of
from locoplan._study.repairs.improving import BRIEF, improved
from locoplan._study.repairs.variants import Variant, variant_of
from locoplan._week.week import WeekData

_FIRST_EFFORT = Effort(5, 0.1)
_LAST_EFFORT = Effort(200, 1)  # For a variant that has no plan yet.
_TOLERANCE = 1e-6
_NEGLIGIBLE = 1e-5  # Of a base plan's cost.
_ANY_WORK = 1e6  # Under a work limit, work is counted in place of time.


@dataclass(frozen=True)
class Priced:
    """A variant's plans, and the base plans as they then were. The lists are by base; with no plan they are empty."""

    base_costs: list[float]
    base_fleets: list[int]
    costs: list[float]
    fleets: list[int]
    flows: list[Flow]
    bound: float | None = None  # For the variant, if a MIP solver has proven one.
    error: str | None = None

    @property
    def saving(self) -> float:
        """The cheapest base plan's cost, less the variant's."""
        return min(self.base_costs) - min(self.costs) if self.costs else -math.inf


@dataclass(frozen=True)
class Order:
    """What a batch starts from."""

    week: WeekData
    added: pd.DataFrame | None  # A quote's legs.
    bases: list[Flow]
    seconds: float  # For each variant, or each base.
    stream: int  # Of random numbers.


def price_batch(order: Order, variants: Mapping[int | str, list[Flow]]) -> tuple[list[Priced], list[Flow]]:
    """Each variant's price, and the base plans as they end. Beside its label stand any plans that it has already."""
    pricer = _Pricer(order)
    priced = [pricer.price(label, earlier) for label, earlier in variants.items()]
    return priced, [base.flow for base in pricer.bases]


def polished(order: Order, numbers: list[int]) -> list[Flow]:
    """The base plans, once those of them have had the search that a variant gets. It would else pass for a saving."""
    pricer = _Pricer(order)
    for number in numbers:
        pricer.polish(number)
    return [base.flow for base in pricer.bases]


class _Pricer:
    def __init__(self, order: Order) -> None:
        self._order = order
        task = task_on(order.week)
        self._engine = choose_engine(task).engine
        self._repairer = Repairer(task, order.stream)
        self.bases = [self._settled(self._repairer.valued(task, flow)) for flow in order.bases]

    def _settled(self, base: Valued) -> Valued:
        """The base, once a repair finds nothing to improve in it. That would else pass for every variant's saving."""
        while True:
            found = self._repairer.repaired(base, replace(base.task, start=base.flow), _FIRST_EFFORT)
            if found is None or found.cost > base.cost * (1 - _NEGLIGIBLE) - _TOLERANCE:
                return base
            base = found

    def price(self, label: int | str, earlier: list[Flow]) -> Priced:
        variant = variant_of(self._order.week, self._order.added, label)
        try:
            task = task_on(variant.week)
            balancing_pairs(task.layer)
            plans = self._repaired(variant, task, earlier)
            bound = None
            if self._engine != "native":
                plans, bound = self._solved(task, plans)
            if not plans:
                raise NoPlanError("No plan was found that keeps the limits.")
        except NoPlanError as error:
            return Priced([], [], [], [], [], error=str(error))
        costs, base_costs = ([plan.cost for plan in each] for each in (plans, self.bases))
        fleets, base_fleets = ([_fleet_size(plan) for plan in each] for each in (plans, self.bases))
        return Priced(base_costs, base_fleets, costs, fleets, [plan.flow for plan in plans], bound)

    def polish(self, number: int) -> None:
        if self._engine == "native":
            self._begin()
            base = self.bases[number]
            self.bases[number] = improved(self._repairer, base, base.working, self._order.seconds)

    def _begin(self) -> Budget:
        options = self._order.week.settings.solve
        return self._repairer.allow(options.time_limit_seconds, options.work_limit and _ANY_WORK)

    def _repaired(self, variant: Variant, task: Task, earlier: list[Flow]) -> list[Valued]:
        """A plan from each base. A base from which none is found takes the other's, and if none is, there are none."""
        duties = _among_duties(variant.legs, self.bases[0].task, task, len(self._order.week.legs))
        budget = self._begin()
        at_first = budget.left
        plans: list[Valued | None] = []
        for base, flow in itertools.zip_longest(self.bases, earlier):
            starts = [_start(task, base, duties), *([replace(task, start=flow)] if flow else [])]
            plans.append(_cheapest([self._repairer.repaired(base, start, _FIRST_EFFORT) for start in starts]))
        took = at_first - budget.left
        seconds = (self._order.seconds - 2 * took) / len(plans)  # Offering the plans back takes about as long again.
        has_time = self._engine == "native" and (seconds > took or not any(plans))
        for number, (base, plan) in enumerate(zip(self.bases, plans, strict=True)):
            if has_time:
                found = plan or self._repairer.repaired(base, _start(task, base, duties), _LAST_EFFORT)
                plans[number] = improved(self._repairer, found, base.working, seconds) if found else None
            if best := plans[number]:
                self._offer_back(number, best, duties, BRIEF if has_time else NO_ANNEALING)
        best = _cheapest(plans)
        return [plan or best for plan in plans] if best else []

    def _offer_back(self, number: int, plan: Valued, duties: Ints, effort: Effort) -> None:
        """Undo the variant's change in its plan, which may have found something that its base can use too."""
        base = self.bases[number]
        units = base.flow.units.copy()
        units[:, duties[duties >= 0]] = plan.flow.units[:, duties >= 0]
        light = light_moves_of(plan.flow, plan.task.network, base.task.network)
        start = replace(base.task, start=laid_on(base.task, units, light, plan.flow.light_units))
        found = self._repairer.repaired(base, start, effort)
        if found and found.cost < base.cost - _TOLERANCE:
            self.bases[number] = found

    def _solved(self, task: Task, plans: list[Valued]) -> tuple[list[Valued], float]:
        """The variant as a MIP solver finds it, and its bound."""
        start = _cheapest([*plans])
        engine = choose_engine(task).engine  # By its name, it spends no time on a certificate.
        settings = task.network.settings.changed({"solve.engine": engine})
        task = replace(task, network=replace(task.network, settings=settings), start=start.flow if start else None)
        best = Incumbent(task, lambda _: None)
        run_engine(best)
        solved = [Valued(task, best.flow, best.cost, self.bases[0].valuation)] if best.flow else []
        return solved * len(self.bases), best.bound.value


def _cheapest(plans: list[Valued | None]) -> Valued | None:
    return min(filter(None, plans), key=lambda plan: plan.cost, default=None)


def _among_duties(legs: Ints, base: Task, task: Task, base_legs: int) -> Ints:
    """The legs' places, and then those of the stays. A stay at a depot has no units, so which it is does not matter."""
    stays = base_legs + np.arange(task.network.leg_count - len(legs))
    return np.append(legs, np.where(stays < base.network.leg_count, stays, -1))


def _start(task: Task, base: Valued, duties: Ints) -> Task:
    """The task with the base plan as its start, as far as that fits."""
    units = np.where(duties >= 0, base.flow.units[:, duties], 0)
    light = light_moves_of(base.flow, base.task.network, task.network)
    return replace(task, start=laid_on(task, units, light, base.flow.light_units))


def _fleet_size(plan: Valued) -> int:
    return int(plan.task.fleet.owning.owned(plan.working).sum())
