import gc

import pytest

import locoplan
from locoplan._reading.example import EXAMPLE, write_example
from locoplan._week.loading import load_week
from tests.weeks import read_accepting, write_input

gc.set_threshold(200_000)  # As the command line does.


@pytest.fixture
def example(tmp_path):
    write_example(tmp_path / "input")
    return tmp_path / "input"


@pytest.fixture(scope="session")
def example_week():
    """As the steps hand it over. `locoplan.Week` is the public view of it."""
    return load_week(EXAMPLE, overrides={"solve.engine": "native", "solve.work_limit": 1})


@pytest.fixture(scope="session")
def example_plan(example_week):
    return locoplan.solve(locoplan.Week(example_week))


@pytest.fixture
def read(tmp_path):
    """Reads an input that is given as the text of each of its files, and that raises just those `doubts`."""
    return lambda doubts="", **files: read_accepting(write_input(tmp_path, **files), doubts)


@pytest.fixture
def refusal(read):
    """The one problem for which such an input is refused."""

    def one_problem(**files):
        with pytest.raises(locoplan.InputError) as failure:
            read(**files)
        (problem,) = failure.value.problems
        return str(problem)

    return one_problem
