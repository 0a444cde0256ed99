"""Improve a plan for several types: dive for a good start, and anneal."""

import numpy as np

from locoplan._base.arrays import Bools, Floats
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.events import events_used
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.cooling import Cooling, Resources, cool
from locoplan._solving.native.search.mixed.annealing import MixedAnnealing
from locoplan._solving.native.search.mixed.diving import dive
from locoplan._solving.native.search.mixed.quotas import Quotas
from locoplan._solving.native.search.mixed.relaxation import Valuation
from locoplan._solving.native.search.mixed.typed_core import TypedCore, allowed_events
from locoplan._solving.native.search.mixed.valuing import promising_arcs, value_week
from locoplan._solving.native.search.starting_arcs import starting_arcs

# The core has this many of the light arcs that the valuation favours, and one more for each leg.
_FAVOURED_ARCS = 1000
# The week is valued anew if the annealing has lowered a quota's price by this share of a unit's cost.
_MUCH_OVERPRICED = 0.25


class MixedImprover:
    """Anneals the best plan, or the closest flow while there is none. `worth` is for the task's layer.

    It has prices of its own, and so can start before the prover has any.
    """

    def __init__(self, resources: Resources, prover: Prover, worth: Floats) -> None:
        self._resources = resources
        self._prover = prover
        self._layer_worth = worth
        self._valuation: Valuation | None = None
        self._fruitless = 0

    def improve(self, rounds: int, bits: float, fresh_prices: bool) -> None:
        """One run of annealing. An arc may be `bits` less likely than certain and still enter the core."""
        resources = self._resources
        best = resources.best
        task = best.task
        start = best.flow or best.closest
        if start is None:
            return
        is_first = self._valuation is None
        if self._valuation is None:
            self._valuation = self._shared(value_week(resources, Valuation.first(task, self._layer_worth), start))
        arcs = self._likely_arcs(self._valuation, bits, start)
        events = allowed_events(task)
        # Annealing seldom empties a whole site, so new prices get a new start on the sites that they favour.
        chooses_sites = fresh_prices and best.flow and (task.network.limits.site >= 0).any()
        if chooses_sites and self._prover.beliefs:
            events &= self._at_favoured_sites(self._prover.beliefs)
        if is_first or chooses_sites:
            start = dive(resources, self._valuation, events, arcs) or start
        if resources.effort.left <= 0:
            return
        before = best.score
        typed = TypedCore.of(task, events | events_used(task.network, start), arcs)
        cooling = self._cooling(rounds)
        annealing = MixedAnnealing(typed, start, self._valuation, cooling, resources)
        cool(annealing, cooling, resources)
        overpriced = self._valuation.prices - annealing.valuation.prices
        if overpriced.max() > _MUCH_OVERPRICED * Quotas.of(task).typical_cost:
            self._valuation = self._shared(value_week(resources, annealing.valuation, start, moves_prices=False))
        self._fruitless = 0 if best.score < before else self._fruitless + 1

    def _shared(self, valuation: Valuation) -> Valuation:
        """The valuation, which the prover is given to start from."""
        task = self._resources.best.task
        ownership = Quotas.of(task).priced_ownership(valuation.prices)
        self._prover.start_from(task.fleet.names, valuation.worth[: task.network.ground_count].T, ownership)
        return valuation

    def _cooling(self, rounds: int) -> Cooling:
        """After a run that found nothing, the next starts hotter, up to where whole locomotives come and go."""
        best = self._resources.best
        scales = Scales.of(best)
        hottest = max(2 * Quotas.of(best.task).typical_cost, scales.large)
        return Cooling(min(1.5 * scales.large * 3**self._fruitless, hottest), scales.small / 8, rounds)

    def _at_favoured_sites(self, beliefs: Beliefs) -> Bools:
        """The network's arcs that need no site, or one of those where the bound's prices expect most events."""
        network = self._resources.best.task.network
        limits = network.limits
        site = np.where(network.terminal_day >= 0, limits.site[network.terminal_day], -1)
        expected = np.bincount(site[site >= 0], beliefs.events[site >= 0], len(limits.site))
        return np.asarray((site < 0) | np.isin(site, np.argsort(-expected, kind="stable")[: limits.budget]))

    def _likely_arcs(self, valuation: Valuation, bits: float, flow: Flow) -> LightArcs:
        """The light arcs that the valuation or the prover favours, and those that the flow uses."""
        task = self._resources.best.task
        if task.options.light_arcs == "mcf":
            return task.arcs
        count = task.network.leg_count + _FAVOURED_ARCS
        chosen = [promising_arcs(task, valuation, flow, count), task.arcs.find(flow.light.tail, flow.light.head)]
        if beliefs := self._prover.beliefs:
            likely = np.flatnonzero(beliefs.light > 2.0**-bits)
            chosen.append(likely[np.argsort(-beliefs.light[likely], kind="stable")[:count]])
        if task.network.limits.caps_parking:
            chosen.append(starting_arcs(task.layer, task.arcs))
        return task.arcs.take(np.unique(np.concatenate(chosen)))
