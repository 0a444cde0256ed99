"""The runs of one train whose rows have no stop_sequence."""

from collections import defaultdict
from itertools import pairwise

from locoplan._base.clock import DAY
from locoplan._week.dated.calls import DatedCall, Run

_CLOCK_CHANGE = 60


def runs_of_legs(calls: list[DatedCall]) -> list[Run]:
    """The runs that the legs form.

    A leg goes on from the run that last came to its station, within a day, unless that is a new start.
    """
    runs: list[Run] = []
    under_way: list[Run] = []
    for call in sorted(calls, key=lambda call: (call.begins, call.line)):
        under_way = [run for run in under_way if call.begins - run[-1].ends < DAY]
        standing = [run for run in under_way if run[-1].ends <= call.begins and may_go_on(run, call)]
        if standing:
            max(standing, key=lambda run: run[-1].ends).append(call)
        else:
            runs.append([call])
            under_way.append(runs[-1])
    return runs


def may_go_on(run: Run, leg: DatedCall) -> bool:
    """Whether the leg leaves from where the run ended, and not from its origin on a new date."""
    starts_afresh = leg.station == run[0].station and leg.day != run[-1].day
    return leg.station == run[-1].to_station and not starts_afresh


def joined_where_times_run_backwards(runs: list[Run]) -> list[Run]:
    """The runs, joined where a leg leaves before the one before it arrives: that is a fault, and not another run."""
    joined: list[Run] = []
    under_way: list[Run] = []
    for run in sorted(runs, key=lambda run: run[0].begins):
        under_way = [other for other in under_way if run[0].begins < other[-1].ends]
        bound_here = [
            other
            for other in under_way
            if other[-1].begins <= run[0].begins and other[-1].to_station == run[0].station != other[0].station
        ]
        if bound_here:
            bound_here[0] += run
        else:
            joined.append(list(run))
            under_way.append(joined[-1])
    return joined


def runs_of_stops(calls: list[DatedCall]) -> list[Run]:
    """The runs that the stops form.

    The calls are in the file's order, which is the running order unless it plainly is not.
    """
    in_time = sorted(calls, key=lambda call: (call.begins, call.departure is not None, call.line))
    in_file = _split(calls)
    if all(len(run) > 1 and run[0].arrival is None and run[-1].departure is None for run in in_file):
        return in_file
    if by_count := _runs_by_count(in_time):
        return by_count
    is_in_order = all(a.ends - _CLOCK_CHANGE <= b.begins for run in in_file for a, b in pairwise(run))
    return in_file if is_in_order and min(map(len, in_file)) > 1 else _split(in_time)


def _runs_by_count(in_time: list[DatedCall]) -> list[Run] | None:
    """Runs that overlap in time: if all stops have as many calls, the nth at each is the nth run's."""
    stops = defaultdict(list)
    for call in in_time:
        stops[call.station, call.arrival is None, call.departure is None].append(call)
    if len(set(map(len, stops.values()))) > 1:
        return None
    runs = [list(run) for run in zip(*stops.values(), strict=True)]
    begins_midway = in_time[0].arrival is not None and any(call.arrival is None for call in in_time)
    each_on_its_day = len({run[0].day for run in runs}) == len(runs)
    return runs if len(runs) > 1 and each_on_its_day and not begins_midway else None


def _split(calls: list[DatedCall]) -> list[Run]:
    runs: list[Run] = []
    for call, next_call in zip(calls, [*calls[1:], None], strict=True):
        if not runs or _starts_a_run(call, runs[-1], next_call):
            runs.append([])
        runs[-1].append(call)
    return runs


def _starts_a_run(call: DatedCall, run: Run, next_call: DatedCall | None) -> bool:
    last = run[-1]
    if call.departure is None:
        return False
    if call.station == run[0].station and call.day != run[0].day:
        comes_home = call.arrival is not None and last.station != call.station
        return not (comes_home and (next_call is None or next_call.station == call.station))
    has_ended = last.departure is None and last.station != call.station
    return call.arrival is None and (has_ended or call.begins < last.ends - DAY // 2)
