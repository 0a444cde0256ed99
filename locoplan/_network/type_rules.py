"""Where a type may not join or leave a move, and which light trains it cannot lead."""

import numpy as np

from locoplan._base.arrays import Bools, Ints
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._week.fleet import Fleet


def banned_at(network: Network, fleet: Fleet, nodes: Ints) -> Bools:
    """By type and node."""
    if not fleet.banned.any():
        return np.zeros((fleet.type_count, len(nodes)), bool)
    return np.asarray(fleet.banned[:, network.place[network.node_terminal[nodes]]])


def banned_on(network: Network, fleet: Fleet, arcs: LightArcs) -> Bools:
    """By type and light arc: it is banned at one of the ends."""
    return banned_at(network, fleet, arcs.tail) | banned_at(network, fleet, arcs.head)


def classes_on(network: Network, fleet: Fleet, arcs: LightArcs) -> Ints:
    """For each light arc, a bit for each class on its way that not every type may pull."""
    classes = network.link_classes[network.node_terminal[arcs.tail], network.node_terminal[arcs.head]]
    return np.asarray(classes.astype(np.int64) & ~np.bitwise_and.reduce(fleet.hauls))


def cannot_run_alone(network: Network, fleet: Fleet, arcs: LightArcs) -> Bools:
    """By type and light arc: it is banned at one of the ends, or needs another type to lead it."""
    if not fleet.banned.any() and not network.link_classes.any():
        return np.zeros((fleet.type_count, len(arcs)), bool)
    return np.asarray(banned_on(network, fleet, arcs) | (classes_on(network, fleet, arcs) & ~fleet.hauls[:, None] > 0))


def leaders(fleet: Fleet, classes: Ints) -> list[tuple[Ints, Bools]]:
    """For each class among those bits, the places of the arcs that have it, and the types that may pull it."""
    present = int(np.bitwise_or.reduce(classes, initial=0))
    bits = [bit for bit in range(present.bit_length()) if present >> bit & 1]
    return [(np.flatnonzero(classes >> bit & 1), fleet.hauls >> bit & 1 > 0) for bit in bits]


def lacking_leaders(fleet: Fleet, classes: Ints, units: Ints, trains: Ints) -> Ints:
    """For each arc, how many of its trains lack a unit for one of its classes, counted for each class."""
    lacking = np.zeros(len(classes), np.int64)
    for arcs, able in leaders(fleet, classes):
        lacking[arcs] += (trains[arcs] - units[able][:, arcs].sum(axis=0)).clip(0)
    return lacking
