"""The steps that a pass takes along each chain: all of them, or only those that are still open."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._solving.native.bound.stock.chains import Chains

# A step's action is one with no choice, the exchange with a train, any light trains, and the train on a listed arc.
SETTLED = 0
EVENT = 1
LIGHT = 2
LISTED = 3


class Course(NamedTuple):
    """Each chain's steps in the order of the week, from `first`. A chain's first step moves no units.

    All groups take the same steps. With several, `hold` is not kept up, as it moves between them.
    """

    first: Ints
    node: Ints
    action: Ints
    item: Ints  # Its ground node, its end of a listed arc, or the units that it moves if it is SETTLED.
    sign: Ints  # 1 if its units join the stock, and -1 if they leave.
    hold: Floats  # The cost of each unit that is kept until the next step.
    room: Ints  # The most units that can be kept until then.

    @staticmethod
    def whole(chains: Chains, terminal_count: int, listed_nodes: Ints) -> "Course":
        """For the first group's chains, with the ends of the listed arcs, which are at those ground nodes."""
        first = chains.first[: terminal_count + 1]
        nodes = np.arange(first[-1])
        served = np.flatnonzero(chains.has_arcs[nodes])
        node = np.concatenate([nodes, served, listed_nodes])
        is_settled = chains.choices[nodes] == 1
        actions = [
            np.where(is_settled, SETTLED, EVENT),
            np.full(len(served), LIGHT),
            np.full(len(listed_nodes), LISTED),
        ]
        items = [np.where(is_settled, chains.low[nodes], nodes), served, np.arange(len(listed_nodes))]
        sign = np.where(np.arange(len(node)) < len(nodes), 1, -1) * chains.sign[node]
        # Units come in before any leave.
        order = np.lexsort((-sign, node))
        node = node[order]
        ends_node = np.append(node[1:] != node[:-1], True)
        return Course(
            first=np.searchsorted(node, first),
            node=node,
            action=np.concatenate(actions)[order],
            item=np.concatenate(items)[order],
            sign=sign[order],
            hold=np.where(ends_node, chains.hold[node], 0).astype(np.float32),
            room=np.where(ends_node, chains.room[node], UNLIMITED),
        )

    def narrowed(self, is_open: Bools, likeliest: Ints) -> "Course":
        """The course on which every step that is not open moves its likeliest count of units."""
        is_kept = is_open | (likeliest > 0)
        is_kept[self.first[:-1]] = True
        kept = np.flatnonzero(is_kept)
        return Course(
            first=np.searchsorted(kept, self.first),
            node=self.node[kept],
            action=np.where(is_open, self.action, SETTLED)[kept],
            item=np.where(is_open, self.item, likeliest)[kept],
            sign=self.sign[kept],
            hold=np.add.reduceat(self.hold, kept),
            room=np.minimum.reduceat(self.room, kept),
        )
