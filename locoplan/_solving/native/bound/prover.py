"""What the engine sees of the bound: rounds of sweeps, the bounds that they prove, and what their prices expect."""

from locoplan._base.arrays import UNLIMITED, Floats
from locoplan._solving.native.bound.ascent import Ascent
from locoplan._solving.native.bound.beliefs import Beliefs, TypeBeliefs
from locoplan._solving.native.bound.mixed.ascent import MixedAscent
from locoplan._solving.native.bound.one_type.ascent import OneTypeAscent
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.threads import Threads
from locoplan._solving.task import Incumbent, Task


def ascent_for(task: Task, worth: Floats, fleet_price: float, temperature: float, threads: Threads) -> Ascent:
    """One type with no limit on its number has sweeps of its own, which are faster."""
    is_plain = task.fleet.type_count == 1 and task.fleet.available[0] >= UNLIMITED
    return (OneTypeAscent if is_plain else MixedAscent)(task, worth, fleet_price, temperature, threads)


class Prover:
    """Raises the bound of `best`, starting from a unit's `worth` at each ground node.

    `sweep_work` is the work of one sweep. `beliefs`, set by each round, are for the network's arcs and for the
    task's light arcs. `by_type` is set with them, unless there is one type with no limit on its number.
    """

    def __init__(self, best: Incumbent, effort: Effort, threads: Threads, worth: Floats, fleet_price: float) -> None:
        task = best.task
        self._best = best
        self._effort = effort
        self._threads = threads
        self._ascent = ascent_for(task, worth, fleet_price, Scales.of(best).large / 3, threads)
        self.sweep_work = self._ascent.sweep_work
        self.by_type: TypeBeliefs | None = None
        self.beliefs: tuple[Beliefs, Beliefs]

    @property
    def sweeps(self) -> int:
        """How many there have been, in all rounds."""
        return self._ascent.sweeps

    def raise_bound(self, seconds: float, sweeps: int) -> None:
        """One round from hot to cold, of at most that many seconds and sweeps."""
        ascent = self._ascent
        possible = min(sweeps, seconds * self._threads.size / self.sweep_work)
        hot, read_at, cold = ascent.cooling(Scales.of(self._best), possible)
        checks = [0.7, 0.85, 1.0] if possible > 300 else [1.0]
        read = False
        for fraction in self._effort.stretch(seconds, sweeps):
            ascent.sweep(hot * (cold / hot) ** fraction, fraction)
            self._effort.charge(self.sweep_work)
            if not read and (ascent.temperature <= read_at or fraction == 1):
                self.beliefs = ascent.event_beliefs(), ascent.light_beliefs(self._best.task.arcs)
                self.by_type = ascent.type_beliefs()
                read = True
            if fraction >= checks[0]:
                self._prove()
                checks = [check for check in checks if check > fraction]

    def _prove(self) -> None:
        bound = self._ascent.prove()
        self._effort.charge(6 * self.sweep_work)
        self._best.prove(bound)
