"""The deadline, crashes and interrupts, with a real process whose solver misbehaves."""

import os
import sys

import pytest

import locoplan
from locoplan._solving import supervisor
from tests.weeks import make_week, task_of


def solve_with(monkeypatch, misbehaviour, after_a_plan=True, seconds=60):
    program = f"""
import os, signal, time
from locoplan._solving import engines, worker
def run(best):
    if {after_a_plan}:
        engines.find_first_plan(best)
    best.send(f"worker {{os.getpid()}}")
    {misbehaviour}
engines.run_engine = run
worker.main()
"""
    monkeypatch.setattr(supervisor, "WORKER", [sys.executable, "-c", program])
    return supervisor.supervise(
        task_of(make_week([[("A", "B", 0, 60, 1)]], {("A", "B"): 100}, solve__time_limit_seconds=seconds))
    )


@pytest.mark.slow
def test_a_solver_that_ignores_the_deadline_is_stopped_and_its_plan_kept(monkeypatch, caplog):
    with caplog.at_level("INFO", "locoplan"):
        solution = solve_with(monkeypatch, "time.sleep(600)", seconds=8)
    assert (solution.cost, solution.stop_reason) == (7890, "time_limit")
    assert "cost        7,890" in caplog.text
    with pytest.raises(ProcessLookupError):
        os.kill(int(next(line for line in caplog.messages if line.startswith("worker")).split()[1]), 0)


@pytest.mark.slow
def test_no_plan_in_time(monkeypatch):
    with pytest.raises(locoplan.NoPlanError, match=r"No plan was found in 0\.1 s"):
        solve_with(monkeypatch, "time.sleep(600)", after_a_plan=False, seconds=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "crash", ["os.kill(os.getpid(), signal.SIGKILL)", "raise MemoryError", "os.closerange(3, 99); time.sleep(600)"]
)
def test_a_crash_keeps_the_best_plan(monkeypatch, crash):
    solution = solve_with(monkeypatch, crash)
    assert (solution.cost, solution.stop_reason) == (7890, "solver_failed")


def test_a_crash_before_any_plan_is_our_fault(monkeypatch):
    with pytest.raises(locoplan.LocoplanError, match="failed before it had a plan") as failure:
        solve_with(monkeypatch, "os._exit(7)", after_a_plan=False)
    assert failure.value.exit_status == 1


@pytest.mark.slow
def test_the_time_limit_does_not_count_a_slow_start(monkeypatch):
    program = "import time; time.sleep(3.5); from locoplan._solving import worker; worker.main()"
    monkeypatch.setattr(supervisor, "WORKER", [sys.executable, "-c", program])
    week = make_week([[("A", "A", 0, 60, 1)]], {}, solve__engine="highs", solve__time_limit_seconds=2)
    solution = supervisor.supervise(task_of(week))
    assert (solution.cost, solution.stop_reason) == (7500, "gap_reached")


@pytest.mark.slow
def test_the_time_limit_does_not_count_compiling(monkeypatch):
    slow_kernel = """
    import numba.extending
    from locoplan._base.compiled import kernel
    def slow(): pass
    numba.extending.overload(slow)(lambda: time.sleep(5) or (lambda: None))
    kernel(lambda: slow())()
    engines.find_first_plan(best)"""
    solution = solve_with(monkeypatch, slow_kernel.strip(), after_a_plan=False, seconds=3)
    assert (solution.cost, solution.seconds < 3) == (7890, True)


def test_a_process_that_never_starts_has_failed(monkeypatch):
    monkeypatch.setattr(supervisor, "WORKER", ["sleep", "600"])
    monkeypatch.setattr(supervisor, "_START_SECONDS", 0.1)
    monkeypatch.setattr(supervisor, "_GRACE_SECONDS", 0)
    with pytest.raises(supervisor.SolverCrashed, match=r"did not start in 0\.1 s"):
        supervisor.supervise(task_of(make_week([[("A", "A", 0, 60, 1)]], {})))
