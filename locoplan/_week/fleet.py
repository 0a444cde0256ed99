"""The types of locomotive, and the consists that can pull each leg.

A consist is the active units on a leg, as a count for each type. Arrays that are by type have the type first.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._settings.declarations import Operations
from locoplan._week.consists import ConsistRules, distinct_needs
from locoplan._week.owning import Owning


@dataclass(frozen=True)
class Need:
    """What some legs ask of the units aboard: that they hold one of the `consists`, and keep to the caps."""

    consists: Ints  # A row for each.
    most_units: int
    most_idle: int
    barred: Bools  # By type: it may not be aboard at all.

    @property
    def room(self) -> int:
        """The most units that can be aboard."""
        return min(self.most_units, int(self.consists.sum(axis=1).max()) + self.most_idle)

    def fitting(self, aboard: Ints, consists: Ints | None = None) -> Bools:
        """By load and consist, whether that one can pull with the load aboard. Loads are by type first."""
        consists = self.consists if consists is None else consists
        total = aboard.sum(axis=0)[:, None]
        fits = (total <= self.most_units) & (total - consists.sum(axis=1) <= self.most_idle)
        fits &= (self.barred @ aboard == 0)[:, None]
        for units, needed in zip(aboard, consists.T, strict=True):
            fits &= units[:, None] >= needed
        return np.asarray(fits)


@dataclass(frozen=True)
class Fleet:
    """The types of locomotive, and what each leg needs of them.

    The engines count only the units that work. So a unit's rates here carry its part of those in the shop.
    """

    names: list[str]
    owning: Owning
    active_per_minute: Floats
    needs: list[Need]
    need_of_leg: Ints  # A place in `needs`.
    banned: Bools  # By type and terminal: it may not join or leave any move there.
    hauls: Ints  # By type, a bit for each class of link over which it can lead a light train.

    @property
    def type_count(self) -> int:
        return len(self.names)

    @cached_property
    def ownership_per_week(self) -> Floats:
        return self.owning.per_week / self.owning.working_share

    @cached_property
    def extra_per_week(self) -> Floats:
        return self.owning.extra_per_week / self.owning.working_share

    @cached_property
    def available(self) -> Ints:
        return self.owning.working(self.owning.available)

    @property
    def most_working(self) -> Ints:
        """For each type, the most units that a plan may use."""
        return self.owning.working(self.owning.most_owned)

    @property
    def consists(self) -> list[Ints]:
        """For each distinct need, a row for each consist that meets it."""
        return [need.consists for need in self.needs]

    @cached_property
    def legs_by_need(self) -> list[Ints]:
        """For each distinct need, the legs that have it."""
        order = np.argsort(self.need_of_leg, kind="stable")
        counts = np.bincount(self.need_of_leg, minlength=len(self.needs))
        return np.split(order, np.cumsum(counts)[:-1])

    @property
    def fewest_units(self) -> Ints:
        """For each leg, the size of its smallest consist."""
        return np.array([consists.sum(axis=1).min() for consists in self.consists], np.int64)[self.need_of_leg]

    @property
    def room(self) -> Ints:
        """For each leg, the most units that can be aboard."""
        return np.array([need.room for need in self.needs], np.int64)[self.need_of_leg]

    @property
    def barred(self) -> Bools:
        """By type and leg, whether it may not be aboard."""
        return np.asarray(np.array([need.barred for need in self.needs])[self.need_of_leg].T)

    @property
    def lacks_consist(self) -> Bools:
        """For each leg, whether nothing can pull it."""
        return np.asarray(np.array([not len(consists) for consists in self.consists])[self.need_of_leg])

    def can_pull(self, aboard: Ints) -> Bools:
        """For each leg, whether those units, by type and leg, meet its need."""
        found = np.zeros(len(self.need_of_leg), bool)
        for need, legs in zip(self.needs, self.legs_by_need, strict=True):
            found[legs] = need.fitting(aboard[:, legs]).any(axis=1)
        return found

    def cheapest_consists(self, relocation_per_minute: float, aboard: Ints | None = None) -> Ints | None:
        """The active units by type and leg that cost least, given that a unit that does not pull pays for relocation.

        With `aboard`, they are chosen from those units, and the result is None if some leg's need is not met.
        """
        active = np.zeros((self.type_count, len(self.need_of_leg)), np.int64)
        rates = self.active_per_minute - relocation_per_minute
        for need, legs in zip(self.needs, self.legs_by_need, strict=True):
            by_cost = need.consists[np.argsort(need.consists @ rates, kind="stable")]
            fits = np.ones((len(legs), 1), bool) if aboard is None else need.fitting(aboard[:, legs], by_cost)
            if not fits.any(axis=1).all():
                return None
            active[:, legs] = by_cost[fits.argmax(axis=1)].T
        return active

    def narrowed(self, by_leg: Ints | Bools, change: Callable[[Need, Ints], Need]) -> "Fleet":
        """The fleet with each leg's need changed by its column of `by_leg`. Legs that were alike in both still are."""
        keys, need_of_leg = np.unique(np.vstack([self.need_of_leg, by_leg]).T, axis=0, return_inverse=True)
        return replace(
            self, needs=[change(self.needs[key[0]], key[1:]) for key in keys], need_of_leg=need_of_leg.ravel()
        )


def fleet_for(legs: pd.DataFrame, types: pd.DataFrame, operations: Operations) -> Fleet:
    """The fleet of those types, whose blanks have been filled, under none of a railway's own rules for its trains.

    Needs that have the same consists count as one.
    """
    rules = ConsistRules(types, operations)
    powers, power_of_leg = distinct_needs(legs)
    mixes_of_power = [tuple(np.flatnonzero(rules.allowed(power)).tolist()) for power in powers]
    places = {mixes: place for place, mixes in enumerate(sorted(set(mixes_of_power)))}
    return Fleet(
        names=list(types["type_id"]),
        owning=Owning.of(types),
        active_per_minute=types["active_per_minute"].to_numpy(float, copy=True),
        needs=[Need(rules.mixes[list(mixes)], UNLIMITED, UNLIMITED, np.zeros(len(types), bool)) for mixes in places],
        need_of_leg=np.array([places[mixes] for mixes in mixes_of_power], np.int64)[power_of_leg],
        banned=np.zeros((len(types), 0), bool),
        hauls=np.full(len(types), -1),
    )
