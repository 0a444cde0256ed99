"""The past arrivals in words, for `locoplan check`."""

from collections.abc import Iterator

from locoplan._base.listing import section
from locoplan._week.week import WeekData

_THRESHOLDS = {"15 minutes": 15, "an hour": 60, "six hours": 360}


def describe_arrivals(week: WeekData) -> Iterator[str]:
    """How late trains have been, and how many of the planned ones that covers. Nothing if there are no arrivals."""
    arrivals = week.past_delays
    if arrivals.empty:
        return
    minutes = arrivals["minutes_late"]
    late = [f"{(minutes > least).mean():.1%} by over {name}" for name, least in _THRESHOLDS.items()]
    planned = week.legs["train_id"].drop_duplicates()
    covered = planned.isin(arrivals["train_id"]).sum()
    lines = [
        f"{len(arrivals):,} arrivals, which cover {covered:,} of the {len(planned):,} planned trains",
        f"Early: {(minutes < 0).mean():.1%}",
        f"Late: {', '.join(late)}",
    ]
    yield from section("Past arrivals", lines)
