"""The paper's cyclic space-time network, without its light arcs."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.limits import Limits
from locoplan._settings.declarations import Settings
from locoplan._week.turns import NO_LEG


class NodeRole(IntEnum):
    """What happens at a node.

    Ground nodes of one minute stand in this order, so a unit that is free at a minute can leave at that minute.
    """

    INITIAL = 0
    ARRIVAL_GROUND = 1
    GROUND_DEPARTURE = 2
    DEPARTURE = 3
    ARRIVAL = 4


class ArcRole(IntEnum):
    """What units do on an arc."""

    TRAIN = 0
    GROUND_DEPARTURE = 1
    PICK_UP = 2
    ARRIVAL_GROUND = 3
    SET_OUT = 4
    GROUND = 5
    WRAP_AROUND = 6
    TRANSITION = 7
    HANDOVER = 8


@dataclass(frozen=True)
class Network:
    """The nodes, the arcs and their times, with the limits and the costs that every type of locomotive shares.

    Nodes: the ground nodes, by terminal and then time; each leg's departure; each leg's arrival.
    Arcs, in blocks: each leg's train arc; its arc from the ground; its arc to the ground; the arc out of each ground
    node; the transitions; the handovers, by which a run takes all the units of another under `power_from`.

    The legs are the week's duties, so the last of them may be stays.
    """

    settings: Settings
    period: int  # The minutes after which it repeats: a week, or for an open horizon several that hold all of it.
    terminals: list[str]  # The served ones, and then the depots that have a stay.
    place: Ints  # Of each terminal, among the week's places.
    limits: Limits
    transit: Ints  # NO_PATH also where light travel is banned.
    unbanned_transit: Ints
    link_classes: Ints  # By pair of terminals, a bit for each class that a light train meets on its way.
    first_node: Ints  # Of each terminal, and one more for the end.
    continues: Bools  # For each leg: its train came in on the leg before.
    feeder: Ints  # For each leg: the one that hands it all its units, or NO_LEG.
    handover_wait: Ints  # For each of the `fed` legs, the minutes for which those units stand before its call.
    train_ids: NDArray[np.str_]  # By leg, for messages.
    node_role: Ints
    node_terminal: Ints
    node_minute: Ints
    arc_role: Ints
    tail: Ints
    head: Ints
    wraps: Ints  # How often each arc crosses the start of the period.
    upper: Ints  # The most units on each arc, of all types together.
    toll: Floats  # By leg, for each unit on it.
    fixed_cost: Floats  # Of each pick-up and set-out arc, if any unit takes it.
    terminal_day: Ints  # Of each pick-up and set-out arc, else -1.

    @property
    def is_open(self) -> bool:
        """Whether it is of an open horizon, in which the units that wrap round are those that are missing."""
        return self.period != WEEK

    @property
    def leg_count(self) -> int:
        return len(self.continues)

    @property
    def ground_count(self) -> int:
        return int(self.first_node[-1])

    @property
    def train_arcs(self) -> slice:
        return slice(0, self.leg_count)

    @property
    def boarding_arcs(self) -> slice:
        return slice(self.leg_count, 2 * self.leg_count)

    @property
    def alighting_arcs(self) -> slice:
        return slice(2 * self.leg_count, 3 * self.leg_count)

    @property
    def ground_arcs(self) -> slice:
        return slice(3 * self.leg_count, 3 * self.leg_count + self.ground_count)

    @property
    def transition_arcs(self) -> slice:
        return slice(self.ground_arcs.stop, self.handover_arcs.start)

    @property
    def handover_arcs(self) -> slice:
        return slice(len(self.tail) - len(self.fed), len(self.tail))

    @property
    def fed(self) -> Ints:
        """The legs at which the handovers end."""
        return np.flatnonzero(self.feeder != NO_LEG)

    @property
    def leg_before(self) -> Ints:
        """For each leg, the one from which units come to it without touching the ground, or NO_LEG."""
        return np.where(self.continues, np.arange(self.leg_count) - 1, self.feeder)

    @property
    def stops(self) -> tuple[Ints, Ints]:
        """The set-out arc and the pick-up arc of each intermediate stop."""
        legs = np.flatnonzero(self.continues)
        return self.alighting_arcs.start + legs - 1, self.boarding_arcs.start + legs

    @property
    def leg_terminals(self) -> tuple[Ints, Ints]:
        return self.node_terminal[self.tail[self.train_arcs]], self.node_terminal[self.head[self.train_arcs]]

    @property
    def call_nodes(self) -> Ints:
        """Each leg's ground-departure node."""
        return self.tail[self.boarding_arcs]

    @property
    def free_nodes(self) -> Ints:
        """Each leg's arrival-ground node."""
        return self.head[self.alighting_arcs]

    def without_parking(self) -> Self:
        """The network with room for any number of idle units."""
        return replace(self, limits=replace(self.limits, parking=np.full(len(self.terminals), UNLIMITED)))

    def without_limits(self) -> Self:
        """The network with no rule for work events, and no parking caps."""
        no_cap = np.full_like(self.limits.site, UNLIMITED)
        no_site = np.full_like(self.limits.site, -1)
        return replace(self, limits=replace(self.limits, event_cap=no_cap, site=no_site)).without_parking()

    @property
    def running_minutes(self) -> Ints:
        legs = self.train_arcs
        return np.asarray(
            self.node_minute[self.head[legs]] - self.node_minute[self.tail[legs]] + self.period * self.wraps[legs]
        )

    def nodes_in_role(self, role: NodeRole) -> Ints:
        return np.flatnonzero(self.node_role == role)
