"""Runs that an extract has cut, because it took the rows between two dates and not whole runs.

The week repeats, so a run that is cut at the extract's end goes on as the same run did a week earlier.
"""

from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

from locoplan._base.clock import DAY, WEEK
from locoplan._week.dated.calls import DatedCall, Run, Window
from locoplan._week.dated.unnumbered import may_go_on

_ABOUT_THEN = DAY // 2
# With no whole run to go by, a longer wait between two rows is more likely a wrong date.
_LONGEST_UNSEEN_GAP = 3 * DAY
Place = tuple[int | None, str | None, str | None]


class Cut(StrEnum):
    """What became of a run at an edge of the extract. The SQL knows these words."""

    COMPLETED = "completed"  # From the rows of a week earlier.
    REPEATED = "repeated"  # It lacks its start, and the run of a week later has the same rows.
    PARTIAL = "partial"  # It is planned as far as it goes.
    LOST = "lost"  # One stop is all that there is of it.


@dataclass(frozen=True)
class MendedRun:
    """A run's calls, and what became of it if the extract cut it."""

    calls: Run
    cut: Cut | None = None


def mend(runs: list[Run], window: Window) -> list[MendedRun]:
    """One train's runs, with those that the extract cut completed where they can be."""
    runs = sorted(runs, key=lambda run: run[-1].ends)
    gaps = {(a.place, b.place): b.begins - a.begins for run in runs for a, b in pairwise(run)}
    rests = _rests(runs, gaps, window)
    completed = [run + [call.a_week_on() for call in rests.get(run[0].line, [])] for run in runs]
    used_again = {rest[0].line for rest in rests.values()}
    later_calls = [call for run in completed for call in run[1:]]

    def cut_of(run: Run) -> Cut | None:
        lacks_start = _lacks_start(run, gaps, window)
        if run[0].line in used_again or (lacks_start and any(_is_a_week_after(call, run[0]) for call in later_calls)):
            return Cut.REPEATED
        if run[0].line in rests:
            return Cut.COMPLETED
        if lacks_start or _lacks_end(run, gaps, window):
            return Cut.LOST if _is_one_stop(run) else Cut.PARTIAL
        return None

    return [MendedRun(whole, cut_of(run)) for run, whole in zip(runs, completed, strict=True)]


def _rests(runs: list[Run], gaps: dict[tuple[Place, Place], int], window: Window) -> dict[int, Run]:
    """By the first line of each run that the extract's end has cut, the rows that complete it."""
    last_week = [run for run in runs if run[-1].begins > window.end - WEEK]
    rests: dict[int, Run] = {}
    for run in last_week:
        others = [other for other in last_week if other is not run]
        taken = {rest[0].line for rest in rests.values()}
        if rest := _rest_of(run, others, taken, gaps, window):
            rests[run[0].line] = rest
    return rests


def _rest_of(
    run: Run, others: list[Run], taken: set[int], gaps: dict[tuple[Place, Place], int], window: Window
) -> Run | None:
    """The rows that a week earlier followed the run's last, if the extract ends before they would again."""
    last = run[-1]
    rests = []
    for other in others:
        for place, call in enumerate(other):
            if call.line in taken or call.begins + WEEK <= max(window.end, last.ends - 1):
                continue
            if _is_a_week_after(last, other[place - 1]) if place else _may_follow(run, call.a_week_on(), gaps):
                rests.append(other[place:])
    return min(rests, key=lambda rest: (rest[0].sequence or 0, rest[0].begins), default=None)


def _may_follow(run: Run, call: DatedCall, gaps: dict[tuple[Place, Place], int]) -> bool:
    """Whether a call with which another run begins could be this run's next."""
    last = run[-1]
    usual_gap = gaps.get((last.place, call.place))
    gap = call.begins - last.begins
    if gap > (_LONGEST_UNSEEN_GAP if usual_gap is None else usual_gap + _ABOUT_THEN):
        return False
    if call.sequence is not None and last.sequence is not None:
        is_later = call.sequence > last.sequence
        return is_later and last.to_station in (None, call.station) and _is_under_way(last, call)
    if last.to_station is not None:
        return call.begins - last.ends < DAY and call.station != run[0].station and may_go_on(run, call)
    return run[0].arrival is None and call.arrival is not None and _is_under_way(last, call)


def _is_under_way(last: DatedCall, call: DatedCall) -> bool:
    return last.departure is not None or (last.station == call.station and call.arrival is None)


def _is_a_week_after(call: DatedCall, earlier: DatedCall) -> bool:
    return call.place == earlier.place and abs(call.begins - earlier.begins - WEEK) <= _ABOUT_THEN


def _lacks_start(run: Run, gaps: dict[tuple[Place, Place], int], window: Window) -> bool:
    """Whether other runs have a row before this one's first, at a time that the extract does not reach."""
    first = run[0]
    if first.arrival is None and first.sequence is None:
        return False
    before = [gap for (_, place), gap in gaps.items() if place == first.place and not _is_origin(first, gaps)]
    if _is_one_stop(run) and first.arrival is not None and window.end - window.start > 2 * DAY:
        before.append(DAY)
    return any(first.begins - gap < window.start for gap in before)


def _lacks_end(run: Run, gaps: dict[tuple[Place, Place], int], window: Window) -> bool:
    last = run[-1]
    if last.departure is None:
        return False
    after = [gap for (place, next_place), gap in gaps.items() if place == last.place and next_place != run[0].place]
    if _is_one_stop(run) and window.end - window.start > 2 * DAY:
        after.append(DAY)
    return any(last.begins + gap > window.end for gap in after)


def _is_origin(call: DatedCall, gaps: dict[tuple[Place, Place], int]) -> bool:
    """An unnumbered shuttle passes its origin again, which does not make its start a later row."""
    return call.sequence is None and next(iter(gaps))[0] == call.place


def _is_one_stop(run: Run) -> bool:
    return len(run) == 1 and run[0].to_station is None
