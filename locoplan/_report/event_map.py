"""Work events by terminal and day: the plan's, against their caps, and against today's."""

from collections.abc import Iterator

import numpy as np

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.clock import DAY_NAMES
from locoplan._network.limits import baseline_of, events_by_terminal_day, limits_of
from locoplan._plan.names import TerminalNames
from locoplan._plan.plan import PlanData
from locoplan._report.charts import ORANGE, PALETTE, RED, SKY_BLUE
from locoplan._report.page import Cell, HeatMap, Section
from locoplan._week.week import WeekData

_TITLE = "Work events"


def event_map(week: WeekData, plan: PlanData, names: TerminalNames) -> Section:
    """The section with a shaded row for each terminal that has work events, in the plan or today."""
    events = events_by_terminal_day(plan.tables["work_events"].assign(events=1), week.served)
    today = baseline_of(week)
    caps = limits_of(week).event_cap[:-1].reshape(-1, 7)
    shown = [row for row in np.argsort(-events.sum(axis=1), kind="stable") if events[row].any() or today[row].any()]
    if not shown:
        return Section(_TITLE, "The plan has no pick-up or set-out at an intermediate stop.")

    is_capped = (caps < UNLIMITED).any()
    panels = {"Events in the plan": list(_planned(events))}
    if is_capped:
        panels["Events and their cap"] = list(_against_caps(events, caps))
    if week.baseline.source.file:
        panels["More (+) or fewer (-) than today"] = list(_against_today(events, today))
    rows = [
        (names.label(week.served[row]), [cell for cells in panels.values() for cell in cells[7 * row : 7 * row + 7]])
        for row in shown
    ]
    text = "Pick-ups and set-outs at intermediate stops, busiest terminal first. "
    text += "A dot is a day on which none is allowed." if is_capped else "No cap applies."
    return Section(_TITLE, text, heat_map=HeatMap("Terminal", list(panels), list(DAY_NAMES), rows))


def _planned(events: Ints) -> Iterator[Cell]:
    most = max(int(events.max()), 1)
    for count in events.flat:
        yield str(count or ""), _shade(SKY_BLUE, count / most)


def _against_caps(events: Ints, caps: Ints) -> Iterator[Cell]:
    for count, cap in zip(events.ravel().tolist(), caps.ravel().tolist(), strict=True):
        text = "" if cap >= UNLIMITED else f"{count}/{cap}" if cap else "·"
        yield text, _shade(ORANGE, count / max(cap, 1))


def _against_today(events: Ints, today: Ints) -> Iterator[Cell]:
    furthest = max(int(abs(events - today).max()), 1)
    for count, usual in zip(events.flat, today.flat, strict=True):
        text = f"{count - usual:+}" if count != usual else "=" if count else ""
        yield text, _shade(RED if count > usual else SKY_BLUE, abs(count - usual) / furthest)


def _shade(colour: int, share: float) -> str:
    """The colour, as much less opaque as `share` is below 1."""
    return f"{PALETTE[colour]}{round(40 + 190 * min(share, 1)):02x}" if share > 1e-6 else ""
