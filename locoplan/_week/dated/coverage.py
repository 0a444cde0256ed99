"""Whether dated trains fill a whole and ordinary week."""

import statistics
from collections.abc import Iterator, Mapping
from datetime import date

from locoplan._base.clock import DAY_NAMES
from locoplan._spellings.times import EPOCH, date_of

_MUCH = 0.25
_WORKING_DAYS = 5
_FEWEST_TO_JUDGE = 4


def coverage_warnings(starts: Mapping[int, int], week_of: date | None) -> Iterator[str]:
    """The warnings about days that the extract may not cover.

    `starts` counts the runs that start on each day of the whole extract, in days from 1900.
    """
    if not starts:
        return
    first_day = (week_of - EPOCH).days if week_of else min(starts)
    week = range(first_day, first_day + 7)
    covered = range(min(starts), max(starts) + 1)
    # The extract's first and last days may be cut, so they are no measure of the others.
    other_weeks = {
        day: [starts.get(other, 0) for other in covered[1:-1] if other % 7 == day % 7 and other not in week]
        for day in week
    }
    empty = [day for day in week if day not in starts and not other_weeks[day]]
    if empty:
        yield (
            f"no train starts on {', '.join(DAY_NAMES[day] for day in sorted(day % 7 for day in empty))}: "
            f"the dates run from {date_of(covered[0])} to {date_of(covered[-1])}. "
            "If trains do run on those days, export a whole week, or the fleet will be too small."
        )
    unusual = [
        f"{DAY_NAMES[day % 7]} {date_of(day)} has {starts.get(day, 0):,} run(s), against {usual}"
        for day in week
        if day not in empty and (usual := _usual(day, starts, week, other_weeks[day]))
    ]
    if unusual:
        yield (
            f"the week may have a holiday, or be incomplete: {'; '.join(unusual)}. "
            "The plan repeats this week, so choose an ordinary one with schedule.week_of, or export one."
        )


def _usual(day: int, starts: Mapping[int, int], week: range, in_other_weeks: list[int]) -> str | None:
    """What a day with an unusual count of runs is held against."""
    runs = starts.get(day, 0)
    if in_other_weeks:
        usual = statistics.median_high(in_other_weeks)
        is_steady = len(in_other_weeks) > 1 and len(set(in_other_weeks)) == 1
        is_unusual = abs(runs - usual) > (0 if is_steady else _MUCH * usual)
        return f"{usual:,} in other weeks" if is_unusual else None
    usual = statistics.median_low(starts.get(other, 0) for other in week if other % 7 < _WORKING_DAYS)
    is_quiet = day % 7 < _WORKING_DAYS and usual >= _FEWEST_TO_JUDGE and runs <= usual / 2
    return f"{usual:,} on other working days" if is_quiet else None
