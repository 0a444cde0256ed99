"""The work events of a flow."""

import numpy as np

from locoplan._base.arrays import Bools
from locoplan._network.flow import Flow
from locoplan._network.space_time import Network


def events_used(network: Network, flow: Flow) -> Bools:
    """Among the network's arcs, the pick-ups and set-outs that the flow's consists imply."""
    used = np.zeros(len(network.tail), bool)
    (set_outs, pick_ups) = network.stops
    gain = np.diff(flow.units)[:, network.continues[1:]]
    used[set_outs] = (gain < 0).any(axis=0)
    used[pick_ups] = (gain > 0).any(axis=0)
    return used


def stops_with(network: Network, events: Bools) -> Bools:
    """The legs that begin at a stop with one of those events."""
    set_outs, pick_ups = network.stops
    legs = np.zeros(network.leg_count, bool)
    legs[network.continues] = events[set_outs] | events[pick_ups]
    return legs


def events_at(network: Network, legs: Bools) -> Bools:
    """Among the network's arcs, both events of each stop at which one of those legs begins."""
    events = np.zeros(len(network.tail), bool)
    for arcs in network.stops:
        events[arcs] = legs[network.continues]
    return events
