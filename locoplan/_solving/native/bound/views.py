"""One pass along every chain, with a thread for each region."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import kernel
from locoplan._base.threads import Threads
from locoplan._network.layer import Layer
from locoplan._solving.native.bound.kernel import Kernel
from locoplan._solving.native.bound.lanes import WIDTH, load, store
from locoplan._solving.native.bound.pieces import Listed, Pieces
from locoplan._solving.native.bound.regions import regions_of
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import Course
from locoplan._solving.native.bound.stock.stocks import Stocks


class _Rows(NamedTuple):
    """The rows of the tolls, the offers and the listed prices that a region changes."""

    tolls: Ints
    offers: Ints
    listed: Ints


class Views:
    """Each region has its own view of the pieces, with a copy of all that one region changes and another reads.

    Between passes, all views are alike. So a result depends on the number of threads, but not on their timing.
    """

    def __init__(self, layer: Layer, pieces: Pieces, threads: Threads) -> None:
        self._terminal_of_node = layer.node_terminal[: layer.ground_count]
        self._threads = threads
        self._regions = regions_of(layer, threads.size)
        self._run_ends = pieces.trains.forward_to.copy(), pieces.trains.backward_to.copy()
        self.all = [pieces, *(_private_view(pieces) for _ in self._regions[1:])]
        self._rows = [self._rows_of(terminals) for terminals in self._regions]
        # A week of one region copies nothing, but `locoplan compile` must reach this kernel on such a week.
        copy_rows(pieces.links.offer, pieces.links.offer, self._rows[0].offers, 0)

    def take_list(self, listed: Listed) -> None:
        """Give every view these listed arcs."""
        self.all = [view._replace(listed=listed._replace(price=listed.price.copy())) for view in self.all]
        self._rows = [self._rows_of(terminals) for terminals in self._regions]

    def sweep(self, kernel: Kernel, course: Course, stocks: Stocks, how: Pass) -> None:
        def run(region: int) -> None:
            view = self.all[region]
            # The other regions' tolls have changed, which sends the runs' messages back to their ends.
            view.trains.forward_to[:], view.trains.backward_to[:] = self._run_ends
            view.owned[:] = 0
            kernel.sweep(view, course, stocks, how, self._regions[region])

        self._threads.each(run, len(self._regions))
        self._threads.each(self._catch_up, len(self._regions))

    def _catch_up(self, region: int) -> None:
        """Copy what the other regions have changed into this one's view."""
        ours = self.all[region]
        for theirs, rows in zip(self.all, self._rows, strict=True):
            if theirs is not ours:
                copy_rows(theirs.trains.toll, ours.trains.toll, rows.tolls, ours.trains.toll_row)
                copy_rows(theirs.links.offer, ours.links.offer, rows.offers, ours.light_mixes.row)
                copy_rows(theirs.listed.price, ours.listed.price, rows.listed, len(ours.owned) * ours.shape.light_row)

    def _rows_of(self, terminals: Ints) -> _Rows:
        pieces = self.all[0]
        is_own = np.isin(self._terminal_of_node, terminals) & (pieces.chains.sign[: len(self._terminal_of_node)] != 0)
        nodes = np.flatnonzero(is_own)
        return _Rows(np.unique(pieces.trains.toll_at[nodes]), nodes, np.flatnonzero(is_own[pieces.listed.node]))


def _private_view(pieces: Pieces) -> Pieces:
    private = ("toll", "forward", "backward", "forward_to", "backward_to")
    trains = pieces.trains._replace(**{name: getattr(pieces.trains, name).copy() for name in private})
    links = pieces.links._replace(offer=pieces.links.offer.copy())
    return pieces._replace(trains=trains, links=links, owned=pieces.owned.copy())


@kernel
def copy_rows(source: Floats, target: Floats, rows: Ints, length: int) -> None:
    for row in rows:
        for t in range(row * length, (row + 1) * length, WIDTH):
            store(target, t, load(source, t))
