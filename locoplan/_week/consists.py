"""Which consists meet a leg's need. A consist is the active units on a leg, as a count for each type."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._settings.declarations import Operations

# As a share of one unit's horsepower. It keeps a need that is met in decimals from being missed by binary error.
_ALLOWANCE = 1e-9


class Power(NamedTuple):
    """What a leg asks of its active units: a horsepower, or else a count of them."""

    locomotives: int
    horsepower: float  # 0 if the need is a count.
    power_class: str  # As `class_key` gives it. Empty if any type may pull the leg.


def class_key(name: str) -> str:
    """A power class as it is compared: without regard to case."""
    return name.casefold()


def distinct_needs(legs: pd.DataFrame) -> tuple[list[Power], Ints]:
    """The needs that the legs have, and each leg's place among them."""
    stated = pd.DataFrame(
        {
            "locomotives": legs["locomotives"].to_numpy(float, na_value=0),
            "horsepower": legs["horsepower"].to_numpy(float, na_value=0),
            "power_class": legs["power_class"].astype("str").fillna("").to_numpy(),
        }
    )
    need_of_leg = stated.groupby(list(stated.columns), sort=False).ngroup().to_numpy().astype(np.int64)
    rows = stated.drop_duplicates().itertuples(index=False, name=None)
    return [Power(int(count), horsepower, class_key(name)) for count, horsepower, name in rows], need_of_leg


def may_pull(types: pd.DataFrame, power_class: str) -> Bools:
    """For each type, whether it may pull a leg of that class."""
    lists = types["power_classes"].fillna("")
    key = class_key(power_class)
    return np.array([not key or not names or key in class_key(names).split("|") for names in lists], bool)


def mix_count(type_count: int, most_units: int) -> int:
    """The number of ways in which a train can have up to that many units of those types."""
    return math.comb(most_units + type_count, type_count)


@dataclass(frozen=True)
class ConsistRules:
    """Every mix of units that fits on a train, and the tests that make one a consist for a need."""

    types: pd.DataFrame
    operations: Operations

    @cached_property
    def mixes(self) -> Ints:
        """A row for each mix, from the smallest, with its count of each type."""
        numbers = range(len(self.types))
        sizes = range(self.operations.max_units_per_train + 1)
        trains = (units for size in sizes for units in combinations_with_replacement(numbers, size))
        return np.array([[units.count(number) for number in numbers] for units in trains], np.int64)

    def allowed(self, need: Power) -> Bools:
        """For each mix, whether it is a consist for the need."""
        return self.of_class(need.power_class) & self.meets(need) & self.within_axles

    def of_class(self, power_class: str) -> Bools:
        """For each mix, whether all its units may pull that class."""
        return np.asarray(self.mixes[:, ~may_pull(self.types, power_class)].sum(axis=1) == 0)

    def meets(self, need: Power) -> Bools:
        """For each mix, whether it has the count, or reaches the horsepower with no unit to spare."""
        if not need.horsepower:
            return np.asarray(self._sizes == need.locomotives)
        needed = need.horsepower - _ALLOWANCE * self._unit_horsepower.max()
        return np.asarray((self._horsepower >= needed) & (self._horsepower - self._weakest_unit < needed))

    @cached_property
    def axles(self) -> Ints:
        return np.asarray(self.mixes @ self.types["axles"].to_numpy(np.int64))

    @cached_property
    def within_axles(self) -> Bools:
        return np.asarray(self.axles <= (self.operations.max_active_axles or np.inf))

    @cached_property
    def _sizes(self) -> Ints:
        return np.asarray(self.mixes.sum(axis=1))

    @cached_property
    def _unit_horsepower(self) -> Floats:
        return self.types["horsepower"].to_numpy(float, na_value=0)

    @cached_property
    def _horsepower(self) -> Floats:
        return self.mixes @ self._unit_horsepower

    @cached_property
    def _weakest_unit(self) -> Floats:
        return np.asarray(np.where(self.mixes > 0, self._unit_horsepower, np.inf).min(axis=1))
