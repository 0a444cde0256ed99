"""The native engine: prices that prove a bound, and a search among what they favour."""

import contextlib

from locoplan._base.compiled import NotCompiled, announcing_compilation, refusing_compilation
from locoplan._solving.native.abreast import Abreast
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.in_turns import InTurns
from locoplan._solving.native.search.cooling import Resources
from locoplan._solving.native.search.first_plan import Estimate, plan_thoroughly
from locoplan._solving.native.search.stand_ins import is_plain
from locoplan._solving.task import Bound, Incumbent, Message

_SWEEPS_FOR_A_BOUND_ALONE = 500


def improve(best: Incumbent, estimate: Estimate, search: bool = True) -> Prover:
    """Improve the bound and the plan until `best` is finished. Without `search`, only the bound, for one round."""
    resources = Resources.of(best)
    prover = _prover(resources, estimate)
    if estimate.is_hasty and best.task.options.work_limit is None and not _is_compiled(prover):
        # Compiling may take all the time that there is.
        plan_thoroughly(best)
    with announcing_compilation(best.send):
        if search:
            rounds = Abreast if is_plain(best.task) else InTurns
            rounds(resources, prover, estimate).run()
        else:
            prover.raise_bound(resources.effort.left / 4, _SWEEPS_FOR_A_BOUND_ALONE)
    return prover


def certify(best: Incumbent, estimate: Estimate, seconds: float) -> None:
    """Raise the prices for one round after a MIP solver has finished, so that more of its bound can be verified.

    That takes about a second. Compiling takes many more than the solve did, so without cached kernels nothing is done.
    """

    def pass_on(message: Message) -> None:
        if isinstance(message, Bound):
            best.prove(message)

    # `best` has reached its gap, so it would stop the sweeps at once. This one knows the plan, but no bound.
    unproven = Incumbent(best.task, pass_on, seconds)
    if best.flow:
        unproven.offer(best.flow)
    with contextlib.suppress(NotCompiled), refusing_compilation():
        resources = Resources.of(unproven)
        _prover(resources, estimate).raise_bound(resources.effort.left, _SWEEPS_FOR_A_BOUND_ALONE)


def _prover(resources: Resources, estimate: Estimate) -> Prover:
    return Prover(resources.best, resources.effort, resources.threads, estimate.worth, estimate.fleet_price)


def _is_compiled(prover: Prover) -> bool:
    try:
        with refusing_compilation():
            prover.prepare()
    except NotCompiled:
        return False
    return True
