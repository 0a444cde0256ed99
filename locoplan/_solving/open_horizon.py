"""Solve an open horizon: first the fewest missing units, and then the least cost with its charges.

A missing unit is one that wraps round, and its ownership is a price that outweighs what it could save.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.flow import Flow
from locoplan._network.type_rules import cannot_run_alone
from locoplan._solving.mip.model import build_model
from locoplan._solving.mip.solvers import solver_named
from locoplan._solving.native.parameters import OPENING
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.mixed.covers import Covers
from locoplan._solving.native.search.mixed.first_flow import FirstFlows
from locoplan._solving.native.search.mixed.shortage import fewest_owned
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.native.search.typed_core import allowed_events
from locoplan._solving.reference import Reference
from locoplan._solving.steady.search import anneal_steadily, repair, typed_core
from locoplan._solving.task import Bound, Fewest, Incumbent, Task

_TOLERANCE = 1e-6


def solve_open_horizon(best: Incumbent, engine: str) -> None:
    """Circulations find the first orders under any engine. Raises NoPlanError if a MIP solver proves there are none."""
    reference = best.task.reference
    assert reference is not None
    chosen, worth = _first_orders(best, reference)
    if best.flow is None:
        FirstFlows(best, chosen).find()
    if best.missing:
        best.prove_fewest(Fewest(_fewest_missing(best, chosen)))
    if engine == "native":
        if best.flow and best.missing > best.fewest:
            _save_units(best, best.flow, worth, chosen)
        anneal_steadily(best, reference, best.flow or best.closest, worth, chosen)
    else:
        _solve_exactly(best, engine)


def _save_units(best: Incumbent, start: Flow, worth: Floats, chosen: Ints) -> None:
    """Anneal with no charges, which would hold the search near the plan, until no more are missing than need be."""
    task = best.task
    assert task.reference is not None
    free = replace(task.reference, cost_per_change=0.0)
    network = replace(task.network, toll=0 * task.network.toll)
    saving = _beside(best, replace(task, network=network, reference=free), OPENING.saving_share)
    saving.fewest = best.fewest
    anneal_steadily(saving, free, start, worth, chosen, only_to_save_units=True)


def _first_orders(best: Incumbent, reference: Reference) -> tuple[Ints, Floats]:
    """Offer flows, each on more of the light arcs that the last one's worths favour. Returns the arcs and worths."""
    task = best.task
    assert task.start is not None
    needed, _ = Covers(task).near(task.start.units, allowed_events(task))
    chosen = starting_arcs(task.layer, task.arcs)
    worth: Floats = np.zeros(task.network.ground_count)
    budget = best.budget.part(OPENING.time_share)
    for _ in range(OPENING.pricing_rounds):
        typed = typed_core(task, reference, chosen, [best.flow] if best.flow else [])
        routing = repair(best, typed, needed, rounds=1)
        budget.charge(OPENING.routing_work * typed.core.node_count * len(routing.circulations) * budget.cores)
        if routing.flow is None or not routing.circulations:
            break
        worth = _worth_at_every_node(next(iter(routing.circulations.values())), "right")
        losses = [_losses(task, reference, *of_type) for of_type in routing.circulations.items()]
        loss = np.min(losses, axis=0)
        loss[chosen] = np.inf
        chosen = np.union1d(chosen, _most_promising(task, loss))
        saves_a_unit = loss.min(initial=0) < -task.fleet.ownership_per_week[0] / 2
        if loss.min(initial=0) >= 0 or best.budget.is_spent or (budget.is_spent and not saves_a_unit):
            break
    if not budget.is_spent:
        repair(best, typed_core(task, reference, chosen, []), needed, OPENING.scaling_rounds)
    return chosen, worth


def _losses(task: Task, reference: Reference, type_: int, circulation: Circulation) -> Floats:
    """For each light arc, what a unit of that type would lose on it at the circulation's worths."""
    arcs = task.arcs
    fixed = (arcs.train_cost(task.network) + reference.cost_per_change) / OPENING.sharing_units
    leaving, arriving = (_worth_at_every_node(circulation, side) for side in ("right", "left"))
    loss = task.layer.light_unit_cost(arcs) + fixed + leaving[arcs.tail] - arriving[arcs.head]
    return np.where(cannot_run_alone(task.network, task.fleet, arcs)[type_], np.inf, loss)


