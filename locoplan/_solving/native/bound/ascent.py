"""Raise the bound: sweep the terminals again and again while the soft minimum cools."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.threads import Threads
from locoplan._solving.native.bound.beliefs import Beliefs, expected_events, expected_light_trains
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.kernel import Kernel
from locoplan._solving.native.bound.kind_prices import KindPrices
from locoplan._solving.native.bound.lanes import WIDTH, each_padded, padded
from locoplan._solving.native.bound.listing import listed_prices, with_likely_arcs
from locoplan._solving.native.bound.margins import margins
from locoplan._solving.native.bound.pieces import Pieces, cut_into_pieces
from locoplan._solving.native.bound.proof import Draft, prove
from locoplan._solving.native.bound.rule_prices import RulePrices
from locoplan._solving.native.bound.soft_min import SURE
from locoplan._solving.native.bound.stock.chains import TIGHT_ROOM, Pass
from locoplan._solving.native.bound.stock.course import Course
from locoplan._solving.native.bound.stock.stocks import Stocks
from locoplan._solving.native.bound.views import Views
from locoplan._solving.native.parameters import SWEEPING
from locoplan._solving.task import Bound, Task


class Ascent:
    """The pieces' prices under way, from that temperature on.

    Once it is cool, runs of narrow sweeps, which take only the steps that are open, alternate with a few whole ones.
    """

    def __init__(self, task: Task, kernel: Kernel, kinds: KindPrices, temperature: float, threads: Threads) -> None:
        layer = task.layer
        self.temperature = temperature
        self.sweeps = 0
        self._task = task
        self._kernel = kernel
        self._kinds = kinds
        self._threads = threads
        members = kernel.members
        pieces = cut_into_pieces(layer, task.bound_arcs, kernel.quantities, kinds.level, members, kinds.ownership)
        self._views = Views(layer, pieces._replace(trains=kernel.trains(pieces, kinds)), threads)
        self.shape, _, self.chains, self.prices, *_ = pieces
        self._rule = RulePrices(layer, self.chains.choices)
        self.course = self._whole_course = Course.whole(self.chains, len(layer.terminals), pieces.listed.node)
        self._plain_work = self._work_of(self.course)
        self._direction = 1
        self._review = False
        self._young_until = SWEEPING.review_every  # Until so many sweeps, each is whole and looks at every light arc.
        self._sure = SURE
        self._care = 0.0
        self._small_cost = 0.0
        room = np.minimum.reduceat(self.chains.room, self.chains.first[:-1])
        self._least_size = np.maximum(
            padded(max(self.shape.most, self.shape.most_light) + 1) + kernel.schedule.spare_stock,
            np.where(room <= TIGHT_ROOM, each_padded(room + 1), 0),
        )
        self.stocks = self._empty_stocks(self._least_size.copy())
        self._tilt(kinds.above_level)
        self._rescale(1 / temperature)
        self._pass(1.0, moves_prices=False)

    @property
    def _pieces(self) -> Pieces:
        return self._views.all[0]

    @property
    def _open_bits(self) -> float:
        return max(SWEEPING.open_bits, SWEEPING.open_heat * self._small_cost / self.temperature)

    def advance(self, temperature: float, care: float, small_cost: float) -> float:
        """Move the prices at that temperature. Returns the work done, in whole sweeps without listed arcs.

        `care` runs from 0, while prices are far from settled, to 1, just before they are used.
        """
        self._care = care
        self._small_cost = small_cost
        if temperature > self.temperature:
            self._young_until = max(self._young_until, self.sweeps + self._kernel.schedule.sweeps_to_thaw)
        is_young = self.sweeps < self._young_until
        if is_young or temperature > small_cost * SWEEPING.narrowing_heat:
            self._move(temperature, is_young or self.sweeps % SWEEPING.review_every == 0)
            if self.sweeps % SWEEPING.resize_every == 0 and ((size := self._wanted_sizes()) != self.stocks.size).any():
                self._restock(size)
            return self._work_of(self.course) / self._plain_work
        whole_size = self._wanted_sizes()
        narrow_sweeps = int(np.clip(SWEEPING.narrow_share * self.sweeps, *SWEEPING.narrow_sweeps))
        self._narrow()
        for _ in range(narrow_sweeps):
            self._move(temperature, reviews_arcs=False)
        work = (narrow_sweeps + 0.5) * self._work_of(self.course)  # A pass that moves no prices is half the work.
        self._widen(whole_size)
        for number in range(SWEEPING.whole_sweeps):
            self._move(temperature, reviews_arcs=number == 0)
        return (work + (SWEEPING.whole_sweeps + 0.5) * self._work_of(self.course)) / self._plain_work

    def beliefs(self) -> Beliefs:
        self._kernel.update_offers(self._views, 1 / self.temperature)
        layer = self._task.layer
        light = expected_light_trains(layer, self._pieces, self._task.arcs, self._kinds.level, self.temperature)
        return Beliefs(expected_events(layer, self._pieces), light, self._kernel.likeliest_aboard(self._pieces))

    def prove(self) -> Bound:
        """The bound that the prices prove as they stand. Later sweeps see the stocks at which they failed."""
        kinds = self._kinds
        heat = self.temperature
        pieces = self._pieces

        def by_group(flat: Floats) -> Floats:
            return flat.reshape(len(pieces.owned), pieces.groups.node_count, -1).astype(float)

        draft = Draft(
            base=kinds.base,
            bulk=by_group(self.prices.bulk)[:, :, 0] * heat,
            hold=by_group(self.chains.hold)[:, :, 0],
            event=by_group(self.prices.event)[:, :, : self.shape.most + 1] * heat,
            light=by_group(self.prices.light)[:, :, : self.shape.most_light] * heat,
            listed_node=pieces.listed.node,
            listed=listed_prices(pieces)[:, :, : self.shape.most_light].swapaxes(0, 1).astype(float) * heat,
            permit=self._rule.by_node() * heat,
            first=self.chains.first,
            stock_range=self.stocks.size,
            quantities=self._kernel.quantities,
            kind_of_type=None if self._task.is_one_flow else kinds.kinds.of_type,
            type_prices=kinds.of_types,
            members=pieces.groups.members,
            most_rise=SWEEPING.most_rise * self._small_cost,
        )
        costs = WholeCosts.by_kind(self._task, kinds.fleet_price, kinds.kinds, kinds.of_types)
        bound, cramped = prove(costs, draft, SWEEPING.cramped_temperatures * heat, self._threads)
        self._least_size[cramped] = self.stocks.size[cramped] + WIDTH
        return bound

    def _tilt(self, bulk: Floats) -> None:
        """Have each kind's own chains value a unit that much above the level, by kind and ground node."""
        own = slice(-bulk.size, None)
        rate = (self.chains.sign[own] * bulk.ravel())[:, None]
        self.prices.bulk[own] = bulk.ravel()
        self.prices.event.reshape(-1, self.shape.row)[own] += rate * np.arange(self.shape.row)
        self.prices.light.reshape(-1, self.shape.light_row)[own] -= rate * np.arange(1, self.shape.light_row + 1)
        for first, start, size in zip(self.chains.first, self.stocks.start, self.stocks.size, strict=False):
            closing = np.arange(size) * self.prices.bulk[first] / self.temperature
            self.stocks.messages[start : start + 2 * size] = np.append(closing, -closing)

    def _rescale(self, factor: float) -> None:
        """Multiply all that is kept in bits."""
        for array in (self.prices.event, self.prices.light, self.prices.bulk):
            array *= np.float32(factor)
        self._rule.rescale(factor)
        for view in self._views.all:
            view.listed.price[:] *= np.float32(factor)
            self._kernel.rescale(view, factor)

    def _move(self, temperature: float, reviews_arcs: bool) -> None:
        """Move every price on the present course once."""
        self._review = reviews_arcs
        cooled = self.temperature / temperature
        if cooled != 1:
            self.temperature = temperature
            self._rescale(cooled)
        self._pass(cooled, moves_prices=True)
        if self.sweeps >= SWEEPING.settling_sweeps:
            self._move_kind_prices()
        is_due = self.course is self._whole_course or self.sweeps % SWEEPING.narrow_sweeps_for_permits == 0
        if is_due and len(self._rule.nodes):
            change = self._rule.move(self._pieces.event_belief.reshape(-1, self.shape.row))
            self._kernel.charge_permits(self._views.all, self._rule.nodes, change, temperature)
        self.sweeps += 1

    def _move_kind_prices(self) -> None:
        own = slice(-len(self._kinds.kinds), None)  # The kinds' own groups.
        rise = self._kinds.move(np.sum([view.owned for view in self._views.all], axis=0)[own], self.temperature)
        if not rise.any():
            return
        pieces = self._pieces
        for mixes in (pieces.train_mixes, pieces.light_mixes):
            mixes.ownership[:] = self._kinds.ownership @ mixes.of_group.reshape(-1, mixes.row)[own]
        self.chains.hold.reshape(len(pieces.owned), -1)[own] += np.outer(rise, pieces.groups.weeks)
        pieces.groups.share.reshape(len(pieces.owned), -1)[own] += rise[:, None]

    def _pass(self, cooled: float, moves_prices: bool) -> None:
        schedule = self._kernel.schedule
        first, last = schedule.momentum
        is_cool = self.temperature <= self._small_cost * SWEEPING.narrowing_heat
        how = Pass(
            direction=self._direction,
            coldness=1 / self.temperature,
            cooled=cooled,
            moves_prices=moves_prices,
            is_whole=self.course is self._whole_course,
            reviews_arcs=self._review,
            negligible=float(np.interp(1.0 if is_cool else self._care, (0, 1), SWEEPING.negligible_bits)),
            sure=float(min(self._sure, schedule.sure_bits)),
            momentum=first + (last - first) * self._care**2,
            span=padded(4 * max(self.stocks.size.max(), 3 * self.shape.row) + 4 * WIDTH),
        )
        if moves_prices:
            self._kernel.choose_mixes(self._views, how)
        self._views.sweep(lambda view, terminals: self._kernel.sweep(view, self.course, self.stocks, how, terminals))
        self._direction = -self._direction

    def _narrow(self) -> None:
        bits = self._open_bits
        margin, likeliest = margins(self._whole_course, self._pieces)
        is_open = (margin < bits) | ((likeliest > 0) & (not self._kernel.settles_moves))
        self.course = self._whole_course.narrowed(is_open, likeliest)
        # This course bars choices beyond those bits. Prices that came to agree with that would not suit the whole.
        self._sure = float(min(bits, SURE))
        self._restock(each_padded(self.stocks.reached + 2))

    def _widen(self, size: Ints) -> None:
        self._kernel.update_offers(self._views, 1 / self.temperature)
        listed = with_likely_arcs(self._pieces, 1 / self.temperature)
        if len(listed.node) > len(self._pieces.listed.node):
            self._views.take_list(listed)
            self._whole_course = Course.whole(self.chains, self._pieces.groups.terminal_count, listed.node)
        self.course = self._whole_course
        self._sure = SURE
        self._restock(size)

    def _work_of(self, course: Course) -> float:
        return SWEEPING.pass_work + float(np.take(self._kernel.schedule.step_work, course.action).sum())

    def _wanted_sizes(self) -> Ints:
        """Grow the ranges that bind, and shrink those that are far too wide. The bound does not depend on them."""
        old = self.stocks
        # A range that binds distorts the prices, so it grows faster. Where waiting is free, any range binds.
        needed = np.where(old.reached >= old.size - 1, old.size + 2 * WIDTH, old.reached + 3)
        needed = np.minimum(
            needed, np.minimum(np.diff(self.chains.first) * self.shape.most // 2, SWEEPING.widest_range)
        )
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
