"""A solver that stops for a reason of its own has failed. It has not run out of time."""

import highspy
import pytest

from locoplan._base.budget import Budget
from locoplan._solving.mip import highs_engine, xpress_licence
from locoplan._solving.mip.model import build_model
from locoplan._solving.task import Incumbent, SolverFailed
from tests.solving.test_mip import needs_xpress
from tests.solving.test_supervisor import solve_with
from tests.weeks import task_of


def start(week, seconds):
    task = task_of(week)
    return build_model(task.network, task.fleet, task.arcs), Incumbent(task, lambda _: None, Budget.of(seconds, None))


@pytest.fixture
def xpress_engine():
    from locoplan._solving.mip import xpress_engine

    assert xpress_licence.obstacle(0) is None
    return xpress_engine


@pytest.mark.parametrize("status", ["kUnknown", "kMemoryLimit", "kSolveError", "kUnbounded"])
def test_highs_gives_up(example_week, monkeypatch, status):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: getattr(highspy.HighsModelStatus, status))
    with pytest.raises(SolverFailed, match="HiGHS gave up"):
        highs_engine.solve(*start(example_week, 0))


def test_highs_runs_out_of_time(example_week):
    assert highs_engine.solve(*start(example_week, 0))


@needs_xpress
def test_xpress_gives_up(example_week, monkeypatch, xpress_engine):
    load = xpress_engine._load

    def failing(*arguments):
        problem = load(*arguments)
        problem.addIntsolCallback(lambda state, _: state.interrupt(xpress_engine.xpress.StopType.NUMERICALERROR))
        return problem

    monkeypatch.setattr(xpress_engine, "_load", failing)
    model, best = start(example_week, 60)
    with pytest.raises(SolverFailed, match="NUMERICALERROR"):
        xpress_engine.solve(model, best)
    assert best.flow is not None


@needs_xpress
def test_xpress_runs_out_of_time(example_week, xpress_engine):
    assert xpress_engine.solve(*start(example_week, 0))


def test_the_plan_is_kept_and_the_reason_given_without_a_traceback(monkeypatch, caplog):
    failure = "from locoplan._solving.task import SolverFailed; raise SolverFailed('It gave up.')"
    solution = solve_with(monkeypatch, failure)
    assert (solution.cost, solution.stop_reason) == (7890, "solver_failed")
    assert "The solver failed; keeping its best plan. It gave up." in caplog.messages
