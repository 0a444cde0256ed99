"""When the trips of frequencies.txt start."""

from collections import defaultdict
from dataclasses import dataclass

from locoplan._base.errors import Problem
from locoplan._reading.gtfs.feed import Feed
from locoplan._reading.gtfs.trains import read_time
from locoplan._reading.gtfs.trips import Trips

FILE = "frequencies.txt"


@dataclass(frozen=True)
class Frequencies:
    """What frequencies.txt holds."""

    starts: dict[str, list[range]]  # When each trip leaves its first stop. A period's end is not part of it.
    strays: dict[str, int]  # The first line of each trip that trips.txt lacks.


def read_frequencies(feed: Feed, trips: Trips) -> Frequencies:
    """The starts of the trips that repeat. Faulty rows go to the feed's defects."""
    found = Frequencies(defaultdict(list), {})
    # A column that is absent is then a defect of each row, and matters only in those of planned trips.
    for line, (trip, start, end, headway) in feed.rows(FILE, "trip_id", "start_time end_time headway_secs"):
        if trip not in trips.lines:
            found.strays.setdefault(trip, line)
            continue
        first = read_time(feed, start, FILE, line, "start_time")
        last = read_time(feed, end, FILE, line, "end_time")
        if not (headway.isdecimal() and len(headway) < 10 and int(headway)):
            remedy = "Give whole seconds, above 0."
            feed.defects.hold(Problem("Not a headway.", remedy, FILE, line, "headway_secs", headway))
        if not feed.defects.holds(FILE, line):
            if last < first or any(first < other.stop and other.start < last for other in found.starts[trip]):
                message = "The period ends before it starts, or overlaps another of the trip's."
                feed.defects.hold(Problem(message, "Correct its times.", FILE, line, "end_time", end))
            else:
                found.starts[trip].append(range(first, max(last, first + 1), int(headway)))
        if trip in trips.days:
            feed.defects.rely_on(FILE, [line])
    return found
