"""The work events of a flow."""

import numpy as np

from locoplan._base.arrays import Bools
from locoplan._network.flow import Flow
from locoplan._network.layer import Layer


def events_used(layer: Layer, flow: Flow) -> Bools:
    """Among the network's arcs, the pick-ups and set-outs that the flow's consists imply."""
    used, (set_outs, pick_ups) = np.zeros(len(layer.tail), bool), layer.stops
    gain = np.diff(flow.total_units)[layer.continues[1:]]
    used[set_outs], used[pick_ups] = gain < 0, gain > 0
    return used
