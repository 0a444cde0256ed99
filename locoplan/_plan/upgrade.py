"""Bring what an earlier release published up to today's format. Every stored plan is read through this."""

from typing import Any

# Keys that a summary of format 1 may lack. None in `relays` means that the plan was never examined for them.
_LATER_KEYS = {"scenario": None, "week": None, "relays": None, "direct_bound": None}


def upgraded_summary(summary: dict[str, Any]) -> dict[str, Any]:
    """The summary with every key that today's has. Its values are not yet checked."""
    return _LATER_KEYS | summary
