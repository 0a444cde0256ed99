"""The kernel for any kinds: a chain for each group at each terminal, and trains that carry mixes."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.bound.grouping import mixed_sweep_work
from locoplan._solving.native.bound.kind_prices import KindPrices
from locoplan._solving.native.bound.kinds import Kinds
from locoplan._solving.native.bound.mixed.runs import Runs, lay_out_runs
from locoplan._solving.native.bound.mixed.sweep import scratch_for, sweep, work_for
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.pieces import Pieces
from locoplan._solving.native.bound.quantities import quantities_with_swaps
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import Course
from locoplan._solving.native.bound.stock.stocks import Stocks
from locoplan._solving.native.parameters import MIXED
from locoplan._solving.task import Task


class MixedKernel:
    """As `Kernel` asks."""

    schedule = MIXED
    settles_moves = False

    def __init__(self, task: Task, kinds: Kinds) -> None:
        self._task = task
        self.quantities = quantities_with_swaps(task.layer)
        self.sweep_work = mixed_sweep_work(task, len(kinds))

    def trains(self, pieces: Pieces, prices: KindPrices) -> Runs:
        layer = self._task.layer
        relocation = layer.settings.costs.relocation_per_minute
        mixes = Mixes(len(prices.kinds), pieces.shape.most)
        rates = prices.kinds.pulling_rates(prices.of_types, relocation, mixes) + relocation * mixes.size
        runs = lay_out_runs(layer, prices.level, mixes, pieces.train_mixes, self._task.fleet.need_of_leg, rates)
        own_groups = np.arange(len(pieces.owned))[-len(prices.kinds) :]
        return runs._replace(banned=(1 << own_groups) @ prices.kinds.banned_at(layer))

    def sweep(self, view: Pieces, course: Course, stocks: Stocks, how: Pass, terminals: Ints) -> None:
        sweep(view, course, stocks, how, terminals, work_for(view, how), scratch_for(view))

    def rescale(self, view: Pieces, factor: float) -> None:
        """Its trains keep everything in cost units."""

    def charge_permits(self, views: list[Pieces], nodes: Ints, bits: Floats, temperature: float) -> None:
        views[0].trains.fixed[nodes] += bits * temperature
        for view in views:
            view.trains.toll.reshape(-1, view.trains.toll_row)[nodes, 1:] += bits[:, None] * temperature
