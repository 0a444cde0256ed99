"""One flow of units laid on the network: what it must supply on each leg, and what each of its units costs."""

from dataclasses import dataclass, fields, replace

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._settings.declarations import Costs
from locoplan._week.fleet import Fleet


@dataclass(frozen=True)
class Layer(Network):
    """The network as the units of one flow see it. Their ownership cost is the one in its `settings`.

    A flow's cost is its unit costs and its fixed costs plus `constant_cost`. Every unit on a train pays for
    relocation; the constant takes that back from the active ones, and charges for their running instead.
    """

    lower: Ints  # The fewest units on each arc.
    unit_cost: Floats  # Of each arc, with the ownership for each time that it crosses Monday 00:00.
    constant_cost: float

    def light_unit_cost(self, arcs: LightArcs) -> Floats:
        """What one unit costs on each of those arcs."""
        costs = self.settings.costs
        return costs.relocation_per_minute * arcs.minutes + costs.ownership_per_week * arcs.wraps

    def event_limits(self) -> Ints:
        """The arcs' upper limits, tightened: some events are barred, and with one a stop, needed units stay aboard."""
        upper = self.upper.copy()
        set_outs, pick_ups = self.stops
        legs = np.flatnonzero(self.continues)
        upper[set_outs] = (upper[set_outs] - self.lower[legs]).clip(0)
        upper[pick_ups] = (upper[pick_ups] - self.lower[legs - 1]).clip(0)
        upper[(self.terminal_day >= 0) & (self.limits.event_cap[self.terminal_day] == 0)] = 0
        return upper

    def with_dearer_fleet(self, surcharge: float) -> "Layer":
        """The layer with that much added to a unit's ownership."""
        return self.with_ownership(self.settings.costs.ownership_per_week + surcharge)

    def with_ownership(self, per_week: float) -> "Layer":
        costs = self.settings.costs.model_copy(update={"ownership_per_week": per_week})
        settings = self.settings.model_copy(update={"costs": costs})
        return replace(self, settings=settings, unit_cost=unit_costs(self, per_week))

    def counting_only_the_fleet(self) -> "Layer":
        """The layer on which a flow's cost is its count of locomotives."""
        costs = Costs(**{**dict.fromkeys(Costs.model_fields, 0.0), "ownership_per_week": 1.0})
        settings = self.settings.model_copy(update={"costs": costs})
        free = replace(self, toll=0 * self.toll, fixed_cost=0 * self.fixed_cost, constant_cost=0)
        return replace(free, settings=settings, unit_cost=1.0 * self.wraps)


def unit_costs(network: Network, ownership_per_week: float) -> Floats:
    """What one idle unit costs on each arc."""
    cost = ownership_per_week * network.wraps
    cost[network.train_arcs] += network.settings.costs.relocation_per_minute * network.running_minutes + network.toll
    return cost


def pulling_cost(network: Network, fleet: Fleet, active: Ints) -> float:
    """What the active units cost for their running, less the relocation that `unit_costs` has charged them."""
    minutes = network.running_minutes
    relocation = network.settings.costs.relocation_per_minute * minutes
    return float(fleet.active_per_minute @ (active @ minutes)) - float(relocation @ active.sum(axis=0))


def all_types_together(network: Network, fleet: Fleet) -> Layer:
    """The layer of all units, as if each were of the cheapest type and each leg had its smallest, cheapest consist.

    With one type, that is the whole problem. With several it is a relaxation, provided that a stop may have both a
    pick-up and a set-out, as it does when one type is swapped for another.
    """
    lower = np.zeros(len(network.tail), np.int64)
    lower[network.train_arcs] = fleet.fewest_units
    active = fleet.cheapest_consists(network.settings.costs.relocation_per_minute)
    assert active is not None
    ownership = float(np.minimum(fleet.ownership_per_week, fleet.extra_per_week).min())
    shape = {field.name: getattr(network, field.name) for field in fields(Network)}
    layer = Layer(**shape, lower=lower, unit_cost=np.zeros(0), constant_cost=pulling_cost(network, fleet, active))
    return layer.with_ownership(ownership)
