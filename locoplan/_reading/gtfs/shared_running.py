"""Trains that are in the same place at the same time: duplicates, and portions that run coupled."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from locoplan._reading.gtfs.defects import first_cases
from locoplan._reading.gtfs.feed import Feed
from locoplan._reading.gtfs.stops import Stops
from locoplan._reading.gtfs.trains import DAY, Train, days_later

_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_LEAST_COUPLED = 600  # Seconds. Over a shorter way, two trains may well run side by side.


def without_duplicates(feed: Feed, trains: list[Train]) -> list[Train]:
    """The trains, less each run with the very stations and times of an earlier one. A warning names those."""
    holders: dict[tuple[object, ...], dict[int, Train]] = defaultdict(dict)
    kept = []
    cases = []
    count = 0
    for train in trains:
        # 25:00 on Monday is 01:00 on Tuesday.
        offset = train.leaves // DAY
        holder_on = holders[_timetable(train)]
        originals = {day: holder_on.setdefault((day + offset) % 7, train) for day in sorted(train.days)}
        repeated = {day: original.name for day, original in originals.items() if original is not train}
        if repeated:
            count += len(repeated)
            names = " or ".join(dict.fromkeys(repeated.values()))
            cases.append(f"{train.name} repeats {names} {_on(frozenset(repeated))}")
        if days := train.days.difference(repeated):
            kept.append(replace(train, days=days))
    if cases:
        feed.warnings.append(
            f"trips.txt: {count:,} run(s) have the very stops and times of another, and are planned only once. "
            f"If they are separate trains, correct their times: {first_cases(cases)}"
        )
    return kept


def _timetable(train: Train) -> tuple[object, ...]:
    """Its stations, and its times from first departure to last arrival, whatever the day."""
    midnight = train.leaves // DAY * DAY
    return (
        tuple(call.station for call in train.calls),
        tuple(call.leaves - midnight for call in train.calls[:-1]),
        tuple(call.arrives - midnight for call in train.calls[1:]),
    )


@dataclass(slots=True)
class _Stretch:
    """Where a train runs with another: between these places among its calls, on these service days of its own."""

    first: int
    last: int
    days: frozenset[int]


def without_through_coaches(feed: Feed, stops: Stops, trains: list[Train]) -> list[Train]:
    """The trains, less each run that is wholly part of another. A warning names those, and one the other portions."""
    carried: dict[int, frozenset[int]] = {}
    cases = []
    for number, other in _stretches(trains):
        for coaches, train in ((number, other), (other, number)):
            days = _days_carried(trains[coaches], trains[train], carried.get(train, frozenset()))
            if days := days - carried.get(coaches, frozenset()):
                carried[coaches] = carried.get(coaches, frozenset()) | days
                cases.append(f"{trains[coaches].name} is part of {trains[train].name} {_on(days)}")
    if cases:
        feed.warnings.append(
            f"stop_times.txt: {len(cases):,} trip(s) keep another's stops and times for the whole of their way, as "
            "through coaches do, and get no units of their own. If they are separate trains, correct their times: "
            f"{first_cases(cases)}"
        )
    kept = [replace(train, days=train.days - carried.get(number, frozenset())) for number, train in enumerate(trains)]
    kept = [train for train in kept if train.days]
    _warn_of_coupled_trains(feed, stops, kept)
    return kept


def _days_carried(coaches: Train, train: Train, not_on: frozenset[int]) -> frozenset[int]:
    """The service days on which each call of `coaches` is one of `train`'s, which does not run on those `not_on`."""
    first, *later = coaches.calls
    for place, call in enumerate(train.calls):
        shift = call.leaves // 60 - first.leaves // 60
        if call.station == first.station and shift % (DAY // 60) == 0:
            arrivals = {(other.station, other.arrives // 60 - shift) for other in train.calls[place + 1 :]}
            if all((own.station, own.arrives // 60) in arrivals for own in later):
                return coaches.days & days_later(train.days - not_on, shift * 60 // DAY)
    return frozenset()


def _stretches(trains: list[Train]) -> dict[tuple[int, int], _Stretch]:
    """By the numbers of two trains that leave one station together and reach another together, where the first does."""
    stretches: dict[tuple[int, int], _Stretch] = {}
    for departures in _shared_departures(trains):
        for number, other, found in _arriving_together(trains, departures):
            known = stretches.setdefault((number, other), found)
            known.first = min(known.first, found.first)
            known.last = max(known.last, found.last)
            known.days |= found.days
    return dict(sorted(stretches.items()))


def _warn_of_coupled_trains(feed: Feed, stops: Stops, trains: list[Train]) -> None:
    cases = []
    for (number, other), stretch in _stretches(trains).items():
        start = trains[number].calls[stretch.first]
        end = trains[number].calls[stretch.last]
        seconds = end.arrives - start.leaves
        shortest_trip = min(train.arrives - train.leaves for train in (trains[number], trains[other]))
        if seconds >= min(_LEAST_COUPLED, shortest_trip):
            pair = f"{trains[other].name} and {trains[number].name}"
            cases.append(f"{pair} from {stops.name(start.station)} to {stops.name(end.station)} {_on(stretch.days)}")
    if cases:
        feed.warnings.append(
            f"stop_times.txt: {len(cases):,} pair(s) of trips keep the same times for part of their way, as coupled "
            "portions do, and each is given its own units throughout. If they share their units there, remove "
            f"that part from one of the two: {first_cases(cases)}"
        )


def _shared_departures(trains: list[Train]) -> list[list[tuple[int, int]]]:
    """Each group of departures from one station in one minute of the day, as train and place among its calls."""
    groups = defaultdict(list)
    for number, train in enumerate(trains):
        for place, call in enumerate(train.calls[:-1]):
            groups[call.station, call.leaves % DAY // 60].append((number, place))
    return [group for group in groups.values() if len(group) > 1]


def _arriving_together(trains: list[Train], departures: list[tuple[int, int]]) -> Iterator[tuple[int, int, _Stretch]]:
    """Each of those trains that later arrives somewhere with an earlier one of them: it, the other, and where."""
    arrivals: dict[tuple[str, int], dict[int, frozenset[int]]] = defaultdict(dict)
    leaving_on = [days_later(trains[n].days, trains[n].calls[place].leaves // DAY) for n, place in departures]
    if sum(map(len, leaving_on)) == len(frozenset().union(*leaving_on)):
        return  # The usual case: one train, under another trip for each kind of day.
    for (number, place), days in zip(departures, leaving_on, strict=True):
        calls = trains[number].calls
        left = calls[place].leaves
        for later in range(place + 1, len(calls)):
            if calls[later].station == calls[place].station:
                continue
            holders = arrivals[calls[later].station, calls[later].arrives // 60 - left // 60]
            for other, other_days in holders.items():
                if other != number and (shared := days & other_days):
                    yield number, other, _Stretch(place, later, days_later(shared, -(left // DAY)))
            # Only the first train of each day is kept, so many that run together are not compared pair by pair.
            if first_on := days.difference(*holders.values()):
                holders[number] = first_on


def _on(days: frozenset[int]) -> str:
    return "daily" if len(days) == 7 else "on " + ", ".join(_DAY_NAMES[day] for day in sorted(days))
