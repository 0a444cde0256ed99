"""What a plan may not do, as arrays: the work-event rule, and the planner's other limits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Bools, Ints
from locoplan._base.clock import DAY_NAMES
from locoplan._week.week import NO_PATH, WeekData


@dataclass(frozen=True)
class Limits:
    """The work-event rule and the planner's other limits, as arrays.

    A terminal-day is number 7 * terminal + day. It may have up to `event_cap` work events. If it has a `site`
    (else -1), it may have them only once that site is opened, and at most `budget` sites may be.
    """

    event_cap: Ints
    site: Ints
    budget: int
    parking: Ints
    max_fleet: int
    banned: Bools  # Pairs of terminals that have a path, but may have no light travel.

    @property
    def rations_events(self) -> bool:
        return bool(((self.event_cap > 0) & (self.event_cap < UNLIMITED)).any() or (self.site >= 0).any())

    @property
    def caps_parking(self) -> bool:
        return bool((self.parking < UNLIMITED).any())

    def open_sites(self, events: Ints) -> Ints:
        """The sites that are in use, given the count of events at each terminal-day."""
        return np.unique(self.site[(events > 0) & (self.site >= 0)])

    def within(self, other: "Limits") -> bool:
        """True only if every plan that keeps these limits keeps the other's."""
        if (self.event_cap > other.event_cap).any() or (self.parking > other.parking).any():
            return False
        if self.max_fleet > other.max_fleet or not np.array_equal(self.banned, other.banned):
            return False
        # The most sites of the other's that a plan of ours can open.
        theirs = np.where(self.event_cap > 0, other.site, -1)
        certain = np.unique(theirs[(self.site < 0) & (theirs >= 0)])
        optional = (self.site >= 0) & (theirs >= 0) & ~np.isin(theirs, certain)
        opened_by_each = np.bincount(np.unique(np.stack([self.site[optional], theirs[optional]]), axis=1)[0])
        return bool(len(certain) + np.sort(opened_by_each)[::-1][: self.budget].sum() <= other.budget)


def limits_of(week: WeekData) -> Limits:
    """The limits that the week's settings and baseline set."""
    settings = week.settings
    terminals = pd.Index(week.served)

    def by_terminal(values: dict[str, int]) -> Ints:
        limit = np.full(len(terminals), UNLIMITED)
        for name, value in values.items():
            here = terminals == week.terminal_named(name)
            limit[here] = np.minimum(limit[here], value)
        return limit

    rule = settings.work_events
    cap, site = _rule_limits(week)
    own = by_terminal(rule.terminal_caps | dict.fromkeys(rule.closed_terminals, 0))
    cap = np.minimum(cap, own[:, None])
    cap[(site >= 0) & (rule.budget == 0)] = 0

    minutes = week.transit_minutes
    longest = settings.limits.max_light_minutes
    banned = minutes > (UNLIMITED if longest is None else longest)
    for pair in settings.limits.banned_light_pairs:
        a, b = (terminals == week.terminal_named(name) for name in pair)
        banned |= np.outer(a, b) | np.outer(b, a)
    banned &= (minutes != NO_PATH) & ~np.eye(len(terminals), dtype=bool)
    fleet = UNLIMITED if settings.limits.max_fleet is None else settings.limits.max_fleet
    site = np.where(cap > 0, site, -1)
    return Limits(cap.ravel(), site.ravel(), rule.budget, by_terminal(settings.limits.parking), fleet, banned)


def baseline_of(week: WeekData) -> Ints:
    """Today's events, by served terminal and day."""
    return events_by_terminal_day(week.baseline.table, week.served)


def events_by_terminal_day(rows: pd.DataFrame, terminals: list[str]) -> Ints:
    """The `events` of those rows, summed by terminal and day. Other terminals' are left out."""
    counts = np.zeros((len(terminals), 7), np.int64)
    terminal = pd.Index(terminals).get_indexer(pd.Index(rows["terminal_id"]))
    day = pd.Index(DAY_NAMES).get_indexer(pd.Index(rows["day"]))
    np.add.at(counts, (terminal[terminal >= 0], day[terminal >= 0]), rows["events"].to_numpy(np.int64)[terminal >= 0])
    return counts


def _rule_limits(week: WeekData) -> tuple[Ints, Ints]:
    rule = week.settings.work_events
    today = baseline_of(week)
    no_site = np.full(today.shape, -1)
    if rule.rule == "unrestricted":
        return np.full(today.shape, UNLIMITED), no_site
    each_day = np.arange(today.size).reshape(today.shape)
    sites = {
        "add-terminals": np.where(today.any(axis=1, keepdims=True), -1, each_day // 7),
        "add-terminal-days": np.where(today > 0, -1, each_day),
        "redesign-terminals": each_day // 7,
        "redesign-terminal-days": each_day,
    }
    site = sites.get(rule.rule, no_site)
    kept = np.where(today > 0, today + rule.extra_events if rule.rule == "baseline" else 2 * today, 0)
    return np.where(site >= 0, rule.max_per_terminal_day, np.minimum(kept, rule.max_per_terminal_day)), site
