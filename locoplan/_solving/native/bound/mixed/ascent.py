"""The sweeps for several types: a chain for each group of kinds at each terminal, and a price for each kind."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._base.threads import Threads
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.ascent import Ascent, Temperatures, regions_of
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.kinds import Kinds
from locoplan._solving.native.bound.mixed.grouping import groups_of
from locoplan._solving.native.bound.mixed.light_step import weigh_arcs
from locoplan._solving.native.bound.mixed.pieces import (
    MixedPieces,
    cut_into_pieces,
    light_costs,
    with_rates,
)
from locoplan._solving.native.bound.mixed.proof import MixedDraft, prove
from locoplan._solving.native.bound.mixed.sweep import scratch_for, sweep, work_for
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.rule_prices import RulePrices
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.scales import Scales
from locoplan._solving.task import Bound, Task

# Each region has its own copy of the trains' messages and of the offers, which are large.
_MOST_REGIONS = 8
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

        pieces = cut_into_pieces(layer, task.exact_arcs, self._level, self._members, self._ownership)
        self._pieces = pieces = with_rates(pieces, task.fleet.need_of_leg, self._rates(), layer)
        super().__init__(pieces.shape, pieces.chains, pieces.prices, temperature)
        self._rule = RulePrices(layer, self.chains.choices)
        self._tilt(levels - self._level)
        self._rescale(1 / temperature)
        self._regions = [_along_lines(layer, region) for region in regions_of(layer, min(threads.size, _MOST_REGIONS))]
        self._run_ends = pieces.runs.forward_to.copy(), pieces.runs.backward_to.copy()
        self._views = [pieces, *(_private_view(pieces) for _ in self._regions[1:])]
        self._pass(1.0, moves_prices=False)

    @property
    def _ownership(self) -> Floats:
        """What the sweeps charge a unit of each kind for the week."""
        return np.asarray(self._kind_prices + self._fleet_price)

    @property
    def _base(self) -> Floats:
        """By kind and ground node, the worth that the sweeps' prices are net of."""
        return np.asarray(self._level - np.outer(self._ownership, self._elapsed))

    def temperatures(self, scales: Scales, sweeps: float) -> Temperatures:
        # Worths settle only while it is warm, and the chains of several groups blur the minimum until it is very cold.
        cold = scales.small / (20 + sweeps / 16)
        hot = max(scales.large / (9 if self.sweeps else 7), cold)
        return Temperatures(hot, cold, read_at=scales.small / 40, quench=_QUENCH)

    def event_beliefs(self) -> Beliefs:
        ground = self._layer.ground_count
        return Beliefs.of_events(
            self._layer, self._pieces.event_belief.reshape(ground, -1), self.chains.choices[:ground]
        )

    def light_beliefs(self, arcs: LightArcs) -> Beliefs:
        pieces = self._pieces
        ends = np.array([arcs.tail, arcs.head], np.int64)
        costs = light_costs(self._layer, arcs, self._level)
        expected = np.zeros((2, len(arcs)), np.float32)
        weigh_arcs(pieces.light_mixes, pieces.links.offer, ends, costs, 1 / self.temperature, expected)
        uses, units = expected
        return Beliefs(uses, (units / uses).clip(1))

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

    def _move_other_prices(self) -> None:
        self._move_permit_prices()
        self._move_kind_prices()

    def _move_permit_prices(self) -> None:
        nodes = self._rule.nodes
        if not len(nodes):
            return
        ground = self._layer.ground_count
        change = self._rule.move(self._pieces.event_belief.reshape(ground, -1)) * self.temperature
        self._pieces.runs.fixed[nodes] += change
        for view in self._views:
            view.runs.toll.reshape(ground, -1)[nodes, 1:] += change[:, None]

    def _move_kind_prices(self) -> None:
        """Raise a kind's price while the pieces expect more units than are on offer at it, and else lower it."""
        kinds = self._kinds
        if self.sweeps < _SETTLING_SWEEPS or self.temperature > self._ownership.max() * _PRICING_HEAT:
            return
        owned = np.sum([view.owned for view in self._views], axis=0)[-len(kinds) :]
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
        def run(region: int) -> None:
            view = self._views[region]
            view.runs.forward_to[:], view.runs.backward_to[:] = self._run_ends
            view.owned[:] = 0
            sweep(view, self.stocks, how, self._regions[region], work_for(view, how), scratch_for(view))

        self._threads.each(run, len(self._regions))
        self._threads.each(self._catch_up, len(self._regions))

    def _catch_up(self, region: int) -> None:
        """Copy the other regions' tolls and offers into this one's view."""
        first = self._layer.first_node
        ours = self._views[region]
        for theirs, terminals in zip(self._views, self._regions, strict=True):
            if theirs is ours:
                continue
            for target, source in ((ours.runs.toll, theirs.runs.toll), (ours.links.offer, theirs.links.offer)):
                row = len(target) // first[-1]
                for start, end in zip(
                    (first[terminals] * row).tolist(), (first[terminals + 1] * row).tolist(), strict=True
                ):
                    target[start:end] = source[start:end]


def _along_lines(layer: Layer, terminals: Ints) -> Ints:
    """Those terminals in an order that follows the busiest lines, so that a run's messages have little way to go."""
    origin, destination = layer.leg_terminals
    legs = np.zeros((len(layer.terminals), len(layer.terminals)), np.int64)
    np.add.at(legs, (origin, destination), 1)
    legs = (legs + legs.T)[np.ix_(terminals, terminals)]
    order = [int(legs.sum(axis=1).argmin())]
    pull = np.zeros(len(terminals))
    while len(order) < len(terminals):
        pull = pull / 8 + legs[order[-1]]
        pull[order] = -1
        order.append(int(pull.argmax()))
    return terminals[order]


def _private_view(pieces: MixedPieces) -> MixedPieces:
    """The pieces, with copies of all that one region changes and another reads."""
    private = ("toll", "forward", "backward", "forward_to", "backward_to")
    runs = pieces.runs._replace(**{name: getattr(pieces.runs, name).copy() for name in private})
    links = pieces.links._replace(offer=pieces.links.offer.copy())
    return pieces._replace(runs=runs, links=links, owned=pieces.owned.copy())
