"""One pass along every chain, with a thread for each region."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import inline, kernel
from locoplan._base.threads import Threads
from locoplan._network.layer import Layer
from locoplan._solving.native.bound.lanes import WIDTH, load, store
from locoplan._solving.native.bound.one_type.pieces import Pieces
from locoplan._solving.native.bound.one_type.sweep import WORK_ROWS, sweep
from locoplan._solving.native.bound.regions import regions_of
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import EVENT, LIGHT, LISTED, Course
from locoplan._solving.native.bound.stock.stocks import Stocks


class Views:
    """Each region works on its own copy of all that one region changes and another reads."""

    def __init__(self, layer: Layer, threads: Threads) -> None:
        self._threads = threads
        self._terminals = regions_of(layer, threads.size)
        self._views: list[Pieces] = []

    def sweep(self, pieces: Pieces, course: Course, stocks: Stocks, how: Pass) -> None:
        if not self._views or len(self._views[0].listed.node) != len(pieces.listed.node):
            self._views = [_private_view(pieces) for _ in self._terminals]

        def run(region: int) -> None:
            view = self._views[region]
            for ours, shared in zip(_shared_arrays(view), _shared_arrays(pieces), strict=True):
                ours[:] = shared
            sweep(view, course, stocks, how, self._terminals[region], np.zeros(WORK_ROWS * how.span, np.float32))

        self._threads.each(run, len(self._views))
        for view, terminals in zip(self._views, self._terminals, strict=True) if how.moves_prices else ():
            hand_in(view, pieces, course, terminals)


def _shared_arrays(pieces: Pieces) -> tuple[Floats, Floats, Floats, Ints, Ints]:
    """The last two send the runs' messages back to their ends, as other regions' tolls have changed."""
    trains = pieces.trains
    return pieces.prices.light, pieces.listed.price, trains.toll, trains.forward_to, trains.backward_to


def _private_view(pieces: Pieces) -> Pieces:
    private = ("toll", "forward", "backward", "forward_to", "backward_to")
    return pieces._replace(
        trains=pieces.trains._replace(**{name: getattr(pieces.trains, name).copy() for name in private}),
        prices=pieces.prices._replace(light=pieces.prices.light.copy()),
        listed=pieces.listed._replace(price=pieces.listed.price.copy()),
    )


@kernel
def hand_in(view: Pieces, pieces: Pieces, course: Course, terminals: Ints) -> None:
    """Copy what a pass along those terminals has changed in its view."""
    for terminal in terminals:
        for step in range(course.first[terminal], course.first[terminal + 1]):
            item = course.item[step]
            if course.kind[step] == EVENT:
                _copy_row(view.trains.toll, pieces.trains.toll, pieces.stop[item], pieces.trains.toll_row)
            elif course.kind[step] == LIGHT:
                _copy_row(view.prices.light, pieces.prices.light, item, pieces.shape.light_row)
            elif course.kind[step] == LISTED:
                _copy_row(view.listed.price, pieces.listed.price, item, pieces.shape.light_row)


@inline
def _copy_row(source: Floats, target: Floats, row: int, length: int) -> None:
    for t in range(row * length, (row + 1) * length, WIDTH):
        store(target, t, load(source, t))
