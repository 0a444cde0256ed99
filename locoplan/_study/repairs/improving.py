"""Spend a few seconds on a plan that has been repaired."""

import itertools
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._solving.repairing import Effort, Repairer, Valued

BRIEF = Effort(30, 0.2)
_EFFORTS = (BRIEF, Effort(100, 0.5), Effort(100, 2), Effort(200, 1))
_LEAST_SHARE = 0.25  # With less of its time left, it begins no further step.


def improved(repairer: Repairer, plan: Valued, base_fleet: Ints, seconds: float) -> Valued:
    """Anneal it at several heats. With several types, choose those anew before each: first for the smaller of its
    own fleet and the base plan's, and then for one close to its own."""
    at_last = max(repairer.budget.left - seconds, 0)

    def left() -> float:
        return max(repairer.budget.left - at_last, 0)

    working = min(plan.working, base_fleet, key=sum)
    efforts = itertools.cycle(_EFFORTS)
    while left() > _LEAST_SHARE * max(seconds, 0):
        if len(working) > 1:
            plan = _better(plan, repairer.retyped(plan, working, BRIEF._replace(most_seconds=left())))
            working = _close_to(plan.working, repairer.random)
        if left():
            task = replace(plan.task, start=plan.flow)
            plan = _better(plan, repairer.repaired(plan, task, next(efforts)._replace(most_seconds=left())))
    return plan


def _better(plan: Valued, found: Valued | None) -> Valued:
    return found if found and found.cost <= plan.cost else plan


def _close_to(working: Ints, random: np.random.Generator) -> Ints:
    """The fleet with a unit more, or fewer, or of another type."""
    one_or_none = np.eye(len(working) + 1, len(working), dtype=np.int64)
    fewer, more = random.choice(one_or_none, 2)
    return np.asarray((working - fewer + more).clip(0))
