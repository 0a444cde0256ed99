"""The locomotive types under a certificate: what owning them is charged, and what pulling each leg then costs.

The consists are worked out here from the published types and needs.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import WEEK
from locoplan._verifying.certificate import LARGEST_PRICE, InvalidPrices, Prices
from locoplan._verifying.loads import loads_of, rows_in, sums_of
from locoplan._verifying.replay_types import may_pull, needed_horsepower

CANNOT_PULL = LARGEST_PRICE + 1
_MOST_TYPE_LOADS = 3_000_000
_DEAREST = 1e30


class Pulling(NamedTuple):
    """What the active units cost, less the relocation that every unit aboard is charged."""

    least: Fraction  # Of all legs, each with its cheapest consist, in cost units.
    loads: Ints  # A row for each load, by kind.
    need_of_leg: Ints
    surplus: Ints  # By need and load aboard: a minute's cost above the least, on the price scale, or CANNOT_PULL.


class PricedTypes:
    """The types of a plan, or its one type if `table` is empty. Raises InvalidPrices if a price is not allowed.

    Prices are for the units that work, which are those `shares` of the ones owned.
    """

    def __init__(
        self, table: pd.DataFrame, shares: list[Fraction], prices: Prices, settings: Mapping[str, Any]
    ) -> None:
        self._has_types = not table.empty
        only_type = {"ownership_per_week": settings["costs"]["ownership_per_week"], "active_per_minute": 0, "axles": 0}
        self._table = table if self._has_types else pd.DataFrame([only_type], columns=table.columns)
        self._settings = settings
        self._kind_of_type = prices.kind_of_type
        ownership, self._running, available, extra = (
            self._table[column].to_numpy(float, na_value=np.nan)
            for column in ("ownership_per_week", "active_per_minute", "available", "extra_per_week")
        )
        ownership, extra = np.array([ownership, extra]) / np.array(shares, float)
        self._price = np.fmin(ownership, extra) if prices.type_price is None else prices.type_price
        stated = np.concatenate([ownership, self._running, np.nan_to_num(available)])
        if not ((stated >= 0) & (stated <= _DEAREST)).all():
            raise InvalidPrices("A cost or a count in locomotive_types is out of range.")
        # Any number of units can be had at this cost. A higher price would overcharge a plan without limit.
        highest = np.where(np.isnan(available), ownership, np.fmin(extra, _DEAREST))
        if not ((self._price >= 0) & (self._price <= highest)).all():
            raise InvalidPrices("A type's price is out of range.")
        self.kind_price = pd.Series(self._price).groupby(self._kind_of_type).min().to_numpy()
        # The most by which the prices can overcharge a plan.
        self.refund = Fraction(0)
        for price, cost, count, share, lease in zip(self._price, ownership, available, shares, extra, strict=True):
            if price > cost:
                working = Fraction(count) * share
                self.refund += (Fraction(price) - Fraction(cost)) * (
                    math.floor(working) if np.isnan(lease) else working
                )

    def pulling(self, legs: pd.DataFrame, scale: float) -> Pulling:
        """For those `priced_legs`, whose own active units must be a consist."""
        horsepower = legs["horsepower"].where((legs["horsepower"] > 0) & self._has_types)
        needs = pd.DataFrame(
            {"horsepower": horsepower, "count": legs["active"].where(horsepower.isna()), "name": legs["power_class"]}
        ).join(legs[["barred", "is_stay", "max_units", "max_deadhead"]])
        need_of_leg = needs.groupby(list(needs.columns), sort=False, dropna=False).ngroup().to_numpy()
        minutes = (legs["arrival_minute"] - legs["departure_minute"]).to_numpy(object)
        members = np.eye(len(self.kind_price), dtype=np.int64)[self._kind_of_type]
        loads = loads_of(len(self.kind_price), self._settings["operations"]["max_units_per_train"])
        rates, denominator = self._rates()
        step = Fraction(scale) / denominator
        least = 0
        surplus = np.full((need_of_leg.max() + 1, len(loads)), CANNOT_PULL)
        most = loads.sum(axis=1).max()
        needs = needs.drop_duplicates().fillna({"max_units": most, "max_deadhead": most})
        for number, (*need, most_units, _) in enumerate(needs.itertuples(index=False, name=None)):
            consists = self._type_loads[self._are_consists(*need) & (self._type_loads.sum(axis=1) <= most_units)]
            if not len(consists):
                raise InvalidPrices("No consist can pull one of the legs.")
            costs = consists.astype(object) @ rates
            least += costs.min() * minutes[need_of_leg == number].sum()
            above = np.minimum((costs - costs.min()) * step.numerator // step.denominator, LARGEST_PRICE)
            np.minimum.at(surplus[number], rows_in(loads, consists @ members), above.astype(np.int64))
        aboard = np.full_like(surplus, CANNOT_PULL)
        for idle, larger in zip(loads.sum(axis=1), sums_of(loads), strict=True):  # The other units ride idle.
            may_ride = needs["max_deadhead"].to_numpy(float)[:, None] >= idle
            aboard[:, larger] = np.minimum(
                aboard[:, larger], np.where(may_ride, surplus[:, : len(larger)], CANNOT_PULL)
            )
        aboard[needs["max_units"].to_numpy(float)[:, None] < loads.sum(axis=1)] = CANNOT_PULL
        return Pulling(Fraction(least, denominator), loads, need_of_leg.astype(np.int64), aboard)

    def _rates(self) -> tuple[np.ndarray, int]:
        """Exactly what a minute of pulling adds for a unit of each type, as numerators over one denominator.

        It includes that minute's part of what the type's price is above its kind's.
        """
        relocation = Fraction(self._settings["costs"]["relocation_per_minute"])
        of_types = zip(self._running, self._price, self.kind_price[self._kind_of_type], strict=True)
        rates = [Fraction(run) - relocation + (Fraction(own) - Fraction(kind)) / WEEK for run, own, kind in of_types]
        denominator = math.lcm(*(rate.denominator for rate in rates))
        return np.array([int(rate * denominator) for rate in rates], object), denominator

    def _are_consists(self, horsepower: float, count: float, power_class: Any, bits: int, is_stay: bool) -> Bools:
        """Which loads of types may be the active units of a leg that needs that horsepower, or else that count."""
        loads = self._type_loads
        lists = enumerate(self._table["power_classes"])
        barred = [not may_pull(classes, power_class) or int(bits) >> bit & 1 == 1 for bit, classes in lists]
        allowed = (self._within_axles | is_stay) & ~loads[:, barred].any(axis=1)
        if pd.isna(horsepower):
            return np.asarray(allowed & (loads.sum(axis=1) == count))
        power, weakest = self._power
        enough = needed_horsepower(horsepower, self._table)
        return np.asarray(allowed & (power >= enough) & (power - weakest < enough))

    @cached_property
    def _type_loads(self) -> Ints:
        return loads_of(len(self._table), self._settings["operations"]["max_units_per_train"], _MOST_TYPE_LOADS)

    @cached_property
    def _within_axles(self) -> Bools:
        most = self._settings["operations"].get("max_active_axles")
        axles = self._type_loads @ self._table["axles"].to_numpy(float)
        return np.asarray(axles <= (np.inf if most is None else most))

    @cached_property
    def _power(self) -> np.ndarray:
        """Two rows: each load's horsepower, and that of its weakest unit."""
        unit = self._table["horsepower"].to_numpy(float, na_value=0)
        return np.array([self._type_loads @ unit, np.where(self._type_loads > 0, unit, np.inf).min(axis=1)])
