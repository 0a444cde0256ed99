"""Settings that can be judged only against the week: the rule's baseline, and the terminals that limits name."""

import difflib
from collections.abc import Iterator

from locoplan._base.errors import Problem
from locoplan._settings.declarations import BASELINE_RULES
from locoplan._week.week import WeekData


def limit_problems(week: WeekData) -> Iterator[Problem]:
    """The problems of a rule that lacks its baseline, and of limits that name no terminal."""
    events = week.settings.work_events
    limits = week.settings.limits
    if events.rule in BASELINE_RULES and week.baseline.source.file is None:
        remedy = "Add a baseline_work_events table, or choose a rule that needs none."
        yield Problem(f"The rule {events.rule} needs today's work events, and the input has none.", remedy)
    named = {
        "work_events.closed_terminals": events.closed_terminals,
        "work_events.terminal_caps": list(events.terminal_caps),
        "rotations.service_terminals": week.settings.rotations.service_terminals or [],
        "limits.parking": list(limits.parking),
        "limits.banned_light_pairs": [name for pair in limits.banned_light_pairs for name in pair],
    }
    for key, names in named.items():
        for name in names:
            if len(week.legs) and week.terminal_named(name) is None:
                nearest = difflib.get_close_matches(name, week.served, 1, 0)[0]
                yield Problem(f"{key} names no station or terminal.", f"Did you mean {nearest}?", value=name)
