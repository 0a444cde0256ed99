"""The guide for one flow, whose relaxation is a min-cost circulation."""

from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._network.flow import Flow
from locoplan._network.min_cost_flow import Unbalanced
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.events import events_used
from locoplan._solving.native.parameters import ONE_TYPE_RUNS, SEARCHING, STARTING, Run
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.search.circulation import TYPICAL_UNITS, Circulation
from locoplan._solving.native.search.closing import arcs_to_close
from locoplan._solving.native.search.core_building import build_core
from locoplan._solving.native.search.guide import Opening
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.native.search.typed_core import TypedCore


class OneFlowGuide:
    """Rounds the beliefs to a plan, and keeps the annealing to what they have not ruled out."""

    runs = ONE_TYPE_RUNS
    needs_beliefs = True

    def __init__(self, resources: Resources, fleet_price: float, circulation: type[Circulation]) -> None:
        self._resources = resources
        self._fleet_price = fleet_price
        self._circulation = circulation
        self._has_rounded = False

    def opening(self, beliefs: Beliefs | None, run: Run, fresh_prices: bool) -> Opening | None:
        assert beliefs is not None, "A round of the bound comes first."
        best = self._resources.best
        task = best.task
        rounded = self._rounded(beliefs, max(run.bits, STARTING.fewest_bits_to_round))
        # Annealing seldom empties a whole site, so new prices get a new start on the sites that they favour.
        start = rounded if rounded and fresh_prices and (task.network.limits.site >= 0).any() else best.flow
        if start is None:
            return None
        events, chosen = self._likely(beliefs, run.bits, start)
        return Opening(start, events, task.arcs.take(chosen))

    def worths(self, typed: TypedCore, start: Flow) -> "CirculationWorths":
        fleet = typed.fleet
        core = typed.of_type(0, float(fleet.ownership_per_week[0]), fleet.fewest_units)
        return CirculationWorths(self._circulation(core), typed.consists.first[typed.need, None], self._fleet_price)

    def learn(self, start: Flow, prices: Floats) -> None:
        """The bound's own worths are better than any here."""

    def _rounded(self, beliefs: Beliefs, bits: float) -> Flow | None:
        """A plan that treats the fixed costs that the prices expect as paid already, if there is time for it.

        The first gains more than annealing could, so it is made however short the time is.
        """
        best = self._resources.best
        task = best.task
        if self._has_rounded and best.budget.left <= STARTING.rounding_work * task.network.ground_count:
            return None
        self._has_rounded = True
        events, chosen = self._likely(beliefs, bits, best.flow, spare_arcs=task.network.limits.rations_events)
        core = build_core(task.layer.with_dearer_fleet(self._fleet_price), events, task.arcs.take(chosen))
        uses = np.zeros(len(core.tail))
        uses[core.events] = beliefs.events[core.event_arcs].clip(0, 1)
        uses[core.light] = beliefs.light[chosen].clip(0, 1)
        best.budget.charge(STARTING.rounding_work * core.node_count)
        return Circulation(core).scale_slopes(core.fixed_cost * (1 - uses), best, merit=uses)

    def _likely(self, beliefs: Beliefs, bits: float, flow: Flow | None, spare_arcs: bool = False) -> tuple[Bools, Ints]:
        """The events, and the places among the task's arcs, that the prices have not ruled out or the flow uses."""
        task = self._resources.best.task
        if task.options.light_arcs == "mcf":  # The prices count on arcs that this plan may not use.
            return task.layer.event_limits() > 0, np.arange(len(task.arcs))
        chosen = np.flatnonzero(beliefs.light > 2.0**-bits)
        events = beliefs.events > 2.0**-bits
        if flow:
            chosen = np.union1d(chosen, task.arcs.find(flow.light.tail, flow.light.head))
            events |= events_used(task.layer, flow)
        if spare_arcs or task.layer.limits.caps_parking:
            chosen = np.union1d(chosen, starting_arcs(task.layer, task.arcs))
        return events, chosen


class CirculationWorths:
    """The potentials of a circulation near the present plan."""

    def __init__(self, circulation: Circulation, shortlist: Ints, fleet_price: float) -> None:
        self.prices = np.array([0.0, fleet_price])
        self.shortlist = shortlist
        self._circulation = circulation
        self._core = circulation.core
        self._worth = np.zeros(self._core.node_count)
        self._solved: Ints | None = None

    def set_prices(self, prices: Floats) -> None:
        self.prices = prices

    def draw_towards(self, usual: Ints, weight: Floats) -> None:
        core = self._core
        target = core.target.copy()
        charge = np.where(target >= 0, core.cost_per_change, 0.0)
        drawn = np.flatnonzero(weight > charge[core.stretches])
        target[drawn] = usual[0, drawn]
        charge[drawn] = TYPICAL_UNITS * weight[drawn]  # One unit, and not several, is the usual difference.
        self._circulation = type(self._circulation)(replace(core, target=target, cost_per_change=charge))

    def settle(self, slope: Floats, temperature: float) -> float:
        inertia = 0.0 if self._solved is None else SEARCHING.worth_inertia
        try:
            self._solved = self._circulation.solve(slope + self.prices.sum() * self._core.wraps.clip(0))
        except Unbalanced:  # No flow on this core keeps the limits, so there are no worths to find.
            return 0.0
        self._worth = inertia * self._worth + (1 - inertia) * self._circulation.worth()
        return 0.0  # It is counted in the work of the rounds.

    @property
    def reduced_costs(self) -> Floats:
        core = self._core
        reduced = core.unit_cost + self.prices.sum() * core.wraps + self._worth[core.tail] - self._worth[core.head]
        return np.asarray(reduced[:, None])

    def cheaper_than(self, units: Ints) -> Ints | None:
        """The circulation finds gains that take many moves at once, and involve no event and no light arc."""
        core = self._core
        solved = self._solved
        if solved is None or core.cost(solved) >= core.cost(units[0]):
            return None
        breaks_a_rule = arcs_to_close(core, solved, solved.astype(float)).any() or core.overflow(solved).any()
        return None if breaks_a_rule or core.wraps @ solved > core.layer.limits.max_working else solved[None]
