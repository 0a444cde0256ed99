"""Solve an open horizon: first the fewest missing units, and then the least cost with its charges.

A missing unit is one that wraps round, and its ownership is a price that outweighs what it could save.
"""

import math
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.type_rules import cannot_run_alone
from locoplan._solving.mip.model import build_model
from locoplan._solving.mip.solvers import solver_named
from locoplan._solving.native.parameters import OPENING
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.mixed.first_flow import FirstFlows
from locoplan._solving.native.search.mixed.shortage import fewest_of, fewest_owned
from locoplan._solving.native.search.starting_arcs import starting_arcs
from locoplan._solving.reference import Reference
from locoplan._solving.steady.search import anneal_steadily, needed_near, repair, typed_core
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
        anneal_steadily(best, reference, best.flow or best.closest, worth, chosen)
    else:
        _solve_exactly(best, engine)


def _first_orders(best: Incumbent, reference: Reference) -> tuple[Ints, Floats]:
    """Offer flows, each on more of the light arcs that the last one's worths favour. Returns those arcs, and a worth."""
    task = best.task
    assert task.start is not None
    needed = needed_near(task, task.start)
    chosen = starting_arcs(task.layer, task.arcs)
    worth = np.zeros(task.network.ground_count)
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
        gaining = np.setdiff1d(np.flatnonzero(loss < 0), chosen)
        chosen = np.union1d(chosen, _most_promising(task, loss, np.setdiff1d(np.arange(len(loss)), chosen)))
        if not len(gaining) or budget.is_spent:
            break
    if not best.budget.is_spent:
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


def _most_promising(task: Task, loss: Floats, places: Ints) -> Ints:
    """Of those light arcs, the ones that lose least, and the best that gains at each tail and each head."""
    ranked = places[np.argsort(loss[places], kind="stable")]
    gaining = ranked[loss[ranked] < 0]
    firsts = [gaining[np.unique(end[gaining], return_index=True)[1]] for end in (task.arcs.tail, task.arcs.head)]
    return np.concatenate([ranked[: OPENING.arcs_a_round], *firsts])


def _fewest_missing(best: Incumbent, chosen: Ints) -> int:
    """As circulations prove it: for the units of all types as one, or type by type."""
    task = best.task
    counting = best.for_task(replace(task, exact_arcs=task.arcs), OPENING.proving_share)
    fewest = fewest_owned(counting, task.fleet.fewest_units, chosen)
    if fewest < best.missing and task.fleet.type_count > 1:
        by_type = [fewest_of(task.fleet, [type_]) for type_ in range(task.fleet.type_count)]
        fewest = max(fewest, sum(fewest_owned(counting, needed, chosen) for needed in by_type))
    return fewest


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
