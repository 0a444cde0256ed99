"""Plan for late trains: solve with every arrival's units free later, and add the spares that are still needed."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._base.threads import Threads, threads_for
from locoplan._delays.sizing import choose_spares, is_within, size_spares
from locoplan._delays.sources import Purpose, Source, lateness_on_arrival
from locoplan._delays.spare_terms import SpareTerms
from locoplan._delays.timetable import Timetable
from locoplan._delays.trials import Holds, Trial, draws_for, shortfall
from locoplan._network.building import build_network
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._plan.schema import TABLES
from locoplan._planning.decisions import Decisions, decided_tables, decisions_of
from locoplan._planning.layout import arcs_on_offer
from locoplan._planning.remainder import Remainder
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Task
from locoplan._week.fleet import Fleet
from locoplan._week.week import WeekData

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
    """Decisions with no spares for delays yet, and about what they will cost with them."""

    decisions: Decisions
    cost: float
    share_held: float  # Without those spares.
    strength: float = 0.0
    buffers: Ints | int = 0  # By leg, in minutes.
    solution: Solution | None = None  # Of the buffered solve.

    def rank(self) -> tuple[float, float]:
        """The cost is infinite if the limits leave no room for enough spares. Then the share held decides."""
        return self.cost, self.share_held


class DelayPlanner:
    """Makes and judges plans for a week whose `delays.max_held_share` is set.

    Its replays beyond the usual number end with the `budget`.
    """

    def __init__(self, week: WeekData, source: Source, budget: Budget | None = None) -> None:
        settings = week.settings
        assert settings.delays.max_held_share is not None
        self._week = week
        self._target = settings.delays.max_held_share
        self.source = source
        self._budget = budget
        self._threads = Threads(threads_for(settings.solve.threads))
        runs = int((week.legs["leg"] == 1).sum())
        self._draws = {purpose: draws_for(purpose, source, settings, runs) for purpose in Purpose}

    def judged(self, decisions: Decisions) -> Candidate:
        tables, figures = decided_tables(self._week, decisions)
        timetable, terms = self._laid_out(tables)
        choice = choose_spares(self._trial(timetable, Purpose.CHOOSING), terms, self._target)
        return Candidate(decisions, figures["cost"]["total"] + choice.cost, choice.ladder.shares[0])

    def best_buffered(self, plain: Candidate, fleet: Fleet, budget: Budget, remainder: Remainder) -> Candidate:
        """The cheapest of the plain plan and some that have buffers, whose strength moves the way that pays."""
        late = lateness_on_arrival(self._week.legs, self.source, _WEEKS_FOR_BUFFERS, self._week.settings.solve.seed)
        typical = late.clip(0, np.quantile(late, _TAIL, axis=0).clip(0)).mean(axis=0)
        # Units that are on time stand idle during their buffer, where no solve would count them against a cap.
        capped = [self._week.terminal_named(name) for name in self._week.settings.limits.parking]
        typical[self._week.legs["to_terminal"].isin(capped)] = 0
        if plain.share_held <= self._target or not typical.any() or budget.was_ended:
            return plain
        tried: list[Candidate] = []

        def attempt(strength: float, share: float, start: Solution | None) -> bool:
            """Returns whether there is time for another."""
            own = budget.part(min(max(share, _LEAST_SECONDS / max(budget.seconds_left, 1e-9)), 1))
            made = self._buffered(typical * strength, fleet, own, start, remainder)
            tried.append(replace(made or Candidate(plain.decisions, np.inf, 1.0), strength=strength))
            log.info("With buffers of %.0f minutes on average: %s", strength * typical.mean(), _verdict(tried[-1]))
            return not budget.is_spent and budget.seconds_left > _LEAST_SECONDS

        has_time = attempt(_FIRST_STRENGTH, _TRIAL_SHARE, None)
        while has_time and len(tried) < _MOST_TRIALS:
            has_time = attempt(self._next_strength(tried), _TRIAL_SHARE, None)
        best = min(plain, *tried, key=Candidate.rank)
        if has_time and best.solution and best.solution.stop_reason != "gap_reached":
            attempt(best.strength, _LAST_SHARE, best.solution)
        return min(plain, *tried, key=Candidate.rank)

    def _next_strength(self, tried: list[Candidate]) -> float:
        """A step beyond the best buffers if they are the weakest or the strongest yet, and else one beside them."""
        ordered = sorted(tried, key=lambda candidate: candidate.strength)
        place = min(range(len(ordered)), key=lambda number: ordered[number].rank())
        best = ordered[place]
        if len(ordered) == 1:
            needs_more = best.solution and (best.cost == np.inf or best.share_held > _MANY_SPARES * self._target)
            return best.strength * _FACTOR if needs_more else best.strength / _FACTOR
        if place in (0, len(ordered) - 1):
            return best.strength * _FACTOR if place else best.strength / _FACTOR
        neighbour = min(ordered[place - 1], ordered[place + 1], key=Candidate.rank)
        return float(np.sqrt(best.strength * neighbour.strength))

    def _buffered(
        self, buffers: Floats, fleet: Fleet, budget: Budget, start: Solution | None, remainder: Remainder
    ) -> Candidate | None:
        """None if no such plan is found, as may be under a limit on the fleet."""
        week = within(self._week, budget)
        minutes = np.rint(buffers).astype(np.int64)
        network = build_network(week, minutes)
        exact = exact_light_arcs(network)
        task = Task(network, fleet, arcs_on_offer(week, network, exact), exact, start.flow if start else None)
        solution = remainder.attempt(task)
        budget.charge(budget.work or 0)
        if solution is None:
            return None
        decisions = decisions_of(week, fleet, network, solution.flow)
        return replace(self.judged(decisions), buffers=minutes, solution=solution)

    def with_spares(self, decisions: Decisions) -> Decisions:
        """Raises NoPlanError if the limits leave no room for enough."""
        tables, _ = decided_tables(self._week, decisions)
        timetable, terms = self._laid_out(tables)
        choosing, sizing = (self._trial(timetable, purpose) for purpose in (Purpose.CHOOSING, Purpose.SIZING))
        ladder = choose_spares(choosing, terms, self._target).ladder
        spares, holds = size_spares(choosing, sizing, terms, ladder, self._target)
        if not is_within(holds, self._target):
            raise NoPlanError(
                f"No plan was found that holds at most {self._target:.2%} of runs. With the {spares.sum():,} spare(s) "
                f"that the limits leave room for, {holds.share:.2%} are held.\n"
                "Raise delays.max_held_share, or the limit in the way: available, limits.max_fleet or limits.parking."
            )
        added = timetable.as_table(spares).assign(reason="delays")
        return replace(decisions, spares=TABLES["spares"].shape(pd.concat([decisions.spares, added])))

    def findings(self, decisions: Decisions, plain: Decisions) -> tuple[dict[str, Any], list[str]]:
        """For summary.json: the shares that those plans hold, on draws that no choice has seen; and any warnings."""
        holds = self._measured(decisions)
        plain_holds = self._measured(plain)
        figures = {
            "source": self.source.text,
            "max_held_share": self._target,
            "held_share": holds.share,
            "held_share_interval": list(holds.interval or ()),
            "plain_held_share": plain_holds.share,
            "replays": holds.replays,
            "plain_replays": plain_holds.replays,
            "weeks": self._week.settings.delays.weeks,
        }
        warnings = []
        if holds.share > self._target:
            warnings.append(
                f"The share held measures {holds.share:.2%} on fresh draws, over delays.max_held_share, though "
                "it was under on those that sized the spares. More delays.replays make both figures surer."
            )
        if fewer := shortfall(holds, self._draws[Purpose.MEASURING]):
            warnings.append(fewer)
        return figures, warnings

    def _measured(self, decisions: Decisions) -> Holds:
        timetable, _ = self._laid_out(decided_tables(self._week, decisions)[0])
        return self._trial(timetable, Purpose.MEASURING).holds(np.zeros(timetable.pool_count, np.int64))

    def _laid_out(self, tables: dict[str, pd.DataFrame]) -> tuple[Timetable, SpareTerms]:
        timetable = Timetable.of(tables, self._week.settings.operations)
        return timetable, SpareTerms.of(tables, self._week.settings, timetable)

    def _trial(self, timetable: Timetable, purpose: Purpose) -> Trial:
        return Trial(timetable, self._draws[purpose], self._threads, self._budget)


def within(week: WeekData, budget: Budget) -> WeekData:
    """The week, with limits on its solve that end with the budget."""
    work = None if budget.work is None else max(budget.work, 1e-6)
    limits = {"solve.time_limit_seconds": max(budget.seconds_left, 1e-3), "solve.work_limit": work}
    return week.with_settings(week.settings.changed(limits))


def _verdict(candidate: Candidate) -> str:
    if candidate.solution is None:
        return "no plan was found"
    if candidate.cost == np.inf:
        return f"{candidate.share_held:.1%} of runs held, and the limits leave no room for enough spares"
    return f"{candidate.share_held:.1%} of runs held, and about {candidate.cost:,.0f} a week with spares"
