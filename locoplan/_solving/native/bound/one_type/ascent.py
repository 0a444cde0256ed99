"""The sweeps for one type: one chain for each terminal."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.threads import Threads
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.ascent import Ascent, Temperatures, regions_of
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.lanes import WIDTH
from locoplan._solving.native.bound.one_type.pieces import Pieces, cut_into_pieces
from locoplan._solving.native.bound.one_type.proof import Draft, prove
from locoplan._solving.native.bound.one_type.sweep import WORK_ROWS, sweep
from locoplan._solving.native.bound.rule_prices import RulePrices
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.scales import Scales
from locoplan._solving.task import Bound, Task

# Work, in seconds of one core, to sweep one node and to sweep one light arc.
_NODE_WORK = 2e-6
_ARC_WORK = 2e-9


def one_type_sweep_work(task: Task) -> float:
    """In seconds of one core."""
    return _NODE_WORK * (task.network.ground_count + 50) + _ARC_WORK * len(task.exact_arcs)


class OneTypeAscent(Ascent):
    """Starts from a unit's `worth` at each ground node, with `fleet_price` on top of its ownership."""

    momentum = (0.6, 0.6)
    spare_stock = WIDTH

    def __init__(self, task: Task, worth: Floats, fleet_price: float, temperature: float, threads: Threads) -> None:
        self._costs = WholeCosts.of(task, fleet_price)
        self._layer = layer = self._costs.layer
        self._worth = worth
        self._threads = threads
        self._pieces = pieces = cut_into_pieces(layer, task.exact_arcs, worth)
        super().__init__(pieces.shape, pieces.chains, pieces.prices, temperature)
        self._rule = RulePrices(layer, self.chains.choices)
        self._rescale(1 / temperature)
        self._regions = regions_of(layer, threads.size)
        terminal = layer.node_terminal[: layer.ground_count]
        self._nodes = [np.flatnonzero(np.isin(terminal, region)) for region in self._regions]
        self._stops = [np.unique(pieces.stop[nodes[self.chains.sign[nodes] != 0]]) for nodes in self._nodes]
        self._views = [_private_view(pieces) for _ in self._regions]
        self._pass(1.0, moves_prices=False)

    def temperatures(self, scales: Scales, sweeps: float) -> Temperatures:
        read_at = scales.small / 40
        # Temperatures further than the sweeps can follow gains nothing.
        cold = min(scales.small / (60 + sweeps / 5), read_at)
        return Temperatures(scales.large / (5 if self.sweeps else 3), cold, read_at)

    def event_beliefs(self) -> Beliefs:
        return Beliefs.of_events(self._layer, self._by_node(self._pieces.event_belief), self.chains.choices)

    def light_beliefs(self, arcs: LightArcs) -> Beliefs:
        light = self._by_node(self.prices.light)
        unit_cost = self._layer.light_unit_cost(arcs) + self._worth[arcs.tail] - self._worth[arcs.head]
        rate = (unit_cost / self.temperature).astype(np.float32)
        fixed = (arcs.train_cost(self._layer) / self.temperature).astype(np.float32)
        uses, units = np.zeros((2, len(arcs)), np.float32)
        for size in range(1, self.shape.most_light + 1):
            price = np.ascontiguousarray(light[:, size - 1])
            trains = np.exp2((price[arcs.tail] + price[arcs.head] - fixed - size * rate).clip(-100, 3))
            uses += trains
            units += size * trains
        return Beliefs(uses, units / uses)

    def _by_node(self, flat: Floats) -> Floats:
        return flat.reshape(self._layer.ground_count, -1)

    def _proof(self, tolerance: float) -> tuple[Bound, Ints]:
        heat = self.temperature
        draft = Draft(
            base=self._worth,
            worth=self._worth + self.prices.bulk.astype(float) * heat,
            event=self._by_node(self.prices.event).astype(float) * heat,
            light=self._by_node(self.prices.light)[:, : self.shape.most_light].astype(float) * heat,
            permit=self._rule.by_node() * heat,
            stock_range=self.stocks.size,
        )
        return prove(self._costs, draft, tolerance, self._threads)

    def _rescale(self, factor: float) -> None:
        super()._rescale(factor)
        self._rule.rescale(factor)
        toll = self._pieces.trains.toll
        toll *= np.float32(factor)
        np.minimum(toll, FAR, out=toll)

    def _move_other_prices(self) -> None:
        nodes = self._rule.nodes
        if not len(nodes):
            return
        change = self._rule.move(self._by_node(self._pieces.event_belief))
        toll = self._pieces.trains.toll.reshape(-1, self._pieces.trains.toll_row)
        permit, units = np.nonzero(np.arange(1, self.shape.row) < self.chains.choices[nodes, None])
        node = nodes[permit]
        toll[self._pieces.stop[node], self.shape.most - self.chains.sign[node] * (units + 1)] += change[permit]

    def _sweep_regions(self, how: Pass) -> None:
        trains = self._pieces.trains

        def run(region: int) -> None:
            view = self._views[region]
            view.prices.light[:] = self.prices.light
            view.trains.toll[:] = trains.toll
            view.trains.forward_to[:] = trains.forward_to
            view.trains.backward_to[:] = trains.backward_to
            sweep(view, self.stocks, how, self._regions[region], np.zeros(WORK_ROWS * how.span, np.float32))

        self._threads.each(run, len(self._regions))
        for view, nodes, stops in zip(self._views, self._nodes, self._stops, strict=True):
            self._by_node(self.prices.light)[nodes] = self._by_node(view.prices.light)[nodes]
            trains.toll.reshape(-1, trains.toll_row)[stops] = view.trains.toll.reshape(-1, trains.toll_row)[stops]


def _private_view(pieces: Pieces) -> Pieces:
    """The pieces, with copies of all that one region changes and another reads."""
    private = ("toll", "forward", "backward", "forward_to", "backward_to")
    trains = pieces.trains._replace(**{name: getattr(pieces.trains, name).copy() for name in private})
    return pieces._replace(trains=trains, prices=pieces.prices._replace(light=pieces.prices.light.copy()))
