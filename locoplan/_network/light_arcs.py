"""Light arcs, and the paper's exact set of them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.space_time import Network, NodeRole
from locoplan._settings.size_limits import require_size
from locoplan._week.transit import NO_PATH

_ARCS_IN_A_PART = 2**20


@dataclass(frozen=True)
class LightArcs:
    """Light moves that a plan may choose.

    Each leaves an arrival-ground node, runs for `minutes`, and waits for a ground-departure node.
    """

    tail: Ints
    head: Ints
    minutes: Ints
    wraps: Ints

    def __len__(self) -> int:
        return len(self.tail)

    def take(self, arcs: Ints | slice) -> "LightArcs":
        """The arcs at those places."""
        return LightArcs(self.tail[arcs], self.head[arcs], self.minutes[arcs], self.wraps[arcs])

    def parts(self) -> Iterator[tuple[slice, "LightArcs"]]:
        """The arcs a million at a time, with their places, for work that would take too much memory on all at once."""
        for start in range(0, max(len(self), 1), _ARCS_IN_A_PART):
            places = slice(start, start + _ARCS_IN_A_PART)
            yield places, self.take(places)

    def train_cost(self, network: Network) -> Floats:
        """What one light train costs on each arc, apart from its units."""
        costs = network.settings.costs
        return costs.light_train_per_minute * self.minutes + costs.light_train_start

    def find(self, tail: Ints, head: Ints) -> Ints:
        """Where each of those arcs stands in this set, or -1. The set must be in order of head, then tail."""
        if not len(self):
            return np.full(len(tail), -1)
        # Each head's arcs are halved again and again, for all the wanted ones at once.
        low, end = (np.searchsorted(self.head, head.astype(self.head.dtype), side) for side in ("left", "right"))
        high = end
        while (low < high).any():
            middle = (low + high) // 2
            is_later = (low < high) & (self.tail[np.minimum(middle, len(self) - 1)] < tail)
            low, high = np.where(is_later, middle + 1, low), np.where(is_later, high, middle)
        return np.where((low < end) & (self.tail[np.minimum(low, len(self) - 1)] == tail), low, -1)


def arcs_between(network: Network, tail: Ints, head: Ints) -> LightArcs:
    """The light arcs between those nodes. Each reaches its head in the first week that it can."""
    minutes = network.transit[network.node_terminal[tail], network.node_terminal[head]]
    wraps = -((network.node_minute[head] - network.node_minute[tail] - minutes) // network.period)
    return LightArcs(tail.astype(np.int32), head.astype(np.int32), minutes.astype(np.int32), wraps.astype(np.int32))


def earliest_heads(network: Network, tails: Ints, destination: int) -> tuple[Ints, Ints]:
    """The first ground-departure node there that each tail can reach, and that node's rank over all weeks to come."""
    start, end = network.first_node[destination : destination + 2]
    heads = start + np.flatnonzero(network.node_role[start:end] == NodeRole.GROUND_DEPARTURE)
    arrival = network.node_minute[tails] + network.transit[network.node_terminal[tails], destination]
    rank = np.searchsorted(network.node_minute[heads], arrival % network.period) + len(heads) * (
        arrival // network.period
    )
    return heads[rank % len(heads)], rank


def light_pairs(network: Network) -> Ints:
    """The transit times, with NO_PATH wherever no light arc can run."""
    origins, destinations = network.leg_terminals
    everywhere = np.arange(len(network.terminals))
    possible = np.isin(everywhere, destinations)[:, None] & np.isin(everywhere, origins)
    np.fill_diagonal(possible, False)
    return np.where(possible, network.transit, NO_PATH)


def exact_light_arcs(network: Network) -> LightArcs:
    """Every direct light move that an optimal plan could need, in order of head and then tail.

    This is the paper's reduction: each tail keeps its earliest head, and each head its latest tail at a terminal.
    """
    require_few_enough_arcs(network)
    none = np.zeros(0, np.int64)
    parts = [arcs_between(network, none, none), *(arcs_between(network, *ends) for ends in _exact_ends(network))]
    return LightArcs(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))


def require_few_enough_arcs(network: Network) -> None:
    """Raises InputError if there would be too many exact arcs. It counts them without keeping any."""
    limits = network.settings.input
    if network.leg_count * len(network.terminals) > limits.max_light_arcs:
        for count in itertools.accumulate(len(tails) for tails, _ in _exact_ends(network)):
            require_size(limits, "max_light_arcs", count)


def _exact_ends(network: Network) -> Iterator[tuple[Ints, Ints]]:
    """The tails and heads of the arcs into each terminal."""
    freed = network.nodes_in_role(NodeRole.ARRIVAL_GROUND)
    pairs = light_pairs(network)
    for destination in np.flatnonzero((pairs != NO_PATH).any(axis=0)).tolist():
        tails = freed[pairs[network.node_terminal[freed], destination] != NO_PATH]
        heads, rank = earliest_heads(network, tails, destination)
        # A tail is the latest for its head unless the terminal's next, maybe next week's first, reaches it too.
        origin = network.node_terminal[tails]
        last = np.append(origin[1:] != origin[:-1], True)
        start, end = network.first_node[destination : destination + 2]
        per_week = np.count_nonzero(network.node_role[start:end] == NodeRole.GROUND_DEPARTURE)
        next_rank = np.roll(rank, -1)
        next_rank[last] = rank[np.roll(last, 1)] + per_week
        kept = np.flatnonzero(next_rank != rank)
        kept = kept[np.argsort(heads[kept], kind="stable")]
        yield tails[kept], heads[kept]
