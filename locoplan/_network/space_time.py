"""The paper's cyclic space-time network, without its light arcs."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import pandas as pd

from locoplan._arrays import Bools, Floats, Ints
from locoplan._clock import DAY, WEEK
from locoplan._network.limits import UNLIMITED, Limits, limits_of
from locoplan._settings import Costs, Settings
from locoplan._week.validation import require_valid
from locoplan._week.week import NO_PATH, Week


class NodeKind(IntEnum):
    """Ground nodes of one minute stand in this order, so a unit that is free at a minute can leave at that minute."""

    INITIAL = 0
    ARRIVAL_GROUND = 1
    GROUND_DEPARTURE = 2
    DEPARTURE = 3
    ARRIVAL = 4


class ArcKind(IntEnum):
    TRAIN = 0
    GROUND_DEPARTURE = 1
    PICK_UP = 2
    ARRIVAL_GROUND = 3
    SET_OUT = 4
    GROUND = 5
    WRAP_AROUND = 6
    TRANSITION = 7


@dataclass(frozen=True)
class Network:
    """Nodes: the ground nodes, by terminal and then time; each leg's departure; each leg's arrival.

    Arcs, in blocks: each leg's train arc; its arc from the ground; its arc to the ground; the arc out of each ground
    node; the transitions. `wraps` counts how often an arc crosses Monday 00:00, and `unit_cost` includes the
    ownership of that many locomotives. A flow's cost is its unit and fixed costs plus `constant_cost`, which is
    negative: it takes back the relocation cost of the active units.
    """

    settings: Settings
    terminals: list[str]
    limits: Limits
    transit: Ints  # NO_PATH also where light travel is banned.
    unbanned_transit: Ints
    first_node: Ints  # Of each terminal, and one more for the end.
    continues: Bools  # For each leg: its train came in on the leg before.
    node_kind: Ints
    node_terminal: Ints
    node_minute: Ints
    arc_kind: Ints
    tail: Ints
    head: Ints
    wraps: Ints
    lower: Ints
    upper: Ints
    unit_cost: Floats
    fixed_cost: Floats
    constant_cost: float
    terminal_day: Ints  # Of each pick-up and set-out arc, else -1.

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
        return slice(3 * self.leg_count + self.ground_count, len(self.tail))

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

    def event_limits(self) -> Ints:
        """The arcs' upper limits, tightened: some events are barred, and with one a stop, needed units stay aboard."""
        upper, (set_outs, pick_ups), legs = self.upper.copy(), self.stops, np.flatnonzero(self.continues)
        upper[set_outs] = (upper[set_outs] - self.lower[legs]).clip(0)
        upper[pick_ups] = (upper[pick_ups] - self.lower[legs - 1]).clip(0)
        upper[(self.terminal_day >= 0) & (self.limits.event_cap[self.terminal_day] == 0)] = 0
        return upper

    def without_parking(self) -> "Network":
        return replace(self, limits=replace(self.limits, parking=np.full(len(self.terminals), UNLIMITED)))

    def without_limits(self) -> "Network":
        free = replace(
            self.limits, event_cap=np.full_like(self.limits.site, UNLIMITED), site=np.full_like(self.limits.site, -1)
        )
        return replace(self, limits=free).without_parking()

    def with_dearer_fleet(self, surcharge: float) -> "Network":
        costs = self.settings.costs
        costs = costs.model_copy(update={"ownership_per_week": costs.ownership_per_week + surcharge})
        unit_cost = costs.ownership_per_week * self.wraps
        unit_cost[self.train_arcs] += costs.relocation_per_minute * self.running_minutes
        return replace(self, settings=self.settings.model_copy(update={"costs": costs}), unit_cost=unit_cost)

    def counting_only_the_fleet(self) -> "Network":
        costs = Costs(**{**dict.fromkeys(Costs.model_fields, 0.0), "ownership_per_week": 1.0})
        settings = self.settings.model_copy(update={"costs": costs})
        return replace(
            self, settings=settings, unit_cost=1.0 * self.wraps, fixed_cost=0 * self.fixed_cost, constant_cost=0
        )

    @property
    def running_minutes(self) -> Ints:
        legs = self.train_arcs
        return np.asarray(
            self.node_minute[self.head[legs]] - self.node_minute[self.tail[legs]] + WEEK * self.wraps[legs]
        )

    def nodes_of_kind(self, kind: NodeKind) -> Ints:
        return np.flatnonzero(self.node_kind == kind)


