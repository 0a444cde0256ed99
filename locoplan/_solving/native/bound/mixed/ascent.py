"""The sweeps for several types: a chain for each group of kinds at each terminal, and a price for each kind."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._base.threads import Threads
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.ascent import Ascent, Temperatures
from locoplan._solving.native.bound.beliefs import expected_events
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.kinds import Kinds
from locoplan._solving.native.bound.mixed.grouping import groups_of
from locoplan._solving.native.bound.mixed.light_step import weigh_arcs
from locoplan._solving.native.bound.mixed.listing import with_likely_arcs
from locoplan._solving.native.bound.mixed.pieces import (
    MixedPieces,
    cut_into_pieces,
    light_costs,
    with_rates,
)
from locoplan._solving.native.bound.mixed.proof import MixedDraft, prove
from locoplan._solving.native.bound.mixed.views import Views, listed_prices
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.rule_prices import RulePrices
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import EVENT, LIGHT, LISTED, Course
from locoplan._solving.native.scales import Scales
from locoplan._solving.task import Bound, Task

# The kinds' prices stay put for the first sweeps, and while the temperature is above this part of the dearest. Until
# then the pieces expect far too many units.
_SETTLING_SWEEPS = 20
_PRICING_HEAT = 1 / 200
# A kind's price moves by at most this many temperatures in a sweep, and does so if it is out by this part of its units.
_PRICE_STEP = 3.0
_FAR_OUT = 0.1
_QUENCH = 24


class TypeWorths(NamedTuple):
    """Estimates to start from: a unit's worth by type and ground node, under that weekly ownership by type."""

    worth: Floats
    ownership: Floats


