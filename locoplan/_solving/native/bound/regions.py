"""Share the terminals among threads."""

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.layer import Layer


def regions_of(layer: Layer, count: int) -> list[Ints]:
    """The terminals in up to that many regions, which few trains and short arcs join.

    They come from halving the terminals between their two furthest, again and again.
    """
    minutes = np.where(layer.transit >= 0, layer.transit, 2 * layer.transit.max(initial=0) + 1)
    load = np.diff(layer.first_node)

    def split(terminals: Ints, parts: int) -> list[Ints]:
        if parts == 1 or len(terminals) < 2:
            return [np.sort(terminals)]
        between = minutes[np.ix_(terminals, terminals)]
        a, b = np.unravel_index(between.argmax(), between.shape)
        ordered = terminals[np.argsort(between[a] - between[b], kind="stable")]
        first_load = load[ordered].sum() * (parts // 2) / parts
        cut = np.searchsorted(np.cumsum(load[ordered]), first_load).clip(1, len(ordered) - 1)
        return split(ordered[:cut], parts // 2) + split(ordered[cut:], parts - parts // 2)

    # A region with few terminals is mostly border, where prices move on stale news.
    return split(np.arange(len(load)), max(min(count, len(load) // 16), 1))
