"""The native engine: rounds of raising the bound and then improving the plan, each longer than the last.

A short first round gives an early result and an early stop; the last takes all the time that is left.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from locoplan._arrays import Floats
from locoplan._solving.native.bound.ascent import Ascent, Beliefs
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.proof import prove
from locoplan._solving.native.compiled import announcing_compilation
from locoplan._solving.native.crew import Crew
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.search.annealing import Annealing
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.core import build_core, events_used
from locoplan._solving.task import Incumbent

# Work, in seconds of one core, to sweep one node, to sweep one light arc, and to settle one node in a search.
_NODE_WORK, _ARC_WORK, _SETTLE_WORK = 2e-6, 2e-9, 6e-8
# Sweeps, annealing rounds, and how many bits less likely than certain an arc may be and still enter the core.
_FIRST_ROUNDS = ((120, 100, 8), (500, 500, 10), (2000, 2000, 13), (5000, 4000, 18))
_LATER_CORES = (30, 12, 45, 20)
_PATIENCE = 8
_SETTLES_PER_NODE = 20
_BOUND_SHARE = 0.45


@dataclass(frozen=True)
class Scales:
    """The typical fixed cost of an event and of a light train, the smaller first. All temperatures follow from them."""

    small: float
    large: float

    @staticmethod
    def of(best: Incumbent) -> "Scales":
        network, flow = best.task.network, best.flow
        assert flow is not None
        events = network.fixed_cost[events_used(network, flow)]
        paid = (events if len(events) else network.fixed_cost, flow.light.train_cost(network))
        typical = [float(np.exp(np.log(costs[costs > 0]).mean())) for costs in paid if costs.any()]
        typical = typical or [max(best.cost, 1e-6) / network.leg_count / 2]
        return Scales(max(min(typical), max(typical) / 100), max(typical))


def improve(best: Incumbent, worth: Floats, search: bool = True) -> None:
    """Needs a first plan. Without `search`, only raises the bound, for one round."""
    with announcing_compilation(best.send):
        engine = _Engine(best, worth)
        if search:
            engine.run()
        else:
            engine.raise_bound(engine.effort.left / 4, _FIRST_ROUNDS[1][0], first=True)


class _Engine:
    def __init__(self, best: Incumbent, worth: Floats) -> None:
        task = best.task
        self.best, self.effort, self.crew = best, Effort(best), Crew(task.threads)
        self.random = np.random.default_rng(task.options.seed)
        self.costs = WholeCosts.of(task.network, task.exact_arcs)
        self.ascent = Ascent(task.network, task.exact_arcs, worth, Scales.of(best).large / 3, self.crew)
        self.sweep_work = _NODE_WORK * (task.network.ground_count + 50) + _ARC_WORK * len(task.exact_arcs)
        self.beliefs: tuple[Beliefs, Beliefs]

    def run(self) -> None:
        later = ((0, _FIRST_ROUNDS[-1][1], bits) for bits in itertools.cycle(_LATER_CORES))
        fruitless, pace = 0, self.sweep_work / self.crew.size
        for number, (sweeps, rounds, bits) in enumerate(itertools.chain(_FIRST_ROUNDS, later)):
            left, cost = self.effort.left, self.best.cost
            if left <= 0 or fruitless == _PATIENCE:
                return
            if sweeps and (number == 0 or left * _BOUND_SHARE > pace * self.ascent.sweeps / 2):
                # Where the next round would not fit, this one is the last, and takes its steps too.
                if left < 3 * sweeps * pace / _BOUND_SHARE and number + 1 < len(_FIRST_ROUNDS):
                    sweeps, rounds = _FIRST_ROUNDS[-1][:2]
                before = self.ascent.sweeps
                self.raise_bound(left * _BOUND_SHARE, sweeps, first=number == 0)
                pace = (left - self.effort.left) / max(self.ascent.sweeps - before, 1)
            if self.effort.left > 0:
                self.improve_plan(rounds, bits)
            fruitless = 0 if sweeps or self.best.cost < cost else fruitless + 1

    def raise_bound(self, seconds: float, sweeps: int, first: bool) -> None:
        ascent, scales = self.ascent, Scales.of(self.best)
        hot, read_at = scales.large / (3 if first else 5), scales.small / 40
        # Cooling further than the sweeps can follow gains nothing.
        possible = min(sweeps, seconds * self.crew.size / self.sweep_work)
        cold = min(scales.small / (60 + possible / 5), read_at)
        checks, read = [0.7, 0.85, 1.0] if possible > 300 else [1.0], False
        for fraction in self.effort.stretch(seconds, sweeps):
            ascent.sweep(hot * (cold / hot) ** fraction, fraction)
            self.effort.charge(self.sweep_work)
            if not read and (ascent.temperature <= read_at or fraction == 1):
                self.beliefs, read = (ascent.event_beliefs(), ascent.light_beliefs(self.best.task.arcs)), True
            if fraction >= checks[0]:
                bound, cramped = prove(self.costs, ascent.draft(), 2 * ascent.temperature, self.crew)
                self.effort.charge(6 * self.sweep_work)
                self.best.prove(bound)
                ascent.need_more_stock(cramped)
                checks = [check for check in checks if check > fraction]

    def improve_plan(self, rounds: int, bits: float) -> None:
        circulation = self._round_beliefs(bits)
        best, effort, scales = self.best, self.effort, Scales.of(self.best)
        assert best.flow is not None
        core, settles = circulation.core, _SETTLES_PER_NODE * circulation.core.node_count + 20_000
        annealing = Annealing(circulation, core.to_units(best.flow), self.crew, self.random)
        hot, cold = 2 * scales.large, scales.small / 12
        # A search that has little time cannot undo much disorder.
        hot = max(hot * min(min(rounds, effort.left / (settles * _SETTLE_WORK)) / 400, 1), cold)
        lowest, offered = (best.cost, None), 0
        for step, fraction in enumerate(effort.stretch(0.98 * effort.left, rounds), 1):
            annealing.run_round(hot * (cold / hot) ** (fraction / 0.95) if fraction < 0.95 else cold / 10, settles)
            effort.charge(settles * _SETTLE_WORK * self.crew.size)
            if (cost := core.cost(units := annealing.units)) < lowest[0]:
                lowest = (cost, units)  # type: ignore[assignment]
            if lowest[1] is not None and (step >= offered + 5 or fraction > 0.95 or effort.left <= 0):
                best.offer(core.to_flow(lowest[1]))
                lowest, offered = (lowest[0], None), step
            if step % max(5, min(rounds, int(effort.left / (settles * _SETTLE_WORK)) + step) // 100) == 0:
                annealing.revalue()

    def _round_beliefs(self, bits: float) -> Circulation:
        """The core of what the prices have not ruled out, and a plan on it that treats likely fixed costs as paid."""
        task, flow, (events, light) = self.best.task, self.best.flow, self.beliefs
        assert flow is not None
        chosen = np.union1d(np.flatnonzero(light.uses > 2.0**-bits), task.arcs.find(flow.light.tail, flow.light.head))
        allowed = (events.uses > 2.0**-bits) | events_used(task.network, flow)
        if task.options.light_arcs != "exact":  # The prices count on arcs that this plan may not use.
            chosen, allowed = np.arange(len(task.arcs)), np.ones_like(allowed)
        circulation = Circulation(core := build_core(task.network, allowed, task.arcs.take(chosen)))
        slope = core.fixed_cost.copy()
        slope[core.events] *= 1 - events.uses[core.event_arcs].clip(0, 1)
        slope[core.light] *= 1 - light.uses[chosen].clip(0, 1)
        circulation.scale_slopes(slope, self.best)
        self.effort.charge(2e-5 * core.node_count)
        return circulation
