"""Kinds: sets of types whose units the bound does not tell apart. docs/bound.md says why that is safe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.space_time import Network
from locoplan._network.type_rules import banned_at
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._week.fleet import Fleet


@dataclass(frozen=True)
class Kinds:
    """The fleet's types, each in a kind. A kind's price is what the bound charges a week for owning one unit."""

    fleet: Fleet
    of_type: Ints

    @staticmethod
    def all_as_one(fleet: Fleet) -> "Kinds":
        return Kinds(fleet, np.zeros(fleet.type_count, np.int64))

    def __len__(self) -> int:
        return int(self.of_type.max()) + 1

    @cached_property
    def members(self) -> Ints:
        """By type and kind, 1 if the type is of that kind."""
        return np.eye(len(self), dtype=np.int64)[self.of_type]

    @cached_property
    def lowest_price(self) -> Floats:
        """For each kind, the price below which the bound can only fall."""
        return self.least_of(self._type_floors)

    @cached_property
    def highest_price(self) -> Floats:
        """For each kind, the price at which any number of units can be had. It may be infinite."""
        fleet = self.fleet
        return self.least_of(np.where(fleet.available < UNLIMITED, fleet.extra_per_week, fleet.ownership_per_week))

    def least_of(self, by_type: Floats) -> Floats:
        """For each kind, the least of its types' values."""
        return np.asarray(np.where(self.members, by_type[:, None], np.inf).min(axis=0))

    def type_prices(self, prices: Floats) -> Floats:
        """Each type's price: its kind's, or the least that one of its units can cost if that is more."""
        return np.maximum(prices[self.of_type], self._type_floors)

    def on_offer(self, prices: Floats) -> Floats:
        """For each kind, the units that are available at its price or less."""
        fleet = self.fleet
        counted = (fleet.available < UNLIMITED) & (fleet.ownership_per_week <= prices[self.of_type])
        return np.asarray((fleet.available * counted) @ self.members, float)

    def refund(self, type_prices: Floats) -> float:
        """The most by which those prices can overcharge a plan."""
        fleet = self.fleet
        # Beside a lease, what is left of the units available in whole working ones is still had at their own rate.
        at_own_rate = np.where(
            fleet.most_working < UNLIMITED, fleet.available, fleet.owning.available * fleet.owning.working_share
        )
        return float((type_prices - fleet.ownership_per_week).clip(0) @ at_own_rate)

    def pulling_rates(self, type_prices: Floats, relocation: float, mixes: Mixes) -> Floats:
        """By need and mix aboard, what the cheapest active units cost a minute, less their relocation.

        It is infinite if the mix cannot pull the leg, or breaks a cap. While it pulls, a unit pays what its
        type's price is above its kind's.
        """
        dearer = type_prices - self.least_of(type_prices)[self.of_type]
        by_type = self.fleet.active_per_minute + dearer / WEEK - relocation
        rates = np.full((len(mixes), len(self.fleet.consists)), np.inf)
        for need, consists in enumerate(self.fleet.consists):
            np.minimum.at(rates[:, need], mixes.find(consists @ self.members), consists @ by_type)
        most_units, most_idle = np.array([(need.most_units, need.most_idle) for need in self.fleet.needs]).T
        for idle in range(1, mixes.most + 1):
            fewer = np.where(most_idle >= idle, rates, np.inf)
            for one_more in mixes.plus[1 : len(self) + 1]:
                rates[one_more] = np.minimum(rates[one_more], fewer[: len(one_more)])
        return np.where(mixes.size[:, None] <= most_units, rates, np.inf).T

    def banned_at(self, network: Network) -> Bools:
        """By kind and ground node, whether all its types are banned there."""
        return np.asarray(self.members.T @ ~banned_at(network, self.fleet, np.arange(network.ground_count)) == 0)

    @cached_property
    def _type_floors(self) -> Floats:
        fleet = self.fleet
        cheapest = np.minimum(fleet.ownership_per_week, fleet.extra_per_week)
        leased_only = (fleet.owning.available == 0) & np.isfinite(fleet.extra_per_week)
        floors = np.where(leased_only, fleet.extra_per_week, cheapest)
        return np.where(fleet.available < UNLIMITED, floors, fleet.ownership_per_week)
