"""Which steps the prices leave open. Most are soon settled, and most sweeps then pass them by."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.bound.listing import listed_bits
from locoplan._solving.native.bound.pieces import Pieces
from locoplan._solving.native.bound.stock.course import EVENT, LIGHT, LISTED, SETTLED, Course


def margins(whole: Course, pieces: Pieces) -> tuple[Floats, Ints]:
    """For each step, the bits between its likeliest choice and the next, and the units that the likeliest moves."""
    shape, _, chains, *_ = pieces
    is_event, is_light, is_listed = (whole.action == action for action in (EVENT, LIGHT, LISTED))
    margin = np.full(len(whole.action), np.inf)
    likeliest = np.where(whole.action == SETTLED, whole.item, 0)

    nodes = whole.item[is_event]
    is_allowed = np.arange(shape.row) < chains.choices[nodes, None]
    choice, margin[is_event] = _first_and_margin(
        np.where(is_allowed, pieces.event_belief.reshape(-1, shape.row)[nodes], np.inf)
    )
    likeliest[is_event] = chains.low[nodes] + choice

    margin[is_light] = pieces.light_belief[whole.item[is_light]]

    # The two ends of an arc are passed by together.
    arcs = whole.item[is_listed] // 2
    choice, ahead = _first_and_margin(listed_bits(pieces))
    likeliest[is_listed] = choice[arcs]
    margin[is_listed] = ahead[arcs]
    return margin, likeliest


def _first_and_margin(bits: Floats) -> tuple[Ints, Floats]:
    """For each row, where its least is, and how far the next is behind."""
    rows = np.arange(len(bits))
    first = bits.argmin(axis=1)
    least = bits[rows, first]
    bits[rows, first] = np.inf
    return first, bits.min(axis=1) - least
