"""The price of each kind: what the sweeps charge a unit for the week, in place of its ownership and its quota."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats
from locoplan._base.clock import WEEK
from locoplan._network.layer import Layer
from locoplan._solving.native.bound.kinds import Kinds
from locoplan._solving.native.parameters import SWEEPING


class TypeWorths(NamedTuple):
    """Estimates to start from: a unit's worth by type and ground node, under that weekly ownership by type."""

    worth: Floats
    ownership: Floats


class KindPrices:
    """The kinds' prices, with `fleet_price` on top, and the worths that the sweeps' own prices are net of.

    A worth is a `level`, which all kinds share, less the ownership of the part of the week that has passed.
    """

    def __init__(self, layer: Layer, kinds: Kinds, start: TypeWorths, fleet_price: float) -> None:
        self.kinds = kinds
        self.fleet_price = fleet_price
        self._elapsed = layer.node_minute[: layer.ground_count] / WEEK
        cheapest = np.where(kinds.members, start.ownership[:, None], np.inf).argmin(axis=0)
        self._prices = (start.ownership[cheapest] - fleet_price).clip(kinds.lowest_price, kinds.highest_price)
        levels = start.worth[cheapest] + np.outer(start.ownership[cheapest], self._elapsed)
        levels -= levels.mean(axis=1, keepdims=True)
        self.level = levels.mean(axis=0)
        self.above_level = levels - self.level  # By kind and ground node, in the estimates.

    @property
    def ownership(self) -> Floats:
        """By kind."""
        return np.asarray(self._prices + self.fleet_price)

    @property
    def of_types(self) -> Floats:
        """By type, without the fleet's price."""
        return self.kinds.type_prices(self._prices)

    @property
    def base(self) -> Floats:
        """The worths, by kind and ground node."""
        return np.asarray(self.level - np.outer(self.ownership, self._elapsed))

    def move(self, owned: Floats, temperature: float) -> Floats:
        """Raise a price while the pieces expect more units than are on offer at it, else lower it. Returns the rise."""
        kinds = self.kinds
        if temperature > self.ownership.max() * SWEEPING.pricing_heat:
            return np.zeros(len(kinds))
        excess = (owned - kinds.on_offer(self._prices)) / (SWEEPING.far_out * np.abs(owned) + 1)
        before = self._prices
        step = SWEEPING.price_step * temperature * excess.clip(-1, 1)
        self._prices = (before + step).clip(kinds.lowest_price, kinds.highest_price)
        return np.asarray(self._prices - before)
