"""The solves of a study whose rows are repairs, and the time that each repair has.

Two base plans are solved apart, and polished. Each variant is repaired from both, and those that rank highest again.
"""

import math
from collections.abc import Iterator
from typing import Literal

from locoplan._settings.declarations import Solve
from locoplan._study.case import BASE, Batch, Case
from locoplan._week.week import WeekData

BASES = (BASE, "base-again")
LOOKED_AT_AGAIN = 24
# With a time limit of up to this, in seconds: a base's time. A longer limit stretches it, and all that follows.
_USUAL_LIMIT = 300
_BASE_SECONDS = 40
# For each sort of batch: the seconds of one core for all that such batches take up, and the most for one.
_SECONDS = {"bases": (30, 15), "all": (130, 4), "highest": (130, 6)}
_MOST_BATCHES = 24
_LEGS_IN_A_BATCH = 50_000  # Of its variants together.


def repair_cases(week: WeekData, variants: int) -> Iterator[Case]:
    options = week.settings.solve
    seconds = min(options.time_limit_seconds, _BASE_SECONDS * _stretch(options))
    for number, name in enumerate(BASES):
        overrides = {"solve.time_limit_seconds": seconds, "solve.seed": (options.seed + number * 2**30) % 2**31}
        yield Case(name, "the week as it is", overrides, {})
    batches = min(2 * math.ceil(variants * len(week.legs) / _LEGS_IN_A_BATCH / 2), variants, _MOST_BATCHES)
    stages: list[tuple[str, Literal["bases", "all", "highest"], int]] = [
        ("polish", "bases", len(BASES)),
        ("repairs", "all", batches),
        ("closer", "highest", 2),
    ]
    after: tuple[str, ...] = BASES
    for stem, of, count in stages:
        names = tuple(f"{stem}-{number + 1}" for number in range(count))
        for number, name in enumerate(names):
            yield Case(name, stem, {}, {}, after, batch=Batch(of, number, count))
        after = names


def seconds_for_each(options: Solve, batch: Batch, count: int) -> float:
    """Of the `count` that such batches share. A variant is repaired from both bases, however long that takes."""
    in_all, most = _SECONDS[batch.of]
    return min(_stretch(options) * min(in_all / max(count, 1), most), options.time_limit_seconds / 2)


def _stretch(options: Solve) -> float:
    return max(options.time_limit_seconds / _USUAL_LIMIT, 1)
