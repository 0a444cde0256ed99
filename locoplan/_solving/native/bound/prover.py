"""What the engine sees of the bound: rounds of sweeps, the bounds that they prove, and what their prices expect."""

from locoplan._base.arrays import Floats
from locoplan._solving.native.bound.ascent import Ascent, Beliefs
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.proof import prove
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.threads import Threads
from locoplan._solving.task import Incumbent

# Work, in seconds of one core, to sweep one node and to sweep one light arc.
_NODE_WORK = 2e-6
_ARC_WORK = 2e-9


class Prover:
    """Raises the bound of `best`, starting from a unit's `worth` at each ground node.

    `sweep_work` is the work of one sweep. `beliefs`, set by each round, are for the network's arcs and for the
    task's light arcs.
    """

    def __init__(self, best: Incumbent, effort: Effort, threads: Threads, worth: Floats, fleet_price: float) -> None:
        task = best.task
        layer = task.layer.with_dearer_fleet(fleet_price)
        self._best = best
        self._effort = effort
        self._threads = threads
        self._costs = WholeCosts.of(layer, task.exact_arcs, fleet_price)
        self._ascent = Ascent(layer, task.exact_arcs, worth, Scales.of(best).large / 3, threads)
        self.sweep_work = _NODE_WORK * (layer.ground_count + 50) + _ARC_WORK * len(task.exact_arcs)
        self.beliefs: tuple[Beliefs, Beliefs]

    @property
    def sweeps(self) -> int:
        """How many there have been, in all rounds."""
        return self._ascent.sweeps

    def raise_bound(self, seconds: float, sweeps: int) -> None:
        """One round from hot to cold, of at most that many seconds and sweeps."""
        ascent = self._ascent
        scales = Scales.of(self._best)
        hot = scales.large / (5 if ascent.sweeps else 3)
        read_at = scales.small / 40
        # Cooling further than the sweeps can follow gains nothing.
        possible = min(sweeps, seconds * self._threads.size / self.sweep_work)
        cold = min(scales.small / (60 + possible / 5), read_at)
        checks = [0.7, 0.85, 1.0] if possible > 300 else [1.0]
        read = False
        for fraction in self._effort.stretch(seconds, sweeps):
            ascent.sweep(hot * (cold / hot) ** fraction, fraction)
            self._effort.charge(self.sweep_work)
            if not read and (ascent.temperature <= read_at or fraction == 1):
                self.beliefs = ascent.event_beliefs(), ascent.light_beliefs(self._best.task.arcs)
                read = True
            if fraction >= checks[0]:
                self._prove()
                checks = [check for check in checks if check > fraction]

    def _prove(self) -> None:
        bound, cramped = prove(self._costs, self._ascent.draft(), 2 * self._ascent.temperature, self._threads)
        self._effort.charge(6 * self.sweep_work)
        self._best.prove(bound)
        self._ascent.need_more_stock(cramped)
