"""The sweeps for one type: one chain for each terminal."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.threads import Threads
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.ascent import Ascent, Temperatures
from locoplan._solving.native.bound.beliefs import expected_events
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.lanes import WIDTH
from locoplan._solving.native.bound.one_type.doubts import doubts
from locoplan._solving.native.bound.one_type.light_beliefs import light_beliefs
from locoplan._solving.native.bound.one_type.listing import with_likely_arcs
from locoplan._solving.native.bound.one_type.pieces import arc_costs, cut_into_pieces
from locoplan._solving.native.bound.one_type.proof import Draft, prove
from locoplan._solving.native.bound.one_type.views import Views
from locoplan._solving.native.bound.rule_prices import RulePrices
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import Course
from locoplan._solving.native.scales import Scales
from locoplan._solving.task import Bound, Task

# Work, in seconds of one core, to sweep one node and to sweep one light arc.
_NODE_WORK = 2e-6
_ARC_WORK = 2e-9
# A later round starts at this part of the smaller fixed cost, which undoes little of what the last one did.
_REHEAT = 1 / 9
# But not below this part of the larger one, or the prices that go with that cost would stay frozen.
_LEAST_REHEAT = 1 / 30


def one_type_sweep_work(task: Task) -> float:
    """Of a whole sweep, in seconds of one core."""
    return _NODE_WORK * (task.network.ground_count + 50) + _ARC_WORK * len(task.bound_arcs)


class OneTypeAscent(Ascent):
    """Starts from a unit's `worth` at each ground node, with `fleet_price` on top of its ownership."""

    momentum = (0.6, 0.6)
    spare_stock = WIDTH
    step_work = np.array([0.05, 0.9, 1.2, 0.3])

    def __init__(self, task: Task, worth: Floats, fleet_price: float, temperature: float, threads: Threads) -> None:
        self._costs = WholeCosts.of(task, fleet_price, with_parking=True)
        self._layer = layer = self._costs.layer
        self._worth = worth
        self._threads = threads
        self._pieces = pieces = cut_into_pieces(layer, self._costs.arcs, worth)
        super().__init__(pieces.shape, pieces.chains, pieces.prices, len(layer.terminals), temperature)
        self._rule = RulePrices(layer, self.chains.choices)
        self._rescale(1 / temperature)
        self._views = Views(layer, threads)
        self._pass(1.0, moves_prices=False)

    def event_beliefs(self) -> Floats:
        return expected_events(self._layer, self._by_node(self._pieces.event_belief), self.chains.choices)

    def light_beliefs(self, arcs: LightArcs) -> Floats:
        costs = arc_costs(self._layer, arcs, self._worth)
        return light_beliefs(self._pieces, arcs, costs, 1 / self.temperature)

    def _temperatures(self, scales: Scales, sweeps: float) -> Temperatures:
        read_at = scales.small / 40
        # Cooling further than the sweeps can follow gains nothing.
        cold = scales.small / (60 + sweeps / 3 + min(self.sweeps, 4000) / 10)
        reheated = max(scales.small * _REHEAT, scales.large * _LEAST_REHEAT)
        return Temperatures(reheated if self.sweeps else scales.large / 3, cold, read_at)

    def _doubts(self, whole: Course) -> tuple[Floats, Ints]:
        return doubts(whole, self._pieces, 1 / self.temperature)

    def _list_likely_arcs(self) -> Ints:
        self._pieces = self._pieces._replace(listed=with_likely_arcs(self._pieces, 1 / self.temperature))
        return self._pieces.listed.node

    def _by_node(self, flat: Floats) -> Floats:
        return flat.reshape(self._layer.ground_count, -1)

    def _proof(self, tolerance: float) -> tuple[Bound, Ints]:
        heat = self.temperature
        listed = self._pieces.listed
        most = self.shape.most_light
        draft = Draft(
            base=self._worth,
            worth=self._worth + self.prices.bulk.astype(float) * heat,
            event=self._by_node(self.prices.event).astype(float) * heat,
            light=self._by_node(self.prices.light)[:, :most].astype(float) * heat,
            listed_node=listed.node,
            listed=listed.price.reshape(-1, self.shape.light_row)[:, :most].astype(float) * heat,
            permit=self._rule.by_node() * heat,
            stock_range=self.stocks.size,
        )
        return prove(self._costs, draft, tolerance, self._threads)

    def _rescale(self, factor: float) -> None:
        super()._rescale(factor)
        self._rule.rescale(factor)
        self._pieces.listed.price[:] *= np.float32(factor)
        toll = self._pieces.trains.toll
        toll *= np.float32(factor)
        np.minimum(toll, FAR, out=toll)

    def _move_permit_prices(self) -> None:
        nodes = self._rule.nodes
        if not len(nodes):
            return
        change = self._rule.move(self._by_node(self._pieces.event_belief))
        toll = self._pieces.trains.toll.reshape(-1, self._pieces.trains.toll_row)
        permit, units = np.nonzero(np.arange(1, self.shape.row) < self.chains.choices[nodes, None])
        node = nodes[permit]
        toll[self._pieces.stop[node], self.shape.most - self.chains.sign[node] * (units + 1)] += change[permit]

    def _sweep_regions(self, how: Pass) -> None:
        self._views.sweep(self._pieces, self.course, self.stocks, how)
