"""A good plan and a valid bound in seconds, from circulations alone. Nothing here is compiled."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import UNLIMITED, Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.balance import terminal_worth
from locoplan._network.layer import Layer
from locoplan._network.min_cost_flow import Unbalanced
from locoplan._solving.native.bound.certificate import WholeCosts, linear_bound
from locoplan._solving.native.events import events_at, events_used
from locoplan._solving.native.parameters import STARTING
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.circulation import TYPICAL_UNITS, Circulation
from locoplan._solving.native.search.core_building import build_core
from locoplan._solving.native.search.mixed.first_flow import FirstFlows
from locoplan._solving.native.search.mixed.shortage import refuse_if_over_the_fleet, refuse_if_short
from locoplan._solving.native.search.pricing_in import price_in
from locoplan._solving.native.search.stand_ins import stand_ins
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.task import Incumbent


class Estimate(NamedTuple):
    """A unit's worth at each ground node, and the surcharge on ownership that keeps the fleet within its limit."""

    worth: Floats
    fleet_price: float


def find_first_plan(best: Incumbent, sweeps_follow: bool = False) -> Estimate:
    """Offer `best` some plans and a bound. Returns the prices that the native engine starts from.

    Raises NoPlanError if it proves that there is no plan.
    """
    task = best.task
    chosen = starting_arcs(task.layer, task.arcs)
    if task.start:
        best.offer(task.start)
    if task.is_one_flow:
        return _plan_one_type(best, chosen, sweeps_follow)
    simplest = [*stand_ins(best), best][0]
    if simplest.task.is_one_flow:
        estimate = _plan_one_type(simplest, chosen)
    else:
        FirstFlows(simplest, chosen).find()
        estimate = Estimate(_layer_worth(best), 0.0)
    best.prove(linear_bound(WholeCosts.of(task), estimate.worth))
    if best.flow is None:
        refuse_if_short(best)
    return estimate


def _layer_worth(best: Incumbent) -> Floats:
    """The worth at each ground node of a unit of any type."""
    layer = best.task.layer
    if not best.finished and layer.leg_count <= STARTING.whole_circulation_legs:
        with contextlib.suppress(Unbalanced):
            return price_in(layer.without_parking(), best).worth
    return flat_worth(layer)


def _plan_one_type(best: Incumbent, chosen: Ints, sweeps_follow: bool = False) -> Estimate:
    """Plan with few events and then with all, and put a price on the fleet if that is what keeps it in its limit."""
    task = best.task
    layer = task.layer
    worth = flat_worth(layer)
    _plan_with_few_events(best, chosen)
    best.prove(linear_bound(WholeCosts.of(task), worth))
    fleet_limited = layer.limits.max_fleet < UNLIMITED
    if best.finished or (layer.leg_count > STARTING.whole_circulation_legs and not fleet_limited):
        return Estimate(worth, 0.0)
    is_large = layer.leg_count > STARTING.legs_before_sweeps
    if sweeps_follow and best.flow and is_large and not fleet_limited and _flat_share_in_reach(best) == 1:
        return Estimate(worth, 0.0)
    try:
        worth, found = _plan_on_whole_network(best, chosen, 0.0)
    except Unbalanced:  # Units cannot get round without events that are barred.
        found = False
        fleet_limited = False
    if best.flow is None and best.closest is None:
        # A flow that ignores the limits at least shows which of them are in the way.
        core = build_core(layer.without_limits(), np.ones(len(layer.tail), bool), task.arcs.take(chosen))
        Circulation(core).scale_slopes(core.fixed_cost, best, rounds=1)
    if fleet_limited and not found:
        return _price_the_fleet(best, chosen, worth)
    flat_share = min(_flat_share_in_reach(best), STARTING.most_flat_share)
    return Estimate((1 - flat_share) * worth + flat_share * flat_worth(layer), 0.0)


def _flat_share_in_reach(best: Incumbent) -> float:
    """How much of the flat worths a start can have. They may be wrong by as much as a week's ownership."""
    reach = STARTING.reach_of_sweeps * Scales.of(best).small
    return reach / max(best.task.layer.settings.costs.ownership_per_week, reach)


