"""Raise the bound: sweep the terminals again and again while the soft minimum cools."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.lanes import WIDTH, padded
from locoplan._solving.native.bound.stock.chains import ChainPrices, Chains, Pass, Shape
from locoplan._solving.native.bound.stock.steps import Stocks
from locoplan._solving.native.scales import Scales
from locoplan._solving.task import Bound

_RESIZE_EVERY = 8
_REVIEW_EVERY = 13
_QUENCH_SHARE = 0.2


class Temperatures(NamedTuple):
    """A round's temperatures. They fall from `hot` to `cold`, and at the very end by the factor `quench` as well."""

    hot: float
    cold: float
    read_at: float  # The beliefs are read when it gets this cold.
    quench: float = 1.0

    def at(self, fraction: float) -> float:
        """The temperature once that much of the round has passed."""
        quenched = max(fraction - (1 - _QUENCH_SHARE), 0) / _QUENCH_SHARE
        return float(self.hot * (self.cold / self.hot) ** fraction / self.quench**quenched)


class Ascent(ABC):
    """Prices under way. This class keeps the chains; a subclass has the trains and light trains that they deal with.

    Each thread sweeps one region, and sees the other regions' prices as they stood when the sweep began.
    The result therefore depends on the number of threads, but not on their timing.
    """

    momentum: tuple[float, float]  # As a round begins, and as it ends.
    spare_stock: int  # The sweeps' least range of stock has this much room beyond a full train.

    def __init__(self, shape: Shape, chains: Chains, prices: ChainPrices, temperature: float) -> None:
        self.shape = shape
        self.chains = chains
        self.prices = prices
        self.temperature = temperature
        self.sweeps = 0
        self._direction = 1
        self._review = False
        self._care = 0.0
        self._least_size = np.full(
            len(chains.first) - 1, padded(max(shape.most, shape.most_light) + 1) + self.spare_stock
        )
        self.stocks = self._allocate(self._least_size.copy())

    def sweep(self, temperature: float, care: float) -> None:
        """`care` runs from 0, while prices are far from settled, to 1, just before they are used."""
        self._review = self.sweeps % _REVIEW_EVERY == 0 or self.sweeps < _REVIEW_EVERY or care > 0.97
        self._care = care
        cooled = self.temperature / temperature
        self.temperature = temperature
        self._rescale(cooled)
        self._pass(cooled, moves_prices=True)
        self._move_other_prices()
        self.sweeps += 1
        if self.sweeps % _RESIZE_EVERY == 0:
            self._resize()

    def prove(self) -> Bound:
        """The bound that the prices prove as they stand. Later sweeps see the stocks at which they failed."""
        bound, cramped = self._proof(tolerance=2 * self.temperature)
        self._least_size[cramped] = self.stocks.size[cramped] + WIDTH
        return bound

    @abstractmethod
    def temperatures(self, scales: Scales, sweeps: float) -> Temperatures:
        """The temperatures for the next round, which has about that many sweeps."""

    @abstractmethod
    def event_beliefs(self) -> Beliefs:
        """For each arc of the network."""

    @abstractmethod
    def light_beliefs(self, arcs: LightArcs) -> Beliefs:
        """For each of those arcs."""

    @abstractmethod
    def _sweep_regions(self, how: Pass) -> None:
        """Make one pass along every chain."""

    @abstractmethod
    def _move_other_prices(self) -> None:
        """Move the prices that no pass moves."""

    @abstractmethod
    def _proof(self, tolerance: float) -> tuple[Bound, Ints]:
        """The bound, and the chains that lose more than `tolerance` at stocks beyond the sweeps' range."""

    def _rescale(self, factor: float) -> None:
        """Multiply all that is kept in bits."""
        for array in (self.prices.event, self.prices.light, self.prices.bulk):
            array *= np.float32(factor)

    def _pass(self, cooled: float, moves_prices: bool) -> None:
        first, last = self.momentum
        how = Pass(
            direction=self._direction,
            coldness=1 / self.temperature,
            cooled=cooled,
            moves_prices=moves_prices,
            reviews_arcs=self._review,
            negligible=3 + 17 * self._care,
            momentum=first + (last - first) * self._care**2,
            span=padded(4 * max(self.stocks.size.max(), 3 * self.shape.row) + 4 * WIDTH),
        )
        self._sweep_regions(how)
        self._direction = -self._direction

    def _allocate(self, size: Ints) -> Stocks:
        start = np.append(0, np.cumsum(size * 2 * np.diff(self.chains.first)))
        return Stocks(size, np.zeros(len(size), np.int64), start, np.zeros(start[-1], np.float32))

    def _resize(self) -> None:
        """Grow the ranges that bind, and shrink those that are far too wide. The bound does not depend on them."""
        old = self.stocks
        wanted = np.maximum(-(-(old.reached + 3) // WIDTH) * WIDTH, self._least_size)
        size = np.where((wanted > old.size) | (wanted < old.size - WIDTH), wanted, old.size)
        if (size == old.size).all():
            return
        self.stocks = new = self._allocate(size)
        for chain, first in enumerate(self.chains.first[:-1]):
            stock = np.arange(size[chain])
            known = np.minimum(stock, old.size[chain] - 1)
            for end, sign in enumerate((1, -1)):
                closing = old.messages[old.start[chain] + end * old.size[chain] + known]
                place = new.start[chain] + end * size[chain] + stock
                new.messages[place] = closing + sign * self.prices.bulk[first] * (stock - known)
        self._pass(1.0, moves_prices=False)


def regions_of(layer: Layer, count: int) -> list[Ints]:
    """The terminals in up to that many regions, which few trains and short arcs join.

    They come from halving the terminals between their two furthest, again and again.
    """
    minutes = np.where(layer.transit >= 0, layer.transit, 2 * layer.transit.max(initial=0) + 1)
    load = np.diff(layer.first_node)

    def split(terminals: Ints, parts: int) -> list[Ints]:
        if parts == 1 or len(terminals) < 2:
            return [np.sort(terminals)]
        between = minutes[np.ix_(terminals, terminals)]
        a, b = np.unravel_index(between.argmax(), between.shape)
        ordered = terminals[np.argsort(between[a] - between[b], kind="stable")]
        first_load = load[ordered].sum() * (parts // 2) / parts
        cut = np.searchsorted(np.cumsum(load[ordered]), first_load).clip(1, len(ordered) - 1)
        return split(ordered[:cut], parts // 2) + split(ordered[cut:], parts - parts // 2)

    # A region with few terminals is mostly border, where prices move on stale news.
    return split(np.arange(len(load)), max(min(count, len(load) // 16), 1))
