"""Work events by terminal and day: the plan's, against their caps, and against today's."""

from collections.abc import Callable

import numpy as np

from locoplan._base.arrays import UNLIMITED
from locoplan._base.clock import DAY_NAMES
from locoplan._network.limits import baseline_of, events_by_terminal_day, limits_of
from locoplan._plan.plan import PlanData
from locoplan._report.charts import PALETTE
from locoplan._report.page import HeatMap, Section
from locoplan._week.week import WeekData

_TITLE = "Work events"
Cell = tuple[str, str]


def event_map(week: WeekData, plan: PlanData) -> Section:
    events = events_by_terminal_day(plan.tables["work_events"].assign(events=1), week.served)
    today, caps = baseline_of(week), limits_of(week).event_cap.reshape(-1, 7)
    shown = [row for row in np.argsort(-events.sum(axis=1), kind="stable") if events[row].any() or today[row].any()]
    if not shown:
        return Section(_TITLE, "The plan has no pick-up or set-out at an intermediate stop.")
    most, furthest = max(events.max(), 1), max(abs(events - today).max(), 1)

    def planned(count: int, _: int, __: int) -> Cell:
        return str(count or ""), _shade(5, count / most)

    def of_cap(count: int, cap: int, _: int) -> Cell:
        return ("" if cap >= UNLIMITED else f"{count}/{cap}" if cap else "·"), _shade(4, count / max(cap, 1))

    def against_today(count: int, _: int, usual: int) -> Cell:
        text = f"{count - usual:+}" if count != usual else "=" * bool(count)
        return text, _shade(1 if count > usual else 5, abs(count - usual) / furthest)

    capped, panels = (caps < UNLIMITED).any(), dict[str, Callable[[int, int, int], Cell]]()
    panels["Events in the plan"] = planned
    if capped:
        panels["Events and their cap"] = of_cap
    if week.baseline.source.file:
        panels["More (+) or fewer (-) than today"] = against_today
    days = np.dstack([events, caps, today])
    rows = [(week.served[row], [cell(*day) for cell in panels.values() for day in days[row].tolist()]) for row in shown]
    text = "Pick-ups and set-outs at intermediate stops, busiest terminal first. "
    text += "A dot is a day on which none is allowed." if capped else "No cap applies."
    return Section(_TITLE, text, heat_map=HeatMap("Terminal", list(panels), list(DAY_NAMES), rows))


def _shade(colour: int, share: float) -> str:
    return f"{PALETTE[colour]}{round(40 + 190 * min(share, 1)):02x}" if share > 1e-6 else ""
