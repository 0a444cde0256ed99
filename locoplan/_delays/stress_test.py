"""A plan's stress test: its waits under some delays, and what spares would do about them."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from locoplan._base.budget import Budget
from locoplan._base.threads import Threads, threads_for
from locoplan._delays.curve import Curve, cost_curve
from locoplan._delays.sources import GivenDelays, Purpose, Source
from locoplan._delays.spare_terms import SpareTerms
from locoplan._delays.timetable import Timetable
from locoplan._delays.trials import Draws, Trial, draws_for, shortfall
from locoplan._delays.waits import Waits, find_waits
from locoplan._plan.plan import PlanData
from locoplan._settings.declarations import Settings

log = logging.getLogger("locoplan")
# The curve takes many trials, so its replays of drawn delays are no longer than this.
_MOST_WEEKS_FOR_THE_CURVE = 12


@dataclass(frozen=True)
class StressTest:
    """`figures` is stress.json."""

    figures: dict[str, Any]
    waits: Waits
    curve: Curve


def stress_test(
    plan: PlanData, settings: Settings, source: Source, added: pd.DataFrame, is_timed: bool = True
) -> StressTest:
    """Replay a sound plan with its own spares and those `added`.

    If it `is_timed`, it is part of the run that made the plan, and has what that has left of its time limit.
    """
    budget = _time_left(plan, settings) if is_timed else None
    timetable = Timetable.of(plan.tables, settings.operations)
    threads = Threads(threads_for(settings.solve.threads))

    def trial(timetable: Timetable, purpose: Purpose, settings: Settings) -> Trial:
        if isinstance(source, GivenDelays):
            return Trial(timetable, Draws(source, 0, purpose, len(source.minutes), 1), threads)
        return Trial(timetable, draws_for(purpose, source, settings, timetable.run_count), threads, budget)

    measuring = trial(timetable, Purpose.MEASURING, settings)
    waits = find_waits(measuring, timetable.by_pool(added))

    for_delays = timetable.spares["reason"] == "delays"
    bare = replace(timetable, spares=timetable.spares[~for_delays])
    terms = SpareTerms.of(plan.tables, settings, bare)
    own = timetable.by_pool(timetable.spares[for_delays])
    cost_without = plan.total_cost - terms.cost(own)
    briefer = settings.changed({"delays.weeks": min(settings.delays.weeks, _MOST_WEEKS_FOR_THE_CURVE)})
    choosing = trial(bare, Purpose.CHOOSING, briefer)
    fresh = replace(choosing, draws=replace(choosing.draws, purpose=Purpose.MEASURING))
    curve = cost_curve(choosing, fresh, terms, cost_without)

    holds = waits.holds
    if fewer := shortfall(holds, measuring.draws):
        log.warning("Stress test: %s", fewer)
    cost = cost_without + terms.cost(own + timetable.by_pool(added))
    figures = {
        "runs": holds.runs * holds.replays,
        "runs_held": int(holds.held.sum()),
        "minutes_held": int(holds.minutes.sum()),
        "runs_left_waiting": int(holds.left_waiting.sum()),
        "held_share": holds.share,
        "held_share_interval": holds.interval and list(holds.interval),
        "max_held_share": settings.delays.max_held_share,
        "trend": waits.trend,
        "source": source.text,
        "replays": holds.replays,
        "weeks": measuring.draws.weeks,
        "curve_weeks": choosing.draws.weeks,
        "seed": None if isinstance(source, GivenDelays) else settings.solve.seed,
        "plan": plan.name,
        "own_spares": int(timetable.spares["units"].sum()),
        "added_spares": int(added["units"].sum()),
        "cost": cost if cost < float("inf") else None,
    }
    return StressTest(figures, waits, curve)


def _time_left(plan: PlanData, settings: Settings) -> Budget:
    """None is, after Ctrl-C."""
    if plan.summary["stop_reason"] == "interrupted":
        return Budget.of(0, None)
    return Budget.of(settings.solve.time_limit_seconds - plan.summary["seconds"], None)
