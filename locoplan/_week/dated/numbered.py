"""The runs of one train whose rows have a stop_sequence. Runs may overlap in time, skip stops, or be cut short."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict

from locoplan._base.clock import DAY, WEEK
from locoplan._week.dated.calls import DatedCall, Run, Window

Pairs = list[tuple[Run, DatedCall]]
# A train's runs are a day apart or more, so only one of them is this close to its usual time.
_TOLERANCE = 11 * 60


def numbered_runs(calls: list[DatedCall], window: Window) -> list[Run]:
    """The runs of one train whose rows are numbered.

    Stop by stop, each call goes on from a run that has come that far, or else begins one.
    """
    runs: list[Run] = []
    ends_are_marked = any(call.departure is None for call in calls)
    for arriving in _by_stop(calls):
        pairs = _pairs(sorted(runs, key=lambda run: run[-1].ends), arriving, window, ends_are_marked)
        for run, call in pairs:
            run.append(call)
        runs += [[call] for call in _calls_left(arriving, pairs)]
    return runs


def runs_by_count(calls: list[DatedCall]) -> list[Run] | None:
    """The nth call at each stop is the nth run's, whatever its time. None unless all stops have as many calls."""
    stops = _by_stop(calls)
    return [list(run) for run in zip(*stops, strict=True)] if len(set(map(len, stops))) == 1 else None


def _by_stop(calls: list[DatedCall]) -> list[list[DatedCall]]:
    """The calls at each stop, in running order. A stop with a row for its arrival and one for its departure is two."""
    arrivals_alone = Counter((call.sequence, call.station) for call in calls if call.departure is None)
    stops = defaultdict(list)
    for call in sorted(calls, key=lambda call: (call.begins, call.line)):
        is_second_row = call.arrival is None and (call.sequence, call.station) in arrivals_alone
        stops[call.sequence or 0, is_second_row].append(call)
    return [stops[key] for key in sorted(stops)]


def _pairs(runs: list[Run], calls: list[DatedCall], window: Window, ends_are_marked: bool) -> Pairs:
    """Which run each call goes on from.

    Runs take about as long from one stop to the next. Those that do not, or skip a stop, get what is left.
    """
    if not runs:
        return []
    in_turn = _in_turn(runs, calls)
    gaps = [call.begins - run[-1].ends for run, call in in_turn]
    if in_turn and max(gaps) - min(gaps) <= _TOLERANCE:
        return in_turn
    # A run whose last row has no departure has ended, if others have not.
    stations = {call.station for call in calls if call.arrival is None}
    runs = [run for run in runs if run[-1].departure is not None or run[-1].station in stations] or runs
    furthest = max(run[-1].sequence or 0 for run in runs)
    ahead = [run for run in runs if run[-1].sequence == furthest]
    usual = _at_usual_gap(ahead, calls, window, ends_are_marked)
    if in_turn and len(ahead) == len(runs) and len(usual) < len(calls) - 1:
        return in_turn
    return usual + _nearest(_runs_left(runs, usual), _calls_left(calls, usual))


def _in_turn(runs: list[Run], calls: list[DatedCall]) -> Pairs:
    """The nth call for the nth run, if there are as many of each and none would run backwards."""
    pairs = list(zip(runs, calls, strict=False))
    return pairs if len(runs) == len(calls) and all(run[-1].ends <= call.begins for run, call in pairs) else []


def _at_usual_gap(runs: list[Run], calls: list[DatedCall], window: Window, ends_are_marked: bool) -> Pairs:
    """A daily train's calls fit gaps that are whole days apart. The shortest is taken, unless it strands a run and a
    longer one finds a run for every call."""
    choices = {gap: _at_gap(runs, calls, gap) for gap in _likeliest_gaps(runs, calls)}
    shortest = min(choices, default=0)
    for gap, pairs in choices.items():
        is_whole = gap == shortest or len(pairs) == len(calls)
        if is_whole and not _strands_a_run(_runs_left(runs, pairs), gap, window, ends_are_marked):
            return pairs
    return choices.get(shortest, [])


def _likeliest_gaps(runs: list[Run], calls: list[DatedCall]) -> list[int]:
    """The times from a run's last row to its next that explain most calls, as the week repeats. Shortest first."""
    ends = sorted({run[-1].ends % WEEK for run in runs})
    # Between two legs a train only stands.
    longest = DAY if calls[0].to_station else WEEK - DAY
    gaps = {gap for call in calls[:7] for end in ends if (gap := (call.begins - end) % WEEK) < longest}
    ends = [ends[-1] - WEEK, *ends, ends[0] + WEEK]

    def explained(gap: int) -> int:
        moments = [(call.begins - gap) % WEEK for call in calls]
        return sum(bisect_left(ends, at - _TOLERANCE) < bisect_right(ends, at + _TOLERANCE) for at in moments)

    counts = {gap: explained(gap) for gap in sorted(gaps)}
    return [gap for gap in counts if counts[gap] == max(counts.values())]


def _at_gap(runs: list[Run], calls: list[DatedCall], gap: int) -> Pairs:
    waiting = list(runs)
    pairs = []
    for call in calls:
        place = bisect_left(waiting, call.begins - gap - _TOLERANCE, key=lambda run: run[-1].ends)
        if place < len(waiting) and waiting[place][-1].ends <= call.begins - max(gap - _TOLERANCE, 0):
            pairs.append((waiting.pop(place), call))
    return pairs


def _strands_a_run(left_over: list[Run], gap: int, window: Window, ends_are_marked: bool) -> bool:
    """Whether a run that plainly goes on is left without its next stop, though the extract reaches that far."""
    goes_on = [run for run in left_over if run[-1].to_station is None and (ends_are_marked or len(run) == 1)]
    return any(run[-1].ends + gap <= window.end for run in goes_on)


def _nearest(runs: list[Run], calls: list[DatedCall]) -> Pairs:
    """Each call with the run that has waited least for it."""
    waiting = list(runs)
    pairs = []
    for call in calls:
        if in_time := bisect_right(waiting, call.begins, key=lambda run: run[-1].ends):
            pairs.append((waiting.pop(in_time - 1), call))
    return pairs


def _runs_left(runs: list[Run], pairs: Pairs) -> list[Run]:
    taken = {run[0].line for run, _ in pairs}
    return [run for run in runs if run[0].line not in taken]


def _calls_left(calls: list[DatedCall], pairs: Pairs) -> list[DatedCall]:
    taken = {call.line for _, call in pairs}
    return [call for call in calls if call.line not in taken]
