"""What a plan may not do, as arrays: the work-event rule, and the planner's other limits."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Bools, Ints
from locoplan._base.clock import DAY, DAY_NAMES
from locoplan._spellings.hours import Hours, parse_hours
from locoplan._week.transit import NO_PATH
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Limits:
    """The work-event rule and the planner's other limits, as arrays.

    A terminal-day is number `days` * terminal + day. It may have up to `event_cap` work events. If it has a `site`
    (else -1), it may have them only once that site is opened, and at most `budget` sites may be. After the served
    terminals' days comes one more, for the stops at which a terminal's own rules allow no event.
    """

    event_cap: Ints
    site: Ints
    budget: int
    parking: Ints
    max_fleet: int
    max_working: int  # The most of those that can be out of the shop.
    banned: Bools  # Pairs of terminals that have a path, but may have no light travel.
    days: int = 7
    parking_span: tuple[int, int] = (0, UNLIMITED)  # The minutes between which parking is capped.

    @property
    def rations_events(self) -> bool:
        return bool(((self.event_cap > 0) & (self.event_cap < UNLIMITED)).any() or (self.site >= 0).any())

    @property
    def caps_parking(self) -> bool:
        return bool((self.parking < UNLIMITED).any())

    def at(self, places: Ints) -> "Limits":
        """The limits of a network that has only those places, among them all that are served."""
        return replace(self, parking=self.parking[places], banned=self.banned[np.ix_(places, places)])

    def repeated(self, weeks: int) -> "Limits":
        """The limits for so many weeks in a row."""
        event_cap, site = (
            np.append(np.tile(one[:-1].reshape(-1, 7), weeks), one[-1]) for one in (self.event_cap, self.site)
        )
        return replace(self, event_cap=event_cap, site=site, days=7 * weeks)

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
    """The limits that the week's settings, baseline and own rules set, at all its places."""
    settings = week.settings
    rule = settings.work_events
    cap, site = _rule_limits(week)
    own = week.by_place(rule.terminal_caps | dict.fromkeys(rule.closed_terminals, 0))
    cap = np.minimum(cap, own[: len(cap), None])
    cap[(site >= 0) & (rule.budget == 0)] = 0
    fleet = UNLIMITED if settings.limits.max_fleet is None else settings.limits.max_fleet
    return Limits(
        event_cap=np.append(cap, 0 if closed_stops(week).any() else UNLIMITED),
        site=np.append(np.where(cap > 0, site, -1), -1),
        budget=rule.budget,
        parking=week.by_place(settings.limits.parking),
        max_fleet=fleet,
        max_working=int(week.fleet.owning.working(fleet).max()),
        banned=_light_bans(week),
    )


def closed_stops(week: WeekData) -> Bools:
    """The legs that begin at a stop which its train reaches out of hours, or at which every type is banned."""
    legs = week.legs
    arrival = np.roll(legs["arrival_minute"].to_numpy(), 1)
    return np.asarray(is_closed_at(week, legs["from_terminal"], arrival) & (legs["leg"] > 1).to_numpy())


def is_closed_at(week: WeekData, terminals: pd.Series, arrival: Ints) -> Bools:
    """Whether each of those terminals allows no work event to a train that arrives at that minute."""
    is_closed = np.zeros(len(terminals), bool)
    for place in np.flatnonzero(week.banned.all(axis=0)).tolist():
        is_closed |= (terminals == week.places[place]).to_numpy()
    hours = pd.Series(week.terminal_rules["work_hours"], dtype="str")
    for text in hours.unique():
        span = parse_hours(text)
        assert isinstance(span, Hours)
        is_closed |= terminals.isin(hours.index[hours == text]).to_numpy() & (
            (arrival - span.opens) % DAY > span.minutes
        )
    return is_closed


def _light_bans(week: WeekData) -> Bools:
    limits = week.settings.limits
    minutes = week.transit_minutes
    places = pd.Index(week.places)
    banned = minutes > (UNLIMITED if limits.max_light_minutes is None else limits.max_light_minutes)
    for pair in limits.banned_light_pairs:
        a, b = (places == week.terminal_named(name) for name in pair)
        banned |= np.outer(a, b) | np.outer(b, a)
    if week.banned.any() or week.paths.class_names:
        banned |= _lacks_a_leader(week)
    return np.asarray(banned & (minutes != NO_PATH) & ~np.eye(len(places), dtype=bool))


def _lacks_a_leader(week: WeekData) -> Bools:
    """The pairs of places at whose two ends no type is allowed, or none that may pull some class on the way."""
    has_a_type = np.zeros(week.transit_minutes.shape, bool)
    hauled = np.zeros(has_a_type.shape, np.int64)
    for is_banned, hauls in zip(week.banned, week.hauls, strict=True):
        may_run = np.outer(~is_banned, ~is_banned)
        has_a_type |= may_run
        hauled |= may_run * hauls
    return np.asarray(~has_a_type | (week.paths.classes & ~hauled > 0))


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