class MixedAscent(Ascent):
    """`fleet_price` comes on top of every kind's price."""

    momentum = (0.95, 0.6)
    spare_stock = 0
    step_work = np.array([0.05, 1.3, 0.7, 0.4])

    def __init__(
        self, task: Task, kinds: Kinds, start: TypeWorths, fleet_price: float, temperature: float, threads: Threads
    ) -> None:
        self._task = task
        self._layer = layer = task.layer
        self._kinds = kinds
        self._fleet_price = fleet_price
        self._threads = threads
        self._members = groups_of(len(kinds))
        self._elapsed = layer.node_minute[: layer.ground_count] / WEEK
        cheapest = np.where(kinds.members, start.ownership[:, None], np.inf).argmin(axis=0)
        self._kind_prices = (start.ownership[cheapest] - fleet_price).clip(kinds.lowest_price, kinds.highest_price)
        levels = start.worth[cheapest] + np.outer(start.ownership[cheapest], self._elapsed)
        levels -= levels.mean(axis=1, keepdims=True)
        self._level = levels.mean(axis=0)

        pieces = cut_into_pieces(layer, task.bound_arcs, self._level, self._members, self._ownership)
        pieces = with_rates(pieces, task.fleet.need_of_leg, self._rates(), layer)
        self._views = Views(layer, pieces, threads)
        super().__init__(pieces.shape, pieces.chains, pieces.prices, len(layer.terminals), temperature)
        self._rule = RulePrices(layer, self.chains.choices)
        self._tilt(levels - self._level)
        self._rescale(1 / temperature)
        self._pass(1.0, moves_prices=False)

    @property
    def _pieces(self) -> MixedPieces:
        return self._views.all[0]

    @property
    def _ownership(self) -> Floats:
        """What the sweeps charge a unit of each kind for the week."""
        return np.asarray(self._kind_prices + self._fleet_price)

    @property
    def _base(self) -> Floats:
        """By kind and ground node, the worth that the sweeps' prices are net of."""
        return np.asarray(self._level - np.outer(self._ownership, self._elapsed))

    def _temperatures(self, scales: Scales, sweeps: float) -> Temperatures:
        # Worths settle only while it is warm, and the chains of several groups blur the minimum until it is very cold.
        cold = scales.small / (20 + sweeps / 16)
        hot = max(scales.large / (9 if self.sweeps else 7), cold)
        return Temperatures(hot, cold, read_at=scales.small / 40, quench=_QUENCH)

    def event_beliefs(self) -> Floats:
        ground = self._layer.ground_count
        return expected_events(self._layer, self._pieces.event_belief.reshape(ground, -1), self.chains.choices[:ground])

    def light_beliefs(self, arcs: LightArcs) -> Floats:
        pieces = self._pieces
        ends = np.array([arcs.tail, arcs.head], np.int64)
        costs = light_costs(self._layer, arcs, self._level)
        expected = np.zeros((2, len(arcs)), np.float32)
        weigh_arcs(pieces.light_mixes, pieces.links.offer, ends, costs, 1 / self.temperature, expected)
        uses, full = expected
        # On a listed arc, the nodes' prices say nothing of a part-filled train.
        place = arcs.find(pieces.listed.node[::2], pieces.listed.node[1::2])
        chance = 1 / (1 + np.exp2(pieces.listed.belief[::2].clip(-100, 100)))
        uses[place[place >= 0]] = np.maximum(chance[place >= 0], full[place[place >= 0]])
        return np.asarray(uses)

    def _doubts(self, whole: Course) -> tuple[Floats, Ints]:
        """Only a step that moves no units is ever beyond doubt, as any other has a choice of kinds too."""
        pieces = self._pieces
        bits = pieces.event_belief.reshape(self._layer.ground_count, -1)
        against_any = bits[:, 1 : self.shape.most + 1].min(axis=1) - bits[:, 0]
        margin = np.full(len(whole.kind), np.inf)
        for kind, by_item in ((EVENT, against_any), (LIGHT, pieces.light_belief), (LISTED, pieces.listed.belief)):
            margin[whole.kind == kind] = by_item[whole.item[whole.kind == kind]]
        # The two ends of an arc must be passed by together.
        ends = np.flatnonzero(whole.kind == LISTED)
        margin[ends] = np.minimum(margin[ends], pieces.listed.belief[whole.item[ends] ^ 1])
        return margin, np.zeros(len(margin), np.int64)

    def _list_likely_arcs(self) -> Ints:
        listed = with_likely_arcs(self._pieces, 1 / self.temperature)
        if len(listed.node) > len(self._pieces.listed.node):
            self._views.take_list(listed)
        return self._pieces.listed.node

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

    def _by_group(self, flat: Floats) -> Floats:
        return flat.reshape(len(self._members), self._layer.ground_count, -1).astype(float)

    def _rates(self) -> Floats:
        """By need and mix aboard, what a minute of a leg costs."""
        relocation = self._layer.settings.costs.relocation_per_minute
        type_prices = self._kinds.type_prices(self._kind_prices)
        mixes = Mixes(len(self._kinds), self._layer.settings.operations.max_units_per_train)
        return self._kinds.pulling_rates(type_prices, relocation, mixes) + relocation * mixes.size

    def _proof(self, tolerance: float) -> tuple[Bound, Ints]:
        heat = self.temperature
        type_prices = self._kinds.type_prices(self._kind_prices)
        draft = MixedDraft(
            base=self._base,
            bulk=self._by_group(self.prices.bulk)[:, :, 0] * heat,
            hold=self._by_group(self.chains.hold)[:, :, 0],
            event=self._by_group(self.prices.event)[:, :, : self.shape.most + 1] * heat,
            light=self._by_group(self.prices.light)[:, :, : self.shape.most_light] * heat,
            listed_node=self._pieces.listed.node,
            listed=listed_prices(self._pieces)[:, :, : self.shape.most_light].swapaxes(0, 1).astype(float) * heat,
            permit=self._rule.by_node() * heat,
            first=self.chains.first,
            stock_range=self.stocks.size,
            kind_of_type=self._kinds.of_type,
            type_prices=type_prices,
            members=self._members,
        )
        costs = WholeCosts.by_kind(self._task, self._fleet_price, self._kinds, type_prices)
        return prove(costs, draft, tolerance, self._threads)

    def _rescale(self, factor: float) -> None:
        super()._rescale(factor)
        self._rule.rescale(factor)
        for view in self._views.all:
            view.listed.price[:] *= np.float32(factor)

    def _move_permit_prices(self) -> None:
        nodes = self._rule.nodes
        if not len(nodes):
            return
        ground = self._layer.ground_count
        change = self._rule.move(self._pieces.event_belief.reshape(ground, -1)) * self.temperature
        self._pieces.runs.fixed[nodes] += change
        for view in self._views.all:
            view.runs.toll.reshape(ground, -1)[nodes, 1:] += change[:, None]

    def _move_kind_prices(self) -> None:
        """Raise a kind's price while the pieces expect more units than are on offer at it, and else lower it."""
        kinds = self._kinds
        if self.sweeps < _SETTLING_SWEEPS or self.temperature > self._ownership.max() * _PRICING_HEAT:
            return
        owned = np.sum([view.owned for view in self._views.all], axis=0)[-len(kinds) :]
        excess = (owned - kinds.on_offer(self._kind_prices)) / (_FAR_OUT * np.abs(owned) + 1)
        step = _PRICE_STEP * self.temperature * excess.clip(-1, 1)
        prices = (self._kind_prices + step).clip(kinds.lowest_price, kinds.highest_price)
        change = prices - self._kind_prices
        if not change.any():
            return
        self._kind_prices = prices
        pieces = self._pieces
        for mixes in (pieces.train_mixes, pieces.light_mixes):
            mixes.ownership[:] = self._ownership @ mixes.of_group.reshape(-1, mixes.row)[-len(kinds) :]
        self.chains.hold.reshape(len(self._members), -1)[-len(kinds) :] += np.outer(change, pieces.groups.weeks)
        pieces.groups.share.reshape(len(self._members), -1)[-len(kinds) :] += change[:, None]

    def _sweep_regions(self, how: Pass) -> None:
        self._views.sweep(self.course, self.stocks, how)
        if how.moves_prices:
            self._move_kind_prices()
