"""Improve a plan for one type, on the work events and light arcs that the bound's prices favour."""

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.events import events_used
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.annealing import Annealing
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.cooling import Cooling, Resources, cool
from locoplan._solving.native.search.core_building import build_core
from locoplan._solving.native.search.starting_arcs import starting_arcs

# Work, in seconds of one core, to round the beliefs on one node of a core.
_ROUNDING_WORK = 2e-5
# Rounding gains from a wider core than a short run of annealing can use.
_FEWEST_BITS_TO_ROUND = 8


class Improver:
    """Rounds the prover's beliefs to a plan, and anneals the best plan."""

    def __init__(self, resources: Resources, prover: Prover, fleet_price: float) -> None:
        self._resources = resources
        self._prover = prover
        self._fleet_price = fleet_price
        self._has_rounded = False
        self._layer = resources.best.task.layer.with_dearer_fleet(fleet_price)

    def improve(self, rounds: int, bits: float, fresh_prices: bool, heat: float = 1.0) -> None:
        """One run of annealing. An arc may be `bits` less likely than certain and still enter the core."""
        best = self._resources.best
        rounded = self.round_beliefs(bits)
        scales = Scales.of(best)
        # Annealing seldom empties a whole site, so new prices get a new start on the sites that they favour.
        starts_anew = rounded and fresh_prices and (self._layer.limits.site >= 0).any()
        start = rounded if starts_anew else best.flow
        if start is None or self._resources.effort.left <= 0:
            return
        circulation, _ = self._likely_core(bits, start)
        annealing = Annealing(circulation, start, self._resources, self._fleet_price)
        cool(annealing, Cooling(2 * heat * scales.large, scales.small / 12, rounds), self._resources)

    def round_beliefs(self, bits: float) -> Flow | None:
        """A plan that treats the fixed costs that the prices expect as paid already, if there is time for it.

        The first gains more than annealing could, so it is made however short the time is.
        """
        if self._has_rounded and self._resources.effort.left <= _ROUNDING_WORK * self._layer.ground_count:
            return None
        self._has_rounded = True
        best = self._resources.best
        bits = max(bits, _FEWEST_BITS_TO_ROUND)
        circulation, chosen = self._likely_core(bits, best.flow, spare_arcs=self._layer.limits.rations_events)
        core = circulation.core
        uses = np.zeros(len(core.tail))
        uses[core.events] = self._beliefs.events[core.event_arcs].clip(0, 1)
        uses[core.light] = self._beliefs.light[chosen].clip(0, 1)
        self._resources.effort.charge(_ROUNDING_WORK * core.node_count)
        return circulation.scale_slopes(core.fixed_cost * (1 - uses), best, merit=uses)

    @property
    def _beliefs(self) -> Beliefs:
        assert self._prover.beliefs is not None, "A round of the bound comes first."
        return self._prover.beliefs

    def _likely_core(self, bits: float, flow: Flow | None, spare_arcs: bool = False) -> tuple[Circulation, Ints]:
        """A core of what the prices have not ruled out or the flow uses, and which of the task's arcs it has."""
        task = self._resources.best.task
        chosen = np.flatnonzero(self._beliefs.light > 2.0**-bits)
        allowed = self._beliefs.events > 2.0**-bits
        if flow:
            chosen = np.union1d(chosen, task.arcs.find(flow.light.tail, flow.light.head))
            allowed |= events_used(task.layer, flow)
        if spare_arcs or task.layer.limits.caps_parking:
            chosen = np.union1d(chosen, starting_arcs(task.layer, task.arcs))
        if task.options.light_arcs == "mcf":  # The prices count on arcs that this plan may not use.
            chosen = np.arange(len(task.arcs))
            allowed = task.layer.event_limits() > 0
        return Circulation(build_core(self._layer, allowed, task.arcs.take(chosen))), chosen
