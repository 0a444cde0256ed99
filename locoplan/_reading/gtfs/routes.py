"""A feed's routes: which are planned, and in which time zone their agencies keep time."""

from collections.abc import Collection

from locoplan._base.errors import Problem
from locoplan._base.time_zones import nearest_zone, zone_named
from locoplan._reading.gtfs.feed import Feed
from locoplan._settings.declarations import Gtfs

_FILE = "routes.txt"
_AGENCIES = "agency.txt"
_RAIL = (2, *range(100, 118))


class Routes:
    """The rows of routes.txt."""

    def __init__(self, feed: Feed, settings: Gtfs) -> None:
        self._feed = feed
        self._wanted = settings.route_types or _RAIL
        self._rows = feed.rows_by_id(_FILE, "route_id route_type", "agency_id")
        self._types = {
            route: [self._type(line, code) for line, (code, _) in rows] for route, rows in self._rows.items()
        }

    def __contains__(self, route: str) -> bool:
        return route in self._rows

    def why_left_out(self, route: str) -> str | None:
        """None if the route is planned, or if a defect leaves that open."""
        codes = self._types.get(route, [None])
        if any(code is None or code in self._wanted for code in codes):
            return None
        return f"route type {codes[0]} is not planned"

    def rely_on(self, routes: Collection[str]) -> None:
        self._feed.defects.rely_on(_FILE, (line for route in routes for line, _ in self._rows.get(route, [])))

    def none_planned(self) -> Problem:
        present = sorted({code for codes in self._types.values() for code in codes if code is not None})
        message = "No trip is on a rail route." if self._wanted is _RAIL else "No trip is on a route of those types."
        return Problem(
            message, f"To plan the feed's routes, set gtfs.route_types = {present}.", _FILE, None, "route_type"
        )

    def time_zone(self, routes: Collection[str] | None = None) -> str | None:
        """The one zone of the agencies of those routes, or by default of all routes of the planned types."""
        if routes is None:
            routes = [route for route in self._rows if not self.why_left_out(route)]
        ours = {agency for route in routes for _, (_, agency) in self._rows.get(route, [])}
        agencies = list(self._feed.rows(_AGENCIES, "agency_timezone", "agency_id"))
        if not agencies:
            self._feed.defects.refuse(Problem("No agency, and so no time zone.", "Add the agency's row.", _AGENCIES))
            return None
        # A route that names no known agency may be any agency's.
        is_open = not ours or not ours <= {agency for _, (_, agency) in agencies}
        used = {line: zone for line, (zone, agency) in agencies if is_open or agency in ours}
        zone = next(filter(zone_named, used.values()), None)
        for line, (other, _) in agencies:
            self._check_zone(line, other, zone)
        self._feed.defects.rely_on(_AGENCIES, used)
        return zone if zone and all(zone_named(other) == zone_named(zone) for other in used.values()) else None

    def _check_zone(self, line: int, zone: str, expected: str | None) -> None:
        if zone_named(zone) is None:
            message = "Not a time zone."
            remedy = f"Give its name in the tz database, such as {nearest_zone(zone)}."
        elif expected and zone_named(zone) != zone_named(expected):
            message = f"Another agency has {expected}."
            remedy = "A feed's times are all in one zone: give that to each."
        else:
            return
        self._feed.defects.hold(Problem(message, remedy, _AGENCIES, line, "agency_timezone", zone))

    def _type(self, line: int, text: str) -> int | None:
        if text.isdecimal() and len(text) < 9:
            return int(text)
        remedy = "Give its number; rail is 2."
        self._feed.defects.hold(Problem("Not a route type.", remedy, _FILE, line, "route_type", text))
        return None
