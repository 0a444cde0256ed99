"""One pass along every chain, with a thread for each region."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import kernel
from locoplan._base.threads import Threads
from locoplan._network.layer import Layer
from locoplan._solving.native.bound.lanes import WIDTH, load, store
from locoplan._solving.native.bound.pieces import Listed, Pieces
from locoplan._solving.native.bound.regions import regions_of


class _Rows(NamedTuple):
    """The rows of the tolls, the offers and the listed prices that a region changes. An offer's row is its node."""

    tolls: Ints
    offers: Ints
    listed: Ints


class Views:
    """Each region has its own view of the pieces, with a copy of all that one region changes and another reads.

    Between passes, all views are alike. So a result depends on the number of threads, but not on their timing.
    Any kernel's trains have rows of `toll`, each with its node, and the messages `forward` and `backward`.
    """

    def __init__(self, layer: Layer, pieces: Pieces, threads: Threads) -> None:
        self.threads = threads
        self._regions = regions_of(layer, threads.size)
        terminal = layer.node_terminal[: layer.ground_count]
        has_train = pieces.chains.sign[: layer.ground_count] != 0
        self._owns = [np.isin(terminal, terminals) & has_train for terminals in self._regions]
        self.region_of_node = np.argmax(self._owns, axis=0)
        self._run_ends = pieces.trains.forward_to.copy(), pieces.trains.backward_to.copy()
        self.all = [pieces, *(_private_view(pieces) for _ in self._regions[1:])]
        self.take_trains(pieces.trains)
        # A week of one region copies nothing, but `locoplan compile` must reach this kernel on such a week.
        copy_rows(pieces.links.offer, pieces.links.offer, self._rows[0].offers, 0)

    def take_list(self, listed: Listed) -> None:
        """Give every view these listed arcs."""
        self.all = [view._replace(listed=listed._replace(price=listed.price.copy())) for view in self.all]
        self._find_rows()

    def take_trains(self, trains: Any) -> None:
        """Give every view these trains."""
        private = ("toll", "forward", "backward", "forward_to", "backward_to")
        copies = [trains._replace(**{name: getattr(trains, name).copy() for name in private}) for _ in self.all[1:]]
        self.all = [view._replace(trains=own) for view, own in zip(self.all, [trains, *copies], strict=True)]
        self._find_rows()

    def sweep(self, along: Callable[[Pieces, Ints], None]) -> None:
        """Pass `along` each region's terminals."""

        def run(region: int) -> None:
            view = self.all[region]
            # The other regions' tolls have changed, which sends the runs' messages back to their ends.
            view.trains.forward_to[:], view.trains.backward_to[:] = self._run_ends
            view.owned[:] = 0
            along(view, self._regions[region])

        self._in_each_region(run)

    def change(self, at_nodes: Callable[[Pieces, Ints], None]) -> None:
        """Have each region change what belongs to its ground nodes."""
        self._in_each_region(lambda region: at_nodes(self.all[region], self._rows[region].offers))

    def _in_each_region(self, job: Callable[[int], None]) -> None:
        self.threads.each(job, len(self._regions))
        self.threads.each(self._catch_up, len(self._regions))

    def _catch_up(self, region: int) -> None:
        """Copy what the other regions have changed into this one's view."""
        ours = self.all[region]
        for theirs, rows in zip(self.all, self._rows, strict=True):
            if theirs is not ours:
                copy_rows(theirs.trains.toll, ours.trains.toll, rows.tolls, ours.trains.toll_row)
                copy_rows(theirs.links.offer, ours.links.offer, rows.offers, ours.light_mixes.row)
                copy_rows(theirs.listed.price, ours.listed.price, rows.listed, len(ours.owned) * ours.shape.light_row)

    def _find_rows(self) -> None:
        pieces = self.all[0]
        nodes = pieces.trains.node_of_toll, slice(None), pieces.listed.node
        self._rows = [_Rows(*(np.flatnonzero(owns[of_rows]) for of_rows in nodes)) for owns in self._owns]


def _private_view(pieces: Pieces) -> Pieces:
    links = pieces.links._replace(offer=pieces.links.offer.copy())
    return pieces._replace(links=links, owned=pieces.owned.copy())


@kernel
def copy_rows(source: Floats, target: Floats, rows: Ints, length: int) -> None:
    for row in rows:
        for t in range(row * length, (row + 1) * length, WIDTH):
            store(target, t, load(source, t))
