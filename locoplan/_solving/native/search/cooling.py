"""One run of annealing, from hot to cold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.threads import Threads
from locoplan._network.flow import Flow
from locoplan._solving.native.effort import Effort
from locoplan._solving.task import Incumbent

_SETTLES_PER_NODE = 20
# With fewer rounds than these, a run starts cooler in proportion: it could not undo the disorder.
_ROUNDS_FOR_FULL_HEAT = 400
# The share of a run after which it only descends.
_FREEZE_AT = 0.95
_ROUNDS_BETWEEN_OFFERS = 5
# A run pauses for other work only up to this share of it, so that its end is never cut short.
_PAUSES_UNTIL = 0.85
# From half way on, a run descends for a few rounds after each tenth, to see how good its plan has become.
_DIPS_AT = (0.5, 0.6, 0.7, 0.8, 0.88)
_DIP_ROUNDS = 3
_ROUNDS_FOR_DIPS = 200


@dataclass(frozen=True)
class Resources:
    """What all parts of a search share: the best plan, the time that is left, the threads and the random numbers."""

    best: Incumbent
    effort: Effort
    threads: Threads
    random: np.random.Generator
    pause: Callable[[float], None] = lambda _: None  # Lets other work take up to that many seconds.

    @staticmethod
    def of(best: Incumbent) -> "Resources":
        task = best.task
        return Resources(best, Effort(best), Threads(task.threads), np.random.default_rng(task.options.seed))


class Cooling(NamedTuple):
    """The first and the last temperature of a run, and the most rounds that it may take."""

    hot: float
    cold: float
    rounds: int


class Annealable(Protocol):
    """A flow on a core of `node_count` nodes that random moves change. Settling one node takes `settle_work`."""

    node_count: int
    settle_work: float

    @property
    def units(self) -> Ints: ...

    @property
    def score(self) -> float: ...

    def to_flow(self, units: Ints) -> Flow: ...

    def run_round(self, temperature: float, work: int) -> None: ...

    def revalue(self) -> None: ...


def cool(annealing: Annealable, cooling: Cooling, resources: Resources) -> None:
    """Anneal until the rounds or the time run out, and offer the better flows on the way."""
    best = resources.best
    effort = resources.effort
    cold = cooling.cold
    settles = _SETTLES_PER_NODE * annealing.node_count + 20_000
    round_work = settles * annealing.settle_work
    possible_rounds = min(cooling.rounds, effort.left / round_work)
    hot = max(cooling.hot * min(possible_rounds / _ROUNDS_FOR_FULL_HEAT, 1), cold)
    lowest = best.score
    unsent = None
    sent_at = 0
    seconds = 0.98 * effort.left
    dips = list(_DIPS_AT) if possible_rounds >= _ROUNDS_FOR_DIPS else []
    dip_ends = 0
    for done, fraction in enumerate(effort.stretch(seconds, cooling.rounds), 1):
        if dips and fraction >= dips[0]:
            dips.pop(0)
            dip_ends = done + _DIP_ROUNDS
        descends = fraction >= _FREEZE_AT or done < dip_ends
        temperature = cold / 10 if descends else hot * (cold / hot) ** (fraction / _FREEZE_AT)
        annealing.run_round(temperature, settles)
        effort.charge(round_work * resources.threads.size)
        if (score := annealing.score) < lowest:
            lowest = score
            unsent = annealing.units
        offer_is_due = done >= sent_at + _ROUNDS_BETWEEN_OFFERS or fraction > _FREEZE_AT or effort.left <= 0
        if unsent is not None and offer_is_due:
            best.offer(annealing.to_flow(unsent))
            unsent = None
            sent_at = done
        expected_rounds = min(cooling.rounds, int(effort.left / round_work) + done)
        if done % max(5, expected_rounds // 100) == 0:
            annealing.revalue()
        spare_seconds = effort.left - (1 - _PAUSES_UNTIL) * seconds
        if fraction < _PAUSES_UNTIL and spare_seconds > 0 and unsent is None and not descends:
            resources.pause(spare_seconds)