def flat_worth(layer: Layer) -> Floats:
    """Each terminal's worth over the whole week, less the ownership of the part of the week that has passed."""
    ground = slice(layer.ground_count)
    per_minute = layer.settings.costs.ownership_per_week / WEEK
    return terminal_worth(layer)[layer.node_terminal[ground]] - per_minute * layer.node_minute[ground]


def _plan_with_few_events(best: Incumbent, chosen: Ints) -> None:
    """Plan with only the start's events, or none. What the start paid for is free, so what still fits is kept."""
    task = best.task
    layer = task.layer
    start = task.start
    events = events_used(layer, start) if start else np.zeros(len(layer.tail), bool)
    kept = task.arcs.find(start.light.tail, start.light.head) if start else chosen[:0]
    chosen = np.union1d(chosen, kept[kept >= 0])
    possible = layer.event_limits() > 0
    for allowed in (events | (possible & events_at(layer, _in_runs_that_must_change(layer))), possible):
        core = build_core(layer, allowed, task.arcs.take(chosen))
        circulation = Circulation(core)
        slope = circulation.spread(TYPICAL_UNITS)
        slope[core.events] *= ~events[core.event_arcs]
        slope[core.light] *= ~np.isin(chosen, kept)
        if circulation.scale_slopes(slope, best, rounds=STARTING.quick_scaling_rounds) or best.closest or best.finished:
            return


def _in_runs_that_must_change(layer: Layer) -> Bools:
    """The legs of the runs that need more units on one leg than they have room for on another."""
    starts = np.flatnonzero(~layer.continues)
    most_needed = np.maximum.reduceat(layer.lower[layer.train_arcs], starts)
    least_room = np.minimum.reduceat(layer.upper[layer.train_arcs], starts)
    return np.asarray((most_needed > least_room)[np.cumsum(~layer.continues) - 1])


def _plan_on_whole_network(best: Incumbent, chosen: Ints, fleet_price: float) -> tuple[Floats, bool]:
    """Plan and prove with every event on offer. Returns the ground nodes' worths, and whether a plan was found."""
    task = best.task
    layer = task.layer.with_dearer_fleet(fleet_price)
    circulation, _, worth, _ = price_in(layer.without_parking(), best)
    best.prove(linear_bound(WholeCosts.of(task, fleet_price), worth))
    if not task.arcs_are_exact:
        priced = task.arcs.find(circulation.core.light_arcs.tail, circulation.core.light_arcs.head)
        chosen = np.arange(len(task.arcs)) if task.options.light_arcs == "mcf" else np.union1d(chosen, priced)
        circulation = Circulation(build_core(layer, layer.event_limits() > 0, task.arcs.take(chosen)))
    return worth, circulation.scale_slopes(circulation.spread(TYPICAL_UNITS), best) is not None


def _price_the_fleet(best: Incumbent, chosen: Ints, worth: Floats) -> Estimate:
    """Search for the least surcharge under which slope scaling keeps to the limit."""
    task = best.task
    layer = task.layer
    counting = layer.counting_only_the_fleet()
    least = linear_bound(WholeCosts.of(task, layer=counting), price_in(counting.without_parking(), best).worth)
    refuse_if_over_the_fleet(task, math.ceil(least.value))
    costs = layer.settings.costs
    light_train = STARTING.usual_light_minutes * costs.light_train_per_minute + costs.light_train_start
    price = max(costs.ownership_per_week, costs.event_standalone, light_train, 1.0) / 2
    too_low = 0.0
    estimate = None
    for _ in range(STARTING.fleet_price_trials):
        worth, found = _plan_on_whole_network(best, chosen, price)
        if found:
            estimate = Estimate(worth, price)
        else:
            too_low = price
        if best.finished or (estimate and estimate.fleet_price < STARTING.fleet_price_precision * too_low):
            break
        price = (too_low + estimate.fleet_price) / 2 if estimate else STARTING.fleet_price_growth * price
    return estimate or Estimate(worth, too_low)
