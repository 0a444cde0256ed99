"""Hand the native engine's plan to a MIP solver, with the light arcs that the prices have not ruled out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Bools
from locoplan._base.errors import InputError, Problem
from locoplan._solving.mip import xpress_licence
from locoplan._solving.mip.model import Model, build_model, model_size
from locoplan._solving.mip.solvers import solver_named
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.ruling_out import useless_arcs
from locoplan._solving.native.events import events_used
from locoplan._solving.task import Incumbent, Task

# A solver that the settings name has at least this share of the time.
_NAMED_SHARE = 1 / 3
# With more arcs than this, a solver proves nothing in minutes. It then gets only the arcs and events that are likely.
_MOST_ARCS_FOR_A_PROOF = 10_000
_LIKELY_BITS = 8


class Finisher(NamedTuple):
    """The solver that follows the native engine, and the share of the time that is kept for it."""

    solver: str
    share: float


def choose_finisher(task: Task) -> Finisher | None:
    """The one that `solve.finish` names. For `auto`, Xpress takes what time the native engine has no more use for.

    A licence must cover the whole model, however little of it is handed over.
    """
    options = task.options
    wanted = options.finish
    if wanted == "none" or (wanted == "auto" and (options.engine != "auto" or options.work_limit is not None)):
        return None
    if wanted == "highs":
        return Finisher("highs", _NAMED_SHARE)
    obstacle = xpress_licence.obstacle(model_size(task.network, task.fleet, task.arcs))
    if obstacle and wanted == "xpress":
        remedy = "Name a licence file that covers it in XPAUTH_PATH, or use --set solve.finish=auto, highs or none."
        raise InputError([Problem(f"{obstacle}.", remedy)])
    return None if obstacle else Finisher("xpress", _NAMED_SHARE if wanted == "xpress" else 0.0)


def finish(best: Incumbent, solver: str, beliefs: Beliefs) -> None:
    """Solve from the best plan until `best` is finished. The bound counts only if all that is left out is useless."""
    task = best.task
    flow = best.flow
    assert flow is not None
    kept = np.ones(len(task.arcs), bool)
    if best.priced and task.arcs_are_exact:
        kept = ~useless_arcs(task, best.priced, best.cost)
    proves = task.arcs_are_exact and int(kept.sum()) <= _MOST_ARCS_FOR_A_PROOF
    if not proves:
        kept &= beliefs.light > 2.0**-_LIKELY_BITS
    kept[task.arcs.find(flow.light.tail, flow.light.head)] = True
    model = build_model(task.network, task.fleet, task.arcs.take(np.flatnonzero(kept)))
    if not proves:
        model = _with_only(model, (beliefs.events > 2.0**-_LIKELY_BITS) | events_used(task.network, flow))
    others = "the others are proven useless" if proves else "they are only the likeliest, so its bound will not count"
    best.send(f"Finishing with {solver}, on {len(model.arcs):,} of {len(task.arcs):,} light arcs: {others}")
    solver_named(solver)(model, best, proves=proves)


def _with_only(model: Model, events: Bools) -> Model:
    """The model with no pick-ups and set-outs but those, which are marked among the network's arcs."""
    upper = model.upper.copy()
    for columns, arcs in zip((model.columns.set_out, model.columns.pick_up), model.network.stops, strict=True):
        upper[columns[~events[arcs]]] = 0
    return replace(model, upper=upper)
