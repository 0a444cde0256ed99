"""The stops of a feed's trips in one week, as a schedule with a row for each stop."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import pandas as pd

from locoplan._base.errors import Problem
from locoplan._reading.doubts import caution
from locoplan._reading.gtfs import frequencies, stop_times
from locoplan._reading.gtfs.defects import first_cases
from locoplan._reading.gtfs.feed import Feed
from locoplan._reading.gtfs.frequencies import Frequencies, read_frequencies
from locoplan._reading.gtfs.shared_running import without_duplicates, without_through_coaches
from locoplan._reading.gtfs.stop_times import StopTimes, read_stop_times
from locoplan._reading.gtfs.stops import Stops
from locoplan._reading.gtfs.through_trains import join_through_trains
from locoplan._reading.gtfs.trains import Train, time_text
from locoplan._reading.gtfs.trips import Trips, choose_trips
from locoplan._reading.raw_table import RawTable, Source, text_frame
from locoplan._settings.declarations import Settings
from locoplan._settings.size_limits import require_size

_HEADERS = {
    "train_id": "trip_id",
    "stop_sequence": "stop_sequence",
    "station_id": "stop_id",
    "arrival_time": "arrival_time",
    "departure_time": "departure_time",
}


def read_feed_schedule(path: Path, settings: Settings, default_week: date | None) -> RawTable:
    """One week of a feed, as a schedule with a row for each stop."""
    feed = Feed(path, settings.input)
    trips = choose_trips(feed, settings, default_week)
    stops = Stops(feed)
    times = read_stop_times(feed, trips, stops, settings.input)
    repeats = read_frequencies(feed, trips)
    if feed.defects.refuses:
        raise feed.defects.error()
    _report_strays(feed, times, repeats)
    count = sum(len(calls) * (sum(map(len, repeats.starts[trip])) or 1) for trip, calls in times.calls.items())
    require_size(settings.input, "max_rows", count, frequencies.FILE)

    trains = list(_trains(trips, times, repeats))
    trains = join_through_trains(feed, trips, stops, trains)
    trains = without_duplicates(feed, trains)
    trains = without_through_coaches(feed, stops, trains)
    return RawTable(
        "schedule",
        Source(stop_times.FILE, feed.digests, _HEADERS, is_feed=True),
        _rows(trains),
        skipped=_skipped_lines(times, trains),
        problems=[],
        notes=feed.notes + feed.defects.notes(),
        trips=_trip_ledger(trips, times, trains),
        week_of=trips.week_of.isoformat(),
        warnings=feed.warnings,
        time_zone=trips.time_zone,
    )


def _report_strays(feed: Feed, times: StopTimes, repeats: Frequencies) -> None:
    """Doubt rows of unknown trips that may be meant for a train. The others are defects that do not matter."""
    served = {call.station for calls in times.calls.values() for call in calls}
    elsewhere = {trip for trip, stations in times.strays.items() if served.isdisjoint(stations)}
    rows = [(stop_times.FILE, min(stations.values()), trip) for trip, stations in times.strays.items()]
    rows += [(frequencies.FILE, line, trip) for trip, line in repeats.strays.items()]
    cases: dict[str, str] = {}
    for file, line, trip in rows:
        if trip in elsewhere:
            feed.defects.hold(Problem("No such trip.", "Add it to trips.txt.", file, line, "trip_id", trip))
        else:
            cases.setdefault(trip, f"{trip!r} ({file}, line {line})")
    if cases:
        message = f"{len(cases):,} trip(s) have times, but are not in this file: {first_cases(list(cases.values()))}"
        remedy = "If they are trains, add them or correct their trip_id, as they are not planned."
        feed.warnings.append(caution("trips.txt", message, remedy, "lost-trips"))


def _trains(trips: Trips, times: StopTimes, repeats: Frequencies) -> Iterator[Train]:
    """A train for each planned trip, or for each of its starts if it has a frequency."""
    for trip, days in trips.days.items():
        if not (calls := times.calls.get(trip)):
            continue
        starts = sorted({start for period in repeats.starts[trip] for start in period})
        if not starts:
            yield Train(trip, (trip,), calls, days)
        for start in starts:
            name = f"{trip}@{time_text(start).removesuffix(':00')}"
            yield Train(name, (trip,), [call.later_by(start - calls[0].leaves) for call in calls], days)


def _rows(trains: list[Train]) -> pd.DataFrame:
    calls = [call for train in trains for call in train.calls]
    masks = ["".join("1" if day in train.days else "0" for day in range(7)) for train in trains]
    columns = {
        "train_id": [train.name for train in trains for _ in train.calls],
        "stop_sequence": [str(place + 1) for train in trains for place in range(len(train.calls))],
        "station_id": [call.station for call in calls],
        "arrival_time": [time_text(call.arrival) for call in calls],
        "departure_time": [time_text(call.departure) for call in calls],
        "days": [mask for train, mask in zip(trains, masks, strict=True) for _ in train.calls],
        # All times count from the service day, so an earlier one is a fault, and not the next day.
        "arrival_day": ["0"] * len(calls),
        "departure_day": ["0"] * len(calls),
    }
    return text_frame("schedule", [call.line for call in calls], columns)


def _skipped_lines(times: StopTimes, trains: list[Train]) -> list[tuple[int, str]]:
    """The planned trips' lines of stop_times.txt that give no row of the schedule."""
    used = {call.line for train in trains for call in train.calls}
    first_lines = {times.calls[trip][0].line for train in trains for trip in train.trips} - used
    skipped = [(line, "one stop with the end of the trip that runs through") for line in sorted(first_lines)]
    return skipped + [(line, "exact duplicate") for line in times.repeated_lines]


def _trip_ledger(trips: Trips, times: StopTimes, trains: list[Train]) -> pd.DataFrame:
    """Each line of trips.txt, and the reason if it is left out."""
    planned = {trip for train in trains for trip in train.trips}
    reasons: dict[int, str | None] = {}
    for trip, (line, *repeats) in trips.lines.items():
        if trip in planned:
            reasons[line] = None
        elif trip in trips.left_out:
            reasons[line] = trips.left_out[trip]
        elif trip in times.calls:
            reasons[line] = "has the stops and times of another trip"
        else:
            reasons[line] = "has fewer than two stops"
        reasons |= dict.fromkeys(repeats, "repeats the id of an earlier row")
    lines = sorted(reasons)
    return pd.DataFrame({"line": lines, "reason": pd.Series([reasons[line] for line in lines], dtype="str")})