def build_network(week: Week) -> Network:
    require_valid(week)
    legs, settings, terminals = week.legs, week.settings, pd.Index(week._served)
    count, operations, costs = len(legs), settings.operations, settings.costs
    origin, destination = (terminals.get_indexer(pd.Index(legs[end])) for end in ("from_terminal", "to_terminal"))
    departure, arrival = legs["departure_minute"].to_numpy(), legs["arrival_minute"].to_numpy()
    called, freed = departure - operations.preparation_minutes, arrival + operations.inspection_minutes
    continues = legs["leg"].to_numpy() > 1
    goes_on, onward = np.append(continues[1:], False), np.flatnonzero(continues)

    kinds = [NodeKind.INITIAL, NodeKind.GROUND_DEPARTURE, NodeKind.ARRIVAL_GROUND, NodeKind.DEPARTURE, NodeKind.ARRIVAL]
    kind = np.repeat(kinds, [len(terminals), count, count, count, count])
    terminal = np.concatenate([np.arange(len(terminals)), origin, destination, origin, destination])
    minute = np.concatenate([np.zeros(len(terminals), int), called, freed, departure, arrival]) % WEEK
    ground = len(terminals) + 2 * count
    order = np.append(np.lexsort((kind[:ground], minute[:ground], terminal[:ground])), np.arange(ground, len(kind)))
    number = np.argsort(order)
    first_node = np.append(number[: len(terminals)], ground)
    call_node, free_node, departure_node, arrival_node = number[len(terminals) :].reshape(4, count)

    next_node = np.arange(1, ground + 1)
    next_node[first_node[1:] - 1] = first_node[:-1]
    closes_week = next_node <= np.arange(ground)

    def crossings(start: Ints, end: Ints) -> Ints:
        return end // WEEK - start // WEEK

    blocks = [
        (np.full(count, ArcKind.TRAIN), departure_node, arrival_node, crossings(departure, arrival)),
        (
            np.where(continues, ArcKind.PICK_UP, ArcKind.GROUND_DEPARTURE),
            call_node,
            departure_node,
            crossings(called, departure),
        ),
        (
            np.where(goes_on, ArcKind.SET_OUT, ArcKind.ARRIVAL_GROUND),
            arrival_node,
            free_node,
            crossings(arrival, freed),
        ),
        (np.where(closes_week, ArcKind.WRAP_AROUND, ArcKind.GROUND), np.arange(ground), next_node, closes_week),
        (
            np.full(len(onward), ArcKind.TRANSITION),
            arrival_node[onward - 1],
            departure_node[onward],
            crossings(arrival[onward - 1], departure[onward]),
        ),
    ]
    arc_kind, tail, head, wraps = (np.concatenate(column).astype(np.int64) for column in zip(*blocks, strict=True))

    relocation = costs.relocation_per_minute * (arrival - departure)
    lower, unit_cost, fixed_cost = np.zeros(len(tail), np.int64), costs.ownership_per_week * wraps, np.zeros(len(tail))
    lower[:count] = legs["active"]
    unit_cost[:count] += relocation
    fixed_cost[count + onward] = _event_costs(legs, settings, "pickup")[onward]
    fixed_cost[2 * count + onward - 1] = _event_costs(legs, settings, "setout")[onward]
    on_ground = (arc_kind == ArcKind.GROUND) | (arc_kind == ArcKind.WRAP_AROUND)
    limits, terminal_day = limits_of(week), np.full(len(tail), -1)
    terminal_day[count + onward] = terminal_day[2 * count + onward - 1] = (
        7 * origin[onward] + arrival[onward - 1] // DAY % 7
    )
    return Network(
        settings=settings,
        terminals=week._served,
        limits=limits,
        transit=np.where(limits.banned, NO_PATH, week._transit_minutes),
        unbanned_transit=week._transit_minutes,
        terminal_day=terminal_day,
        first_node=first_node,
        continues=continues,
        node_kind=kind[order],
        node_terminal=terminal[order],
        node_minute=minute[order],
        arc_kind=arc_kind,
        tail=tail,
        head=head,
        wraps=wraps,
        lower=lower,
        upper=np.where(on_ground, UNLIMITED, operations.max_units_per_train),
        unit_cost=unit_cost,
        fixed_cost=fixed_cost,
        constant_cost=-float(relocation @ lower[:count]),
    )


def _event_costs(legs: pd.DataFrame, settings: Settings, kind: str) -> Floats:
    """The cost of that kind of work event at the stop where each leg begins."""
    cars, costs = legs["railcar_work"], settings.costs
    cases = [cars.isin([kind, "both"]).to_numpy(), (cars == "none").to_numpy()]
    return np.select(cases, [costs.event_aligned, costs.event_standalone], costs.event_mismatched)
