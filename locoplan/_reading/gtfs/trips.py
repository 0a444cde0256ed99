"""Which of a feed's trips run in the week, and on which days."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

from locoplan._errors import InputError, Problem
from locoplan._reading.gtfs.calendar import Calendar
from locoplan._reading.gtfs.feed import Feed
from locoplan._settings import Settings

_RAIL = (2, *range(100, 118))
_FILE = "trips.txt"


@dataclass(frozen=True)
class Trips:
    week_of: date
    lines: dict[str, int]  # Of every trip.
    days: dict[str, str]  # Of those that are planned, as a mask.
    left_out: dict[str, str]  # Of the others, the reason.


def choose_trips(feed: Feed, settings: Settings, default_week: date | None) -> Trips:
    calendar, types = Calendar(feed), _route_types(feed)
    wanted, lines, services, left_out = settings.gtfs.route_types or _RAIL, dict[str, int](), {}, {}
    for line, (trip, route, service) in feed.rows(_FILE, "trip_id route_id service_id"):
        if not feed.is_new(lines, trip, _FILE, line, "trip_id"):
            continue
        if route not in types:
            feed.problems.append(Problem("No such route.", "Add it to routes.txt.", _FILE, line, "route_id", route))
        elif types[route] not in wanted:
            left_out[trip] = f"route type {types[route]} is not planned"
        elif service not in calendar.services:
            remedy = "Add it to calendar.txt or calendar_dates.txt."
            feed.problems.append(Problem("No such service.", remedy, _FILE, line, "service_id", service))
        else:
            services[trip] = service
    counts = Counter(services.values())
    if (span := calendar.span(counts)) is None:
        present = sorted(kind for kind in set(types.values()) if kind is not None)
        if left_out and not services:
            remedy = f"To plan the feed's routes, set gtfs.route_types = {present}."
            message = "No trip is on a rail route." if wanted is _RAIL else "No trip is on a route of those types."
            raise InputError([*feed.problems, Problem(message, remedy, "routes.txt", column="route_type")])
        raise InputError(feed.problems or [Problem("No trip runs on any date.", "Export the feed again.", _FILE)])

    week = settings.schedule.week_of or default_week or calendar.first_full_week(counts, *span)
    runs_on = {service: calendar.days(service, week) for service in counts}
    masks = {service: "".join("01"[day in days] for day in range(7)) for service, days in runs_on.items() if days}
    covers = f"The feed covers {span[0]} to {span[1]}"
    if not masks and not feed.problems:
        remedy = f"{covers}: choose a week in it with schedule.week_of."
        feed.problems.append(Problem(f"No trip runs in the week of {week}.", remedy, _FILE))
    elif (settings.schedule.week_of or default_week) and not span[0] <= week <= span[1] - timedelta(6):
        feed.notes.append(f"{covers}, so the week of {week} may lack trips.")
    left_out |= {trip: f"does not run in the week of {week}" for trip in services if services[trip] not in masks}
    return Trips(
        week, lines, {trip: masks[service] for trip, service in services.items() if service in masks}, left_out
    )


def _route_types(feed: Feed) -> dict[str, int | None]:
    file, lines, types = "routes.txt", dict[str, int](), {}
    for line, (route, kind) in feed.rows(file, "route_id route_type"):
        if feed.is_new(lines, route, file, line, "route_id"):
            types[route] = int(kind) if kind.isdecimal() and len(kind) < 9 else None
            if types[route] is None:
                feed.problems.append(
                    Problem("Not a route type.", "Give its number; rail is 2.", file, line, "route_type", kind)
                )
    return types
