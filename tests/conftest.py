import gc

import pytest

import locoplan
from locoplan._example import EXAMPLE, write_example

gc.set_threshold(200_000)  # As the command line does.


@pytest.fixture
def example(tmp_path):
    write_example(tmp_path / "input")
    return tmp_path / "input"


@pytest.fixture(scope="session")
def example_week():
    return locoplan.read_week(EXAMPLE, overrides={"solve.engine": "native", "solve.work_limit": 0.5})


@pytest.fixture(scope="session")
def example_plan(example_week):
    return locoplan.solve(example_week)
