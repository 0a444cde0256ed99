"""The native engine: rounds of raising the bound and then improving the plan, each longer than the last.

A short first round gives an early result and an early stop; the last takes all the time that is left.
"""

import contextlib
import itertools
from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.flow import Flow
from locoplan._network.min_cost_flow import cost_scale
from locoplan._solving.native.bound.ascent import Ascent, Beliefs
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.proof import prove
from locoplan._solving.native.compiled import NotCompiled, announcing_compilation, refusing_compilation
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.cooling import cool
from locoplan._solving.native.search.core import build_core, events_used
from locoplan._solving.native.search.first_plan import Estimate
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.native.threads import Threads
from locoplan._solving.task import Bound, Incumbent, Message

# Work, in seconds of one core, to sweep one node and to sweep one light arc.
_NODE_WORK, _ARC_WORK = 2e-6, 2e-9
# Sweeps, annealing rounds, and how many bits less likely than certain an arc may be and still enter the core.
_FIRST_ROUNDS = ((120, 100, 8), (500, 500, 10), (2000, 2000, 13), (5000, 4000, 18))
_LATER_CORES = (30, 12, 45, 20)
_PATIENCE = 8
_ROUNDS_FOR_A_PLAN = 2
_BOUND_SHARE = 0.45


@dataclass(frozen=True)
class Scales:
    """The typical fixed cost of an event and of a light train, the smaller first. All temperatures follow from them."""

    small: float
    large: float

    @staticmethod
    def of(best: Incumbent) -> "Scales":
        layer, flow = best.task.layer, best.flow or best.closest
        events = layer.fixed_cost[events_used(layer, flow)] if flow else np.zeros(0)
        paid = (events if len(events) else layer.fixed_cost, flow.light.train_cost(layer) if flow else events)
        typical = [float(np.exp(np.log(costs[costs > 0]).mean())) for costs in paid if costs.any()]
        typical = typical or [max(float(layer.unit_cost.mean()), 1e-6)]
        # A cost below one step of the whole-number costs counts for nothing, and its temperature would overflow.
        typical = [max(cost, 1 / cost_scale(layer)) for cost in typical]
        return Scales(max(min(typical), max(typical) / 100), max(typical))


def improve(best: Incumbent, estimate: Estimate, search: bool = True) -> None:
    """Without `search`, only raises the bound, for one round."""
    with announcing_compilation(best.send):
        engine = _Engine(best, estimate)
        if search:
            engine.run()
        else:
            engine.raise_bound(engine.effort.left / 4, _FIRST_ROUNDS[1][0], first=True)


def certify(best: Incumbent, estimate: Estimate, seconds: float) -> None:
    """Raise the prices for one round after a MIP solver has finished, so that more of its bound can be verified.

    That takes about a second. Compiling takes many more than the solve did, so without cached kernels nothing is done.
    """

    def pass_on(message: Message) -> None:
        if isinstance(message, Bound):
            best.prove(message)

    # `best` has reached its gap, so it would stop the sweeps at once. This one knows the plan, but no bound.
    unproven = Incumbent(best.task, pass_on, seconds)
    if best.flow:
        unproven.offer(best.flow)
    with contextlib.suppress(NotCompiled), refusing_compilation():
        engine = _Engine(unproven, estimate)
        engine.raise_bound(engine.effort.left, _FIRST_ROUNDS[1][0], first=True)


