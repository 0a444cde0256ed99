"""A whole study in this process, with a solver of the test's choice."""

import pandas as pd

from locoplan._study import solving
from locoplan._study.publication import publish_study
from locoplan._study.workspace import Workspace
from tests.weeks import by_engine, solution_of


def solve_in_this_process(task, **_):
    return solution_of(by_engine(task))


def solved(week, design, out, monkeypatch, solver=solve_in_this_process):
    monkeypatch.setattr(solving, "supervise", solver)
    space = Workspace.prepare(week, design, out)
    for name in space.cases:
        solving.solve_case(space, name)
    return space


def run(week, design, out, monkeypatch, solver=solve_in_this_process):
    """Returns study.csv."""
    return pd.read_csv(publish_study(solved(week, design, out, monkeypatch, solver), out) / "study.csv")
