"""The native engine: rounds of raising the bound and then improving the plan, each longer than the last.

A short first round gives an early result and an early stop; the last takes all the time that is left.
"""

import contextlib
import itertools

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.compiled import NotCompiled, announcing_compilation, refusing_compilation
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.events import events_used
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.cooling import cool
from locoplan._solving.native.search.core import build_core
from locoplan._solving.native.search.first_plan import Estimate
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.native.threads import Threads
from locoplan._solving.task import Bound, Incumbent, Message

# Sweeps, annealing rounds, and how many bits less likely than certain an arc may be and still enter the core.
_FIRST_ROUNDS = ((120, 100, 8), (500, 500, 10), (2000, 2000, 13), (5000, 4000, 18))
_LATER_CORES = (30, 12, 45, 20)
_PATIENCE = 8
_ROUNDS_FOR_A_PLAN = 2
_BOUND_SHARE = 0.45


def improve(best: Incumbent, estimate: Estimate, search: bool = True) -> None:
    """Without `search`, only raises the bound, for one round."""
    with announcing_compilation(best.send):
        engine = _Engine(best, estimate)
        if search:
            engine.run()
        else:
            engine.prover.raise_bound(engine.effort.left / 4, _FIRST_ROUNDS[1][0])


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
        engine.prover.raise_bound(engine.effort.left, _FIRST_ROUNDS[1][0])


class _Engine:
    def __init__(self, best: Incumbent, estimate: Estimate) -> None:
        task = best.task
        self.best, self.effort, self.threads = best, Effort(best), Threads(task.threads)
        self.random = np.random.default_rng(task.options.seed)
        self.fleet_price, self.layer = estimate.fleet_price, task.layer.with_dearer_fleet(estimate.fleet_price)
        self.prover = Prover(best, self.effort, self.threads, estimate.worth, estimate.fleet_price)

    def run(self) -> None:
        later = ((0, _FIRST_ROUNDS[-1][1], bits) for bits in itertools.cycle(_LATER_CORES))
        fruitless, pace = 0, self.prover.sweep_work / self.threads.size
        for number, (sweeps, rounds, bits) in enumerate(itertools.chain(_FIRST_ROUNDS, later)):
            left, cost, before = self.effort.left, self.best.cost, self.prover.sweeps
            if left <= 0 or fruitless == _PATIENCE or (self.best.flow is None and number == _ROUNDS_FOR_A_PLAN):
                return
            if sweeps and (number == 0 or left * _BOUND_SHARE > pace * self.prover.sweeps / 2):
                # Where the next round would not fit, this one is the last, and takes its steps too.
                if left < 3 * sweeps * pace / _BOUND_SHARE and number + 1 < len(_FIRST_ROUNDS):
                    sweeps, rounds = _FIRST_ROUNDS[-1][:2]
                self.prover.raise_bound(left * _BOUND_SHARE, sweeps)
                pace = (left - self.effort.left) / max(self.prover.sweeps - before, 1)
            if self.effort.left > 0:
                self.improve_plan(rounds, bits, fresh_prices=self.prover.sweeps > before)
            fruitless = 0 if sweeps or self.best.cost < cost else fruitless + 1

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
        task, (events, light) = self.best.task, self.prover.beliefs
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
        events, light = self.prover.beliefs
        circulation, chosen = self._likely_core(bits, self.best.flow, spare_arcs=self.layer.limits.rations_events)
        core = circulation.core
        uses = np.concatenate([np.zeros(core.events.start), events.uses[core.event_arcs], light.uses[chosen]]).clip(
            0, 1
        )
        self.effort.charge(2e-5 * core.node_count)
        return circulation.scale_slopes(core.fixed_cost * (1 - uses), self.best, merit=uses)
