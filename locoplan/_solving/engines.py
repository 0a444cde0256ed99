"""Choose an engine and run it, in this process."""

import importlib
from dataclasses import replace

from locoplan._base.bound_wording import COVERED
from locoplan._base.errors import InputError, Problem
from locoplan._solving.finishing import choose_finisher, finish
from locoplan._solving.mip import xpress_licence
from locoplan._solving.mip.model import build_model, model_size
from locoplan._solving.mip.solvers import solver_named
from locoplan._solving.native.search.first_plan import Estimate, find_first_plan
from locoplan._solving.task import EngineChoice, Incumbent, Task, relative_gap

# Rows plus columns. A MIP solver proves models of this size optimal in seconds, and larger ones seldom at all.
SMALL_MODEL = 8000
# With several types, the same holds only up to this size.
SMALL_MIXED_MODEL = 2000
_OF_THE_NATIVE_ENGINE = ("locoplan._solving.native.engine", "numba.np.arrayobj", "numba.np.arraymath")
_SECONDS_TO_CERTIFY = 5.0
_OF_THE_TRAINS = "Relax the trains' max_units, max_deadhead or power_from, or allow more light travel."


def choose_engine(task: Task) -> EngineChoice:
    """The engine that the settings ask for, or that suits the model's size and the Xpress licence."""
    wanted = task.options.engine
    if wanted in ("native", "highs"):
        return EngineChoice(wanted, "set by solve.engine")
    size = model_size(task.network, task.fleet, task.arcs, task.reference)
    if wanted == "auto" and size > (SMALL_MODEL if task.fleet.type_count == 1 else SMALL_MIXED_MODEL):
        return EngineChoice(
            "native", f"with {size:,} rows and columns, the model is too large for a MIP solver to finish"
        )
    obstacle = xpress_licence.obstacle(size)
    if obstacle is None:
        small = f"the model is small ({size:,} rows and columns) and the licence covers it"
        return EngineChoice("xpress", "set by solve.engine" if wanted == "xpress" else small)
    if wanted == "xpress":
        remedy = "Name a licence file that covers it in XPAUTH_PATH, or use --set solve.engine=auto, native or highs."
        raise InputError([Problem(f"{obstacle}.", remedy)])
    return EngineChoice("highs", f"falling back from Xpress. {obstacle}")


def load_solver(task: Task) -> None:
    """Import the libraries of the engine that the task will begin with."""
    engine = "native" if task.reference and not task.network.is_open else choose_engine(task).engine
    if engine == "native":
        for module in _OF_THE_NATIVE_ENGINE:
            importlib.import_module(module)
    else:
        solver_named(engine)


def run_engine(best: Incumbent) -> None:
    """Solve the incumbent's task until it is finished. Raises NoPlanError if it is proven to have no plan."""
    if best.task.network.is_open:
        from locoplan._solving.open_horizon import solve_open_horizon

        best.send(choice := choose_engine(best.task))
        solve_open_horizon(best, choice.engine)
    elif best.task.reference:
        # Under any engine: with the changes' own columns, MIP solvers take far longer to find no better.
        from locoplan._solving.steady.search import search_steadily

        search_steadily(best, best.task.reference)
    else:
        best.send(choice := choose_engine(best.task))
        _solve(choice, best)


def _solve(choice: EngineChoice, best: Incumbent) -> None:
    task = best.task
    if choice.engine == "native":
        _solve_natively(best)
        return
    estimate = None if task.unaided else find_first_plan(best)
    # On other arcs than the exact ones, a MIP solver's bound is not the one promised, so prices must supply it.
    if estimate and not best.finished and not task.arcs_are_exact:
        from locoplan._solving.native.engine import prove_alone

        prove_alone(best, estimate)
    if not best.finished:
        clock = replace(best.budget)  # The incumbent's own ends once the gap is reached.
        _solve_mip(choice.engine, best)
        if estimate and task.options.engine == "auto" and task.arcs_are_exact:
            _certify(best, estimate, clock.seconds_left)


def _solve_natively(best: Incumbent) -> None:
    finisher = choose_finisher(best.task)
    with best.keeping_back(finisher.share if finisher else 0.0):
        estimate = find_first_plan(best, sweeps_follow=True)
        if best.finished:
            return
        from locoplan._solving.native.engine import improve

        beliefs = improve(best, estimate, is_followed=finisher is not None)
    if finisher and beliefs and best.flow and not best.finished:
        finish(best, finisher.solver, beliefs)


def _certify(best: Incumbent, estimate: Estimate, seconds_left: float) -> None:
    """Bring the prices nearer a MIP solver's bound, which `verify` cannot check, if there is time to spare."""
    priced = best.priced.value if best.priced else 0.0
    if relative_gap(best.bound.value, priced) > best.task.options.gap and seconds_left > 2 * _SECONDS_TO_CERTIFY:
        from locoplan._solving.native.engine import certify

        certify(best, estimate, _SECONDS_TO_CERTIFY)


def _solve_mip(engine: str, best: Incumbent) -> None:
    task = best.task
    solve = solver_named(engine)
    if task.options.light_arcs == "exact" and not task.arcs_are_exact:
        # With no regard to parking the model gives a bound, and the optimum too if no cap binds.
        solve(build_model(task.network.without_parking(), task.fleet, task.exact_arcs), best, share=0.4)
    model = build_model(task.network, task.fleet, task.arcs)
    if not best.finished and not solve(model, best, proves=task.arcs_are_exact):
        solver_named("highs")(model.least_broken(), best, proves=False)
        arcs = COVERED if task.arcs_are_exact else "with the light moves on offer"
        remedy = "Relax them by that much." if best.broken else _OF_THE_TRAINS
        raise best.no_plan(f"No plan exists {arcs} that keeps the limits.", remedy)
