"""The types of locomotive, and the consists that can pull each leg.

A consist is the active units on a leg, as a count for each type. Arrays that are by type have the type first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._settings.declarations import Operations
from locoplan._week.consists import ConsistRules, distinct_needs


@dataclass(frozen=True)
class Fleet:
    """What a unit of each type costs, how many there are, and what each leg needs of them."""

    names: list[str]
    ownership_per_week: Floats
    active_per_minute: Floats
    available: Ints  # UNLIMITED if there may be any number.
    extra_per_week: Floats  # For each unit beyond those, in place of ownership. Infinite if there may be none.
    consists: list[Ints]  # For each distinct need, a row for each consist that meets it.
    need_of_leg: Ints  # A place in `consists`.

    @property
    def type_count(self) -> int:
        return len(self.names)

    @cached_property
    def legs_by_need(self) -> list[Ints]:
        """For each distinct need, the legs that have it."""
        order = np.argsort(self.need_of_leg, kind="stable")
        counts = np.bincount(self.need_of_leg, minlength=len(self.consists))
        return np.split(order, np.cumsum(counts)[:-1])

    @property
    def fewest_units(self) -> Ints:
        """For each leg, the size of its smallest consist."""
        return np.array([consists.sum(axis=1).min() for consists in self.consists], np.int64)[self.need_of_leg]

    @property
    def most_owned(self) -> Ints:
        """For each type, the most units that a plan may have."""
        return np.where(np.isfinite(self.extra_per_week), UNLIMITED, self.available)

    def can_pull(self, aboard: Ints) -> Bools:
        """For each leg, whether those units, by type and leg, hold one of its consists."""
        found = np.zeros(len(self.need_of_leg), bool)
        for consists, legs in zip(self.consists, self.legs_by_need, strict=True):
            found[legs] = _fitting(consists, aboard[:, legs]).any(axis=1)
        return found

    def cheapest_consists(self, relocation_per_minute: float, aboard: Ints | None = None) -> Ints | None:
        """The active units by type and leg that cost least, given that a unit that does not pull pays for relocation.

        With `aboard`, they are chosen from those units, and the result is None if some leg cannot be pulled.
        """
        active = np.zeros((self.type_count, len(self.need_of_leg)), np.int64)
        for consists, legs in zip(self.consists, self.legs_by_need, strict=True):
            by_cost = consists[np.argsort(consists @ (self.active_per_minute - relocation_per_minute), kind="stable")]
            fits = np.ones((len(legs), 1), bool) if aboard is None else _fitting(by_cost, aboard[:, legs])
            if not fits.any(axis=1).all():
                return None
            active[:, legs] = by_cost[fits.argmax(axis=1)].T
        return active

    def lease_surcharge(self, owned: Ints) -> float:
        """What the units beyond those available cost a week, on top of their ownership. Barred ones add nothing."""
        leased = (owned > self.available) & np.isfinite(self.extra_per_week)
        surcharge = self.extra_per_week[leased] - self.ownership_per_week[leased]
        return float(surcharge @ (owned - self.available)[leased])


def _fitting(consists: Ints, aboard: Ints) -> Bools:
    """By leg and consist, whether the leg's units hold the consist."""
    fits = np.ones((aboard.shape[1], len(consists)), bool)
    for units, needed in zip(aboard, consists.T, strict=True):
        fits &= units[:, None] >= needed
    return fits


def fleet_for(legs: pd.DataFrame, types: pd.DataFrame, operations: Operations) -> Fleet:
    """The fleet of those types, whose blanks have been filled. Needs that have the same consists count as one."""
    rules = ConsistRules(types, operations)
    needs, need_of_leg = distinct_needs(legs)
    mixes_of_need = [tuple(np.flatnonzero(rules.allowed(need)).tolist()) for need in needs]
    places = {mixes: place for place, mixes in enumerate(sorted(set(mixes_of_need)))}
    return Fleet(
        names=list(types["type_id"]),
        ownership_per_week=types["ownership_per_week"].to_numpy(float, copy=True),
        active_per_minute=types["active_per_minute"].to_numpy(float, copy=True),
        available=types["available"].to_numpy(np.int64, na_value=UNLIMITED, copy=True),
        extra_per_week=types["extra_per_week"].to_numpy(float, na_value=np.inf, copy=True),
        consists=[rules.mixes[list(mixes)] for mixes in places],
        need_of_leg=np.array([places[mixes] for mixes in mixes_of_need], np.int64)[need_of_leg],
    )
