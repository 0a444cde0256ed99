"""One pass along every chain of several kinds, with a thread for each region."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.threads import Threads
from locoplan._network.layer import Layer
from locoplan._solving.native.bound.mixed.pieces import Listed, MixedPieces
from locoplan._solving.native.bound.mixed.sweep import scratch_for, sweep, work_for
from locoplan._solving.native.bound.regions import regions_of
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import Course
from locoplan._solving.native.bound.stock.stocks import Stocks

# Each region has its own copy of the trains' messages and of the offers, which are large.
_MOST_REGIONS = 8


class Views:
    """Each region has its own view of the pieces, with a copy of all that one region changes and another reads.

    Between passes, all views are alike.
    """

    def __init__(self, layer: Layer, pieces: MixedPieces, threads: Threads) -> None:
        self._layer = layer
        self._threads = threads
        self._regions = [_along_lines(layer, region) for region in regions_of(layer, min(threads.size, _MOST_REGIONS))]
        self._run_ends = pieces.runs.forward_to.copy(), pieces.runs.backward_to.copy()
        self.all = [pieces, *(_private_view(pieces) for _ in self._regions[1:])]

    def take_list(self, listed: Listed) -> None:
        """Give every view these listed arcs."""
        self.all = [view._replace(listed=listed._replace(price=listed.price.copy())) for view in self.all]

    def sweep(self, course: Course, stocks: Stocks, how: Pass) -> None:
        def run(region: int) -> None:
            view = self.all[region]
            view.runs.forward_to[:], view.runs.backward_to[:] = self._run_ends
            view.owned[:] = 0
            sweep(view, course, stocks, how, self._regions[region], work_for(view, how), scratch_for(view))

        self._threads.each(run, len(self._regions))
        self._threads.each(self._catch_up, len(self._regions))

    def _catch_up(self, region: int) -> None:
        """Copy the other regions' tolls, offers and listed prices into this one's view."""
        first = self._layer.first_node
        ours = self.all[region]
        for theirs, terminals in zip(self.all, self._regions, strict=True):
            if theirs is ours:
                continue
            for target, source in ((ours.runs.toll, theirs.runs.toll), (ours.links.offer, theirs.links.offer)):
                row = len(target) // first[-1]
                for start, end in zip(
                    (first[terminals] * row).tolist(), (first[terminals + 1] * row).tolist(), strict=True
                ):
                    target[start:end] = source[start:end]
            ends = np.isin(self._layer.node_terminal[ours.listed.node], terminals)
            listed_prices(ours)[ends] = listed_prices(theirs)[ends]


def listed_prices(pieces: MixedPieces) -> Floats:
    """By end, group and units, without the padding at the array's end."""
    shape = (len(pieces.listed.node), len(pieces.owned), pieces.shape.light_row)
    return pieces.listed.price[: np.prod(shape)].reshape(shape)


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
