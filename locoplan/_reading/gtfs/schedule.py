"""The stops of a feed's trips in one week, as a schedule with a row for each stop."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from locoplan._errors import InputError, Problem
from locoplan._reading.gtfs.feed import Feed
from locoplan._reading.gtfs.stops import stations_of_stops
from locoplan._reading.gtfs.trips import Trips, choose_trips
from locoplan._reading.raw_table import RawTable, Source, text_frame
from locoplan._settings import Settings
from locoplan._size_limits import require_size

_FILE = "stop_times.txt"
_HEADERS = {
    "train_id": "trip_id",
    "stop_sequence": "stop_sequence",
    "station_id": "stop_id",
    "arrival_time": "arrival_time",
    "departure_time": "departure_time",
}
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


@dataclass(slots=True)
class Call:
    """A trip's call at a station. Times are in seconds."""

    line: int
    sequence: int
    station: str
    arrival: int | None
    departure: int | None
    distance: str


def read_feed_schedule(path: Path, settings: Settings, default_week: date | None) -> RawTable:
    feed = Feed(path, settings.input)
    trips = choose_trips(feed, settings, default_week)
    calls, starts = _calls(feed, trips, settings), _starts(feed, trips)
    short = {trip: "has fewer than two stops" for trip in trips.days if len(calls[trip]) < 2}
    planned = {trip: calls[trip] for trip in trips.days if trip not in short}
    estimated = [line for trip, stops in planned.items() for line in _complete(feed, trip, stops)]
    if feed.problems:
        raise InputError(feed.problems)
    if estimated:
        feed.notes.append(
            f"{len(estimated):,} stop(s) with no time were given one between their neighbours', "
            f"the first at line {min(estimated)}."
        )
    count = sum(len(stops) * (sum(map(len, starts[trip])) if trip in starts else 1) for trip, stops in planned.items())
    require_size(settings.input, "max_rows", count, "frequencies.txt")

    rows = [
        (
            call.line,
            train,
            str(call.sequence),
            call.station,
            _text(call.arrival, shift),
            _text(call.departure, shift),
            trips.days[trip],
        )
        for trip, stops in planned.items()
        for train, shift in _trains(trip, stops, starts.get(trip))
        for call in stops
    ]
    columns = {name: [str(row[place]) for row in rows] for place, name in enumerate([*_HEADERS, "days"], 1)}
    # All times count from the service day, so an earlier one is a fault, and not the next day.
    columns["arrival_day"] = columns["departure_day"] = ["0"] * len(rows)
    reasons = trips.left_out | short
    ledger = pd.DataFrame(
        {"line": trips.lines.values(), "reason": pd.Series(map(reasons.get, trips.lines), dtype="str")}
    )
    source, frame = (
        Source(_FILE, feed.digests, _HEADERS, is_feed=True),
        text_frame("schedule", [row[0] for row in rows], columns),
    )
    return RawTable("schedule", source, frame, [], [], feed.notes, ledger, trips.week_of.isoformat())


def _calls(feed: Feed, trips: Trips, settings: Settings) -> dict[str, list[Call]]:
    """Only the planned trips' rows are checked and kept: a feed may have millions of others."""
    stations, calls, count, unknown = stations_of_stops(feed), defaultdict(list), 0, set()
    rows = feed.rows(_FILE, " ".join(_HEADERS.values()), "shape_dist_traveled")
    for line, (trip, sequence, stop, arrival, departure, distance) in rows:
        if trip not in trips.days:
            if trip not in trips.lines and trip not in unknown:
                unknown.add(trip)
                feed.problems.append(Problem("No such trip.", "Add it to trips.txt.", _FILE, line, "trip_id", trip))
            continue
        require_size(settings.input, "max_rows", count := count + 1, _FILE)
        if stop not in stations:
            message = f"Trip {trip} calls at an unknown stop."
            feed.problems.append(
                Problem(message, "Add it to stops.txt, or correct its id.", _FILE, line, "stop_id", stop)
            )
        times = [
            _seconds(feed, text, _FILE, line, column) if text else None
            for column, text in (("arrival_time", arrival), ("departure_time", departure))
        ]
        if sequence.isdecimal() and len(sequence) < 10:
            calls[trip].append(Call(line, int(sequence), stations.get(stop, stop), times[0], times[1], distance))
        else:
            remedy = "Number each trip's rows in running order."
            feed.problems.append(Problem("Not a whole number.", remedy, _FILE, line, "stop_sequence", sequence))
    return calls


