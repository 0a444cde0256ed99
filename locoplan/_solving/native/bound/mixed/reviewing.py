"""Choose each node's candidate arcs. Most arcs are ruled out by a cap on the offers, without a look at their mixes.

The cap on a node's offer for a mix is a `slope` for each of its units, by kind, and a `rest` by its size.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.by_address import by_address
from locoplan._base.compiled import inline, kernel
from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, minimum, padded, peek, ramp, splat, store
from locoplan._solving.native.bound.links import margin_of, move_to_front
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.pieces import Links, MixRows
from locoplan._solving.native.bound.soft_min import FAR, smallest


class Caps(NamedTuple):
    """`slope` and `rest` have a row for each ground node, with -FAR in its spare places. Sizes start at 1."""

    slope: Floats
    rest: Floats
    full: Ints  # By kind, the mix that fills a train with it alone.
    first_of_size: Ints  # With one more for the end.
    units: Floats  # A row for each kind: its units in each mix.
    ownership: Floats  # By kind.

    @staticmethod
    def of(mixes: Mixes, rows: MixRows, node_count: int) -> "Caps":
        """With the slopes and the rests still to be set."""
        kinds = mixes.kind_count
        ownership = np.zeros(padded(kinds), np.float32)
        ownership[:kinds] = rows.ownership[1 : kinds + 1]
        return Caps(
            slope=np.full((node_count, padded(kinds)), -FAR, np.float32),
            rest=np.full((node_count, padded(mixes.most)), -FAR, np.float32),
            full=mixes.find(mixes.most * np.eye(kinds, dtype=np.int64)),
            first_of_size=np.searchsorted(mixes.size, np.arange(1, mixes.most + 2)),
            units=rows.of_group[-kinds * rows.row :].astype(np.float32),
            ownership=ownership,
        )


@kernel
def set_caps(mixes: MixRows, offer: Floats, nodes: Ints, caps: Caps, row: Floats) -> None:
    mixes = by_address(mixes)
    caps = by_address(caps)
    most = len(caps.first_of_size) - 1
    for node in nodes:
        for kind in range(len(caps.full)):
            caps.slope[node, kind] = offer[node * mixes.row + caps.full[kind]] / most
        for t in range(0, mixes.row, WIDTH):
            under = splat(0.0) - load(offer, node * mixes.row + t)
            for kind in range(len(caps.full)):
                under = under + load(caps.units, kind * mixes.row + t) * caps.slope[node, kind]
            store(row, t, under)
        for size in range(most):
            start = caps.first_of_size[size]
            caps.rest[node, size] = -lowest(smallest(row, start, caps.first_of_size[size + 1] - start))


@kernel
def review_arcs(mixes: MixRows, links: Links, caps: Caps, nodes: Ints, reach: float, margins: Floats) -> None:
    """A candidate has a train that comes within `reach` of paying, or of the node's best if that more than pays."""
    mixes = by_address(mixes)
    links = by_address(links)
    caps = by_address(caps)
    for node in nodes:
        first = links.first[node]
        limit = reach
        for arc in range(first, links.first[node + 1]):
            margin = _least_margin(links, caps, node, arc)
            if margin < limit:
                margin = margin_of(mixes, links, node, arc)
                limit = min(limit, margin + reach)
            margins[np.uint64(arc - first)] = margin
        move_to_front(links, node, margins, limit)


@inline
def _least_margin(links: Links, caps: Caps, node: int, arc: int) -> float:
    other = np.int64(links.other[np.uint64(arc)])
    kinds = caps.slope.shape[1]
    sizes = caps.rest.shape[1]
    unit = splat(FAR)
    for t in range(0, kinds, WIDTH):
        slopes = load(caps.slope, node * kinds + t) + load(caps.slope, other * kinds + t)
        unit = minimum(unit, load(caps.ownership, t) * peek(links.weeks, arc) - slopes)
    per_unit = lowest(unit) + peek(links.per_unit, arc)
    least = splat(FAR)
    for t in range(0, sizes, WIDTH):
        rests = load(caps.rest, node * sizes + t) + load(caps.rest, other * sizes + t)
        least = minimum(least, ramp(t + 1, 1) * per_unit - rests)
    margin: float = lowest(least) + peek(links.fixed, arc)
    return margin
