"""Where and when light units stand idle, which matters once a terminal can park only so many.

A light arc may hold a wait of days. Its units spend that at whichever end has more room, or is less busy if both
have the same. So into a tight terminal they run just in time, and out of one as soon as they are free.
"""

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.light_arcs import LightArcs, arcs_between, earliest_heads, light_pairs
from locoplan._network.space_time import Network, NodeKind
from locoplan._week.week import NO_PATH


def ground_limits(network: Network) -> Ints:
    """The most units on each ground arc. One that takes no time parks nothing."""
    ground = network.ground_arcs
    minutes = network.node_minute[network.head[ground]] - network.node_minute[network.tail[ground]]
    parking = network.limits.parking[network.node_terminal[: network.ground_count]]
    return np.where(minutes + WEEK * network.wraps[ground] > 0, parking, UNLIMITED)


def departure_minutes(network: Network, arcs: LightArcs) -> Ints:
    """The minute of the week at which each arc's units leave."""
    at_origin, wait = _waits(network, arcs)
    return np.asarray((network.node_minute[arcs.tail] + at_origin * wait) % WEEK)


def waiting_matrix(network: Network, arcs: LightArcs) -> sparse.csc_array:
    """1 where a light arc's units stand at a capped terminal during any part of a ground arc."""
    at_origin, wait = _waits(network, arcs)
    terminal = network.node_terminal[np.where(at_origin, arcs.tail, arcs.head)]
    begins = (network.node_minute[arcs.tail] + ~at_origin * arcs.minutes) % WEEK
    ground = slice(network.ground_count)
    clock = network.node_terminal[ground] * WEEK + network.node_minute[ground]
    start = network.first_node[terminal]
    size = np.diff(network.first_node)[terminal]
    first = np.searchsorted(clock, terminal * WEEK + begins, side="right") - 1
    weeks, ends = np.divmod(begins + wait, WEEK)
    spanned = np.minimum(np.searchsorted(clock, terminal * WEEK + ends) + weeks * size - first, size)
    spanned[(wait == 0) | (network.limits.parking[terminal] == UNLIMITED)] = 0
    offsets = np.append(0, np.cumsum(spanned))
    arc = np.repeat(np.arange(len(arcs)), spanned)
    rows = start[arc] + (first[arc] - start[arc] + np.arange(len(arc)) - offsets[arc]) % size[arc]
    return sparse.csc_array((np.ones(len(arc), np.int64), rows, offsets), shape=(network.ground_count, len(arcs)))


def with_parking_arcs(network: Network, exact: LightArcs) -> LightArcs:
    """The exact arcs, and those that the reduction dropped only because it takes waiting to be free."""
    if not network.limits.caps_parking:
        return exact
    pairs = light_pairs(network) != NO_PATH
    parking = _room(network)
    freed, called = (network.nodes_of_kind(kind) for kind in (NodeKind.ARRIVAL_GROUND, NodeKind.GROUND_DEPARTURE))
    keys = [exact.head.astype(np.int64) << 32 | exact.tail]
    for terminal in range(len(parking)):
        tighter = (parking < UNLIMITED) & (parking <= parking[terminal])
        tails = freed[(pairs[:, terminal] & tighter)[network.node_terminal[freed]]]
        if len(tails):
            keys.append(earliest_heads(network, tails, terminal)[0] << 32 | tails)
        heads = called[(pairs[terminal] & (parking < parking[terminal]))[network.node_terminal[called]]]
        if len(heads):
            here = freed[network.node_terminal[freed] == terminal]
            latest = (network.node_minute[heads] - network.transit[terminal, network.node_terminal[heads]]) % WEEK
            keys.append(heads << 32 | here[np.searchsorted(network.node_minute[here], latest, side="right") - 1])
    arcs = np.unique(np.concatenate(keys))
    return arcs_between(network, arcs & 0xFFFFFFFF, arcs >> 32)


def with_every_timing(network: Network, exact: LightArcs) -> LightArcs:
    """The exact arcs, and between a capped terminal and any other, an arc for a light move that leaves at any minute.

    That arc leaves the last node that frees units before the move, and reaches the first that calls for units after it.
    So neither terminal's stock counts the units for longer than they really stand there.
    """
    if not network.limits.caps_parking:
        return exact
    is_capped = network.limits.parking < UNLIMITED
    pairs = (light_pairs(network) != NO_PATH) & (is_capped[:, None] | is_capped)
    freed, called = (network.nodes_of_kind(kind) for kind in (NodeKind.ARRIVAL_GROUND, NodeKind.GROUND_DEPARTURE))
    keys = [exact.head.astype(np.int64) << 32 | exact.tail]
    for terminal in range(len(is_capped)):
        # The arc changes at the minute when a tail is passed, and at the first minute that is too late for a head.
        tails = freed[pairs[network.node_terminal[freed], terminal]]
        if len(tails):
            keys.append(earliest_heads(network, tails, terminal)[0] << 32 | tails)
        heads = called[pairs[terminal, network.node_terminal[called]]]
        if len(heads):
            keys.append(_next_heads(network, heads) << 32 | _tails_just_too_late(network, terminal, heads))
    arcs = np.unique(np.concatenate(keys))
    return arcs_between(network, arcs & 0xFFFFFFFF, arcs >> 32)


def _next_heads(network: Network, heads: Ints) -> Ints:
    """For each of those, which are all that their terminals have, the one that follows it."""
    terminal = network.node_terminal[heads]
    is_last = np.append(terminal[1:] != terminal[:-1], True)
    following = np.roll(heads, -1)
    following[is_last] = heads[np.roll(is_last, 1)]
    return following


def _tails_just_too_late(network: Network, origin: int, heads: Ints) -> Ints:
    """For each head, the origin's last tail by the minute at which a light move would first miss that head."""
    first, end = network.first_node[origin : origin + 2]
    tails = first + np.flatnonzero(network.node_kind[first:end] == NodeKind.ARRIVAL_GROUND)
    leaves = (network.node_minute[heads] + 1 - network.transit[origin, network.node_terminal[heads]]) % WEEK
    return np.asarray(tails[np.searchsorted(network.node_minute[tails], leaves, side="right") - 1])


def _room(network: Network) -> Floats:
    """Each terminal's parking, with the less busy of two equal ones a little ahead."""
    parking = network.limits.parking
    return np.where(parking < UNLIMITED, parking + 1 / np.diff(network.first_node), UNLIMITED)


def _waits(network: Network, arcs: LightArcs) -> tuple[Bools, Ints]:
    """For each arc, whether its units wait at their origin, and for how many minutes."""
    room = _room(network)[network.node_terminal]
    wait = network.node_minute[arcs.head] + WEEK * arcs.wraps - network.node_minute[arcs.tail] - arcs.minutes
    return room[arcs.tail] > room[arcs.head], wait
