"""The moment from which orders hold, and times as they are read beside it."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from locoplan._base.clock import DAY, WEEK, dates_from, day_and_time, day_name
from locoplan._base.errors import InputError, Problem
from locoplan._spellings.fault import Fault
from locoplan._spellings.times import EPOCH, Time, date_of, parse_times

_REMEDY = "Write it like Wed 06:00 or 2026-02-04 06:00, in the timetable's own time."


class Placed(NamedTuple):
    """A time in minutes from the orders' Monday. With no date it is taken as to come, though it `may_be_past`."""

    minute: int
    may_be_past: bool = False


@dataclass(frozen=True)
class Now:
    """A minute of the week, and the date of that week's Monday if it is known."""

    minute: int
    monday: date | None = None

    @staticmethod
    def parse(text: str, date_order: str, week_of: str | None) -> "Now":
        """A weekday has its date in the seven days from `week_of`, if that is known. Raises InputError."""
        time = _of_a_day(parse_times([text.strip()], date_order)[0][text.strip()])
        if isinstance(time, Fault):
            raise InputError([Problem(time.message, time.remedy, "--now", value=text)])
        minute = (time.minute + DAY * (time.weekday or 0)) % WEEK
        stated = dates_from(week_of).get(day_name(minute))
        day = date_of(time.minute // DAY) if time.dated else date.fromisoformat(stated) if stated else None
        return Now(minute, day - timedelta(day.weekday()) if day else None)

    @property
    def end(self) -> int:
        """Of the seven days."""
        return self.minute + WEEK

    def date_at(self, minute: int) -> str | None:
        return (self.monday + timedelta(minute // DAY)).isoformat() if self.monday else None

    def place(self, parsed: Time | Fault) -> Placed | Fault:
        """A dated time as it is, and any other when it next comes."""
        time = _of_a_day(parsed)
        if isinstance(time, Fault):
            return time
        if not time.dated:
            wait = (time.minute + DAY * (time.weekday or 0) - self.minute) % WEEK
            return Placed(self.minute + wait, wait >= WEEK - DAY)
        if self.monday is None:
            return Fault("It has a date, and --now has none.", "Give --now its date too.")
        return Placed(time.minute - DAY * (self.monday - EPOCH).days)

    def __str__(self) -> str:
        day, time = day_and_time(self.minute).split()
        return " ".join(filter(None, [day, self.date_at(self.minute), time]))


def _of_a_day(time: Time | Fault) -> Time | Fault:
    if isinstance(time, Fault):
        return time if "date_order" in time.remedy else Fault(time.message, _REMEDY)
    if time.offset is not None:
        return Fault("It has an offset from UTC.", _REMEDY)
    return time if time.dated or time.weekday is not None else Fault("It names no day.", _REMEDY)
