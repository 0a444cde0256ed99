"""What the prices expect of a good plan. The search takes that as advice."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer


class Beliefs(NamedTuple):
    """How many times the prices expect each arc's fixed cost to be paid."""

    events: Floats  # By arc of the network. Only pick-ups and set-outs have such a cost.
    light: Floats  # By light arc of the task.


def expected_events(layer: Layer, bits: Floats, choices: Ints) -> Floats:
    """For each arc of the network, from how unlikely each count of units is at each ground node."""
    weights = np.exp2(-bits.astype(float).clip(0, 200))
    weights *= np.arange(bits.shape[1]) < choices[:, None]
    weights /= weights.sum(axis=1, keepdims=True)
    used = weights[:, 1:].sum(axis=1)
    uses = np.zeros(len(layer.tail))
    set_outs, pick_ups = layer.stops
    uses[set_outs] = used[layer.head[set_outs]]
    uses[pick_ups] = used[layer.tail[pick_ups]]
    return uses
