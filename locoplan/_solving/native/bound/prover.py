"""What the engine sees of the bound: rounds of sweeps, the bounds that they prove, and what their prices expect."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats
from locoplan._base.budget import Budget
from locoplan._base.threads import Threads
from locoplan._network.min_cost_flow import dearest_arc
from locoplan._solving.native.bound.ascent import Ascent
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.grouping import choose_groups, choose_kinds
from locoplan._solving.native.bound.kernel import Kernel
from locoplan._solving.native.bound.kind_prices import KindPrices, TypeWorths
from locoplan._solving.native.bound.mixed.kernel import MixedKernel
from locoplan._solving.native.bound.one_kind.kernel import OneKindKernel
from locoplan._solving.native.parameters import SWEEPING, SweepSchedule
from locoplan._solving.native.scales import Scales
from locoplan._solving.task import Bound, Incumbent, SolverFailed

# However poor its prices, no proof falls below 0 by this many times the cost of full trains on the dearest arcs.
_NONSENSE = 30


class _Temperatures(NamedTuple):
    """A round's temperatures. They fall from `hot` to `cold`, and at the very end by the factor `quench` as well."""

    hot: float
    cold: float
    quench: float

    @staticmethod
    def of(schedule: SweepSchedule, scales: Scales, sweeps: float, earlier_sweeps: int) -> "_Temperatures":
        coldness = schedule.coldness + schedule.coldness_a_sweep * sweeps
        coldness += schedule.coldness_an_earlier_sweep * min(earlier_sweeps, SWEEPING.most_earlier_sweeps)
        hot = scales.greatest(schedule.reheat if earlier_sweeps else schedule.first_heat)
        return _Temperatures(max(hot, scales.small / coldness), scales.small / coldness, schedule.quench)

    def at(self, fraction: float) -> float:
        """The temperature once that much of the round has passed."""
        quenched = max(fraction - (1 - SWEEPING.quench_share), 0) / SWEEPING.quench_share
        return float(self.hot * (self.cold / self.hot) ** fraction / self.quench**quenched)


class Prover:
    """Raises the bound of `best`, starting from the `worth` of a unit of the task's layer at each ground node."""

    def __init__(self, best: Incumbent, threads: Threads, worth: Floats, fleet_price: float) -> None:
        task = best.task
        self._best = best
        self._threads = threads
        self._fleet_price = fleet_price
        self._start = TypeWorths(
            worth=np.tile(worth, (task.fleet.type_count, 1)),
            ownership=np.full(task.fleet.type_count, task.layer.settings.costs.ownership_per_week + fleet_price),
        )
        work = best.budget.left * threads.size
        self._kinds = choose_kinds(task, work)
        members = choose_groups(task, len(self._kinds), work)
        self._kernel: Kernel = OneKindKernel(task) if task.is_one_flow else MixedKernel(task, self._kinds, members)
        self.schedule = self._kernel.schedule
        self.sweep_work = self._kernel.sweep_work
        self.sweeps = 0.0  # The work of all rounds, in sweeps.
        self.beliefs: Beliefs | None = None  # Each round sets them.

    def start_from(self, types: list[str], worths: TypeWorths) -> None:
        """Take better estimates for the first round. Those for other types than the task's are passed over."""
        if types == self._best.task.fleet.names:
            self._start = worths

    def raise_bound(self, budget: Budget, sweeps: int) -> None:
        """One round from hot to cold, within the budget and of at most that many sweeps."""
        ascent = self._ascent
        scales = Scales.of(self._best)
        possible = min(sweeps, budget.left * self._threads.size / self.sweep_work)
        temperatures = _Temperatures.of(self.schedule, scales, possible, ascent.sweeps)
        proofs_at = SWEEPING.proofs_at if possible > SWEEPING.sweeps_for_early_proofs else (1.0,)
        is_read = False
        before = self.sweeps
        for fraction in budget.stretch(sweeps, lambda: self.sweeps - before):
            if self._best.finished:
                return
            done = ascent.advance(temperatures.at(fraction), fraction, scales.small)
            self.sweeps += done
            budget.charge(done * self.sweep_work)
            if not is_read and (ascent.temperature <= SWEEPING.reading_heat * scales.small or fraction == 1):
                self.beliefs = ascent.beliefs()
                is_read = True
            if fraction >= proofs_at[0]:
                self._best.prove(self._sensible(ascent.prove()))
                budget.charge(SWEEPING.proof_sweeps * self.sweep_work)
                proofs_at = tuple(later for later in proofs_at if later > fraction)

    def _sensible(self, bound: Bound) -> Bound:
        """The bound. Raises SolverFailed if it is so low that the sweeps and the proof cannot be of one problem."""
        task = self._best.task
        dearest = dearest_arc(task.layer.with_ownership(float(self._start.ownership.max())))
        units = task.network.leg_count * task.network.settings.operations.max_units_per_train
        if not bound.value > -_NONSENSE * units * max(dearest, Scales.of(self._best).large):
            raise SolverFailed(f"The prices prove a bound of {bound.value:.3g}, which is a fault in locoplan.")
        return bound

    @cached_property
    def _ascent(self) -> Ascent:
        task = self._best.task
        prices = KindPrices(task.layer, self._kinds, self._start, self._fleet_price)
        temperature = Scales.of(self._best).greatest(self.schedule.starting_heat)
        return Ascent(task, self._kernel, prices, temperature, self._threads)
