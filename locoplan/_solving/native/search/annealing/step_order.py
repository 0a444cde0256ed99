"""A core's arcs as steps in both directions, listed by the node that they leave."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._solving.native.search.core import Core


class StepOrder(NamedTuple):
    """An arc is two steps, forward (sign 1) and backward (sign -1), each the other's twin."""

    first: Ints  # By node, and one more for the end.
    forward: Ints  # By arc.
    backward: Ints  # By arc.
    arc: Ints  # This and the rest are by step.
    sign: Ints
    to: Ints
    twin: Ints

    @staticmethod
    def of(core: Core) -> "StepOrder":
        leaves = np.append(core.tail, core.head)
        order = np.argsort(leaves, kind="stable")
        forward, backward = np.split(np.argsort(order), 2)
        return StepOrder(
            first=np.searchsorted(leaves[order], np.arange(core.node_count + 1)).astype(np.uint32),
            forward=forward,
            backward=backward,
            arc=order % len(core.tail),
            sign=np.where(order < len(core.tail), 1, -1),
            to=np.append(core.head, core.tail)[order],
            twin=np.append(backward, forward)[order],
        )
