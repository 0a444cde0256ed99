"""What it takes to own a fleet, of which a share is always in the shop."""

from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Floats, Ints


@dataclass(frozen=True)
class Owning:
    """By type, the terms for the units that are owned or leased, working or not."""

    per_week: Floats
    available: Ints  # UNLIMITED if there may be any number.
    extra_per_week: Floats  # For each unit beyond those, in place of ownership. Infinite if there may be none.
    shop_share: Floats

    @staticmethod
    def of(types: pd.DataFrame) -> "Owning":
        """For those types, whose blanks have been filled."""
        return Owning(
            per_week=types["ownership_per_week"].to_numpy(float, copy=True),
            available=types["available"].to_numpy(np.int64, na_value=UNLIMITED, copy=True),
            extra_per_week=types["extra_per_week"].to_numpy(float, na_value=np.inf, copy=True),
            shop_share=types["shop_share"].to_numpy(float, copy=True),
        )

    def without(self, type_: int) -> "Owning":
        return Owning(*(np.delete(getattr(self, field.name), type_) for field in fields(self)))

    @cached_property
    def working_ratio(self) -> Ints:
        """Two rows: so many work, of so many owned. In whole numbers, 9 units of a share of 0.1 take just 10."""
        ratios = [1 - Fraction(share).limit_denominator(10**6) for share in self.shop_share.tolist()]
        return np.array([ratio.as_integer_ratio() for ratio in ratios], np.int64).T

    @property
    def working_share(self) -> Floats:
        return np.asarray(self.working_ratio[0] / self.working_ratio[1])

    @property
    def most_owned(self) -> Ints:
        """The most units that a plan may have."""
        return np.where(np.isfinite(self.extra_per_week), UNLIMITED, self.available)

    def owned(self, working: Ints) -> Ints:
        """The units that it takes to have those working."""
        return np.asarray(-(-working * self.working_ratio[1] // self.working_ratio[0]))

    def working(self, owned: Ints | int) -> Ints:
        """The most units that can work, of so many of each type."""
        working, of_all = self.working_ratio
        return np.where(owned < UNLIMITED, np.where(owned < UNLIMITED, owned, 0) * working // of_all, UNLIMITED)

    def leased(self, owned: Ints | Floats) -> Ints:
        """Those that are beyond the ones available, if they can be leased."""
        return np.asarray(np.where(np.isfinite(self.extra_per_week), owned - self.available, 0).clip(0))

    def costs(self, owned: Ints | Floats) -> Floats:
        """What those units cost a week. One that may not be had costs its ownership."""
        leased = self.leased(owned)
        return np.asarray((owned - leased) * self.per_week + leased * np.where(leased > 0, self.extra_per_week, 0.0))

    def cost_of_working(self, working: Ints) -> float:
        """What it costs a week to have those units working."""
        return float(self.costs(self.owned(working)).sum())