class _Engine:
    def __init__(self, best: Incumbent, estimate: Estimate) -> None:
        task = best.task
        self.best, self.effort, self.threads = best, Effort(best), Threads(task.threads)
        self.random = np.random.default_rng(task.options.seed)
        self.fleet_price, self.layer = estimate.fleet_price, task.layer.with_dearer_fleet(estimate.fleet_price)
        self.costs = WholeCosts.of(self.layer, task.exact_arcs, self.fleet_price)
        self.ascent = Ascent(self.layer, task.exact_arcs, estimate.worth, Scales.of(best).large / 3, self.threads)
        self.sweep_work = _NODE_WORK * (task.layer.ground_count + 50) + _ARC_WORK * len(task.exact_arcs)
        self.beliefs: tuple[Beliefs, Beliefs]

    def run(self) -> None:
        later = ((0, _FIRST_ROUNDS[-1][1], bits) for bits in itertools.cycle(_LATER_CORES))
        fruitless, pace = 0, self.sweep_work / self.threads.size
        for number, (sweeps, rounds, bits) in enumerate(itertools.chain(_FIRST_ROUNDS, later)):
            left, cost, before = self.effort.left, self.best.cost, self.ascent.sweeps
            if left <= 0 or fruitless == _PATIENCE or (self.best.flow is None and number == _ROUNDS_FOR_A_PLAN):
                return
            if sweeps and (number == 0 or left * _BOUND_SHARE > pace * self.ascent.sweeps / 2):
                # Where the next round would not fit, this one is the last, and takes its steps too.
                if left < 3 * sweeps * pace / _BOUND_SHARE and number + 1 < len(_FIRST_ROUNDS):
                    sweeps, rounds = _FIRST_ROUNDS[-1][:2]
                self.raise_bound(left * _BOUND_SHARE, sweeps, first=number == 0)
                pace = (left - self.effort.left) / max(self.ascent.sweeps - before, 1)
            if self.effort.left > 0:
                self.improve_plan(rounds, bits, fresh_prices=self.ascent.sweeps > before)
            fruitless = 0 if sweeps or self.best.cost < cost else fruitless + 1

    def raise_bound(self, seconds: float, sweeps: int, first: bool) -> None:
        ascent, scales = self.ascent, Scales.of(self.best)
        hot, read_at = scales.large / (3 if first else 5), scales.small / 40
        # Cooling further than the sweeps can follow gains nothing.
        possible = min(sweeps, seconds * self.threads.size / self.sweep_work)
        cold = min(scales.small / (60 + possible / 5), read_at)
        checks, read = [0.7, 0.85, 1.0] if possible > 300 else [1.0], False
        for fraction in self.effort.stretch(seconds, sweeps):
            ascent.sweep(hot * (cold / hot) ** fraction, fraction)
            self.effort.charge(self.sweep_work)
            if not read and (ascent.temperature <= read_at or fraction == 1):
                self.beliefs, read = (ascent.event_beliefs(), ascent.light_beliefs(self.best.task.arcs)), True
            if fraction >= checks[0]:
                bound, cramped = prove(self.costs, ascent.draft(), 2 * ascent.temperature, self.threads)
                self.effort.charge(6 * self.sweep_work)
                self.best.prove(bound)
                ascent.need_more_stock(cramped)
                checks = [check for check in checks if check > fraction]

    def improve_plan(self, rounds: int, bits: float, fresh_prices: bool) -> None:
        rounded = self._round_beliefs(bits)
        best, effort, scales = self.best, self.effort, Scales.of(self.best)
        # Annealing seldom empties a whole site, so new prices get a new start on the sites that they favour.
        start = (rounded if fresh_prices and (self.layer.limits.site >= 0).any() else None) or best.flow
        if start is None or effort.left <= 0:
            return
        circulation, _ = self._likely_core(bits, start)
        temperatures = 2 * scales.large, scales.small / 12
        cool(best, circulation, start, temperatures, rounds, effort, self.threads, self.random, self.fleet_price)

    def _likely_core(self, bits: float, flow: Flow | None, spare_arcs: bool = False) -> tuple[Circulation, Ints]:
        """What the prices have not ruled out, and what the flow uses; and its light arcs' places in the task's."""
        task, (events, light) = self.best.task, self.beliefs
        chosen, allowed = np.flatnonzero(light.uses > 2.0**-bits), events.uses > 2.0**-bits
        if flow:
            chosen = np.union1d(chosen, task.arcs.find(flow.light.tail, flow.light.head))
            allowed |= events_used(task.layer, flow)
        if spare_arcs or task.layer.limits.caps_parking:
            chosen = np.union1d(chosen, starting_arcs(task.layer, task.arcs))
        if task.options.light_arcs == "mcf":  # The prices count on arcs that this plan may not use.
            chosen, allowed = np.arange(len(task.arcs)), task.layer.event_limits() > 0
        return Circulation(build_core(self.layer, allowed, task.arcs.take(chosen))), chosen

    def _round_beliefs(self, bits: float) -> Flow | None:
        """A plan that treats the fixed costs that the prices expect as paid already."""
        events, light = self.beliefs
        circulation, chosen = self._likely_core(bits, self.best.flow, spare_arcs=self.layer.limits.rations_events)
        core = circulation.core
        uses = np.concatenate([np.zeros(core.events.start), events.uses[core.event_arcs], light.uses[chosen]]).clip(
            0, 1
        )
        self.effort.charge(2e-5 * core.node_count)
        return circulation.scale_slopes(core.fixed_cost * (1 - uses), self.best, merit=uses)
