"""The past arrivals in words, for `locoplan check`."""

from collections.abc import Iterator

from locoplan._base.listing import section
from locoplan._week.logged_names import calls_by_logged_name
from locoplan._week.week import WeekData

_THRESHOLDS = {"15 minutes": 15, "an hour": 60, "six hours": 360}


def describe_arrivals(week: WeekData) -> Iterator[str]:
    """How late trains have been, and how many of the planned ones that covers. Nothing if there are no arrivals."""
    arrivals = week.past_delays
    if arrivals.empty:
        return
    minutes = arrivals["minutes_late"]
    late = [f"{(minutes > least).mean():.1%} by over {name}" for name, least in _THRESHOLDS.items()]
    calls = calls_by_logged_name(week.legs)
    covered = calls["train_id"][calls["logged_as"].isin(arrivals["train_id"])].nunique()
    lines = [
        f"{len(arrivals):,} arrivals, which cover {covered:,} of the {calls['train_id'].nunique():,} planned trains",
        f"Early: {(minutes < 0).mean():.1%}",
        f"Late: {', '.join(late)}",
    ]
    yield from section("Past arrivals", lines)
