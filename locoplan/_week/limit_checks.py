"""Settings that can be judged only against the week: what they need of it, and the terminals and types they name."""

import difflib
from collections.abc import Iterator

from locoplan._base.errors import Problem
from locoplan._base.only_type import ONLY_TYPE
from locoplan._settings.declarations import BASELINE_RULES
from locoplan._week.week import WeekData


def limit_problems(week: WeekData) -> Iterator[Problem]:
    """The problems of limits that lack what they rest on, or that name no terminal or type."""
    yield from _missing_baseline(week)
    yield from _missing_delays(week)
    yield from _unknown_terminals(week)
    yield from _unknown_types(week)


def _missing_baseline(week: WeekData) -> Iterator[Problem]:
    rule = week.settings.work_events.rule
    if rule in BASELINE_RULES and week.baseline.source.file is None:
        remedy = "Add a baseline_work_events table, or choose a rule that needs none."
        yield Problem(f"The rule {rule} needs today's work events, and the input has none.", remedy)


def _missing_delays(week: WeekData) -> Iterator[Problem]:
    delays = week.settings.delays
    has_arrivals = len(week.past_delays) or week.arrivals.problems
    if delays.max_held_share is not None and delays.mean_share is None and not has_arrivals:
        yield Problem(
            "delays.max_held_share needs to know how late trains run, and nothing says.",
            "Add a past_arrivals table with rows of planned_time and actual_time, "
            "or set delays.mean_share, as in 0.1 for a tenth of each leg's running time.",
        )


def _unknown_terminals(week: WeekData) -> Iterator[Problem]:
    events = week.settings.work_events
    limits = week.settings.limits
    rotations = week.settings.rotations
    named = {
        "work_events.closed_terminals": events.closed_terminals,
        "work_events.terminal_caps": list(events.terminal_caps),
        "rotations.service_terminals": rotations.service_terminals or [],
        "limits.parking": list(limits.parking),
        "limits.banned_light_pairs": [name for pair in limits.banned_light_pairs for name in pair],
    }
    for type_id, service in rotations.types.items():
        named[f"rotations.types.{type_id}.service_terminals"] = service.service_terminals or []
    for key, names in named.items():
        for name in names:
            if len(week.legs) and week.terminal_named(name) is None:
                yield Problem(f"{key} names no station or terminal.", _suggestion(name, week.served), value=name)


def _unknown_types(week: WeekData) -> Iterator[Problem]:
    if week.types.problems:  # The type may be on a row that could not be read.
        return
    known = list(week.types.table["type_id"]) or [ONLY_TYPE]
    no_types = "The input has no locomotive_types table, so set the limits under [rotations] itself."
    for name in week.settings.rotations.types:
        if name not in known:
            remedy = _suggestion(name, known) if week.has_types else no_types
            yield Problem("rotations.types names no locomotive type.", remedy, value=name)


def _suggestion(name: str, known: list[str]) -> str:
    in_another_case = [other for other in known if other.casefold() == name.casefold()]
    return f"Did you mean {(in_another_case or difflib.get_close_matches(name, known, 1, 0))[0]}?"
