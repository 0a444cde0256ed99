"""The runs of one train whose rows have a stop_sequence. Runs may overlap in time, skip stops, or be cut short."""

import statistics
from bisect import bisect_right
from collections import Counter, defaultdict

from locoplan._clock import DAY
from locoplan._week.dated.calls import Call, Run, Window

Pairs = list[tuple[Run, Call]]
_ABOUT_AS_STEADY = 60


def numbered_runs(calls: list[Call], window: Window) -> list[Run]:
    """Stop by stop, each call goes on from a run that has come that far, or else begins one."""
    runs: list[Run] = []
    for arriving in _by_stop(calls):
        pairs = _pairs(sorted(runs, key=lambda run: run[-1].ends), arriving, window)
        for run, call in pairs:
            run.append(call)
        paired = {call.line for _, call in pairs}
        runs += [[call] for call in arriving if call.line not in paired]
    return runs


def runs_by_count(calls: list[Call]) -> list[Run] | None:
    """The nth call at each stop is the nth run's, whatever its time. None unless all stops have as many calls."""
    stops = _by_stop(calls)
    return [list(run) for run in zip(*stops, strict=True)] if len(set(map(len, stops))) == 1 else None


def _by_stop(calls: list[Call]) -> list[list[Call]]:
    """In running order, each in order of time. A stop with a row for its arrival and one for its departure is two."""
    arrivals_alone = Counter((call.sequence, call.station) for call in calls if call.departure is None)
    stops = defaultdict(list)
    for call in sorted(calls, key=lambda call: (call.begins, call.line)):
        is_second_row = call.arrival is None and (call.sequence, call.station) in arrivals_alone
        stops[call.sequence or 0, is_second_row].append(call)
    return [stops[key] for key in sorted(stops)]


def _pairs(runs: list[Run], calls: list[Call], window: Window) -> Pairs:
    if len(runs) == len(calls) and all(run[-1].ends <= call.begins for run, call in zip(runs, calls, strict=True)):
        return list(zip(runs, calls, strict=True))
    stations = {call.station for call in calls}
    # A run whose last row has no departure has ended, if others have not.
    runs = [run for run in runs if run[-1].departure is not None or run[-1].station in stations] or runs
    in_turn = _paired(runs, calls, longest_waiting=True)
    nearest = _paired(runs, calls, longest_waiting=False)
    if not in_turn or _spread(in_turn) + DAY // 2 < _spread(nearest):
        return in_turn
    # Taking runs in turn leaves the last ones over. That is right if the extract ends before they get here.
    usual_gap = statistics.median(_gaps(in_turn))
    taken = {run[0].line for run, _ in in_turn}
    rest_are_cut = all(run[-1].ends + usual_gap > window.end for run in runs if run[0].line not in taken)
    return in_turn if rest_are_cut and _spread(in_turn) <= _spread(nearest) + _ABOUT_AS_STEADY else nearest


def _paired(runs: list[Run], calls: list[Call], longest_waiting: bool) -> Pairs:
    """Each call with the run that has waited longest for it, or least."""
    waiting = list(runs)
    pairs = []
    for call in calls:
        if in_time := bisect_right(waiting, call.begins, key=lambda run: run[-1].ends):
            pairs.append((waiting.pop(0 if longest_waiting else in_time - 1), call))
    return pairs


def _gaps(pairs: Pairs) -> list[int]:
    return [call.begins - run[-1].ends for run, call in pairs]


def _spread(pairs: Pairs) -> int:
    return max(_gaps(pairs)) - min(_gaps(pairs))
