"""Raise the bound: sweep the terminals again and again while the soft minimum cools."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.lanes import WIDTH, each_padded, padded
from locoplan._solving.native.bound.soft_min import SURE
from locoplan._solving.native.bound.stock.chains import TIGHT_ROOM, ChainPrices, Chains, Pass, Shape
from locoplan._solving.native.bound.stock.course import LISTED, Course
from locoplan._solving.native.bound.stock.stocks import Stocks
from locoplan._solving.native.scales import Scales
from locoplan._solving.task import Bound

_RESIZE_EVERY = 8
_WIDEST_RANGE = 512
# What any pass takes, however few its steps, in the unit of `step_work`.
_PASS_WORK = 200
_REVIEW_EVERY = 13
_QUENCH_SHARE = 0.2
# Arcs are listed, and steps passed by, below this part of the smaller fixed cost. Above it, too much is likely.
_NARROW_BELOW = 1 / 8
# A step is in doubt if it has a second choice within this many bits, or within this part of the smaller fixed cost.
_DOUBT_BITS = 14.0
_DOUBT_SHARE = 1 / 6
# The fewest and the most narrow sweeps in a run, and how many there are for each sweep so far. While prices still have
# far to go, what is in doubt soon changes.
_NARROW_SWEEPS = (4, 40)
_NARROW_SHARE = 0.03
# So many whole sweeps follow each run of narrow ones, to bring the other prices up to date.
_WHOLE_SWEEPS = 2
_NARROW_SWEEPS_FOR_PERMITS = 4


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

    Once it is cool, runs of narrow sweeps, which take only the steps in doubt, alternate with a few whole ones.

    Each thread sweeps one region, and sees the other regions' prices as they stood when the sweep began.
    The result therefore depends on the number of threads, but not on their timing.
    """

    momentum: tuple[float, float]  # As a round begins, and as it ends.
    spare_stock: int  # The sweeps' least range of stock has this much room beyond a full train.
    step_work: Floats  # By kind of step. A node's event and light trains together take about 2.

    def __init__(self, shape: Shape, chains: Chains, prices: ChainPrices, terminal_count: int, heat: float) -> None:
        self.shape = shape
        self.chains = chains
        self.prices = prices
        self.temperature = heat
        self.sweeps = 0
        self._terminal_count = terminal_count
        self.course = self._whole_course = Course.whole(chains, terminal_count, np.zeros(0, np.int64))
        self._plain_work = self._work_of(self.course)
        self._direction = 1
        self._review = False
        self._sure = SURE
        self._care = 0.0
        self._small_cost = 0.0
        room = np.minimum.reduceat(chains.room, chains.first[:-1])
        self._least_size = np.maximum(
            padded(max(shape.most, shape.most_light) + 1) + self.spare_stock,
            np.where(room <= TIGHT_ROOM, each_padded(room + 1), 0),
        )
        self.stocks = self._empty_stocks(self._least_size.copy())

    def begin_round(self, scales: Scales, sweeps: float) -> Temperatures:
        """The temperatures for the next round, which has the work of about that many sweeps."""
        self._small_cost = scales.small
        return self._temperatures(scales, sweeps)

    def advance(self, temperature: float, care: float) -> float:
        """Move the prices at that temperature. Returns the work done, in whole sweeps without listed arcs.

        `care` runs from 0, while prices are far from settled, to 1, just before they are used.
        """
        self._care = care
        if temperature > self._small_cost * _NARROW_BELOW or self.sweeps < _REVIEW_EVERY:
            self._move(temperature, self.sweeps % _REVIEW_EVERY == 0 or self.sweeps < _REVIEW_EVERY)
            if self.sweeps % _RESIZE_EVERY == 0 and ((size := self._wanted_sizes()) != self.stocks.size).any():
                self._restock(size)
            return self._work_of(self.course) / self._plain_work
        whole_size = self._wanted_sizes()
        narrow_sweeps = int(np.clip(_NARROW_SHARE * self.sweeps, *_NARROW_SWEEPS))
        self._narrow()
        for _ in range(narrow_sweeps):
            self._move(temperature, reviews_arcs=False)
        work = (narrow_sweeps + 0.5) * self._work_of(self.course)
        self._widen(whole_size)
        for number in range(_WHOLE_SWEEPS):
            self._move(temperature, reviews_arcs=number == 0)
        return (work + (_WHOLE_SWEEPS + 0.5) * self._work_of(self.course)) / self._plain_work

    def prove(self) -> Bound:
        """The bound that the prices prove as they stand. Later sweeps see the stocks at which they failed."""
        bound, cramped = self._proof(tolerance=2 * self.temperature)
        self._least_size[cramped] = self.stocks.size[cramped] + WIDTH
        return bound

    @abstractmethod
    def event_beliefs(self) -> Floats:
        """The `events` of `Beliefs`."""

    @abstractmethod
    def light_beliefs(self, arcs: LightArcs) -> Floats:
        """The `light` of `Beliefs`, for those arcs."""

    @abstractmethod
    def _temperatures(self, scales: Scales, sweeps: float) -> Temperatures:
        """As for `begin_round`."""

    @abstractmethod
    def _doubts(self, whole: Course) -> tuple[Floats, Ints]:
        """For each step, the bits between its likeliest choice and the next, and the units that the likeliest moves."""

    @abstractmethod
    def _list_likely_arcs(self) -> Ints:
        """Add to the listed arcs. Returns the ground node of each end of all that are listed."""

    @abstractmethod
    def _move_permit_prices(self) -> None:
        """Move the prices of the work-event rule."""

    @abstractmethod
    def _sweep_regions(self, how: Pass) -> None:
        """Make one pass along every chain."""

    @abstractmethod
    def _proof(self, tolerance: float) -> tuple[Bound, Ints]:
        """The bound, and the chains that lose more than `tolerance` at stocks beyond the sweeps' range."""

    def _rescale(self, factor: float) -> None:
        """Multiply all that is kept in bits."""
        for array in (self.prices.event, self.prices.light, self.prices.bulk):
            array *= np.float32(factor)

    def _move(self, temperature: float, reviews_arcs: bool) -> None:
        """Move every price on the present course once."""
        self._review = reviews_arcs
        cooled = self.temperature / temperature
        if cooled != 1:
            self.temperature = temperature
            self._rescale(cooled)
        self._pass(cooled, moves_prices=True)
        if self.course is self._whole_course or self.sweeps % _NARROW_SWEEPS_FOR_PERMITS == 0:
            self._move_permit_prices()
        self.sweeps += 1

    def _pass(self, cooled: float, moves_prices: bool) -> None:
        first, last = self.momentum
        is_cool = self.temperature <= self._small_cost * _NARROW_BELOW
        how = Pass(
            direction=self._direction,
            coldness=1 / self.temperature,
            cooled=cooled,
            moves_prices=moves_prices,
            is_whole=self.course is self._whole_course,
            reviews_arcs=self._review,
            negligible=3 + 17 * (1.0 if is_cool else self._care),
            sure=self._sure,
            momentum=first + (last - first) * self._care**2,
            span=padded(4 * max(self.stocks.size.max(), 3 * self.shape.row) + 4 * WIDTH),
        )
        self._sweep_regions(how)
        self._direction = -self._direction

    def _narrow(self) -> None:
        bits = max(_DOUBT_BITS, _DOUBT_SHARE * self._small_cost / self.temperature)
        margin, likeliest = self._doubts(self._whole_course)
        self.course = self._whole_course.narrowed(margin < bits, likeliest)
        # This course bars choices beyond those bits. Prices that came to agree with that would not suit the whole.
        self._sure = min(bits, SURE)
        self._restock(each_padded(self.stocks.reached + 2))

    def _widen(self, size: Ints) -> None:
        listed_nodes = self._list_likely_arcs()
        if len(listed_nodes) > np.count_nonzero(self._whole_course.kind == LISTED):
            self._whole_course = Course.whole(self.chains, self._terminal_count, listed_nodes)
        self.course = self._whole_course
        self._sure = SURE
        self._restock(size)

    def _work_of(self, course: Course) -> float:
        return _PASS_WORK + float(self.step_work[course.kind].sum())

    def _wanted_sizes(self) -> Ints:
        """Grow the ranges that bind, and shrink those that are far too wide. The bound does not depend on them."""
        old = self.stocks
        # A range that binds distorts the prices, so it grows faster. Where waiting is free, any range binds.
        needed = np.where(old.reached >= old.size - 1, old.size + 2 * WIDTH, old.reached + 3)
        needed = np.minimum(needed, np.minimum(np.diff(self.chains.first) * self.shape.most // 2, _WIDEST_RANGE))
        wanted = np.maximum(each_padded(needed), self._least_size)
        return np.where((wanted > old.size) | (wanted < old.size - WIDTH), wanted, old.size)

    def _empty_stocks(self, size: Ints) -> Stocks:
        return Stocks.empty(size, np.resize(np.diff(self.course.first), len(size)))

    def _restock(self, size: Ints) -> None:
        """Make room for those ranges on the present course, and work out the messages."""
        old = self.stocks
        self.stocks = self._empty_stocks(size)
        self.stocks.take_over(old, self.prices.bulk[self.chains.first[:-1]])
        self._pass(1.0, moves_prices=False)
