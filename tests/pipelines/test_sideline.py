"""The second process of `locoplan plan` changes no result and no error."""

import os
import sys

import pandas as pd
import pytest

from locoplan._base.child import module_command
from locoplan._base.sideline import aside, begin_ahead, collect, sideline
from locoplan._solving import supervisor
from locoplan.expectations.suites import validate
from tests.weeks import make_week, task_of

SERVER = "from locoplan._base import child, sideline; sideline.serve(*child.become_child(), ['json', 'no_such_module'])"
PLAIN = [sys.executable, "-c", SERVER]


def test_work_goes_to_the_sideline_only_while_there_is_one():
    with sideline(PLAIN):
        theirs = aside(os.getpid)()
        begin_ahead(os.getpid)
        assert collect(os.getpid) == theirs != os.getpid()
        assert collect(os.getpid) == os.getpid()
    assert aside(os.getpid)() == os.getpid()
    with pytest.raises(ProcessLookupError):
        os.kill(theirs, 0)


def test_an_error_is_raised_here_and_the_sideline_goes_on():
    with sideline(PLAIN):
        with pytest.raises(ValueError, match="invalid literal"):
            aside(int, "many")()
        assert aside(lambda: "cannot be pickled")() == "cannot be pickled"
        assert aside(os.getpid)() != os.getpid()


def test_if_the_sideline_dies_the_work_is_done_here():
    with sideline([sys.executable, "-c", "raise SystemExit(1)"]):
        assert [aside(os.getpid)() for _ in range(2)] == [os.getpid()] * 2


@pytest.mark.slow
def test_a_suite_fails_the_same_rows_there(example_plan):
    table = example_plan.tables["terminal_inventory"].head(3).assign(units=[1, -1, 2])
    here = validate("plan/terminal_inventory", table, {})
    with sideline(module_command("locoplan.pipelines.sideline_process")):
        there = validate("plan/terminal_inventory", table, {})
        assert "great_expectations" in aside(eval, "list(__import__('sys').modules)")()
        assert aside(os.getpid)() != os.getpid()
    assert pd.DataFrame(there[0].rows)["units"].tolist() == [-1]
    assert there == here


def test_the_first_solve_takes_the_process_that_stands_by(monkeypatch):
    task = task_of(make_week([[("A", "A", 0, 60, 1)]], {}, solve__engine="highs"))
    with supervisor.standing_by():
        monkeypatch.setattr(supervisor, "WORKER", ["no such program"])
        assert supervisor.supervise(task).cost == 7500
        with pytest.raises(FileNotFoundError):
            supervisor.supervise(task)
