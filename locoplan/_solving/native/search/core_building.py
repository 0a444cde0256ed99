"""Build a core from a layer, the work events to keep and some light arcs."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Bools, Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import ground_limits, handover_waiting, waiting_matrix
from locoplan._solving.native.search.core import Core
from locoplan._week.turns import NO_LEG


class _Sizes(NamedTuple):
    """How many arcs there are in each of a core's blocks."""

    stretches: int
    ground: int
    feeds: int
    events: int
    light: int


def build_core(layer: Layer, events: Bools, arcs: LightArcs, breaks: Bools | bool = False) -> Core:
    """`events` marks, among the network's arcs, the pick-ups and set-outs to keep.

    `breaks` marks the legs that begin a stretch even where they have no event.
    """
    return _CoreBuilder(layer, events, arcs, breaks).core()


class _CoreBuilder:
    """Events are listed by the leg that begins at their stop. The feeds stand first among the pick-ups."""

    def __init__(self, layer: Layer, events: Bools, arcs: LightArcs, breaks: Bools | bool) -> None:
        self._layer = layer
        self._arcs = arcs
        picks_up = events[layer.boarding_arcs] & layer.continues
        sets_out = np.roll(events[layer.alighting_arcs], 1) & layer.continues
        self._fed = layer.fed
        self._pick_ups = np.append(self._fed, np.flatnonzero(picks_up))
        self._set_outs = np.flatnonzero(sets_out)

        self._begins_stretch = ~layer.continues | picks_up | sets_out | breaks
        self._first_leg = np.flatnonzero(self._begins_stretch)
        self._last_leg = np.append(self._first_leg[1:], layer.leg_count) - 1
        self._has_stop = layer.leg_before != NO_LEG
        leg_after = np.full(layer.leg_count, NO_LEG)
        leg_after[layer.leg_before[self._has_stop]] = np.flatnonzero(self._has_stop)
        self._next_leg = leg_after[self._last_leg]
        self._from_stop = self._has_stop[self._first_leg]
        self._to_stop = self._next_leg != NO_LEG

        self._ground = self._ground_nodes()
        self._core_node = np.full(layer.ground_count, -1)
        self._core_node[self._ground] = np.arange(len(self._ground))
        terminal = layer.node_terminal[self._ground]
        self._closes_week = np.append(terminal[1:] != terminal[:-1], True)
        event_count = int(picks_up.sum() + sets_out.sum())
        self._sizes = _Sizes(len(self._first_leg), len(self._ground), len(self._fed), event_count, len(arcs))

    def core(self) -> Core:
        layer = self._layer
        arcs = self._arcs
        sizes = self._sizes
        event_arcs = np.append(
            layer.boarding_arcs.start + self._pick_ups, layer.alighting_arcs.start + self._set_outs - 1
        )
        tail, head = self._ends()
        lower = np.zeros(len(tail), np.int64)
        lower[: sizes.stretches] = np.maximum.reduceat(layer.lower[layer.train_arcs], self._first_leg)
        uppers = [
            np.minimum.reduceat(layer.upper[layer.train_arcs], self._first_leg),
            ground_limits(layer)[self._ground],
            layer.event_limits()[event_arcs],
            np.full(sizes.light, UNLIMITED),
        ]
        before_events = sizes.stretches + sizes.ground
        terminal_days = [np.full(before_events, -1), layer.terminal_day[event_arcs], np.full(sizes.light, -1)]
        fixed_costs = [np.zeros(before_events), layer.fixed_cost[event_arcs], arcs.train_cost(layer)]
        ownership = layer.settings.costs.ownership_per_week
        per_light_train = layer.settings.operations.max_units_per_light_train
        return Core(
            layer=layer,
            light_arcs=arcs,
            stretch_of_leg=np.cumsum(self._begins_stretch) - 1,
            ground_nodes=self._ground,
            feed_count=sizes.feeds,
            event_arcs=event_arcs[sizes.feeds :],
            node_count=sizes.ground + int(self._from_stop.sum()),
            tail=tail,
            head=head,
            lower=lower,
            upper=np.concatenate(uppers),
            unit_cost=self._added_up(layer.unit_cost, ownership, layer.light_unit_cost(arcs)),
            wraps=self._added_up(layer.wraps, 1, arcs.wraps),
            terminal_day=np.concatenate(terminal_days),
            waiting=self._waiting(),
            fixed_cost=np.concatenate(fixed_costs),
            per_train=np.repeat([UNLIMITED, UNLIMITED, UNLIMITED, UNLIMITED, per_light_train], sizes),
            rival=self._rivals(),
            target=np.full(len(tail), -1),
        )

    def _ground_nodes(self) -> Ints:
        """The network's ground nodes at which one of the core's arcs ends, and all those where parking is capped."""
        layer = self._layer
        calls = np.append(self._first_leg[~self._from_stop], self._pick_ups)
        releases = np.append(self._last_leg[~self._to_stop], self._set_outs - 1)
        capped = np.flatnonzero(layer.limits.parking[layer.node_terminal[: layer.ground_count]] < UNLIMITED)
        nodes = [layer.call_nodes[calls], layer.free_nodes[releases], self._arcs.tail, self._arcs.head, capped]
        return np.unique(np.concatenate(nodes))

    def _ends(self) -> tuple[Ints, Ints]:
        """The tail and the head of each of the core's arcs."""
        called = self._core_node[self._layer.call_nodes]
        freed = self._core_node[self._layer.free_nodes]
        stop = self._sizes.ground + np.cumsum(self._begins_stretch & self._has_stop) - 1
        ground = np.arange(self._sizes.ground)
        next_on_ground = ground + 1
        next_on_ground[self._closes_week] = np.flatnonzero(np.roll(self._closes_week, 1))
        stretch_tail = np.where(self._from_stop, stop[self._first_leg], called[self._first_leg])
        stretch_head = np.where(self._to_stop, stop[self._next_leg], freed[self._last_leg])
        blocks = [
            (stretch_tail, stretch_head),
            (ground, next_on_ground),
            (called[self._pick_ups], stop[self._pick_ups]),
            (stop[self._set_outs], freed[self._set_outs - 1]),
            (self._core_node[self._arcs.tail], self._core_node[self._arcs.head]),
        ]
        return np.concatenate([tail for tail, _ in blocks]), np.concatenate([head for _, head in blocks])

    def _added_up(self, per_arc: Any, per_week: float, per_light_arc: Any) -> Any:
        """For each of the core's arcs, the sum of `per_arc` over the network's arcs that it stands for."""
        layer = self._layer
        boarding = per_arc[layer.boarding_arcs]
        alighting = per_arc[layer.alighting_arcs]
        wait = np.zeros(layer.leg_count, per_arc.dtype)
        wait[layer.continues] = per_arc[layer.transition_arcs]
        wait[self._fed] = per_arc[layer.handover_arcs]
        stretch = np.add.reduceat(per_arc[layer.train_arcs] + wait, self._first_leg)
        stretch += ~self._from_stop * boarding[self._first_leg] + ~self._to_stop * alighting[self._last_leg]
        pick_up = boarding[self._pick_ups] - wait[self._pick_ups]
        set_out = alighting[self._set_outs - 1]
        return np.concatenate([stretch, self._closes_week * per_week, pick_up, set_out, per_light_arc])

    def _rivals(self) -> Ints:
        """For each event, the other event at its stop. All else has -1."""
        first_pick_up = self._sizes.stretches + self._sizes.ground
        first_set_out = first_pick_up + len(self._pick_ups)
        _, pick_ups, set_outs = np.intersect1d(self._pick_ups, self._set_outs, return_indices=True)
        rival = np.full(sum(self._sizes), -1)
        rival[first_pick_up + pick_ups] = first_set_out + set_outs
        rival[first_set_out + set_outs] = first_pick_up + pick_ups
        return rival

    def _waiting(self) -> sparse.csc_array:
        layer = self._layer
        waits = sparse.hstack([handover_waiting(layer), waiting_matrix(layer, self._arcs)], format="coo")
        arc_count = sum(self._sizes)
        feeding = np.searchsorted(self._last_leg, layer.feeder[self._fed])
        columns = np.append(feeding, np.arange(arc_count - self._sizes.light, arc_count))[waits.col]
        ground_arcs = self._sizes.stretches + self._core_node[waits.row]
        return sparse.csc_array((waits.data, (ground_arcs, columns)), shape=(arc_count, arc_count))
