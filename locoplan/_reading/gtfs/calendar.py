"""On which dates each of a feed's services runs, and which week to plan."""

import contextlib
import re
from collections import Counter, defaultdict
from datetime import date, timedelta

from locoplan._errors import Problem
from locoplan._reading.gtfs.feed import Feed

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKS_SEARCHED = 53
_MUCH_BUSIER = 1.25


class Calendar:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self.services: dict[str, int] = {}
        self._weekly: dict[str, tuple[date, date, list[str]]] = {}
        self._exceptions: dict[str, dict[date, bool]] = defaultdict(dict)
        file = "calendar.txt"
        for line, (service, start, end, *flags) in feed.rows(
            file, f"service_id start_date end_date {' '.join(_WEEKDAYS)}"
        ):
            first, last = self._date(start, file, line, "start_date"), self._date(end, file, line, "end_date")
            for column, flag in zip(_WEEKDAYS, flags, strict=True):
                if flag not in ("0", "1"):
                    feed.problems.append(
                        Problem("Neither 0 nor 1.", "Give 1 if it runs then.", file, line, column, flag)
                    )
            if first and last and last < first:
                feed.problems.append(
                    Problem("Ends before it starts.", "Correct the dates.", file, line, "end_date", end)
                )
            if feed.is_new(self.services, service, file, line, "service_id") and first and last:
                self._weekly[service] = (first, last, flags)
        file = "calendar_dates.txt"
        for line, (service, text, kind) in feed.rows(file, "service_id date exception_type"):
            self.services.setdefault(service, line)
            day = self._date(text, file, line, "date")
            if kind not in ("1", "2"):
                remedy = "Give 1 to add the date, or 2 to remove it."
                feed.problems.append(Problem("Neither 1 nor 2.", remedy, file, line, "exception_type", kind))
            elif day and self._exceptions[service].setdefault(day, kind == "1") != (kind == "1"):
                feed.problems.append(
                    Problem("The date is both added and removed.", "Keep one.", file, line, "date", text)
                )

    def days(self, service: str, first_day: date) -> list[int]:
        """The weekdays on which it runs in the seven days from `first_day`. Monday is 0."""
        first, last, flags = self._weekly.get(service, (date.max, date.min, []))
        exceptions, week = self._exceptions[service], (first_day + timedelta(days) for days in range(7))
        return [
            day.weekday() for day in week if exceptions.get(day, first <= day <= last and flags[day.weekday()] == "1")
        ]

    def span(self, services: Counter[str]) -> tuple[date, date] | None:
        """From the first to the last date of those services, but within what the feed says that it covers."""
        dates = [day for service in services if service in self._weekly for day in self._weekly[service][:2]]
        dates += [day for service in services for day, added in self._exceptions[service].items() if added]
        if not dates:
            return None
        first, last, file = min(dates), max(dates), "feed_info.txt"
        for line, (start, end) in self._feed.rows(file, "", "feed_start_date feed_end_date"):
            first = max(first, (start and self._date(start, file, line, "feed_start_date")) or first)
            last = min(last, (end and self._date(end, file, line, "feed_end_date")) or last)
        return (first, last) if first <= last else (min(dates), max(dates))

    def first_full_week(self, trips: Counter[str], first: date, last: date) -> date:
        """The first from Monday to Sunday in which a trip runs, or else the week of the first date. Announces it."""
        monday = first + timedelta(-first.weekday() % 7)
        weeks = [monday + timedelta(weeks=n) for n in range(min(((last - monday).days + 1) // 7, _WEEKS_SEARCHED))]
        runs = {week: sum(len(self.days(service, week)) * count for service, count in trips.items()) for week in weeks}
        chosen = next((week for week in weeks if runs[week]), None)
        which = "the feed's first full week" if chosen else "as the feed has no full week"
        chosen = chosen or first - timedelta(first.weekday())
        note = (
            f"Planning the week of {chosen}, {which}. The feed covers {first} to {last}; "
            "schedule.week_of picks another week."
        )
        if chosen in runs and runs[busiest := max(runs, key=runs.__getitem__)] > _MUCH_BUSIER * runs[chosen]:
            note += f" This one has {runs[chosen]:,} trips, and that of {busiest} has {runs[busiest]:,}."
        self._feed.notes.append(note)
        return chosen

    def _date(self, text: str, file: str, line: int, column: str) -> date | None:
        with contextlib.suppress(ValueError):
            if re.fullmatch(r"[1-9][0-9]{7}", text):
                return min(date.fromisoformat(text), date(9998, 1, 1))  # 99991231 stands for "no end".
        self._feed.problems.append(Problem("Not a date.", "Write it like 20260202.", file, line, column, text))
        return None
