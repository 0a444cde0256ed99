"""The rounds for one type: the plan anneals in ever longer runs, which pause for short rounds of the bound.

A round of the bound goes on from the last, and only warms its prices a little. So many short rounds prove as much as
one long one, and the gap closes all the while.
"""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.search.cooling import Resources
from locoplan._solving.native.search.first_plan import Estimate
from locoplan._solving.native.search.improving import Improver


class _Run(NamedTuple):
    """The most rounds of annealing, how unlikely an arc of the core may be, in bits, and how much hotter it starts."""

    rounds: int
    bits: int
    heat: float = 1.0


_FIRST_RUNS = (_Run(100, 5), _Run(400, 5, 0.6), _Run(1600, 14, 1.5), _Run(4000, 16, 2))
_LATER_RUNS = (_Run(4000, 30), _Run(4000, 12, 4), _Run(4000, 45), _Run(4000, 20, 3))
# Those bits suit a large week. A smaller one can afford two more for each halving.
_LEGS_OF_A_LARGE_WEEK = 10_000
_MOST_MORE_BITS = 8
# The search gives up after so many runs without any plan.
_RUNS_FOR_A_PLAN = 2
_BOUND_SHARE = 0.5
# A round of the bound has the work of this many sweeps, or of this part of all so far.
_FIRST_SWEEPS = 80
_LATER_SWEEPS = (100, 2000)
_GROWTH = 0.25
# With time for fewer sweeps than these, the bound goes first, and the plan has one run on the best prices.
_SWEEPS_TO_GO_ABREAST = 700
# A round that closes less than this part of the gap takes the bound's share down by a third.
_LITTLE_GAIN = 0.01
_LEAST_SHARE = 0.05


class Abreast:
    """Shares the time between the bound and the plan."""

    def __init__(self, resources: Resources, prover: Prover, estimate: Estimate) -> None:
        self._best = resources.best
        self._effort = resources.effort
        self._prover = prover
        self._improver = Improver(replace(resources, pause=self._pause), prover, estimate.fleet_price)
        self._sweep_seconds = prover.sweep_work / resources.threads.size
        halvings = math.log2(_LEGS_OF_A_LARGE_WEEK / resources.best.task.network.leg_count)
        self._more_bits = min(max(2 * halvings, 0), _MOST_MORE_BITS)
        self._share = _BOUND_SHARE
        self._next_round_at = 0.0  # By the time that is left.

    def run(self, patience: int) -> None:
        """Until the time is over, or that many later runs in a row have found no better plan."""
        best = self._best
        is_pressed = self._effort.left < _SWEEPS_TO_GO_ABREAST * self._sweep_seconds
        self._open(is_pressed)
        fruitless = 0
        priced_at = 0.0
        # The rounds of annealing that there is time for. Until a run has shown their pace: none, or any number.
        rounds_left = 0.0 if is_pressed else math.inf
        for number, run in enumerate(itertools.chain(_FIRST_RUNS, itertools.cycle(_LATER_RUNS))):
            left = self._effort.left
            if left <= 0 or fruitless == patience or (best.flow is None and number == _RUNS_FOR_A_PLAN):
                return
            cost_before = best.cost
            fresh_prices = self._prover.sweeps > priced_at and run in _FIRST_RUNS
            priced_at = self._prover.sweeps
            taken = _as_time_allows(run, rounds_left)
            self._improver.improve(taken.rounds, taken.bits + self._more_bits, fresh_prices, taken.heat)
            seconds_a_round = (left - self._effort.left) / taken.rounds
            self._pause(self._effort.left)
            rounds_left = self._effort.left / max(seconds_a_round, 1e-9)
            fruitless = 0 if run in _FIRST_RUNS or best.cost < cost_before else fruitless + 1

    def _open(self, is_pressed: bool) -> None:
        """The bound's first round. If time presses, its second and last as well, and between them an early plan."""
        if not is_pressed:
            self._raise_bound(self._effort.left * _BOUND_SHARE, _FIRST_SWEEPS)
            return
        seconds = self._effort.left * _BOUND_SHARE / 2
        self._raise_bound(seconds, _FIRST_SWEEPS)
        left = self._effort.left
        if left > 0:  # Otherwise the round may have ended before its prices were read.
            self._improver.round_beliefs(_FIRST_RUNS[0].bits)
        seconds -= left - self._effort.left
        if seconds > 0:
            self._raise_bound(seconds, _LATER_SWEEPS[1])
        self._next_round_at = 0.0

    def _pause(self, most_seconds: float) -> None:
        """Give the bound a round of at most that long, if one is due."""
        if 0 < self._effort.left <= self._next_round_at and self._share > _LEAST_SHARE:
            fewest, most = _LATER_SWEEPS
            sweeps = min(max(_GROWTH * self._prover.sweeps, fewest), most)
            self._raise_bound(min(most_seconds, self._effort.left * self._share), int(sweeps))

    def _raise_bound(self, seconds: float, sweeps: int) -> None:
        best = self._best
        left = self._effort.left
        bound = best.bound.value
        self._prover.raise_bound(seconds, sweeps)
        if best.flow and best.bound.value - bound < _LITTLE_GAIN * (best.cost - bound):
            self._share *= 2 / 3
        took = left - self._effort.left
        self._next_round_at = self._effort.left - took * (1 - self._share) / self._share


def _as_time_allows(run: _Run, rounds_left: float) -> _Run:
    """The run, or if no longer one would fit after it, one that takes all the time left, on a core to suit."""
    if run not in _FIRST_RUNS or rounds_left >= 3 * run.rounds:
        return run
    fitting = [first for first in _FIRST_RUNS if first.rounds <= rounds_left] or [_FIRST_RUNS[0]]
    return fitting[-1]._replace(rounds=_FIRST_RUNS[-1].rounds)
