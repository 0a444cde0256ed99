"""Where and when light units stand idle, which matters once a terminal can park only so many.

A light arc may hold a wait of days. Its units spend that at whichever end has more room, or is less busy if both
have the same. So into a tight terminal they run just in time, and out of one as soon as they are free.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._network.light_arcs import LightArcs, arcs_between, earliest_heads, light_pairs
from locoplan._network.space_time import Network, NodeRole
from locoplan._week.transit import NO_PATH


def ground_limits(network: Network) -> Ints:
    """The most units on each ground arc. One that takes no time parks nothing."""
    ground = network.ground_arcs
    begins = network.node_minute[network.tail[ground]]
    ends = network.node_minute[network.head[ground]] + network.period * network.wraps[ground]
    first, last = network.limits.parking_span
    parking = network.limits.parking[network.node_terminal[: network.ground_count]]
    return np.minimum(np.where(ends.clip(None, last) > begins.clip(first), parking, UNLIMITED), network.upper[ground])


def departure_minutes(network: Network, arcs: LightArcs) -> Ints:
    """The minute of the week at which each arc's units leave."""
    at_origin, wait = _waits(network, arcs)
    return np.asarray((network.node_minute[arcs.tail] + at_origin * wait) % network.period)


def waiting_matrix(network: Network, arcs: LightArcs) -> sparse.csc_array:
    """1 where a light arc's units stand at a capped terminal during any part of a ground arc."""
    at_origin, wait = _waits(network, arcs)
    terminal = network.node_terminal[np.where(at_origin, arcs.tail, arcs.head)]
    begins = (network.node_minute[arcs.tail] + ~at_origin * arcs.minutes) % network.period
    return _spans(network, terminal, begins, wait)


def handover_waiting(network: Network) -> sparse.csc_array:
    """The same for the units of each handover, which stand from when they are free until they are called for."""
    called = network.call_nodes[network.fed]
    wait = network.handover_wait
    return _spans(network, network.node_terminal[called], (network.node_minute[called] - wait) % network.period, wait)


def _spans(network: Network, terminal: Ints, begins: Ints, wait: Ints) -> sparse.csc_array:
    """By ground arc and wait."""
    ground = slice(network.ground_count)
    clock = network.node_terminal[ground] * network.period + network.node_minute[ground]
    start = network.first_node[terminal]
    size = np.diff(network.first_node)[terminal]
    first = np.searchsorted(clock, terminal * network.period + begins, side="right") - 1
    weeks, ends = np.divmod(begins + wait, network.period)
    spanned = np.minimum(np.searchsorted(clock, terminal * network.period + ends) + weeks * size - first, size)
    spanned[(wait == 0) | (network.limits.parking[terminal] == UNLIMITED)] = 0
    offsets = np.append(0, np.cumsum(spanned))
    arc = np.repeat(np.arange(len(wait)), spanned)
    rows = start[arc] + (first[arc] - start[arc] + np.arange(len(arc)) - offsets[arc]) % size[arc]
    return sparse.csc_array((np.ones(len(arc), np.int64), rows, offsets), shape=(network.ground_count, len(wait)))


def with_parking_arcs(network: Network, exact: LightArcs) -> LightArcs:
    """The exact arcs, and those that the reduction dropped only because it takes waiting to be free."""
    if not network.limits.caps_parking:
        return exact
    pairs = light_pairs(network) != NO_PATH
    room = _room(network)
    out_of_tight = pairs & (room < UNLIMITED)[:, None] & (room[:, None] <= room)
    into_tighter = pairs & (room[:, None] > room)
    just_in_time = [
        (_latest_tails(network, origin, heads, minutes_late=0), heads)
        for origin, heads in _heads_by_origin(network, into_tighter)
    ]
    return _with_more(network, exact, [*_leaving_at_once(network, out_of_tight), *just_in_time])


def with_every_timing(network: Network, exact: LightArcs) -> LightArcs:
    """The exact arcs, and between a capped terminal and any other, an arc for a light move that leaves at any minute.

    That arc leaves the last node that frees units before the move, and reaches the first that calls for units after it.
    So neither terminal's stock counts the units for longer than they really stand there.
    """
    if not network.limits.caps_parking:
        return exact
    is_capped = network.limits.parking < UNLIMITED
    pairs = (light_pairs(network) != NO_PATH) & (is_capped[:, None] | is_capped)
    # The arc changes at the minute when a tail is passed, and at the first minute that is too late for a head.
    just_too_late = [
        (_latest_tails(network, origin, heads, minutes_late=1), _next_heads(network, heads))
        for origin, heads in _heads_by_origin(network, pairs)
    ]
    return _with_more(network, exact, [*_leaving_at_once(network, pairs), *just_too_late])


def _with_more(network: Network, exact: LightArcs, more: list[tuple[Ints, Ints]]) -> LightArcs:
    """The exact arcs, and those from these tails to these heads."""
    ends = [(exact.tail, exact.head), *more]
    keys = np.unique(np.concatenate([heads.astype(np.int64) << 32 | tails for tails, heads in ends]))
    return arcs_between(network, keys & 0xFFFFFFFF, keys >> 32)


def _leaving_at_once(network: Network, pairs: Bools) -> Iterator[tuple[Ints, Ints]]:
    """For those pairs of terminals: every node that frees units at the origin, and the first head that it reaches."""
    freed = network.nodes_in_role(NodeRole.ARRIVAL_GROUND)
    for destination in range(len(pairs)):
        tails = freed[pairs[network.node_terminal[freed], destination]]
        if len(tails):
            yield tails, earliest_heads(network, tails, destination)[0]


def _heads_by_origin(network: Network, pairs: Bools) -> Iterator[tuple[int, Ints]]:
    """Each origin of those pairs of terminals, with the nodes that call for units at its destinations."""
    called = network.nodes_in_role(NodeRole.GROUND_DEPARTURE)
    for origin in range(len(pairs)):
        heads = called[pairs[origin, network.node_terminal[called]]]
        if len(heads):
            yield origin, heads


def _next_heads(network: Network, heads: Ints) -> Ints:
    """For each of those, which are all that their terminals have, the one that follows it."""
    terminal = network.node_terminal[heads]
    is_last = np.append(terminal[1:] != terminal[:-1], True)
    following = np.roll(heads, -1)
    following[is_last] = heads[np.roll(is_last, 1)]
    return following


def _latest_tails(network: Network, origin: int, heads: Ints, minutes_late: int) -> Ints:
    """For each head, the origin's last tail from which a light move arrives at most that much after it."""
    first, end = network.first_node[origin : origin + 2]
    tails = first + np.flatnonzero(network.node_role[first:end] == NodeRole.ARRIVAL_GROUND)
    arrives = network.node_minute[heads] + minutes_late
    leaves = (arrives - network.transit[origin, network.node_terminal[heads]]) % network.period
    return np.asarray(tails[np.searchsorted(network.node_minute[tails], leaves, side="right") - 1])


def _room(network: Network) -> Floats:
    """Each terminal's parking, with the less busy of two equal ones a little ahead."""
    parking = network.limits.parking
    return np.where(parking < UNLIMITED, parking + 1 / np.diff(network.first_node), UNLIMITED)


def _waits(network: Network, arcs: LightArcs) -> tuple[Bools, Ints]:
    """For each arc, whether its units wait at their origin, and for how many minutes."""
    room = _room(network)[network.node_terminal]
    wait = network.node_minute[arcs.head] + network.period * arcs.wraps - network.node_minute[arcs.tail] - arcs.minutes
    return room[arcs.tail] > room[arcs.head], wait
