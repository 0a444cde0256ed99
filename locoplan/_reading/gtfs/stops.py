"""A feed's stops as stations. A platform stands for its parent station."""

import math
from collections.abc import Iterable
from pathlib import Path

from locoplan._base.errors import Problem
from locoplan._reading.gtfs.feed import Feed
from locoplan._reading.gtfs.routes import Routes
from locoplan._reading.raw_table import RawTable, Source, text_frame
from locoplan._settings.declarations import Settings

_FILE = "stops.txt"
_OPTIONAL = "stop_name stop_lat stop_lon parent_station"
_HEADERS = {"station_id": "stop_id", "name": "stop_name", "latitude": "stop_lat", "longitude": "stop_lon"}
_ONE_PLACE_KM = 0.5
_KM_PER_DEGREE = 111.2


def read_feed_stations(path: Path, settings: Settings) -> RawTable:
    """The stations table. Defects in rows are left to the schedule's reader, which knows what the week uses."""
    feed = Feed(path, settings.input)
    zone = Routes(feed, settings.gtfs).time_zone() or ""
    rows = list(feed.rows(_FILE, "stop_id", _OPTIONAL))
    kept = [(line, values) for line, values in rows if not values[-1]]
    columns = {name: [values[place] for _, values in kept] for place, name in enumerate(_HEADERS)}
    # Whatever a stop's own zone, its times are in the agency's.
    frame = text_frame("stations", [line for line, _ in kept], {**columns, "time_zone": [zone] * len(kept)})
    skipped = [(line, "part of its parent station") for line, values in rows if values[-1]]
    return RawTable("stations", Source(_FILE, feed.digests, _HEADERS, is_feed=True), frame, skipped, [], feed.notes)


class Stops:
    """The rows of stops.txt. `stations` gives each stop's station."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._rows = feed.rows_by_id(_FILE, "stop_id", _OPTIONAL)
        self._parents = {stop: rows[0][1][-1] for stop, rows in self._rows.items() if stop}
        self.stations: dict[str, str] = {}
        for stop, parent in self._parents.items():
            # A boarding area belongs to a platform, and that to a station.
            station = self._parents.get(parent) or parent or stop
            self.stations[stop] = station
            if self._parents.get(station) != "":
                remedy = "Name a station that is in stops.txt and has no parent itself."
                line = self._rows[stop][0][0]
                feed.defects.hold(Problem("Not a station.", remedy, _FILE, line, "parent_station", parent))

    def rely_on(self, stops: Iterable[str]) -> None:
        """Rely on the rows of those stops, and of what they are part of."""
        for stop in self._parents.keys() & stops:
            for part in {stop, self._parents[stop], self.stations[stop]} & self._parents.keys():
                self._feed.defects.rely_on(_FILE, (line for line, _ in self._rows[part]))

    def name(self, station: str) -> str:
        """Its stop_name, or else its id."""
        _, (name, *_) = self._rows[station][0]
        return name or station

    def are_one_place(self, station: str, other: str) -> bool:
        """Whether they are the same, or as close as platforms that the feed gives no parent."""
        if station == other:
            return True
        here = self._coordinates(station)
        there = self._coordinates(other)
        if here is None or there is None:
            return False
        east = (here[1] - there[1]) * math.cos(math.radians(here[0]))
        return _KM_PER_DEGREE * math.hypot(here[0] - there[0], east) <= _ONE_PLACE_KM

    def _coordinates(self, station: str) -> tuple[float, float] | None:
        _, (_, latitude, longitude, _) = self._rows[station][0]
        try:
            point = (float(latitude.replace(",", ".")), float(longitude.replace(",", ".")))
        except ValueError:
            return None
        return point if any(point) and all(map(math.isfinite, point)) else None
