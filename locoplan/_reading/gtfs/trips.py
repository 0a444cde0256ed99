"""Which of a feed's trips run in the week, and on which days."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

from locoplan._base.errors import Problem
from locoplan._reading.gtfs.calendar import Calendar
from locoplan._reading.gtfs.feed import Feed
from locoplan._reading.gtfs.routes import Routes
from locoplan._reading.gtfs.weeks import Weeks
from locoplan._settings.declarations import Settings

_FILE = "trips.txt"


@dataclass(frozen=True)
class Trips:
    """The rows of trips.txt, as they bear on one week."""

    week_of: date
    time_zone: str | None
    lines: dict[str, list[int]]  # Of every trip. A line after the first repeats its id.
    days: dict[str, frozenset[int]]  # Of those that are planned. Monday is 0.
    blocks: dict[str, str]  # Of those that are planned and have one.
    left_out: dict[str, str]  # Of the others, the reason.


@dataclass(frozen=True, slots=True)
class _Row:
    line: int
    trip: str
    route: str
    service: str
    block: str


def choose_trips(feed: Feed, settings: Settings, default_week: date | None) -> Trips:
    """The feed's trips, with the days of those that are planned in the chosen week."""
    calendar = Calendar(feed)
    routes = Routes(feed, settings.gtfs)
    rows = _rows(feed, routes, calendar)
    wanted = _on_planned_routes(feed, rows, routes, calendar)
    services = Counter(service for _, service in dict.fromkeys((row.trip, row.service) for row in wanted))
    week = _week(feed, calendar, services, settings.schedule.week_of, default_week)
    days = {service: _weekdays(calendar, service, week) for service in services}
    running = {row.trip: row for row in wanted if days[row.service]}
    lines: dict[str, list[int]] = {}
    for row in rows:
        lines.setdefault(row.trip, []).append(row.line)

    used_routes = {row.route for row in running.values()}
    routes.rely_on(used_routes)
    feed.defects.rely_on(_FILE, (row.line for row in rows if row.trip in running))
    return Trips(
        week,
        routes.time_zone(used_routes),
        lines,
        days={trip: days[row.service] for trip, row in running.items()},
        blocks={trip: row.block for trip, row in running.items() if row.block},
        left_out=_reasons([row for row in rows if row.trip not in running], routes, week),
    )


def _rows(feed: Feed, routes: Routes, calendar: Calendar) -> list[_Row]:
    by_id = feed.rows_by_id(_FILE, "trip_id route_id service_id", "block_id")
    rows = [_Row(line, trip, *values) for trip, rows in by_id.items() for line, values in rows]
    for row in rows:
        _check_references(feed, row, routes, calendar)
    return rows


def _on_planned_routes(feed: Feed, rows: list[_Row], routes: Routes, calendar: Calendar) -> list[_Row]:
    """Raises InputError if the feed has trips, and none is."""
    wanted = [row for row in rows if not routes.why_left_out(row.route)]
    # With no calendar, a trip may run in any week.
    feed.defects.rely_on(_FILE, (row.line for row in wanted if row.service not in calendar))
    if rows and not wanted:
        raise feed.defects.error(routes.none_planned())
    return wanted


def _weekdays(calendar: Calendar, service: str, week: date) -> frozenset[int]:
    dates = (week + timedelta(days) for days in range(7))
    return frozenset(day.weekday() for day in dates if calendar.runs(service, day))


def _reasons(rows: list[_Row], routes: Routes, week: date) -> dict[str, str]:
    return {row.trip: routes.why_left_out(row.route) or f"does not run in the week of {week}" for row in rows}


def _check_references(feed: Feed, row: _Row, routes: Routes, calendar: Calendar) -> None:
    if row.route not in routes:
        feed.defects.hold(Problem("No such route.", "Add it to routes.txt.", _FILE, row.line, "route_id", row.route))
    if row.service not in calendar:
        remedy = "Add it to calendar.txt or calendar_dates.txt."
        feed.defects.hold(Problem("No such service.", remedy, _FILE, row.line, "service_id", row.service))


def _week(feed: Feed, calendar: Calendar, services: Counter[str], week_of: date | None, monday: date | None) -> date:
    """The first day of the week to plan: `week_of`, a partition's `monday`, or else one that is chosen here.

    Raises InputError if no trip runs in it, or if the feed is not for the partition's week.
    """
    asked_for = week_of or monday
    if (span := calendar.span(services)) is None:
        calendar.rely_on(services, None)
        if not feed.defects.refuses:
            feed.defects.refuse(Problem("No trip runs on any date.", "Export the feed again.", _FILE))
        raise feed.defects.error()
    weeks = Weeks(feed, calendar, services, *span)
    week = asked_for or weeks.choose()
    if monday and not weeks.reaches(week):
        message = f"{weeks.covers}, and not the week of {week}."
        raise feed.defects.error(Problem(message, "Put a feed for that week in the input.", _FILE))
    if not weeks.has_trips(week):
        calendar.rely_on(services, asked_for)
        if not feed.defects.refuses:
            remedy = f"{weeks.covers}: choose a week in it with schedule.week_of."
            feed.defects.refuse(Problem(f"No trip runs in the week of {week}.", remedy, _FILE))
        raise feed.defects.error()
    calendar.rely_on(services, week)
    calendar.doubt_early_ends(services, week)
    weeks.compare(week, was_asked_for=asked_for is not None)
    if asked_for:
        weeks.look_for_run_out(week, is_chosen=monday is None)
    return week
