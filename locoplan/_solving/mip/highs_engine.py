"""Solve the model with HiGHS, or write it as MPS."""

import os
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from locoplan._solving.mip.model import Model
from locoplan._solving.mip.objective import Objective
from locoplan._solving.task import Bound, Incumbent, SolverFailed

_NO_SOLUTION = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible)
_ENDED_AS_ASKED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit)


def solve(model: Model, best: Incumbent, proves: bool = True, share: float = 1.0) -> bool:
    """Solve the model in that `share` of the time left, and report its plans and, if it `proves`, its bounds.

    Returns False if it has no solution. Raises SolverFailed if HiGHS stops short of both its gap and its time limit.
    """
    options = best.task.options
    objective = Objective.for_solver(model, best.score)
    highs = _load(model, objective)
    highs.setOptionValue("time_limit", max(share * best.budget.seconds_left, 0.01))
    highs.setOptionValue("mip_rel_gap", options.gap)
    highs.setOptionValue("random_seed", options.seed)
    highs.resetGlobalScheduler(True)  # Else it refuses any count of threads but the first that this process used.
    highs.setOptionValue("threads", best.task.threads)  # HiGHS would take 0 for half of the machine's cores.
    if best.flow and (values := model.to_values(best.flow)) is not None:
        highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)

    def prove(bound: float) -> None:
        if proves and np.isfinite(bound):
            best.prove(Bound(objective.in_money(bound), "highs"))

    highs.cbMipImprovingSolution.subscribe(
        lambda event: best.offer(model.to_flow(np.array(event.data_out.mip_solution)))
    )
    highs.cbMipInterrupt.subscribe(lambda event: prove(event.data_out.mip_dual_bound))
    failed = highs.run() == highspy.HighsStatus.kError
    status = highs.getModelStatus()
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        best.offer(model.to_flow(np.array(highs.getSolution().col_value)))
    if failed or status not in _NO_SOLUTION + _ENDED_AS_ASKED:
        raise SolverFailed(f"HiGHS gave up: {highs.modelStatusToString(status).lower()}. Try another solve.engine.")
    if status in _NO_SOLUTION:
        return False
    prove(highs.getInfo().mip_dual_bound)
    return True


def write_mps(model: Model, path: Path) -> None:
    """Write the model with its own costs, and with a name for each row and column."""
    highs = _load(model, Objective(model.cost, model.constant), named=True)
    if highs.writeModel(os.fsencode(path)) == highspy.HighsStatus.kError:
        raise OSError(f"HiGHS could not write {path.name}")


def _load(model: Model, objective: Objective, named: bool = False) -> Any:
    lp = highspy.HighsLp()
    matrix, lp.row_lower_, lp.row_upper_ = model.constraints()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.a_matrix_.start_ = matrix.indptr
    lp.a_matrix_.index_ = matrix.indices
    lp.a_matrix_.value_ = matrix.data
    lp.col_cost_ = objective.cost
    lp.col_lower_ = model.lower
    lp.col_upper_ = model.upper
    lp.offset_ = objective.constant
    lp.integrality_ = [highspy.HighsVarType.kInteger] * len(model.cost)
    if named:
        lp.model_name_ = "locoplan"
        lp.row_names_ = model.row_names()
        lp.col_names_ = model.column_names()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise SolverFailed("HiGHS refused the model.")
    return highs
