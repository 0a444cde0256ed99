"""Whether dated trains fill a whole and ordinary week, and whether that is a partition's week."""

import statistics
from collections.abc import Mapping
from datetime import date

from locoplan._base.clock import DAY_NAMES
from locoplan._base.errors import Problem
from locoplan._reading.findings import Findings
from locoplan._spellings.times import EPOCH, date_of

_MUCH = 0.25
_WORKING_DAYS = 5
_FEWEST_TO_JUDGE = 4
_HALF_A_WEEK = 3


def check_week_of(week_of: date | None, monday: date | None, findings: Findings) -> None:
    """Refuse a `schedule.week_of` that names another week than the partition's `monday`."""
    if week_of and monday and not _is_that_week((week_of - monday).days, findings):
        message = f"schedule.week_of is {week_of}, and the week to plan is that of {monday}."
        findings.problems.append(Problem(message, "Remove it, so that each run takes its own week.", "settings.toml"))


def _is_that_week(days_after_monday: int, findings: Findings) -> bool:
    """Whether seven days that begin then stand for the week: most lie in it, or they begin in it and are filed so."""
    latest = 6 if findings.source.is_in_dated_folder else _HALF_A_WEEK
    return -_HALF_A_WEEK <= days_after_monday <= latest


def check_coverage(starts: Mapping[int, int], week_of: date | None, monday: date | None, findings: Findings) -> None:
    """Report the days that the extract may not cover. Refuse it if it is not for the partition's `monday`.

    `starts` counts the runs that start on each day of the whole extract, in days from 1900.
    """
    if not starts:
        return
    first_day = (week_of - EPOCH).days if week_of else min(starts)
    week = range(first_day, first_day + 7)
    covered = range(min(starts), max(starts) + 1)
    dates = f"the dates run from {date_of(covered[0])} to {date_of(covered[-1])}"
    if monday and not _is_for(monday, [day for day in week if day in starts], findings):
        message = f"The extract is not for the week of {monday}: {dates}."
        findings.problems.append(Problem(message, "Export that week, and run it again.", findings.source.file))
        return
    # The extract's first and last days may be cut, so they are no measure of the others.
    other_weeks = {
        day: [starts.get(other, 0) for other in covered[1:-1] if other % 7 == day % 7 and other not in week]
        for day in week
    }
    empty = [day for day in week if day not in starts and not other_weeks[day]]
    unusual = {
        day: usual for day in week if day not in empty and (usual := _usual(day, starts, week, other_weeks[day]))
    }
    remedy = "Export a whole and ordinary week, or choose one with schedule.week_of, as the plan repeats it."
    if empty:
        is_sparse = all(day in covered for day in empty) and statistics.median(starts.values()) < _FEWEST_TO_JUDGE
        message = f"no train starts on {', '.join(DAY_NAMES[day] for day in sorted(day % 7 for day in empty))}"
        findings.warn(f"{message}: {dates}.", remedy, None if is_sparse else "part-week")
    if unusual:
        cases = [
            f"{DAY_NAMES[day % 7]} {date_of(day)} has {starts.get(day, 0):,} run(s), against {usual}"
            for day, usual in unusual.items()
        ]
        is_cut = any(day not in covered[1:-1] and _is_thin(day, starts) for day in unusual)
        message = f"the week may have a holiday, or be incomplete: {'; '.join(cases)}."
        findings.warn(message, remedy, "part-week" if is_cut else None)


def _is_for(monday: date, days: list[int], findings: Findings) -> bool:
    """Whether the days on which the planned trains start stand for that week."""
    offsets = [day - (monday - EPOCH).days for day in days]
    is_inside = all(0 <= offset < 7 for offset in offsets)
    return any(0 <= offset < 7 for offset in offsets) and (is_inside or _is_that_week(offsets[0], findings))


def _is_thin(day: int, starts: Mapping[int, int]) -> bool:
    return starts.get(day, 0) <= statistics.median(starts.values()) / 2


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
