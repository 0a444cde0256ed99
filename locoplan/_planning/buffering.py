"""The two stages for late trains: solve with each arrival's units free later, and add the spares still needed."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.budget import Budget
from locoplan._delays.sources import lateness_on_arrival
from locoplan._network.flow import Flow
from locoplan._planning.decisions import decided_tables
from locoplan._planning.delay_judge import DelayJudge
from locoplan._planning.regularity import irregular_charge, with_regularity
from locoplan._planning.run import Draft, Run
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import relative_gap

log = logging.getLogger("locoplan")
_WEEKS_FOR_BUFFERS = 200
# Buffers are a strength times a typical lateness. Each further trial moves the strength by this factor.
_FACTOR = 1.3
_FIRST_STRENGTH = 1.2
# Buffers are too weak if they leave the spares this many times the target's share of held runs to deal with.
_MANY_SPARES = 1.5
_MOST_TRIALS = 4
# Of the time that is left: for each trial, and for a longer solve at the best strength.
_TRIAL_SHARE = 0.16
_LAST_SHARE = 0.9
_LEAST_SECONDS = 1.5  # For each solve.
# Lateness beyond this quantile is left to the spares, which all of a terminal's trains share.
_TAIL = 0.95


@dataclass(frozen=True)
class Candidate:
    """A draft with no spares for delays yet, and about what it will cost with them and its irregular runs."""

    draft: Draft
    cost: float
    share_held: float  # Without those spares.
    strength: float = 0.0
    stop_reason: str | None = None  # Of its buffered solve, if that found a plan.

    def rank(self) -> tuple[float, float]:
        """The cost is infinite if the limits leave no room for enough spares. Then the share held decides."""
        return self.cost, self.share_held


def with_buffers(run: Run, draft: Draft, budget: Budget) -> Draft:
    """The cheapest of the draft and some that have buffers, whose strength moves the way that pays."""
    if draft.is_unchanged or budget.is_spent:
        return draft
    return replace(_BufferSearch(run, draft, budget).best().draft, price_of_regularity=draft.price_of_regularity)


def with_spares(run: Run, draft: Draft, budget: Budget) -> Draft:
    """The draft with the spares that keep its share of held runs. Raises NoPlanError if there is no room for them."""
    judge = DelayJudge(run.week, budget)
    decisions = judge.with_spares(draft.decisions)
    figures, warnings = judge.findings(decisions, run.plain.decisions)
    return replace(
        draft, decisions=decisions, figures={"delays": figures} | draft.figures, warnings=(*warnings, *draft.warnings)
    )


class _BufferSearch:
    """Solves for a few strengths of buffer."""

    def __init__(self, run: Run, draft: Draft, budget: Budget) -> None:
        week = run.week
        self._run = run
        self._budget = budget
        self._judge = judge = DelayJudge(week, run.budget)
        log.info("Planning for delays: %s", judge.source.text)
        self._unbuffered = self._judged(draft)
        self._tried: list[Candidate] = []
        late = lateness_on_arrival(week.legs, judge.source, _WEEKS_FOR_BUFFERS, week.settings.solve.seed)
        self._typical = late.clip(0, np.quantile(late, _TAIL, axis=0).clip(0)).mean(axis=0)
        # Units that are on time stand idle during their buffer, where no solve would count them against a cap.
        capped = [week.terminal_named(name) for name in week.settings.limits.parking]
        self._typical[week.legs["to_terminal"].isin(capped)] = 0
        # A named train waits for its power in any case.
        self._typical[run.network.feeder[run.network.fed]] = 0

    def best(self) -> Candidate:
        if self._unbuffered.share_held <= self._judge.target or not self._typical.any() or self._budget.was_ended:
            return self._unbuffered
        self._try(_FIRST_STRENGTH, _TRIAL_SHARE)
        while self._has_time and len(self._tried) < _MOST_TRIALS:
            self._try(self._next_strength(), _TRIAL_SHARE)
        best = min(self._unbuffered, *self._tried, key=Candidate.rank)
        if self._has_time and best.stop_reason not in (None, "gap_reached"):
            self._try(best.strength, _LAST_SHARE, best.draft.flow)
        return min(self._unbuffered, *self._tried, key=Candidate.rank)

    @property
    def _has_time(self) -> bool:
        return not self._budget.is_spent and self._budget.seconds_left > _LEAST_SECONDS

    def _try(self, strength: float, share: float, known: Flow | None = None) -> None:
        """Solve with those buffers. Under a limit on the fleet there may be no such plan."""
        run = self._run
        buffers = np.rint(self._typical * strength).astype(np.int64)
        task = replace(run.task(self._unbuffered.draft.fleet, buffers), start=known)
        if run.week.settings.steady.cost_per_irregular_run:
            task = replace(with_regularity(run, task, self._unbuffered.draft), known=(known,) if known else ())
        least_share = _LEAST_SECONDS / max(self._budget.seconds_left, _LEAST_SECONDS)
        if solution := run.attempt(task, self._budget.part(max(share, least_share))):
            draft = replace(run.drafted(task, solution.flow, buffers), figures=_figures(solution, buffers))
            made = replace(self._judged(draft), stop_reason=solution.stop_reason)
        else:
            made = Candidate(self._unbuffered.draft, np.inf, 1.0)
        self._tried.append(replace(made, strength=strength))
        log.info("With buffers of %.0f minutes on average: %s", strength * self._typical.mean(), _verdict(made))

    def _judged(self, draft: Draft) -> Candidate:
        week = self._run.week
        tables, figures = decided_tables(week, draft.decisions)
        spares = self._judge.spares_for(tables)
        charge = irregular_charge(self._run, draft.decisions)
        return Candidate(draft, figures["cost"]["total"] + spares.cost + charge, spares.ladder.shares[0])

    def _next_strength(self) -> float:
        """A step beyond the best buffers if they are the weakest or the strongest yet, and else one beside them."""
        ordered = sorted(self._tried, key=lambda candidate: candidate.strength)
        place = min(range(len(ordered)), key=lambda number: ordered[number].rank())
        best = ordered[place]
        if len(ordered) == 1:
            needs_more = best.stop_reason and (
                best.cost == np.inf or best.share_held > _MANY_SPARES * self._judge.target
            )
            return best.strength * _FACTOR if needs_more else best.strength / _FACTOR
        if place in (0, len(ordered) - 1):
            return best.strength * _FACTOR if place else best.strength / _FACTOR
        neighbour = min(ordered[place - 1], ordered[place + 1], key=Candidate.rank)
        return float(np.sqrt(best.strength * neighbour.strength))


def _figures(solution: Solution, buffers: Ints) -> dict[str, Any]:
    """How good the solve is among the plans with those buffers. One with charges seeks no bound, and so has none."""
    if solution.bound.source == "trivial":
        return {}
    bound = min(solution.bound.value, solution.cost)
    figures = {"cost": solution.cost, "lower_bound": bound, "gap": relative_gap(solution.cost, bound)}
    return {"buffered": {"mean_minutes": round(float(buffers.mean()), 1), **figures}}


def _verdict(candidate: Candidate) -> str:
    if candidate.stop_reason is None:
        return "no plan was found"
    if candidate.cost == np.inf:
        return f"{candidate.share_held:.1%} of runs held, and the limits leave no room for enough spares"
    return f"{candidate.share_held:.1%} of runs held, and about {candidate.cost:,.0f} a week with spares"
