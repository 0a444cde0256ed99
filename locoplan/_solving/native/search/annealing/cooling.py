"""One run of annealing, from hot to cold."""

from typing import NamedTuple

from locoplan._base.arrays import Floats
from locoplan._network.flow import Flow
from locoplan._solving.native.parameters import SEARCHING
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.search.annealing.annealing import Annealing
from locoplan._solving.native.search.annealing.splicing import spliced
from locoplan._solving.native.search.guide import Worths
from locoplan._solving.native.search.typed_core import TypedCore


class Cooling(NamedTuple):
    """The first and the last temperature of a run, and the most rounds that it may take."""

    hot: float
    cold: float
    rounds: int
    with_fines: bool = False  # Whether a stretch may run short on the way.


class Outcome(NamedTuple):
    """The score of the flow with which a run ends, and the quotas' prices then."""

    score: float
    prices: Floats


def anneal(typed: TypedCore, start: Flow, worths: Worths, cooling: Cooling, resources: Resources) -> Outcome:
    """Anneal until the rounds or the budget run out, and offer the better flows."""
    annealing = Annealing(typed, start, worths, cooling[:2], resources, cooling.with_fines)
    best = resources.best
    budget = resources.budget.part(SEARCHING.time_share)
    settles, work = round_work(typed.core.node_count, typed.fleet.type_count)
    thermostat = _Thermostat(cooling, min(cooling.rounds, budget.left / work))
    end_of_pauses = (1 - SEARCHING.pauses_until) * budget.left
    lowest = best.score
    unsent = None
    sent_at = 0
    kept = annealing.costed
    for done, fraction in enumerate(budget.stretch(cooling.rounds), 1):
        temperature = thermostat.next(fraction)
        annealing.run_round(temperature, settles, fraction)
        budget.charge(work * resources.threads.size)
        if (score := annealing.score) < lowest:
            lowest = score
            unsent = annealing.units
        if unsent is not None and (done >= sent_at + SEARCHING.rounds_between_offers or fraction > SEARCHING.freeze_at):
            best.offer(typed.core.to_flow(unsent))
            unsent = None
            sent_at = done
        if done % SEARCHING.rounds_between_splices == 0 or fraction == 1:
            kept = spliced(typed.core, kept, annealing.costed)
        expected_rounds = min(cooling.rounds, int(budget.left / work) + done)
        if done % max(SEARCHING.rounds_between_revaluings, expected_rounds // SEARCHING.revaluings) == 0:
            annealing.revalue()
        spare_seconds = budget.left - end_of_pauses
        if fraction < SEARCHING.pauses_until and spare_seconds > 0 and unsent is None and temperature >= cooling.cold:
            resources.pause(spare_seconds)
    best.offer(typed.core.to_flow(kept.units))
    return Outcome(annealing.score, annealing.prices)


def round_work(node_count: int, type_count: int) -> tuple[int, float]:
    """The nodes that each thread settles in a round on such a core, and the seconds that this takes."""
    settles = SEARCHING.settles_a_node * node_count + SEARCHING.more_settles
    return settles, settles * SEARCHING.settle_work[type_count > 1]


class _Thermostat:
    """The temperature of each round, in a run that has time for that many."""

    def __init__(self, cooling: Cooling, rounds: float) -> None:
        self._cold = cooling.cold
        self._hot = max(cooling.hot * min(rounds / SEARCHING.rounds_for_full_heat, 1), cooling.cold)
        self._dips = list(SEARCHING.dips_at) if rounds >= SEARCHING.rounds_for_dips and not cooling.with_fines else []
        self._dip_rounds_left = 0

    def next(self, fraction: float) -> float:
        self._dip_rounds_left -= 1
        if self._dips and fraction >= self._dips[0]:
            self._dips.pop(0)
            self._dip_rounds_left = SEARCHING.dip_rounds
        if fraction >= SEARCHING.freeze_at or self._dip_rounds_left > 0:
            return self._cold * SEARCHING.descent_heat
        return float(self._hot * (self._cold / self._hot) ** (fraction / SEARCHING.freeze_at))
