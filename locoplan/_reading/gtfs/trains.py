"""A feed's trains as the reader holds them. Times are in seconds from the start of the service day."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from locoplan._base.errors import Problem
from locoplan._reading.gtfs.feed import Feed

DAY = 86_400
WEEK = 7 * DAY
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


@dataclass(slots=True)
class Call:
    """A trip's call at a station."""

    line: int
    sequence: int
    station: str
    arrival: int | None
    departure: int | None
    distance: str

    @property
    def arrives(self) -> int:
        """The arrival, or else the one time that the call has."""
        return self.leaves if self.arrival is None else self.arrival

    @property
    def leaves(self) -> int:
        """The departure, or else the one time that the call has."""
        return (self.arrival or 0) if self.departure is None else self.departure

    def later_by(self, seconds: int) -> "Call":
        arrival = None if self.arrival is None else max(self.arrival + seconds, 0)
        departure = None if self.departure is None else max(self.departure + seconds, 0)
        return Call(self.line, self.sequence, self.station, arrival, departure, self.distance)


@dataclass(frozen=True, slots=True)
class Train:
    """A trip, one start of a trip with a frequency, or several trips that run through as one."""

    name: str
    trips: tuple[str, ...]
    calls: list[Call]
    days: frozenset[int]  # Its service days. Monday is 0.

    @property
    def leaves(self) -> int:
        return self.calls[0].leaves

    @property
    def arrives(self) -> int:
        return self.calls[-1].arrives


def days_later(days: Iterable[int], count: int) -> frozenset[int]:
    """Those weekdays, each moved on by `count` in a week that repeats."""
    return frozenset((day + count) % 7 for day in days)


def read_time(feed: Feed, text: str, file: str, line: int, column: str) -> int:
    """The time in seconds. Text that is no time is a defect, and gives 0."""
    if (seconds := _seconds(text)) is not None:
        return seconds
    feed.defects.hold(Problem("Not a time.", "Write it like 08:05:00 or 26:30:00.", file, line, column, text))
    return 0


def time_text(seconds: int | None) -> str:
    if seconds is None:
        return ""
    minutes, second = divmod(seconds, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


@lru_cache(maxsize=2**17)
def _seconds(text: str) -> int | None:
    time = _TIME.fullmatch(text)
    return 3600 * int(time[1]) + 60 * int(time[2]) + int(time[3] or 0) if time else None
