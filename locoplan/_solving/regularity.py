"""The runs of each service, and the count of those whose units are not its commonest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._network.layer import Layer
from locoplan._solving.reference import highest_charge
from locoplan._week.services import services
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Regularity:
    """What a plan is charged for irregular runs. Each stay is a service of its own."""

    run: Ints  # By leg, as is the next.
    place: Ints  # The same for the legs that correspond, in those runs of a service that have as many legs.
    service: Ints  # By run.
    cost_per_run: float

    @staticmethod
    def of(week: WeekData, layer: Layer) -> "Regularity":
        duties = week.duties
        run = np.cumsum(~layer.continues) - 1
        service = np.arange(len(duties))
        service[: len(week.legs)], _ = pd.factorize(week.legs["train_id"].map(services(week.legs)))
        places = np.column_stack([service, np.bincount(run)[run], duties["leg"]])
        place = np.unique(places, axis=0, return_inverse=True)[1].ravel()
        cost = min(week.settings.steady.cost_per_irregular_run, highest_charge(layer))
        return Regularity(run, place, service[~layer.continues], cost)

    def at_any_run(self, marked: Bools) -> Bools:
        """For each leg, whether it is marked in any run of its service."""
        return np.asarray(np.bincount(self.place, marked)[self.place] > 0)

    def irregular_runs(self, units: Ints) -> int:
        """For those units by type and leg. A run's are known by a sum of random multiples, which wraps round."""
        weights = np.random.default_rng(0).integers(-(2**63), 2**63, (len(units), self.place.max() + 1))
        by_leg = ((units + 1) * weights[:, self.place]).sum(axis=0)
        pattern = np.add.reduceat(by_leg, np.flatnonzero(np.diff(self.run, prepend=-1)))
        _, first, alike = np.unique(pattern, return_index=True, return_counts=True)
        commonest = np.zeros(self.service.max() + 1, np.int64)
        np.maximum.at(commonest, self.service[first], alike)
        return len(pattern) - int(commonest.sum())
