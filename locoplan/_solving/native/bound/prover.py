"""What the engine sees of the bound: rounds of sweeps, the bounds that they prove, and what their prices expect."""

from functools import cached_property

import numpy as np

from locoplan._base.arrays import Floats
from locoplan._base.threads import Threads
from locoplan._solving.native.bound.ascent import Ascent
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.mixed.ascent import MixedAscent, TypeWorths
from locoplan._solving.native.bound.mixed.grouping import choose_kinds, mixed_sweep_work
from locoplan._solving.native.bound.one_type.ascent import OneTypeAscent, one_type_sweep_work
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.scales import Scales
from locoplan._solving.task import Incumbent

# A proof takes the work of about this many sweeps.
_PROOF_SWEEPS = 6


class Prover:
    """Raises the bound of `best`, starting from the `worth` of a unit of the task's layer at each ground node.

    `sweep_work` is the work of one sweep, in seconds of one core.
    """

    def __init__(self, best: Incumbent, effort: Effort, threads: Threads, worth: Floats, fleet_price: float) -> None:
        task = best.task
        self._best = best
        self._effort = effort
        self._threads = threads
        self._fleet_price = fleet_price
        self._start = TypeWorths(
            worth=np.tile(worth, (task.fleet.type_count, 1)),
            ownership=np.full(task.fleet.type_count, task.layer.settings.costs.ownership_per_week + fleet_price),
        )
        # One type with no limit on its number has sweeps of its own, which are faster.
        self._kinds = None if task.is_plain else choose_kinds(task, effort.left * threads.size)
        self.sweep_work = one_type_sweep_work(task) if self._kinds is None else mixed_sweep_work(task, len(self._kinds))
        self.sweeps = 0.0  # The work of all rounds, in sweeps.
        self.beliefs: Beliefs | None = None  # Each round that gets cold enough sets them.

    def start_from(self, types: list[str], worth: Floats, ownership: Floats) -> None:
        """Take better estimates for the first round: worths by type and ground node, under that ownership by type.

        Estimates for other types than the task's are of no use, and are passed over.
        """
        if types == self._best.task.fleet.names:
            self._start = TypeWorths(worth, ownership)

    def prepare(self) -> None:
        """Lay out the pieces and pass along them once, as the first round would."""
        _ = self._ascent

    def raise_bound(self, seconds: float, sweeps: int) -> None:
        """One round from hot to cold, of at most that many seconds and sweeps."""
        ascent = self._ascent
        possible = min(sweeps, seconds * self._threads.size / self.sweep_work)
        temperatures = ascent.begin_round(Scales.of(self._best), possible)
        checks = [0.7, 0.85, 1.0] if possible > 300 else [1.0]
        read = False
        before = self.sweeps
        for fraction in self._effort.stretch(seconds, sweeps, lambda: self.sweeps - before):
            done = ascent.advance(temperatures.at(fraction), fraction)
            self.sweeps += done
            self._effort.charge(done * self.sweep_work)
            if not read and (ascent.temperature <= temperatures.read_at or fraction == 1):
                self.beliefs = Beliefs(ascent.event_beliefs(), ascent.light_beliefs(self._best.task.arcs))
                read = True
            if fraction >= checks[0]:
                bound = ascent.prove()
                self._effort.charge(_PROOF_SWEEPS * self.sweep_work)
                self._best.prove(bound)
                checks = [check for check in checks if check > fraction]

    @cached_property
    def _ascent(self) -> Ascent:
        task = self._best.task
        temperature = Scales.of(self._best).large / 3
        if self._kinds is None:
            return OneTypeAscent(task, self._start.worth[0], self._fleet_price, temperature, self._threads)
        return MixedAscent(task, self._kinds, self._start, self._fleet_price, temperature, self._threads)
