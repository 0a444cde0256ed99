"""The work events of a flow."""

import numpy as np

from locoplan._base.arrays import Bools
from locoplan._network.flow import Flow
from locoplan._network.layer import Layer


def events_used(layer: Layer, flow: Flow) -> Bools:
    """Among the network's arcs, the pick-ups and set-outs that the flow's consists imply."""
    used = np.zeros(len(layer.tail), bool)
    (set_outs, pick_ups) = layer.stops
    gain = np.diff(flow.units)[:, layer.continues[1:]]
    used[set_outs] = (gain < 0).any(axis=0)
    used[pick_ups] = (gain > 0).any(axis=0)
    return used
