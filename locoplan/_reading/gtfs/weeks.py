"""Which week of a feed to plan, and how it differs from the weeks around it."""

import statistics
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from locoplan._reading.doubts import caution
from locoplan._reading.gtfs.calendar import Calendar
from locoplan._reading.gtfs.feed import Feed

_WEEKS_SEARCHED = 53
_WEEKS_BETWEEN_SAMPLES = 4
_WEEKS_COMPARED = 8
_MUCH_BUSIER = 1.25
_LARGE_CHANGE = 0.1  # Of a day's trips. A large railway's days always differ by a few.


@dataclass(frozen=True)
class Weeks:
    """The weeks of a feed that covers `first` to `last`. A week is named by its first day."""

    feed: Feed
    calendar: Calendar
    trips: Counter[str]  # For each service, its trips of the planned route types.
    first: date
    last: date

    @property
    def covers(self) -> str:
        return f"The feed covers {self.first} to {self.last}"

    def reaches(self, week: date) -> bool:
        """Whether the feed covers any day of the week."""
        return self.first - timedelta(6) <= week <= self.last

    def has_trips(self, week: date) -> bool:
        return any(self._counts(week))

    def choose(self) -> date:
        """The first week from Monday in which a trip runs, or else the week of the first date. A note says which."""
        totals = self._totals_of_first_year
        full = next((week for week, total in totals.items() if total), None)
        chosen = full or self.first - timedelta(self.first.weekday())
        which = "the feed's first full week" if full else "as the feed has no full week"
        note = f"Planning the week of {chosen}, {which}. {self.covers}; schedule.week_of picks another week."
        if busier := self._much_busier_than(chosen):
            busiest = max(busier, key=totals.__getitem__)
            note += f" This one has {totals[chosen]:,} trips, and that of {busiest} has {totals[busiest]:,}."
        self.feed.notes.append(note)
        return chosen

    def compare(self, week: date, was_asked_for: bool) -> None:
        """Say how the week differs from the feed's others. A large difference is a doubt, unless it was asked for."""
        is_unusual = self._compare_days(week, self._neighbours(week), was_asked_for)
        if not self._is_covered(week):
            message = f"{self.covers}, so the week of {week} may lack trips."
            if self._is_cut(week):
                remedy = "Choose a week that it covers with schedule.week_of, or get a feed for this one."
                self.feed.warnings.append(caution(None, message, remedy, "part-week"))
            else:
                self.feed.notes.append(message)
        elif not was_asked_for and not is_unusual:
            self._compare_seasons(week)

    def _is_cut(self, week: date) -> bool:
        """Whether a day beyond the feed's dates has fewer trips than that weekday has within them."""
        for day in _days(week):
            if not self.first <= day <= self.last:
                edge = self.first if day < self.first else self.last - timedelta(6)
                like_day = edge + timedelta((day - edge).days % 7)
                if not self.first <= like_day <= self.last or self._count(day) < self._count(like_day):
                    return True
        return False

    def look_for_run_out(self, week: date, is_chosen: bool) -> None:
        """Say if half of the feed's trips have ended for good, leaving the services that have no real end date."""
        steps = range(-_WEEKS_SEARCHED + 1, _WEEKS_SEARCHED, _WEEKS_BETWEEN_SAMPLES)
        earlier = [week + timedelta(weeks=step) for step in steps if step < 0] + list(self._totals_of_first_year)[:1]
        totals = {other: sum(self._counts(other)) for other in earlier if other < week}
        later = max(sum(self._counts(week + timedelta(weeks=step))) for step in steps if step >= 0)
        busiest = max(totals, key=totals.__getitem__, default=None)
        if busiest and 2 * later <= totals[busiest]:
            message = (
                f"The feed seems to have run out: the week of {busiest} has {totals[busiest]:,} trips, "
                f"and those from {week} on have {later:,}."
            )
            remedy = "Get a feed for that week."
            self.feed.warnings.append(caution(None, message, remedy, None if is_chosen else "feed-run-out"))

    def _compare_seasons(self, week: date) -> None:
        """Doubt the week if a long stretch of the feed is much busier, as when its main timetable begins later."""
        totals = self._totals_of_first_year
        busier = sorted(self._much_busier_than(week), key=totals.__getitem__)
        if len(busier) > _WEEKS_COMPARED:
            typical = statistics.median_low(totals[other] for other in busier)
            example = next(other for other in busier if totals[other] == typical)
            message = f"The week of {week} has {totals[week]:,} trips, and {len(busier)} later weeks have far more."
            remedy = f"For one with {typical:,}, set schedule.week_of = {example}."
            self.feed.warnings.append(caution(None, message, remedy, "unusual-week"))

    def _compare_days(self, week: date, others: list[date], was_asked_for: bool) -> bool:
        """Name the days that are not as in those other weeks. Returns whether one differs by much."""
        counts = {other: self._counts(other) for other in (week, *others)}
        usual = [self._usual(day, [row[place] for row in counts.values()]) for place, day in enumerate(_days(week))]
        cases = []
        is_large = False
        for day, count, expected in zip(_days(week), counts[week], usual, strict=True):
            if count != expected:
                cases.append(f"{day} has {count:,} trip(s), not {expected:,}")
                is_large |= abs(count - expected) >= _LARGE_CHANGE * expected
            elif self._has_other_trips(day, [day + (other - week) for other in others]):
                cases.append(f"{day} has other trips")
        if not cases:
            return False
        message = f"The week of {week} is not a usual one in this feed: {'; '.join(cases)}."
        example = next((other for other in others if counts[other] == usual), None)
        remedy = f"For a usual week, set schedule.week_of = {example}." if example else "Set schedule.week_of."
        if is_large:
            self.feed.warnings.append(caution(None, message, remedy, None if was_asked_for else "unusual-week"))
        else:
            self.feed.notes.append(f"{message} {remedy}")
        return is_large

    @cached_property
    def _totals_of_first_year(self) -> dict[date, int]:
        """The trips in each full week from Monday."""
        monday = self.first + timedelta(-self.first.weekday() % 7)
        weeks = [monday + timedelta(weeks=n) for n in range(_WEEKS_SEARCHED)]
        return {week: sum(self._counts(week)) for week in weeks if self._is_covered(week)}

    def _much_busier_than(self, week: date) -> list[date]:
        totals = self._totals_of_first_year
        return [other for other in totals if week in totals and totals[other] > _MUCH_BUSIER * totals[week]]

    def _neighbours(self, week: date) -> list[date]:
        """The nearest weeks that the feed covers, the nearest first."""
        steps = range(1, _WEEKS_COMPARED + 1)
        around = [week + timedelta(weeks=sign * step) for step in steps for sign in (1, -1)]
        covered = sorted(filter(self._is_covered, around))
        # Many feeds run out, leaving only the few services that have no real end date.
        own = sum(map(self._count_as_a_rule, _days(week))) or sum(self._counts(week))
        while covered and covered[-1] > week and 2 * sum(self._counts(covered[-1])) < own:
            covered.pop()
        return [other for other in around if other in covered][:_WEEKS_COMPARED]

    def _usual(self, day: date, counts: list[int]) -> int:
        """The median of that weekday's counts. Where they cannot settle it, calendar.txt does."""
        by_rule = self._count_as_a_rule(day) or max(counts)
        if len(counts) == 1:
            return by_rule
        return statistics.median_low(counts if len(counts) % 2 else [*counts, by_rule])

    def _has_other_trips(self, day: date, like_days: list[date]) -> bool:
        """Whether most of those days share one set of services, and this day has another."""
        commonest, count = Counter(map(self._services, [day, *like_days])).most_common(1)[0]
        return 2 * count > len(like_days) + 1 and commonest != self._services(day)

    def _is_covered(self, week: date) -> bool:
        return self.first <= week <= self.last - timedelta(6)

    def _services(self, day: date) -> frozenset[str]:
        return frozenset(service for service in self.trips if self.calendar.runs(service, day))

    def _counts(self, week: date) -> list[int]:
        return [self._count(day) for day in _days(week)]

    def _count(self, day: date) -> int:
        return sum(self.trips[service] for service in self._services(day))

    def _count_as_a_rule(self, day: date) -> int:
        return sum(count for service, count in self.trips.items() if self.calendar.runs_as_a_rule(service, day))


def _days(week: date) -> list[date]:
    return [week + timedelta(days) for days in range(7)]
