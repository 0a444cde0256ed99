"""The calls of the planned trips, in order and each with a time."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from locoplan._base.errors import Problem
from locoplan._reading.doubts import caution
from locoplan._reading.gtfs.defects import first_cases
from locoplan._reading.gtfs.feed import Feed
from locoplan._reading.gtfs.stops import Stops
from locoplan._reading.gtfs.trains import Call, read_time
from locoplan._reading.gtfs.trips import Trips
from locoplan._settings.declarations import Input
from locoplan._settings.size_limits import require_size

FILE = "stop_times.txt"
_USUAL_SHARE_OF_STUBS = 0.02  # A feed that is cut at a border keeps one stop of a few trips.
_COLUMNS = "trip_id stop_sequence stop_id arrival_time departure_time"


@dataclass
class StopTimes:
    """What stop_times.txt holds for the week."""

    calls: dict[str, list[Call]] = field(default_factory=lambda: defaultdict(list))  # Of each planned trip.
    repeated_lines: list[int] = field(default_factory=list)
    # Of each trip that trips.txt lacks, the first line at each of its stations.
    strays: dict[str, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))


def read_stop_times(feed: Feed, trips: Trips, stops: Stops, limits: Input) -> StopTimes:
    """The calls of the planned trips. One with fewer than two calls has none."""
    found = _read(feed, trips, stops, limits)
    estimated: list[int] = []
    for trip, listed in list(found.calls.items()):
        calls = _in_order(feed, trip, listed)
        found.repeated_lines += {call.line for call in listed} - {call.line for call in calls}
        if len(calls) < 2:
            del found.calls[trip]
        else:
            found.calls[trip] = calls
            estimated += _fill_times(feed, trip, calls)
    if short := [trip for trip in trips.days if trip not in found.calls]:
        message = f"{len(short):,} trip(s) have fewer than two stops, and are not planned: {first_cases(short)}"
        are_many = len(short) > _USUAL_SHARE_OF_STUBS * len(trips.days)
        remedy = "If they are trains, add their stops."
        feed.warnings.append(caution(FILE, message, remedy, "lost-trips" if are_many else None))
    if estimated:
        feed.notes.append(
            f"{len(estimated):,} stop(s) with no time were given one between their neighbours', "
            f"the first at line {min(estimated)}."
        )
    return found


def _read(feed: Feed, trips: Trips, stops: Stops, limits: Input) -> StopTimes:
    found = StopTimes()
    used_stops = set()
    faulty_trips = set()
    count = 0
    for line, (trip, sequence, stop, arrival, departure, distance) in feed.rows(FILE, _COLUMNS, "shape_dist_traveled"):
        station = stops.stations.get(stop, stop)
        if trip not in trips.lines:
            found.strays[trip].setdefault(station, line)
            continue
        is_planned = trip in trips.days
        # A feed may have millions of other rows, so one defect of such a trip is enough.
        if not is_planned and trip in faulty_trips:
            continue
        if stop not in stops.stations:
            remedy = "Add it to stops.txt, or correct its id."
            feed.defects.hold(Problem(f"Trip {trip} calls at an unknown stop.", remedy, FILE, line, "stop_id", stop))
        arrives = read_time(feed, arrival, FILE, line, "arrival_time") if arrival else None
        leaves = read_time(feed, departure, FILE, line, "departure_time") if departure else None
        is_numbered = sequence.isdecimal() and len(sequence) < 10
        if not is_numbered:
            remedy = "Number each trip's rows in running order."
            feed.defects.hold(Problem("Not a whole number.", remedy, FILE, line, "stop_sequence", sequence))
        if feed.defects.holds(FILE, line):
            faulty_trips.add(trip)
            feed.defects.rely_on(FILE, [line] if is_planned else [])
        if is_planned and is_numbered:
            count += 1
            require_size(limits, "max_rows", count, FILE)
            used_stops.add(stop)
            found.calls[trip].append(Call(line, int(sequence), station, arrives, leaves, distance))
    stops.rely_on(used_stops)
    return found


def _in_order(feed: Feed, trip: str, listed: list[Call]) -> list[Call]:
    """The calls by their numbers, without those that repeat another exactly."""
    calls: list[Call] = []
    for call in sorted(listed, key=lambda call: call.sequence):
        if calls and calls[-1].sequence == call.sequence:
            if calls[-1] == replace(call, line=calls[-1].line):
                continue
            message = f"Trip {trip} has another row with this number at line {calls[-1].line}."
            number = str(call.sequence)
            feed.defects.refuse(Problem(message, "Renumber the stops.", FILE, call.line, "stop_sequence", number))
        calls.append(call)
    return calls


def _fill_times(feed: Feed, trip: str, calls: list[Call]) -> Iterator[int]:
    """Time the calls that have no time. Yields their lines."""
    timed = [place for place, call in enumerate(calls) if (call.arrival, call.departure) != (None, None)]
    for place, end, column in ((0, "first", "departure_time"), (len(calls) - 1, "last", "arrival_time")):
        if place not in timed:
            message = f"Trip {trip} has no time at its {end} stop."
            feed.defects.refuse(Problem(message, "Only stops between may go without.", FILE, calls[place].line, column))
    for first, last in itertools.pairwise(timed):
        if last > first + 1:
            left = calls[first].leaves
            taken = max(calls[last].arrives - left, 0)
            for call, share in zip(calls[first + 1 : last], _shares(calls[first : last + 1]), strict=True):
                call.arrival = call.departure = left + round(share * taken)
                yield call.line


def _shares(calls: list[Call]) -> list[float]:
    """How far along each inner call lies: by the distances, where those are sound, or else evenly."""
    try:
        along = [float(call.distance) for call in calls]
    except ValueError:
        along = [math.nan]
    if not (all(map(math.isfinite, along)) and along == sorted(along) and 0 <= along[0] < along[-1]):
        along = list(range(len(calls)))
    return [(distance - along[0]) / (along[-1] - along[0]) for distance in along[1:-1]]
