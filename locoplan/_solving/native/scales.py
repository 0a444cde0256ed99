"""The sizes of a week's fixed costs, from which the temperatures of the bound and of the search follow."""

import math
from dataclasses import dataclass

import numpy as np

from locoplan._network.min_cost_flow import cost_scale
from locoplan._solving.native.events import events_used
from locoplan._solving.task import Incumbent


@dataclass(frozen=True)
class Scales:
    """The typical fixed cost of an event and of a light train, the smaller first. All temperatures follow from them."""

    small: float
    large: float

    @property
    def middle(self) -> float:
        return math.sqrt(self.small * self.large)

    def greatest(self, heats: tuple[float, float, float]) -> float:
        """Of those shares of the smaller scale, the middle one and the larger."""
        return float(np.multiply(heats, (self.small, self.middle, self.large)).max())

    @staticmethod
    def of(best: Incumbent) -> "Scales":
        layer = best.task.layer
        flow = best.flow or best.closest
        events = layer.fixed_cost[events_used(layer, flow)] if flow else np.zeros(0)
        light_trains = flow.light.train_cost(layer) if flow else np.zeros(0)
        paid = (events if len(events) else layer.fixed_cost, light_trains)
        typical = [float(np.exp(np.log(costs[costs > 0]).mean())) for costs in paid if costs.any()]
        dearest = layer.with_ownership(float(best.task.fleet.ownership_per_week.max()))
        typical = typical or [max(float(dearest.unit_cost.mean()), 1e-6)]
        # A cost below one step of the whole-number costs counts for nothing, and its temperature would overflow.
        typical = [max(cost, 1 / cost_scale(layer)) for cost in typical]
        return Scales(max(min(typical), max(typical) / 100), max(typical))
