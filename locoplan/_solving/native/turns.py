"""Which of the later runs comes next, and when the search is no longer worth the wait."""

import statistics
from dataclasses import dataclass, field

from locoplan._solving.native.parameters import SCHEDULING, Run
from locoplan._solving.task import Incumbent, relative_gap


@dataclass
class _Record:
    """How one kind of run has done."""

    scores: list[float] = field(default_factory=list)  # Of the flows with which its runs ended.
    fruitless_rounds: int = 0  # Since it last found a better plan.


class Turns:
    """Weeks differ in which runs suit them. Those that find better plans, or end near the best, get more turns."""

    def __init__(self, runs: tuple[Run, ...]) -> None:
        self._records = {run: _Record() for run in runs}
        self.fruitless_rounds = 0  # Since any found a better plan.

    def next(self, best_score: float) -> Run:
        def wait(run: Run) -> float:
            record = self._records[run]
            above_best = relative_gap(statistics.median(record.scores), best_score) if record.scores else 0.0
            return (record.fruitless_rounds + run.rounds) * max(SCHEDULING.as_good_as_the_best, above_best)

        return min(self._records, key=wait)

    def note(self, run: Run, score: float, found_better: bool) -> None:
        record = self._records[run]
        record.scores.append(score)
        record.fruitless_rounds = 0 if found_better else record.fruitless_rounds + run.rounds
        self.fruitless_rounds = 0 if found_better else self.fruitless_rounds + run.rounds


class Standstill:
    """Watches a solve that has a plan for a long wait in which the gap hardly closes."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._longest = max(SCHEDULING.standstill_seconds, SCHEDULING.standstill_share * best.budget.left)
        self._gap = 1.0
        self._left = best.budget.left  # When the gap last closed by enough.

    def has_come(self) -> bool:
        best = self._best
        gap = relative_gap(best.cost, best.bound.value)
        if gap <= (1 - SCHEDULING.worth_the_wait) * self._gap:
            self._gap = gap
            self._left = best.budget.left
        is_nearly_over = best.budget.left < self._longest / 10  # Then there is no wait to spare.
        return self._left - best.budget.left > self._longest and not is_nearly_over
