"""Solve the model with FICO Xpress, whose licence has been checked."""

from typing import Any

import numpy as np
import xpress

from locoplan._base.errors import InputError, Problem
from locoplan._solving.mip.model import Model
from locoplan._solving.mip.objective import Objective
from locoplan._solving.task import Bound, Incumbent, SolverFailed

_TOO_LARGE_FOR_LICENCE = 120


def solve(model: Model, best: Incumbent, proves: bool = True, share: float = 1.0) -> bool:
    """Solve the model in that `share` of the time left, and report its plans and, if it `proves`, its bounds.

    Returns False if it has no solution. Raises SolverFailed if Xpress stops short of both its gap and its time limit.
    """
    options = best.task.options
    objective = Objective.for_solver(model, best.score)
    problem = _load(model, objective)
    problem.controls.timelimit = max(share * best.budget.seconds_left, 0.01)
    problem.controls.miprelstop = options.gap
    # By default Xpress discards nodes that cannot improve by 0.01%, and its bound then overstates by as much.
    problem.controls.miprelcutoff = 0
    problem.controls.randomseed = options.seed
    problem.controls.threads = best.task.threads
    if best.flow and (values := model.to_values(best.flow)) is not None:
        problem.addMipSol(values)

    def prove(state: Any, _: object = None) -> None:
        if proves and abs(state.attributes.bestbound) < xpress.infinity:
            best.prove(Bound(objective.in_money(state.attributes.bestbound), "xpress"))

    def found(state: Any, _: object) -> None:
        best.offer(model.to_flow(np.array(state.getCallbackSolution())))

    problem.addIntsolCallback(found)
    problem.addMiplogCallback(prove)
    try:
        ending, status = problem.optimize()
    except xpress.SolverError as error:
        if problem.attributes.errorcode != _TOO_LARGE_FOR_LICENCE:
            raise
        remedy = "Use --set solve.engine=native or highs."
        raise InputError([Problem(f"The Xpress licence is too small for this model ({error}).", remedy)]) from None
    if status in (xpress.SolStatus.OPTIMAL, xpress.SolStatus.FEASIBLE):
        best.offer(model.to_flow(np.array(problem.getSolution())))
    reason = xpress.StopType(problem.attributes.stopstatus)
    out_of_time = ending == xpress.SolveStatus.STOPPED and reason == xpress.StopType.TIMELIMIT
    if not (ending == xpress.SolveStatus.COMPLETED or out_of_time) or status == xpress.SolStatus.UNBOUNDED:
        statuses = f"solve status {ending.name}, stop status {reason.name}, solution status {status.name}"
        raise SolverFailed(f"Xpress gave up: {statuses}. Try another solve.engine.")
    if status == xpress.SolStatus.INFEASIBLE:
        return False
    prove(problem)
    return True


def _load(model: Model, objective: Objective) -> Any:
    matrix, lower, upper = model.constraints()
    problem = xpress.problem()
    problem.setOutputEnabled(False)
    problem.loadMIP(
        "locoplan",
        rowtype=np.where(lower == upper, "E", "L").tolist(),
        rhs=upper,
        objcoef=objective.cost,
        start=matrix.indptr,
        rowind=matrix.indices,
        rowcoef=matrix.data,
        lb=model.lower,
        ub=np.minimum(model.upper, xpress.infinity),
        coltype=["I"] * len(model.cost),
        entind=np.arange(len(model.cost)),
    )
    problem.chgObj([-1], [-objective.constant])  # Xpress keeps the constant as a right-hand side.
    return problem
