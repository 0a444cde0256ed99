"""The solves of a study whose rows are repairs, and the time that each repair has.

Two base plans are solved apart. Each variant of the week is repaired from both, and those that rank highest again.
"""

import math
from collections.abc import Iterator

from locoplan._settings.declarations import Solve
from locoplan._study.case import BASE, Batch, Case
from locoplan._week.week import WeekData

BASES = (BASE, "base-again")
LOOKED_AT_AGAIN = 24
# With a time limit of up to this, in seconds: a base's time. A longer limit stretches it, and all that follows.
_USUAL_LIMIT = 300
_BASE_SECONDS = 60
# For the first look and for the second: the seconds of one core for all variants, and the most for one.
_LOOK_SECONDS = {False: (130, 3), True: (100, 5)}
_LEGS_IN_A_BATCH = 50_000  # Of its variants together.


def repair_cases(week: WeekData, variants: int) -> Iterator[Case]:
    options = week.settings.solve
    seconds = min(options.time_limit_seconds, _BASE_SECONDS * _stretch(options))
    for number, name in enumerate(BASES):
        overrides = {"solve.time_limit_seconds": seconds, "solve.seed": (options.seed + number * 2**30) % 2**31}
        yield Case(name, "the week as it is", overrides, {})
    batches = min(2 * math.ceil(variants * len(week.legs) / _LEGS_IN_A_BATCH / 2), variants, 24)
    first_look = tuple(f"repairs-{number + 1}" for number in range(batches))
    for number, name in enumerate(first_look):
        yield Case(name, "repairs", {}, {}, BASES, batch=Batch(number, batches, is_second_look=False))
    for number in range(2):
        yield Case(f"closer-{number + 1}", "repairs", {}, {}, first_look, batch=Batch(number, 2, is_second_look=True))


def seconds_for_each(options: Solve, variants: int, is_second_look: bool) -> float:
    """Each of so many variants is repaired from both bases, even if that takes longer."""
    in_all, most = _LOOK_SECONDS[is_second_look]
    return min(_stretch(options) * min(in_all / variants, most), options.time_limit_seconds / 2)


def _stretch(options: Solve) -> float:
    return max(options.time_limit_seconds / _USUAL_LIMIT, 1)
