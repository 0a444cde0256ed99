"""Improve a plan for several types, on the work events and light arcs that the prices favour."""

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.events import events_used
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.cooling import Cooling, Resources, cool
from locoplan._solving.native.search.mixed.annealing import MixedAnnealing
from locoplan._solving.native.search.mixed.first_flow import FirstFlows
from locoplan._solving.native.search.mixed.relaxation import Valuation
from locoplan._solving.native.search.mixed.typed_core import TypedCore, allowed_events
from locoplan._solving.native.search.mixed.valuing import promising_arcs, value_week
from locoplan._solving.native.search.starting_arcs import starting_arcs

# The core has this many of the light arcs that the valuation favours, and one more for each leg.
_FAVOURED_ARCS = 1000


class MixedImprover:
    """Anneals the best plan, or the closest flow while there is none. `worth` is for the task's layer."""

    def __init__(self, resources: Resources, prover: Prover, worth: Floats) -> None:
        self._resources = resources
        self._prover = prover
        self._layer_worth = worth
        self._valuation: Valuation | None = None

    def improve(self, rounds: int, bits: float, fresh_prices: bool) -> None:
        """One run of annealing. An arc may be `bits` less likely than certain and still enter the core."""
        resources = self._resources
        best = resources.best
        task = best.task
        start = best.flow or best.closest
        if start is None:
            return
        if self._valuation is None:
            self._valuation = value_week(resources, Valuation.first(task, self._layer_worth), start)
        if resources.effort.left <= 0:
            return
        events = allowed_events(task)
        if fresh_prices and best.flow and (task.network.limits.site >= 0).any():
            # Annealing seldom empties a whole site, so new prices get a new start on the sites that they favour.
            events &= self._at_favoured_sites()
            if (events_used(task.network, start) & ~events).any():
                start = FirstFlows(best, starting_arcs(task.layer, task.arcs)).mend(start, events) or start
        arcs = task.arcs.take(self._likely_arcs(self._valuation, bits, start))
        typed = TypedCore.of(task, events | events_used(task.network, start), arcs)
        scales = Scales.of(best)
        cooling = Cooling(2 * scales.large, scales.small / 12, rounds)
        cool(MixedAnnealing(typed, start, self._valuation, cooling, resources), cooling, resources)

    def _at_favoured_sites(self) -> Bools:
        """The network's arcs that need no site, or one of those where the bound's prices expect most events."""
        network = self._resources.best.task.network
        limits = network.limits
        events, _ = self._prover.beliefs
        site = np.where(network.terminal_day >= 0, limits.site[network.terminal_day], -1)
        expected = np.bincount(site[site >= 0], events.uses[site >= 0], len(limits.site))
        return np.asarray((site < 0) | np.isin(site, np.argsort(-expected, kind="stable")[: limits.budget]))

    def _likely_arcs(self, valuation: Valuation, bits: float, flow: Flow) -> Ints:
        """The places among the task's light arcs of those that either set of prices favours, or the flow uses."""
        task = self._resources.best.task
        if task.options.light_arcs == "mcf":
            return np.arange(len(task.arcs))
        _, light = self._prover.beliefs
        chosen = [
            np.flatnonzero(light.uses > 2.0**-bits),
            promising_arcs(task, valuation, flow, task.network.leg_count + _FAVOURED_ARCS),
            task.arcs.find(flow.light.tail, flow.light.head),
        ]
        if task.network.limits.caps_parking:
            chosen.append(starting_arcs(task.layer, task.arcs))
        return np.unique(np.concatenate(chosen))
