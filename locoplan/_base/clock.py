"""The planning week: minutes counted from Monday 00:00."""

from datetime import date, timedelta

import pandas as pd

DAY = 1440
WEEK = 7 * DAY
DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_CLOCK = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(DAY)]


def day_name(minute: int) -> str:
    """The day on which a minute falls, as in Mon."""
    return DAY_NAMES[minute // DAY % 7]


def day_and_time(minute: int) -> str:
    """A minute as in Mon 08:05."""
    return f"{day_name(minute)} {_CLOCK[minute % DAY]}"


def with_clock(table: pd.DataFrame, column: str, prefix: str) -> pd.DataFrame:
    """The table with the day and the clock time of that column's minutes, in two columns that have the prefix."""
    minutes = table[column].to_numpy("int64")
    readable = {"day": pd.Series(DAY_NAMES).take(minutes // DAY % 7), "time": pd.Series(_CLOCK).take(minutes % DAY)}
    return table.assign(**{prefix + name: values.array for name, values in readable.items()})


def dates_from(first_day: str | None) -> dict[str, str]:
    """The date of each day of the seven that begin then, by its name and in their order. Empty with no such day."""
    days = [date.fromisoformat(first_day) + timedelta(days) for days in range(7)] if first_day else []
    return {DAY_NAMES[day.weekday()]: day.isoformat() for day in days}
