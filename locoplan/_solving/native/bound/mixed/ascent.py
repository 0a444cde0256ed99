"""The sweeps for several types: a chain for each group of kinds at each terminal, and a price for each kind."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.ascent import Ascent, Cooling, regions_of
from locoplan._solving.native.bound.beliefs import Beliefs, TypeBeliefs
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.mixed.event_step import refresh_runs
from locoplan._solving.native.bound.mixed.grouping import choose_groups, choose_kinds
from locoplan._solving.native.bound.mixed.light_step import weigh_arcs
from locoplan._solving.native.bound.mixed.pieces import (
    MixedPieces,
    cut_into_pieces,
    leg_stages,
    light_costs,
    with_rates,
)
from locoplan._solving.native.bound.mixed.proof import MixedDraft, prove
from locoplan._solving.native.bound.mixed.sweep import scratch_for, sweep, work_for
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.rule_prices import RulePrices
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.threads import Threads
from locoplan._solving.task import Bound, Task

# Each region has its own copy of the trains' messages and of the offers, which are large.
_MOST_REGIONS = 8
_PRICING_HEAT = 1 / 500
_PRICE_GAIN = 1.0


class MixedAscent(Ascent):
    """Starts from the `worth` of a unit of the task's one flow, with `fleet_price` on top of all ownership."""

    momentum = 0.8

    def __init__(self, task: Task, worth: Floats, fleet_price: float, temperature: float, threads: Threads) -> None:
        self._task = task
        self._layer = layer = task.layer
        self._fleet_price = fleet_price
        self._threads = threads
        self._kinds = kinds = choose_kinds(task)
        self._members = choose_groups(kinds)
        self._mixes = Mixes(len(kinds), layer.settings.operations.max_units_per_train)
        self._kind_prices = kinds.lowest_price
        self._price_speed = np.zeros(len(kinds))
        self._elapsed = layer.node_minute[: layer.ground_count] / WEEK
        self._level = worth + (layer.settings.costs.ownership_per_week + fleet_price) * self._elapsed
        pieces = cut_into_pieces(layer, task.exact_arcs, self._level, self._members, self._ownership)
        pieces = with_rates(pieces, task.fleet.need_of_leg, self._rates(), layer)
        super().__init__(pieces.shape, pieces.chains, pieces.prices, temperature)
        self.sweep_work = 3e-6 * len(self._members) * (layer.ground_count + 50)
        self._rule = RulePrices(layer, self.chains.choices)
        self._rescale(1 / temperature)
        self._regions = regions_of(layer, min(threads.size, _MOST_REGIONS))
        self._run_ends = pieces.runs.forward_to.copy(), pieces.runs.backward_to.copy()
        self._pieces = pieces
        self._views = [pieces, *(_private_view(pieces) for _ in self._regions[1:])]
        self._pass(1.0, moves_prices=False)

    @property
    def _ownership(self) -> Floats:
        """What the sweeps charge a unit of each kind for the week."""
        return self._kind_prices + self._fleet_price

    @property
    def _base(self) -> Floats:
        """By kind and ground node, the worth that the sweeps' prices are net of."""
        return self._level - np.outer(self._ownership, self._elapsed)

    def cooling(self, scales: Scales, sweeps: float) -> Cooling:
        # Each group's chains blur the minimum, so more groups need less heat.
        blur = len(self._members) ** 0.6
        read_at = scales.small / 40 / blur
        cold = min(scales.small / (60 + sweeps / 5) / blur, read_at)
        return Cooling(scales.large / (10 if self.sweeps else 3) / blur, read_at, cold)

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

    def type_beliefs(self) -> TypeBeliefs:
        kinds = self._kinds
        weights = self._mix_weights()
        first_of_kind = (kinds.members * (kinds.members.cumsum(axis=0) == 1)) @ self._mixes.units.T
        ownership = kinds.type_prices(self._kind_prices) + self._fleet_price
        bulk = self._members.T @ self._by_group(self.prices.bulk)[:, :, 0] * self.temperature
        return TypeBeliefs(
            ownership=ownership,
            worth=self._level - np.outer(ownership, self._elapsed) + bulk[kinds.of_type],
            aboard=first_of_kind @ weights.T,
            likeliest=first_of_kind[:, weights.argmax(axis=1)],
            sureness=weights.max(axis=1),
        )

    def _mix_weights(self) -> Floats:
        """By leg and mix, how likely the train finds it aboard."""
        layer = self._layer
        pieces = self._pieces
        runs = pieces.runs
        runs.forward_to[:], runs.backward_to[:] = self._run_ends
        ends = np.append(layer.free_nodes[~np.roll(layer.continues, -1)], layer.call_nodes[~layer.continues])
        refresh_runs(pieces, ends, 1 / self.temperature, scratch_for(pieces))
        stages = leg_stages(runs, layer)
        count = len(self._mixes)
        forward, backward, rates = (
            flat.reshape(-1, pieces.train_mixes.row)[:, :count] for flat in (runs.forward, runs.backward, runs.rates)
        )
        rates = rates[runs.rate_row[stages]]
        own = rates * runs.minutes[stages, None] + np.outer(runs.weeks[stages], pieces.train_mixes.ownership[:count])
        cost = np.where(rates < FAR / 2, forward[stages] + backward[stages] - own, np.inf)
        weights = np.exp2((cost.min(axis=1, keepdims=True) - cost) / self.temperature)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def _by_group(self, flat: Floats) -> Floats:
        return flat.reshape(len(self._members), self._layer.ground_count, -1).astype(float)

    def _rates(self) -> Floats:
        """By need and mix aboard, what a minute of a leg costs."""
        relocation = self._layer.settings.costs.relocation_per_minute
        type_prices = self._kinds.type_prices(self._kind_prices)
        return self._kinds.pulling_rates(type_prices, relocation, self._mixes) + relocation * self._mixes.size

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
        self.owned = owned = np.sum([view.owned for view in self._views], axis=0)[-len(kinds) :]
        excess = owned - kinds.on_offer(self._kind_prices)
        if self.temperature > self._ownership.max() * _PRICING_HEAT:
            return
        step = _PRICE_GAIN * self.temperature * (excess / (0.1 * owned + 1)).clip(-1, 1)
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


def _private_view(pieces: MixedPieces) -> MixedPieces:
    """The pieces, with copies of all that one region changes and another reads."""
    private = ("toll", "forward", "backward", "forward_to", "backward_to")
    runs = pieces.runs._replace(**{name: getattr(pieces.runs, name).copy() for name in private})
    links = pieces.links._replace(offer=pieces.links.offer.copy())
    return pieces._replace(runs=runs, links=links, owned=pieces.owned.copy())