def _worth_at_every_node(circulation: Circulation, side: str) -> Floats:
    """A ground node that the core lacks has the worth of the one before it ("right"), or of the one after."""
    core = circulation.core
    nodes = np.arange(core.layer.ground_count)
    is_right = side == "right"
    near = np.searchsorted(core.ground_nodes, nodes + is_right) - is_right
    return np.asarray(circulation.worth()[near.clip(0, len(core.ground_nodes) - 1)])


def _most_promising(task: Task, loss: Floats) -> Ints:
    """The places of the light arcs that lose least, and of the best that gains at each tail and each head."""
    count = OPENING.arcs_a_round
    least = np.argpartition(loss, count)[:count] if count < len(loss) else np.arange(len(loss))
    gaining = np.flatnonzero(loss < 0)
    gaining = gaining[np.argsort(loss[gaining], kind="stable")]
    firsts = [gaining[np.unique(end[gaining], return_index=True)[1]] for end in (task.arcs.tail, task.arcs.head)]
    return np.concatenate([least, *firsts])


def _fewest_missing(best: Incumbent, chosen: Ints) -> int:
    """As circulations prove it. Each counts a group of types as one, and groups with no type in common add up."""
    counting = best.for_task(best.task, OPENING.proving_share)
    every = tuple(range(best.task.fleet.type_count))
    fewest = {every: fewest_owned(counting, list(every), chosen)}
    for size in range(1, len(every)):
        for group in itertools.combinations(every, size):
            if fewest[every] >= best.missing or counting.finished or len(fewest) > OPENING.most_groups:
                return fewest[every]
            fewest[group] = fewest_owned(counting, list(group), chosen)
            rest = tuple(type_ for type_ in every if type_ not in group)
            beside = max(fewest.get(rest, 0), sum(fewest.get((type_,), 0) for type_ in rest))
            fewest[every] = max(fewest[every], fewest[group] + beside)
    return fewest[every]


def _solve_exactly(best: Incumbent, engine: str) -> None:
    task = best.task
    solve = solver_named(engine)
    if best.flow is None or best.missing > best.fewest:
        counting = _beside(best, _counting_the_missing(task), share=0.5)
        model = build_model(counting.task.network, counting.task.fleet, task.arcs)
        if not solve(model, counting, proves=task.arcs_are_exact):
            solver_named("highs")(model.least_broken(), counting, proves=False)
            raise best.no_plan("No orders keep the limits.", "Relax them by that much.")
        best.prove_fewest(Fewest(math.ceil(counting.bound.value - _TOLERANCE)))
    if best.flow is None or best.finished:
        return
    missing = best.missing
    costing = _beside(best, _with_at_most(task, missing), share=1.0)
    model = build_model(costing.task.network, costing.task.fleet, task.arcs, task.reference)
    solve(model, costing, proves=task.arcs_are_exact)
    if costing.bound.value:
        best.prove(Bound(costing.bound.value + best.missing * task.fleet.ownership_per_week[0], costing.bound.source))


def _beside(best: Incumbent, task: Task, share: float) -> Incumbent:
    other = best.for_task(task, share)
    if best.flow:
        other.offer(best.flow)
    return other


def _counting_the_missing(task: Task) -> Task:
    """The task in which a flow costs 1 for each missing unit, and nothing else."""
    fleet = replace(task.fleet, active_per_minute=0 * task.fleet.active_per_minute)
    return _at_a_price(replace(task, network=task.layer.counting_only_the_fleet(), fleet=fleet, reference=None), 1.0)


def _with_at_most(task: Task, missing: int) -> Task:
    """The task in which so many missing units are free, and no more may be had."""
    limits = replace(task.network.limits, max_fleet=missing, max_working=missing)
    return _at_a_price(replace(task, network=replace(task.network, limits=limits)), 0.0)


def _at_a_price(task: Task, price: float) -> Task:
    owning = replace(task.fleet.owning, per_week=np.full(task.fleet.type_count, price))
    return replace(task, fleet=replace(task.fleet, owning=owning))
