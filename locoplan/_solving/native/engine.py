"""The native engine: prices that prove a bound, and a search among what they favour."""

import contextlib

from locoplan._base.budget import Budget
from locoplan._base.compiled import NotCompiled, refusing_compilation
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.parameters import SCHEDULING
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.scheduler import Scheduler
from locoplan._solving.native.search.first_plan import Estimate
from locoplan._solving.task import Bound, Incumbent, Message


def improve(best: Incumbent, estimate: Estimate, is_followed: bool = False) -> Beliefs | None:
    """Improve the bound and the plan until `best` is finished, or the search gives up.

    It does so sooner if it `is_followed` by another solver. Returns the prover's beliefs, if it had time for any.
    """
    resources = Resources.of(best)
    prover = _prover(resources, estimate)
    Scheduler(resources, prover, estimate).run(SCHEDULING.patience_if_followed if is_followed else 1.0)
    if best.flow and not (is_followed or best.budget.is_spent):
        best.send(
            "Stopping before the time limit: the gap has stopped closing, so more time would buy next to nothing."
        )
    return prover.beliefs


def prove_alone(best: Incumbent, estimate: Estimate) -> None:
    """Raise the bound for one round, in a share of the time."""
    resources = Resources.of(best)
    _prover(resources, estimate).raise_bound(best.budget.part(SCHEDULING.share_alone), SCHEDULING.sweeps_alone)


def certify(best: Incumbent, estimate: Estimate, seconds: float) -> None:
    """Raise the prices for one round after a MIP solver has finished, so that more of its bound can be verified.

    That takes about a second. Compiling takes many more than the solve did, so without cached kernels nothing is done.
    """

    def pass_on(message: Message) -> None:
        if isinstance(message, Bound):
            best.prove(message)

    # `best` has reached its gap, so it would stop the sweeps at once. This one knows the plan, but no bound.
    unproven = Incumbent(best.task, pass_on, Budget.of(seconds, best.budget.work, best.budget.cores))
    if best.flow:
        unproven.offer(best.flow)
    with contextlib.suppress(NotCompiled), refusing_compilation():
        resources = Resources.of(unproven)
        _prover(resources, estimate).raise_bound(unproven.budget, SCHEDULING.sweeps_alone)


def _prover(resources: Resources, estimate: Estimate) -> Prover:
    return Prover(resources.best, resources.threads, estimate.worth, estimate.fleet_price)
