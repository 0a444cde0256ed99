"""Splice two flows on a core: wherever they differ, take the cheaper.

Their difference falls into parts that share no node. Each part balances by itself, so any choice of parts is a flow.
A run that gains in some places and loses in others thus keeps its gains.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.search.core import Core


class Costed(NamedTuple):
    """A flow's units by type and arc, and what they cost on each arc."""

    units: Ints
    costs: Floats


def spliced(core: Core, old: Costed, new: Costed) -> Costed:
    """The old flow, with each part of the new one that costs less. It may break a limit that both keep."""
    differ = np.flatnonzero((old.units != new.units).any(axis=0))
    ends = core.tail[differ], core.head[differ]
    joined = sparse.coo_array((np.ones(len(differ)), ends), shape=(core.node_count, core.node_count))
    part = connected_components(joined, directed=False)[1][core.tail[differ]]
    gain = np.bincount(part, (old.costs - new.costs)[differ])
    is_new = np.zeros(len(core.tail), bool)
    is_new[differ] = gain[part] > 0
    return Costed(np.where(is_new, new.units, old.units), np.where(is_new, new.costs, old.costs))
