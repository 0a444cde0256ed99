import shutil

import pytest

from locoplan._planning.build import build_plan
from locoplan._rotations.rotations import with_rotations
from locoplan._week.loading import load_week
from tests.verifying.publications import SCHEDULE, TRANSIT_TIMES, written
from tests.weeks import by_engine, by_mip, solution_of, task_of, write_input


@pytest.fixture(scope="session")
def tiny_input(tmp_path_factory):
    settings = """
        costs.event_standalone = 20
        solve = {engine = "native", work_limit = 0.05}
        scenarios.dear.costs.ownership_per_week = 9000
    """
    folder = tmp_path_factory.mktemp("tiny")
    return write_input(folder, schedule=SCHEDULE, transit_times=TRANSIT_TIMES, settings=settings)


@pytest.fixture(scope="session")
def tiny_week(tiny_input):
    return load_week(tiny_input)


@pytest.fixture(scope="session")
def tiny_optimum(tiny_week):
    return by_mip(task_of(tiny_week)).cost


@pytest.fixture(scope="session")
def dear_plan(tiny_week, tiny_optimum):
    """With good prices, but made as if locomotives were free. So a false bound can still be below its cost."""
    task = task_of(tiny_week)
    free = tiny_week.with_settings(tiny_week.settings.changed({"costs.ownership_per_week": 0}))
    flow = by_mip(task_of(free)).flow
    best = by_engine(task)
    best.flow = None
    best.score = float("inf")
    best.offer(flow)
    plan = with_rotations(tiny_week, build_plan(tiny_week, task.network, solution_of(best)))
    assert 0.95 * tiny_optimum < plan.summary["lower_bound"] <= tiny_optimum < 0.95 * plan.total_cost
    assert len(plan.tables["work_events"]) * len(plan.tables["light_moves"]) > 0
    return plan


@pytest.fixture(scope="session")
def original(dear_plan, tmp_path_factory):
    return written(dear_plan, tmp_path_factory.mktemp("original") / "plan")


@pytest.fixture
def folder(original, tmp_path):
    """A publication of the dear plan, to spoil."""
    return shutil.copytree(original, tmp_path / "plan")
