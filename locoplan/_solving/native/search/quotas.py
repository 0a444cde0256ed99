"""The limits on the fleet, and the prices that stand in for them."""

from dataclasses import dataclass, replace

import numpy as np

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._network.min_cost_flow import dearest_arc
from locoplan._solving.task import Task

# No unit is worth this many times the dearest arc's cost and the dearest type's ownership.
_HIGHEST_PRICE = 16


@dataclass(frozen=True)
class Quotas:
    """There is a quota for each type, and a last one for all types together.

    A unit beyond `most` costs `surcharge` more. Where the quota is `firm`, that is a penalty: no plan may have one.
    """

    most: Ints
    surcharge: Floats
    firm: Bools
    ownership: Floats  # By type.
    typical_cost: float  # Of a unit for a week, even where ownership is free.

    @staticmethod
    def of(task: Task) -> "Quotas":
        fleet = task.fleet
        most = np.append(fleet.available, task.network.limits.max_working)
        lease = np.append(fleet.extra_per_week - fleet.ownership_per_week, np.inf)
        dearest = dearest_arc(task.layer.with_ownership(float(fleet.ownership_per_week.max())))
        firm = np.isinf(lease)
        surcharge = np.where(firm, _HIGHEST_PRICE * dearest, lease) * (most < UNLIMITED)
        return Quotas(most, surcharge, firm, fleet.ownership_per_week, dearest / 4)

    def held_to(self, working: Ints) -> "Quotas":
        """Firm quotas of so many of each type."""
        most = np.append(working, UNLIMITED)
        firm = most < UNLIMITED
        return replace(self, most=most, surcharge=_HIGHEST_PRICE * self.typical_cost * firm, firm=firm)

    def priced_ownership(self, prices: Floats) -> Floats:
        """By type, what a unit costs a week with those prices on the quotas."""
        return np.asarray(self.ownership + prices[:-1] + prices[-1])

    def within_range(self, prices: Floats) -> Floats:
        """The prices, between nothing and the surcharges."""
        return np.asarray(prices.clip(self.surcharge.clip(None, 0), self.surcharge.clip(0)))


def with_total(owned: Ints | Floats) -> Floats:
    """A fleet by type, as the quotas count it."""
    return np.append(owned, owned.sum()).astype(float)
