"""On which dates each of a feed's services runs."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

from locoplan._base.errors import Problem
from locoplan._reading.doubts import caution
from locoplan._reading.gtfs.defects import first_cases
from locoplan._reading.gtfs.feed import WEEKDAYS, Feed

_WEEKLY = "calendar.txt"
_DATED = "calendar_dates.txt"


@dataclass(frozen=True)
class _Period:
    first: date
    last: date
    flags: list[str]


@dataclass(frozen=True)
class _Reach:
    """The dates on which a row may bear, however its defects are mended."""

    file: str
    line: int
    first: date
    last: date


class Calendar:
    """The services of calendar.txt and calendar_dates.txt."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._periods: dict[str, _Period] = {}
        self._exceptions: dict[str, dict[date, bool]] = defaultdict(dict)
        self._reaches: dict[str, list[_Reach]] = defaultdict(list)
        self._read_periods()
        self._read_exceptions()

    def __contains__(self, service: str) -> bool:
        return service in self._reaches

    def runs(self, service: str, day: date) -> bool:
        exception = self._exceptions[service].get(day)
        return self.runs_as_a_rule(service, day) if exception is None else exception

    def runs_as_a_rule(self, service: str, day: date) -> bool:
        """By calendar.txt alone."""
        period = self._periods.get(service)
        return period is not None and period.first <= day <= period.last and period.flags[day.weekday()] == "1"

    def span(self, services: Collection[str]) -> tuple[date, date] | None:
        """From the first to the last date of those services, but within what the feed says that it covers."""
        periods = [self._periods[service] for service in services if service in self._periods]
        dates = [day for period in periods if period.first <= period.last for day in (period.first, period.last)]
        dates += [day for service in services for day, added in self._exceptions[service].items() if added]
        if not dates:
            return None
        first = min(dates)
        last = max(dates)
        file = "feed_info.txt"
        for line, (start, end) in self._feed.dispensable_rows(file, "", "feed_start_date feed_end_date"):
            if start:
                first = max(first, self._date(start, file, line, "feed_start_date") or first)
            if end:
                last = min(last, self._date(end, file, line, "feed_end_date") or last)
        return (first, last) if first <= last else (min(dates), max(dates))

    def rely_on(self, services: Collection[str], week: date | None) -> None:
        """Rely on the rows of those services that may bear on the week; with no week, on all of them."""
        for service in services:
            for reach in self._reaches.get(service, []):
                if week is None or (reach.first <= week + timedelta(6) and week <= reach.last):
                    self._feed.defects.rely_on(reach.file, [reach.line])

    def doubt_early_ends(self, services: Collection[str], week: date) -> None:
        """Doubt services that began before the week and end before they begin: the end may be mistyped."""
        periods = {service: self._periods[service] for service in services if service in self._periods}
        cases = [
            f"{service}, from {period.first} to {period.last}"
            for service, period in periods.items()
            if period.last < period.first < week
        ]
        if cases:
            message = f"{len(cases):,} service(s) end before they start, and are not planned: {first_cases(cases)}"
            self._feed.warnings.append(caution(_WEEKLY, message, "If they still run, correct end_date.", "lost-trips"))

    def _read_periods(self) -> None:
        columns = f"service_id start_date end_date {' '.join(WEEKDAYS)}"
        for service, rows in self._feed.rows_by_id(_WEEKLY, columns).items():
            bounds = []
            for line, (start, end, *flags) in rows:
                if period := self._period(line, start, end, flags):
                    self._periods.setdefault(service, period)
                bounds += [_likely_date(start) or date.min, _likely_date(end) or date.max]
            self._reaches[service] += [_Reach(_WEEKLY, line, min(bounds), max(bounds)) for line, _ in rows]

    def _period(self, line: int, start: str, end: str, flags: list[str]) -> _Period | None:
        hold = self._feed.defects.hold
        first = self._date(start, _WEEKLY, line, "start_date")
        last = self._date(end, _WEEKLY, line, "end_date")
        for column, flag in zip(WEEKDAYS, flags, strict=True):
            if flag not in ("0", "1"):
                hold(Problem("Neither 0 nor 1.", "Give 1 if it runs then.", _WEEKLY, line, column, flag))
        if first is None or last is None:
            return None
        if last < first:
            hold(Problem("Ends before it starts.", "Correct the dates.", _WEEKLY, line, "end_date", end))
        return _Period(first, last, flags)

    def _read_exceptions(self) -> None:
        hold = self._feed.defects.hold
        for line, (service, text, code) in self._feed.rows(_DATED, "service_id date exception_type"):
            day = self._date(text, _DATED, line, "date")
            added = code == "1"
            if code not in ("1", "2"):
                remedy = "Give 1 to add the date, or 2 to remove it."
                hold(Problem("Neither 1 nor 2.", remedy, _DATED, line, "exception_type", code))
            elif day and self._exceptions[service].setdefault(day, added) != added:
                hold(Problem("The date is both added and removed.", "Keep one.", _DATED, line, "date", text))
            likely = day or _likely_date(text)
            reaches = self._reaches[service]
            # A feed may have millions of these rows, and only those with a defect can refuse it.
            if self._feed.defects.holds(_DATED, line):
                reaches.append(_Reach(_DATED, line, likely or date.min, likely or date.max))

    def _date(self, text: str, file: str, line: int, column: str) -> date | None:
        if day := _written_date(text):
            return day
        self._feed.defects.hold(Problem("Not a date.", "Write it like 20260202.", file, line, column, text))
        return None


def _written_date(text: str) -> date | None:
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"[1-9][0-9]{7}", text):
            return min(date.fromisoformat(text), date(9998, 1, 1))  # 99991231 stands for "no end".
    return None


def _likely_date(text: str) -> date | None:
    """The date, also if it is written with separators after its year and month, as GTFS does not allow."""
    return _written_date(re.sub(r"^(\d{4})[-./](\d\d)[-./]", r"\1\2", text))