def _complete(feed: Feed, trip: str, calls: list[Call]) -> Iterator[int]:
    """Put the calls in order, and time those that have no time. Yields their lines."""
    calls.sort(key=lambda call: call.sequence)
    for before, call in itertools.pairwise(calls):
        if before.sequence == call.sequence:
            message = f"Trip {trip} has another row with this number at line {before.line}."
            feed.problems.append(
                Problem(message, "Renumber the stops.", _FILE, call.line, "stop_sequence", str(call.sequence))
            )
    timed = [place for place, call in enumerate(calls) if (call.arrival, call.departure) != (None, None)]
    for place, end, column in ((0, "first", "departure_time"), (len(calls) - 1, "last", "arrival_time")):
        if place not in timed:
            message = f"Trip {trip} has no time at its {end} stop."
            feed.problems.append(
                Problem(message, "Only stops between may go without.", _FILE, calls[place].line, column)
            )
    for first, last in itertools.pairwise(timed):
        if last > first + 1:
            left, reached = _leaves(calls[first]), calls[last].arrival or calls[last].departure or 0
            for call, share in zip(calls[first + 1 : last], _shares(calls[first : last + 1]), strict=True):
                call.arrival = call.departure = left + round(share * max(reached - left, 0))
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


def _starts(feed: Feed, trips: Trips) -> dict[str, list[range]]:
    """When each trip with a frequency leaves its first stop. A period's end is not part of it."""
    file, starts = "frequencies.txt", defaultdict[str, list[range]](list)
    for line, (trip, start, end, headway) in feed.rows(file, "trip_id start_time end_time headway_secs"):
        if trip not in trips.lines:
            feed.problems.append(Problem("No such trip.", "Add it to trips.txt.", file, line, "trip_id", trip))
        if trip not in trips.days:
            continue
        first, last = _seconds(feed, start, file, line, "start_time"), _seconds(feed, end, file, line, "end_time")
        if not (headway.isdecimal() and len(headway) < 10 and int(headway)):
            feed.problems.append(
                Problem("Not a headway.", "Give whole seconds, above 0.", file, line, "headway_secs", headway)
            )
        elif last < first or any(first < other.stop and other.start < last for other in starts[trip]):
            message = "The period ends before it starts, or overlaps another of the trip's."
            feed.problems.append(Problem(message, "Correct its times.", file, line, "end_time", end))
        else:
            starts[trip].append(range(first, max(last, first + 1), int(headway)))
    return starts


def _trains(trip: str, calls: list[Call], starts: list[range] | None) -> Iterator[tuple[str, int]]:
    """Each train's id, and the seconds by which its times differ from the trip's."""
    if starts is None:
        yield trip, 0
    for start in sorted({start for period in starts or () for start in period}):
        yield f"{trip}@{_text(start, 0).removesuffix(':00')}", start - _leaves(calls[0])


def _leaves(call: Call) -> int:
    return call.departure if call.departure is not None else call.arrival or 0


def _seconds(feed: Feed, text: str, file: str, line: int, column: str) -> int:
    if time := _TIME.fullmatch(text):
        return 3600 * int(time[1]) + 60 * int(time[2]) + int(time[3] or 0)
    feed.problems.append(Problem("Not a time.", "Write it like 08:05:00 or 26:30:00.", file, line, column, text))
    return 0


def _text(seconds: int | None, shift: int) -> str:
    if seconds is None:
        return ""
    minutes, second = divmod(max(seconds + shift, 0), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
