"""The planning week: minutes counted from Monday 00:00."""

DAY = 1440
WEEK = 7 * DAY
DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def day_name(minute: int) -> str:
    return DAY_NAMES[minute // DAY % 7]
