"""The native engine: rounds of raising the bound and then improving the plan, each longer than the last.

A short first round gives an early result and an early stop; the last takes all the time that is left.
"""

import contextlib
import itertools
from dataclasses import replace
from typing import NamedTuple

from locoplan._base.compiled import NotCompiled, announcing_compilation, refusing_compilation
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.search.cooling import Resources
from locoplan._solving.native.search.first_plan import Estimate
from locoplan._solving.native.search.improving import Improver
from locoplan._solving.native.search.mixed.improving import MixedImprover
from locoplan._solving.native.search.stand_ins import is_plain, stand_ins
from locoplan._solving.task import Bound, Incumbent, Message


class _Round(NamedTuple):
    """The most sweeps for the bound and rounds of annealing, and how unlikely an arc of the core may be, in bits."""

    sweeps: int
    annealing_rounds: int
    bits: int


_FIRST_ROUNDS = (_Round(120, 100, 8), _Round(500, 500, 10), _Round(2000, 2000, 13), _Round(5000, 4000, 18))
_LATER_ROUNDS = tuple(_Round(0, 4000, bits) for bits in (30, 12, 45, 20))
_SWEEPS_FOR_A_BOUND_ALONE = 500
# The engine gives up after so many later rounds in a row without a better plan, or so many rounds without any.
_PATIENCE = 8
_ROUNDS_FOR_A_PLAN = 2
_BOUND_SHARE = 0.45


def improve(best: Incumbent, estimate: Estimate, search: bool = True) -> None:
    """Improve the bound and the plan until `best` is finished. Without `search`, only the bound, for one round."""
    with announcing_compilation(best.send):
        engine = _Engine(best, estimate)
        if search:
            engine.run()
        else:
            engine.prover.raise_bound(engine.effort.left / 4, _SWEEPS_FOR_A_BOUND_ALONE)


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
        engine.prover.raise_bound(engine.effort.left, _SWEEPS_FOR_A_BOUND_ALONE)


class _Engine:
    """Shares the time between the bound and the plan."""

    def __init__(self, best: Incumbent, estimate: Estimate) -> None:
        self._best = best
        self._estimate = estimate
        self._resources = resources = Resources.of(best)
        self.effort = resources.effort
        self.prover = Prover(best, resources.effort, resources.threads, estimate.worth, estimate.fleet_price)
        self._seconds_per_sweep = self.prover.sweep_work / resources.threads.size

    def run(self) -> None:
        best = self._best
        simpler = [(stand_in, self._improver_for(stand_in)) for stand_in in stand_ins(best)]
        own_improver = self._improver_for(best)

        def improver() -> Improver | MixedImprover:
            return next((improver for stand_in, improver in simpler if stand_in.serves()), own_improver)

        # A first plan for several types is rough and their bound is slow, so the plan has the first turn.
        if isinstance(opening := improver(), MixedImprover):
            opening.improve(_FIRST_ROUNDS[0].annealing_rounds, _FIRST_ROUNDS[0].bits, fresh_prices=False)
        fruitless = 0
        for number, planned in enumerate(itertools.chain(_FIRST_ROUNDS, itertools.cycle(_LATER_ROUNDS))):
            if self.effort.left <= 0 or fruitless == _PATIENCE or (best.flow is None and number == _ROUNDS_FOR_A_PLAN):
                return
            cost_before = best.cost
            sweeps_before = self.prover.sweeps
            taken = self._raise_bound(planned) if planned.sweeps else planned
            if self.effort.left > 0:
                improver().improve(taken.annealing_rounds, taken.bits, fresh_prices=self.prover.sweeps > sweeps_before)
            fruitless = 0 if taken.sweeps or best.cost < cost_before else fruitless + 1

    def _improver_for(self, best: Incumbent) -> Improver | MixedImprover:
        resources = replace(self._resources, best=best)
        if is_plain(best.task):
            return Improver(resources, self.prover, self._estimate.fleet_price)
        return MixedImprover(resources, self.prover, self._estimate.worth)

    def _raise_bound(self, planned: _Round) -> _Round:
        """Sweep, if there is time for half as many sweeps again. Returns the round as it is to be finished."""
        left = self.effort.left
        sweeps_before = self.prover.sweeps
        if planned != _FIRST_ROUNDS[0] and left * _BOUND_SHARE <= self._seconds_per_sweep * sweeps_before / 2:
            return planned
        # Where the next round would not fit, this one is the last, and takes its steps too.
        is_last = left < 3 * planned.sweeps * self._seconds_per_sweep / _BOUND_SHARE
        taken = _FIRST_ROUNDS[-1]._replace(bits=planned.bits) if is_last else planned
        self.prover.raise_bound(left * _BOUND_SHARE, taken.sweeps)
        self._seconds_per_sweep = (left - self.effort.left) / max(self.prover.sweeps - sweeps_before, 1)
        return taken
