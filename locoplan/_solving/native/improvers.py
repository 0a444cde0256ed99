"""The search that suits a task: that of the simplest stand-in that still serves, or else the task's own."""

from dataclasses import replace

from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.search.cooling import Resources
from locoplan._solving.native.search.first_plan import Estimate
from locoplan._solving.native.search.improving import Improver
from locoplan._solving.native.search.mixed.improving import MixedImprover
from locoplan._solving.native.search.stand_ins import stand_ins
from locoplan._solving.task import Incumbent


class Improvers:
    """An improver for the task, and one for each of its stand-ins."""

    def __init__(self, resources: Resources, prover: Prover, estimate: Estimate) -> None:
        def improver_for(best: Incumbent) -> Improver | MixedImprover:
            if best.task.is_plain:
                return Improver(replace(resources, best=best), prover, estimate.fleet_price)
            return MixedImprover(replace(resources, best=best), prover, estimate.worth)

        self._simpler = [(stand_in, improver_for(stand_in)) for stand_in in stand_ins(resources.best)]
        self._own = improver_for(resources.best)

    def current(self) -> Improver | MixedImprover:
        return next((improver for stand_in, improver in self._simpler if stand_in.serves()), self._own)
