"""The rounds for several types: raise the bound and then improve the plan, each time for longer than the last.

A short first round gives an early result and an early stop; the last takes all the time that is left.
"""

import itertools
from typing import NamedTuple

from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.improvers import Improvers
from locoplan._solving.native.search.cooling import Resources
from locoplan._solving.native.search.first_plan import Estimate
from locoplan._solving.native.search.mixed.improving import MixedImprover


class _Round(NamedTuple):
    """The most sweeps for the bound and rounds of annealing, and how unlikely an arc of the core may be, in bits."""

    sweeps: int
    annealing_rounds: int
    bits: int


_FIRST_ROUNDS = (_Round(120, 100, 8), _Round(500, 500, 10), _Round(2000, 2000, 13), _Round(5000, 4000, 18))
_LATER_ROUNDS = tuple(_Round(0, 4000, bits) for bits in (30, 12, 45, 20))
# The search gives up after so many rounds without any plan.
_ROUNDS_FOR_A_PLAN = 2
_BOUND_SHARE = 0.45


class InTurns:
    """Shares the time between the bound and the plan."""

    def __init__(self, resources: Resources, prover: Prover, estimate: Estimate) -> None:
        self._best = resources.best
        self._effort = resources.effort
        self._prover = prover
        self._improvers = Improvers(resources, prover, estimate)
        self._seconds_per_sweep = prover.sweep_work / resources.threads.size

    def run(self, patience: int) -> None:
        """Until the time is over, or that many later rounds in a row have found no better plan."""
        best = self._best
        # A first plan for several types is rough and their bound is slow, so the plan has the first turn.
        if isinstance(opening := self._improvers.current(), MixedImprover):
            opening.improve(_FIRST_ROUNDS[0].annealing_rounds, _FIRST_ROUNDS[0].bits, fresh_prices=False)
        fruitless = 0
        for number, planned in enumerate(itertools.chain(_FIRST_ROUNDS, itertools.cycle(_LATER_ROUNDS))):
            if self._effort.left <= 0 or fruitless == patience or (best.flow is None and number == _ROUNDS_FOR_A_PLAN):
                return
            cost_before = best.cost
            sweeps_before = self._prover.sweeps
            taken = self._raise_bound(planned) if planned.sweeps else planned
            if self._effort.left > 0:
                fresh_prices = self._prover.sweeps > sweeps_before
                self._improvers.current().improve(taken.annealing_rounds, taken.bits, fresh_prices)
            fruitless = 0 if taken.sweeps or best.cost < cost_before else fruitless + 1

    def _raise_bound(self, planned: _Round) -> _Round:
        """Sweep, if there is time for half as many sweeps again. Returns the round as it is to be finished."""
        left = self._effort.left
        sweeps_before = self._prover.sweeps
        if planned != _FIRST_ROUNDS[0] and left * _BOUND_SHARE <= self._seconds_per_sweep * sweeps_before / 2:
            return planned
        # Where the next round would not fit, this one is the last, and takes its steps too.
        is_last = left < 3 * planned.sweeps * self._seconds_per_sweep / _BOUND_SHARE
        taken = _FIRST_ROUNDS[-1]._replace(bits=planned.bits) if is_last else planned
        self._prover.raise_bound(left * _BOUND_SHARE, taken.sweeps)
        self._seconds_per_sweep = (left - self._effort.left) / max(self._prover.sweeps - sweeps_before, 1)
        return taken
