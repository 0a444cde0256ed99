"""The scheduler: the plan anneals in one run after another, which pause for rounds of the bound.

So the gap closes all the while, and Ctrl-C or `solve.gap` gets a recent answer.
"""

import math
from dataclasses import replace

from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.parameters import QUICK_RUN, SCHEDULING, Run
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.search.first_plan import Estimate
from locoplan._solving.native.search.improving import Improver
from locoplan._solving.native.turns import Standstill, Turns


class Scheduler:
    """Shares the budget between the bound and the plan."""

    def __init__(self, resources: Resources, prover: Prover, estimate: Estimate) -> None:
        self._best = resources.best
        self._budget = resources.budget
        self._prover = prover
        self._improver = Improver(replace(resources, pause=self._pause), prover, estimate)
        self._sweep_seconds = prover.sweep_work / resources.threads.size
        halvings = math.log2(SCHEDULING.legs_of_a_large_week / resources.best.task.network.leg_count)
        self._more_bits = min(max(SCHEDULING.bits_for_a_halving * halvings, 0), SCHEDULING.most_more_bits)
        self._bound_seconds = 0.0
        self._share = SCHEDULING.bound_share
        self._next_round_at = 0.0  # By the time that is left.
        self._made: set[Run] = set()
        self._priced_at = 0.0  # In sweeps.

    def run(self, share_of_patience: float) -> None:
        """Until the budget is spent, or more time has stopped buying anything."""
        best = self._best
        first_runs, later_runs, patience = self._improver.runs
        if not self._improver.needs_beliefs:
            self._improver.improve(QUICK_RUN, fresh_prices=False)
        is_pressed = self._budget.left < SCHEDULING.sweeps_to_go_abreast * self._sweep_seconds
        self._open_the_bound(is_pressed)
        self._make_first_runs(first_runs, is_pressed)
        turns = Turns(later_runs)
        standstill = Standstill(best)
        while best.flow and not self._budget.is_spent:
            if turns.fruitless_rounds >= share_of_patience * patience or standstill.has_come():
                return
            before = best.score
            run = turns.next(before)
            score = self._improve(run)
            turns.note(run, score, found_better=best.score < before)
            self._pause(self._budget.left)

    def _make_first_runs(self, runs: tuple[Run, ...], is_pressed: bool) -> None:
        # The rounds of annealing that there is time for. Until a run has shown their pace: none, or any number.
        rounds_left = 0.0 if is_pressed else math.inf
        for run in runs:
            left = self._budget.left
            if left <= 0:
                return
            taken = _as_time_allows(run, runs, rounds_left)
            paused = self._bound_seconds
            self._improve(taken)
            seconds_a_round = (left - self._budget.left - (self._bound_seconds - paused)) / taken.rounds
            self._pause(self._budget.left)
            rounds_left = self._budget.left / max(seconds_a_round, 1e-9)

    def _improve(self, run: Run) -> float:
        """The first run of each kind may start anew from the prices, if they have moved since the last that did."""
        fresh_prices = self._prover.sweeps > self._priced_at and run not in self._made and not run.stays_cool
        self._made.add(run)
        if fresh_prices:
            self._priced_at = self._prover.sweeps
        return self._improver.improve(run._replace(bits=run.bits + self._more_bits), fresh_prices)

    def _open_the_bound(self, is_pressed: bool) -> None:
        """Its first round. If time presses, its last as well, after an early plan if the search has made none."""
        schedule = self._prover.schedule
        if self._budget.is_spent:
            return
        share = self._budget.part(self._share)
        if not is_pressed:
            self._raise_bound(share.left, schedule.first_sweeps)
            return
        if self._improver.needs_beliefs:
            self._raise_bound(share.left / 2, schedule.first_sweeps)
            if not self._budget.is_spent:
                self._improver.plan_from_beliefs()
        if not share.is_spent:
            self._raise_bound(share.left, SCHEDULING.sweeps_first)
        self._next_round_at = 0.0

    def _pause(self, most_seconds: float) -> None:
        """Give the bound a round of at most that long, if one is due."""
        if not (0 < self._budget.left <= self._next_round_at and self._share > SCHEDULING.least_share):
            return
        schedule = self._prover.schedule
        fewest, most = schedule.later_sweeps
        sweeps = min(max(schedule.growth * self._prover.sweeps, fewest), most)
        seconds = min(most_seconds, self._budget.left * self._share)
        if seconds >= SCHEDULING.room_for_another * sweeps * self._sweep_seconds:
            self._raise_bound(seconds, int(sweeps))
        elif seconds * SCHEDULING.room_for_another >= sweeps * self._sweep_seconds / 2:
            self._raise_bound(seconds, most)

    def _raise_bound(self, seconds: float, sweeps: int) -> None:
        best = self._best
        left = self._budget.left
        bound = best.bound.value
        swept = self._prover.sweeps
        self._prover.raise_bound(self._budget.next(seconds), sweeps)
        if best.flow and best.bound.value - bound < SCHEDULING.little_gain * (best.cost - bound):
            self._share *= SCHEDULING.share_kept
        took = left - self._budget.left
        self._bound_seconds += took
        if swept:  # The first round also lays out the pieces.
            self._sweep_seconds = took / max(self._prover.sweeps - swept, 1)
        self._next_round_at = self._budget.left - took * (1 - self._share) / self._share


def _as_time_allows(run: Run, first_runs: tuple[Run, ...], rounds_left: float) -> Run:
    """The run, or if no longer one would fit after it, one that takes all the time left, on a core to suit."""
    if rounds_left >= SCHEDULING.room_for_another * run.rounds:
        return run
    fitting = [first for first in first_runs if first.rounds <= rounds_left] or [first_runs[0]]
    return fitting[-1]._replace(rounds=SCHEDULING.most_rounds)
