"""Replay a plan with late trains: the spares that it needs, and the share of runs that it holds."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.budget import Budget
from locoplan._base.errors import NoPlanError
from locoplan._base.threads import Threads, threads_for
from locoplan._delays.sizing import Choice, choose_spares, is_within, size_spares
from locoplan._delays.sources import Purpose, drawn_source
from locoplan._delays.spare_terms import SpareTerms
from locoplan._delays.timetable import Timetable
from locoplan._delays.trials import Holds, Trial, draws_for, shortfall
from locoplan._plan.schema import TABLES
from locoplan._planning.decisions import Decisions, decided_tables
from locoplan._week.week import WeekData


class DelayJudge:
    """Judges plans for a week whose `delays.max_held_share`, the `target`, is set.

    Its replays beyond the usual number end with the `budget`.
    """

    def __init__(self, week: WeekData, budget: Budget | None = None) -> None:
        settings = week.settings
        source = drawn_source(week.legs, settings.delays, week.past_delays)
        assert settings.delays.max_held_share is not None
        assert source is not None, "Validation asks for one."
        self.target = settings.delays.max_held_share
        self.source = source
        self._week = week
        self._budget = budget
        self._threads = Threads(threads_for(settings.solve.threads))
        runs = int((week.legs["leg"] == 1).sum())
        self._draws = {purpose: draws_for(purpose, source, settings, runs) for purpose in Purpose}

    def spares_for(self, tables: dict[str, pd.DataFrame]) -> Choice:
        """A quick estimate of the spares that a plan needs."""
        timetable, terms = self._laid_out(tables)
        return choose_spares(self._trial(timetable, Purpose.CHOOSING), terms, self.target)

    def with_spares(self, decisions: Decisions) -> Decisions:
        """Raises NoPlanError if the limits leave no room for enough."""
        tables, _ = decided_tables(self._week, decisions)
        timetable, terms = self._laid_out(tables)
        choosing, sizing = (self._trial(timetable, purpose) for purpose in (Purpose.CHOOSING, Purpose.SIZING))
        ladder = choose_spares(choosing, terms, self.target).ladder
        spares, holds = size_spares(choosing, sizing, terms, ladder, self.target)
        if not is_within(holds, self.target):
            raise NoPlanError(
                f"No plan was found that holds at most {self.target:.2%} of runs. With the {spares.sum():,} spare(s) "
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
            "max_held_share": self.target,
            "held_share": holds.share,
            "held_share_interval": list(holds.interval or ()),
            "plain_held_share": plain_holds.share,
            "replays": holds.replays,
            "plain_replays": plain_holds.replays,
            "weeks": self._week.settings.delays.weeks,
        }
        warnings = []
        if holds.share > self.target:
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
