"""The kernel for one kind with no quota. A mix is then a count, and a terminal has one chain."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.bound.grouping import groups_of
from locoplan._solving.native.bound.kind_prices import KindPrices
from locoplan._solving.native.bound.one_kind.sweep import WORK_ROWS, sweep
from locoplan._solving.native.bound.one_kind.trains import Parts, Trains, lay_out_trains
from locoplan._solving.native.bound.pieces import Pieces
from locoplan._solving.native.bound.quantities import quantities_of
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import Course
from locoplan._solving.native.bound.stock.stocks import Stocks
from locoplan._solving.native.bound.views import Views
from locoplan._solving.native.parameters import ONE_KIND
from locoplan._solving.task import Task

# Work, in seconds of one core: for a sweep however small, for one node, and for one light arc.
_SWEEP_WORK = 1e-4
_NODE_WORK = 2e-6
_ARC_WORK = 2e-9


class OneKindKernel:
    """As `Kernel` asks."""

    schedule = ONE_KIND
    members = groups_of(1)
    settles_moves = True

    def __init__(self, task: Task) -> None:
        self._layer = task.layer
        self.quantities = quantities_of(task.layer)
        self.sweep_work = _SWEEP_WORK + _NODE_WORK * task.network.ground_count + _ARC_WORK * len(task.bound_arcs)

    def trains(self, pieces: Pieces, prices: KindPrices) -> Trains:
        return lay_out_trains(self._layer.with_ownership(float(prices.ownership[0])), pieces, prices.base[0])

    def update_offers(self, views: Views, coldness: float) -> None:
        """Its sweeps keep them all up to date."""

    def choose_mixes(self, views: Views, how: Pass) -> None:
        """Its sweeps weigh them all."""

    def likeliest_aboard(self, pieces: Pieces) -> Ints:
        return self._layer.lower[None, self._layer.train_arcs]

    def sweep(self, view: Pieces, course: Course, stocks: Stocks, how: Pass, terminals: Ints) -> None:
        parts = Parts(*(getattr(view, name) for name in Parts._fields))
        room = max(WORK_ROWS * how.span, view.links.most_at_a_node)
        sweep(parts, course, stocks, how, terminals, *np.zeros((2, room), np.float32))

    def rescale(self, view: Pieces, factor: float) -> None:
        toll = view.trains.toll
        toll *= np.float32(factor)
        np.minimum(toll, FAR, out=toll)

    def charge_permits(self, views: list[Pieces], nodes: Ints, bits: Floats, temperature: float) -> None:
        shape, _, chains, *_ = views[0]
        permit, units = np.nonzero(np.arange(1, shape.row) < chains.choices[nodes, None])
        node = nodes[permit]
        for view in views:
            toll = view.trains.toll.reshape(-1, view.trains.toll_row)
            toll[view.trains.toll_at[node], shape.most - chains.sign[node] * (units + 1)] += bits[permit]
