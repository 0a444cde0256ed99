"""What the prices expect of a good plan. The search takes that as advice."""

from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer


@dataclass(frozen=True)
class Beliefs:
    """What the prices expect of some arcs: how many times each is paid for, and with how many units at a time."""

    uses: Floats
    units: Floats

    @staticmethod
    def of_events(layer: Layer, bits: Floats, choices: Ints) -> "Beliefs":
        """For each arc of the network, from how unlikely each count of units is at each ground node.

        Arcs that are no pick-up or set-out are never paid for.
        """
        counts = np.arange(bits.shape[1])
        weights = np.exp2(-bits.astype(float).clip(0, 200))
        weights *= counts < choices[:, None]
        weights /= weights.sum(axis=1, keepdims=True)
        used = weights[:, 1:].sum(axis=1)
        uses = np.zeros(len(layer.tail))
        units = np.ones(len(layer.tail))
        set_outs, pick_ups = layer.stops
        for arcs, nodes in ((set_outs, layer.head[set_outs]), (pick_ups, layer.tail[pick_ups])):
            uses[arcs] = used[nodes]
            units[arcs] = ((weights[nodes] * counts).sum(axis=1) / used[nodes].clip(1e-300)).clip(1)
        return Beliefs(uses, units)
