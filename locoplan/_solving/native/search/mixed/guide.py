"""The guide for several types, or for one with a quota: it values the week, and dives for a good start."""

from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Bools, Floats
from locoplan._network.flow import Flow, cost_flow
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.kind_prices import TypeWorths
from locoplan._solving.native.events import events_used
from locoplan._solving.native.parameters import (
    LARGE_MIXED_RUNS,
    MIXED_RUNS,
    ONE_TYPE_RUNS,
    SCHEDULING,
    STARTING,
    Run,
    Runs,
)
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.guide import Opening
from locoplan._solving.native.search.mixed.covers import Covers
from locoplan._solving.native.search.mixed.diving import dive
from locoplan._solving.native.search.mixed.relaxation import Relaxation, Valuation
from locoplan._solving.native.search.mixed.retyping import fleet_changes, reroute, retyped
from locoplan._solving.native.search.mixed.routing import TypeByType
from locoplan._solving.native.search.mixed.valuing import promising_arcs, value_week
from locoplan._solving.native.search.quotas import Quotas
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.native.search.typed_core import TypedCore, allowed_events
from locoplan._solving.task import Task


class MixedGuide:
    """It has prices of its own, which start from the `worth` of a unit of the task's layer."""

    needs_beliefs = False

    def __init__(self, resources: Resources, worth: Floats) -> None:
        self._resources = resources
        self.runs = _runs_for(resources.best.task)
        self._layer_worth = worth
        self._quotas = Quotas.of(resources.best.task)
        self._valuation: Valuation | None = None
        self._relaxation: Relaxation | None = None  # Of the last run.
        self._fleet_changes = fleet_changes(resources.best.task.fleet.type_count, resources.random)

    def opening(self, beliefs: Beliefs | None, run: Run, fresh_prices: bool) -> Opening | None:
        best = self._resources.best
        start = best.flow or best.closest
        if start is None:
            return None
        is_first = self._valuation is None
        valuation = self._valued(start)
        events = allowed_events(best.task)
        # Annealing seldom empties a whole site, so new prices get a new start on the sites that they favour.
        chooses_sites = fresh_prices and best.flow and (best.task.network.limits.site >= 0).any()
        is_narrow = run.with_fines and not chooses_sites
        arcs = self._likely_arcs(None if is_narrow and beliefs else valuation, beliefs, run.bits, start)
        if beliefs and chooses_sites:
            events &= self._at_favoured_sites(beliefs)
        if beliefs and is_narrow:
            events &= (beliefs.events > 2.0**-run.bits) | events_used(best.task.network, start)
        if is_first or chooses_sites:
            start = dive(self._resources, valuation, events, arcs) or start
        elif beliefs and run.start == "beliefs":
            start = self._rounded(beliefs, valuation, Opening(start, events, arcs)) or start
        elif run.start == "retyped":
            start = self._retyped(valuation, Opening(start, events, arcs)) or start
        return Opening(start, events, arcs)

    def worths(self, typed: TypedCore, start: Flow) -> Relaxation:
        self._relaxation = Relaxation(typed, self._quotas, self._valued(start))
        return self._relaxation

    def learn(self, start: Flow, prices: Floats) -> TypeWorths:
        valuation = self._valued(start)
        overpriced = valuation.prices - prices
        if self._relaxation and overpriced.max() > STARTING.much_overpriced * self._quotas.typical_cost:
            self._relaxation.set_prices(prices)
            valuation = value_week(self._resources, self._relaxation.valuation, start, moves_prices=False)
            self._valuation = valuation
        ground = self._resources.best.task.network.ground_count
        return TypeWorths(valuation.worth[:ground].T, self._quotas.priced_ownership(valuation.prices))

    def _rounded(self, beliefs: Beliefs, valuation: Valuation, opening: Opening) -> Flow | None:
        """A flow with the consists that the prices expect, which may break limits. None if they lump types together."""
        best = self._resources.best
        task = best.task
        start, events, arcs = opening
        if len(beliefs.aboard) != task.fleet.type_count:
            return None
        expected = events_used(task.network, replace(start, units=beliefs.aboard)) & allowed_events(task)
        needed, called_for = Covers(task).near(beliefs.aboard, expected)
        typed = TypedCore.of(task, events | (called_for & allowed_events(task)), arcs)
        core = typed.core
        uses = np.zeros(len(core.tail))
        uses[core.events] = beliefs.events[core.event_arcs]
        uses[core.light] = beliefs.light[task.arcs.find(arcs.tail, arcs.head)]
        routing = TypeByType(typed, needed, self._quotas.priced_ownership(valuation.prices), Circulation)
        self._resources.charge_alone(STARTING.routing_work * core.node_count * task.fleet.type_count)
        slope = core.fixed_cost * (1 - uses.clip(0, 1)) / STARTING.sharing_units[0]
        return routing.scale_slopes(slope, best, STARTING.typed_scaling_rounds) or routing.flow

    def _retyped(self, valuation: Valuation, opening: Opening) -> Flow | None:
        """A flow near the start, whose types are chosen for its fleet, or for one that differs by a unit or two."""
        resources = self._resources
        task = resources.best.task
        start, events, arcs = opening
        costed = cost_flow(task.network, task.fleet, start)
        assert costed is not None
        working = (costed.working + next(self._fleet_changes)).clip(0, task.fleet.most_working)
        typed = TypedCore.of(task, events | events_used(task.network, start), arcs)
        consists = retyped(resources, typed, valuation, start, working)
        return reroute(resources.best, typed, valuation, replace(start, units=consists))

    def _valued(self, start: Flow) -> Valuation:
        if self._valuation is None:
            first = Valuation.first(self._resources.best.task, self._layer_worth)
            self._valuation = value_week(self._resources, first, start)
        return self._valuation

    def _at_favoured_sites(self, beliefs: Beliefs) -> Bools:
        """The network's arcs that need no site, or one of those where the bound's prices expect most events."""
        network = self._resources.best.task.network
        limits = network.limits
        site = np.where(network.terminal_day >= 0, limits.site[network.terminal_day], -1)
        expected = np.bincount(site[site >= 0], beliefs.events[site >= 0], len(limits.site))
        return np.asarray((site < 0) | np.isin(site, np.argsort(-expected, kind="stable")[: limits.budget]))

    def _likely_arcs(self, valuation: Valuation | None, beliefs: Beliefs | None, bits: float, flow: Flow) -> LightArcs:
        """The light arcs that the valuation or the beliefs favour, and those that the flow uses."""
        task = self._resources.best.task
        if task.options.light_arcs == "mcf":
            return task.arcs
        count = task.network.leg_count + STARTING.favoured_arcs
        chosen = [task.arcs.find(flow.light.tail, flow.light.head)]
        if valuation:
            chosen.append(promising_arcs(task, valuation, flow, count))
        if beliefs:
            likely = np.flatnonzero(beliefs.light > 2.0**-bits)
            chosen.append(likely[np.argsort(-beliefs.light[likely], kind="stable")[:count]])
        if task.network.limits.caps_parking:
            chosen.append(starting_arcs(task.layer, task.arcs))
        return task.arcs.take(np.unique(np.concatenate(chosen)))


def _runs_for(task: Task) -> Runs:
    if task.fleet.type_count == 1:
        return ONE_TYPE_RUNS
    return LARGE_MIXED_RUNS if task.network.leg_count >= SCHEDULING.legs_for_long_runs else MIXED_RUNS
