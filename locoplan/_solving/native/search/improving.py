"""Improve a plan, one run of annealing at a time."""

from dataclasses import replace

from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.events import events_used
from locoplan._solving.native.parameters import FINING, QUICK_RUN, SEARCHING, Run, Runs
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.annealing.cooling import Cooling, anneal, round_work
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.first_plan import Estimate
from locoplan._solving.native.search.guide import Guide
from locoplan._solving.native.search.mixed.guide import MixedGuide
from locoplan._solving.native.search.one_flow_guide import OneFlowGuide
from locoplan._solving.native.search.quotas import Quotas
from locoplan._solving.native.search.stand_ins import StandIn, stand_ins
from locoplan._solving.native.search.typed_core import TypedCore
from locoplan._solving.task import Incumbent


def guide_for(resources: Resources, estimate: Estimate, circulation: type[Circulation] = Circulation) -> Guide:
    """The relaxation that suits the task. For one flow it is exact, and that class solves it."""
    if resources.best.task.is_one_flow:
        return OneFlowGuide(resources, estimate.fleet_price, circulation)
    return MixedGuide(resources, estimate.worth)


class Improver:
    """Anneals the plan of the simplest stand-in that still serves, or else the task's own."""

    def __init__(self, resources: Resources, prover: Prover, estimate: Estimate) -> None:
        self._prover = prover
        self._fruitless = 0
        each = [replace(resources, best=best) for best in (*stand_ins(resources.best), resources.best)]
        self._searches = [(own, guide_for(own, estimate)) for own in each]

    @property
    def needs_beliefs(self) -> bool:
        """Whether a round of the bound must come before its first run. If not, that run gives the bound its start."""
        _, guide = self._current()
        return guide.needs_beliefs

    @property
    def runs(self) -> Runs:
        _, guide = self._current()
        return guide.runs

    def plan_from_beliefs(self) -> None:
        """A plan at once, with no annealing."""
        _, guide = self._current()
        guide.opening(self._prover.beliefs, QUICK_RUN, fresh_prices=True)

    def improve(self, run: Run, fresh_prices: bool) -> float:
        """One run, from the best plan, or from the closest flow while there is none. Returns the score at its end."""
        resources, guide = self._current()
        best = resources.best
        task = best.task
        run = _as_suits(run, best)
        opening = guide.opening(self._prover.beliefs, run, fresh_prices)
        if opening is None or resources.budget.is_spent:
            return best.score
        before = best.score
        typed = TypedCore.of(task, opening.events | events_used(task.network, opening.start), opening.arcs)
        outcome = anneal(typed, opening.start, guide.worths(typed, opening.start), self._cooling(best, run), resources)
        if learnt := guide.learn(opening.start, outcome.prices):
            self._prover.start_from(task.fleet.names, learnt)
        if not run.stays_cool:
            self._fruitless = 0 if best.score < before else self._fruitless + 1
        return outcome.score

    def _current(self) -> tuple[Resources, Guide]:
        return next(
            (own, guide) for own, guide in self._searches if not isinstance(own.best, StandIn) or own.best.serves()
        )

    def _cooling(self, best: Incumbent, run: Run) -> Cooling:
        """After a run that found nothing, the next starts hotter, up to where whole locomotives come and go."""
        scales = Scales.of(best)
        if run.with_fines:
            return Cooling(run.heat * scales.middle, FINING.last_heat * scales.small, run.rounds, with_fines=True)
        usual = SEARCHING.first_heat * scales.large
        hottest = max(SEARCHING.hottest * Quotas.of(best.task).typical_cost, usual)
        step = self._fruitless % (SEARCHING.runs_to_hottest + 1) / SEARCHING.runs_to_hottest
        is_reheated = step and run.start == "best" and not run.stays_cool
        hot = max(usual * run.heat, usual * (hottest / usual) ** step if is_reheated else 0)
        return Cooling(hot, SEARCHING.last_heat * scales.small, run.rounds)


def _as_suits(run: Run, best: Incumbent) -> Run:
    """The run, or a plain one where it might well end with no plan: while there is none, or if time is short."""
    nodes = 2 * best.task.network.leg_count
    is_hurried = best.budget.left < FINING.fewest_rounds * round_work(nodes, best.task.fleet.type_count)[1]
    if (run.with_fines or run.start != "best") and (best.flow is None or is_hurried or best.task.fleet.type_count == 1):
        return Run(run.rounds, run.bits)
    return run
