"""A feed's stops as stations. A platform stands for its parent station."""

from pathlib import Path

from locoplan._errors import Problem
from locoplan._reading.gtfs.feed import Feed
from locoplan._reading.raw_table import RawTable, Source, text_frame
from locoplan._settings import Settings
from locoplan._time_zones import nearest_zone, zone_named

_FILE = "stops.txt"
_HEADERS = {"station_id": "stop_id", "name": "stop_name", "latitude": "stop_lat", "longitude": "stop_lon"}


def read_feed_stations(path: Path, settings: Settings) -> RawTable:
    feed = Feed(path, settings.input)
    zone = _agency_zone(feed)
    rows = list(feed.rows(_FILE, "stop_id", "stop_name stop_lat stop_lon parent_station"))
    kept = [(line, values) for line, values in rows if not values[-1]]
    columns = {name: [values[place] for _, values in kept] for place, name in enumerate(_HEADERS)}
    # Whatever a stop's own zone, its times are in the agency's.
    frame = text_frame("stations", [line for line, _ in kept], {**columns, "time_zone": [zone] * len(kept)})
    skipped = [(line, "part of its parent station") for line, values in rows if values[-1]]
    return RawTable(
        "stations", Source(_FILE, feed.digests, _HEADERS, is_feed=True), frame, skipped, feed.problems, feed.notes
    )


def stations_of_stops(feed: Feed) -> dict[str, str]:
    lines: dict[str, int] = {}
    parents = {
        stop: parent
        for line, (stop, parent) in feed.rows(_FILE, "stop_id", "parent_station")
        if feed.is_new(lines, stop, _FILE, line, "stop_id")
    }
    stations = {}
    for stop, parent in parents.items():
        # A boarding area belongs to a platform, and that to a station.
        stations[stop] = station = parents.get(parent) or parent or stop
        if parents.get(station, "unknown"):
            remedy = "Name a station that is in stops.txt and has no parent itself."
            feed.problems.append(Problem("Not a station.", remedy, _FILE, lines[stop], "parent_station", parent))
    return stations


def _agency_zone(feed: Feed) -> str:
    file, zones = "agency.txt", []
    for line, (zone, _) in feed.rows(file, "agency_timezone", "agency_id"):
        zones.append(zone)
        if zone_named(zone) is None:
            remedy = f"Give its name in the tz database, such as {nearest_zone(zone)}."
            feed.problems.append(Problem("Not a time zone.", remedy, file, line, "agency_timezone", zone))
        elif zone != zones[0]:
            message, remedy = (
                f"Another agency has {zones[0]}.",
                "A feed's times are all in one zone: give that to each.",
            )
            feed.problems.append(Problem(message, remedy, file, line, "agency_timezone", zone))
    if not zones:
        feed.problems.append(Problem("No agency, and so no time zone.", "Add the agency's row.", file))
    return zones[0] if zones and zone_named(zones[0]) else ""
