"""The least and the greatest costs that the settings allow."""

from dataclasses import replace

import numpy as np
import pytest

from locoplan._network.flow import cost_flow
from locoplan._network.min_cost_flow import whole_costs
from locoplan._plan.timetable_changes import Imbalance
from locoplan._planning.steadiness import keeping_to, steady_figures
from locoplan._settings.declarations import Costs
from locoplan._solving.mip import highs_engine
from locoplan._solving.mip.model import build_model
from locoplan._solving.task import Incumbent
from tests.solving.test_mip import needs_xpress
from tests.solving.test_steady import without_a_run
from tests.weeks import by_engine, by_mip, plan_of, random_week, task_of

SLOW = pytest.mark.slow
MIP_ENGINES = ["highs", pytest.param("xpress", marks=needs_xpress)]


def week_costing(factor, **settings):
    costs = {f"costs__{name}": usual * factor for name, usual in Costs().model_dump().items()}
    return random_week(4, **costs | settings)


@pytest.fixture(scope="module")
def usual():
    return by_mip(task_of(week_costing(1)))


@pytest.mark.parametrize("engine", MIP_ENGINES)
@pytest.mark.parametrize("factor", [1e-12, *(pytest.param(factor, marks=SLOW) for factor in (1e-300, 1e-6, 1e5))])
def test_the_unit_of_money_changes_neither_the_optimum_nor_its_proof(usual, engine, factor):
    best = by_engine(task_of(week_costing(factor, solve__engine=engine)))
    assert best.cost / factor == pytest.approx(usual.cost, rel=1e-9)
    assert best.bound.value / factor == pytest.approx(usual.cost, rel=1e-6)


@SLOW
def test_the_native_engine_takes_the_smallest_costs(usual):
    best = by_engine(task_of(week_costing(1e-300, solve__engine="native", solve__work_limit=0.05)))
    assert best.bound.value <= 1e-300 * usual.cost <= best.cost * (1 + 1e-9)


@SLOW
@pytest.mark.parametrize("engine", [*MIP_ENGINES, "native"])
@pytest.mark.parametrize("others", [1, 1e-12])
@pytest.mark.parametrize("dear", ["ownership_per_week", "relocation_per_minute", "event_standalone"])
def test_no_bound_exceeds_a_plan_when_one_cost_dwarfs_the_others(usual, engine, others, dear):
    week = week_costing(others, solve__engine=engine, solve__work_limit=0.05, **{f"costs__{dear}": 1e9})
    best = by_engine(task_of(week))
    another = cost_flow(best.task.network, week.fleet, usual.flow).cost
    assert best.bound.value <= min(another, best.cost) * (1 + 1e-9)
    assert best.cost <= another * (1.01 if engine == "native" else 1 + 1e-9)


@pytest.mark.parametrize("factor", [1e-6, *(pytest.param(factor, marks=SLOW) for factor in (0, 1e-3, 1))])
def test_the_highest_cost_per_change_gives_the_fewest_changes_and_then_the_least_cost(factor):
    def following_a_cancellation(factor, cost_per_change):
        week = week_costing(
            factor, steady__cost_per_change=cost_per_change, solve__engine="native", solve__work_limit=0.1
        )
        changed = without_a_run(week)
        task = keeping_to(before, task_of(changed), changed)
        # As for orders, even the light moves that the cancellation forces are charged.
        return changed, replace(task, reference=replace(task.reference, imbalance=Imbalance()))

    before = plan_of(week_costing(1))
    # At the usual costs, a change that costs more than a whole plan is made only if it must be.
    _, task = following_a_cancellation(1, 2 * before.total_cost)
    exact = Incumbent(task, lambda _: None)
    highs_engine.solve(build_model(task.network, task.fleet, task.arcs, task.reference), exact, proves=False)
    fewest = task.reference.changes(task.network, exact.flow)

    week, task = following_a_cancellation(factor, 1e9)
    best = by_engine(task)
    assert task.reference.changes(task.network, best.flow) == fewest > 0
    assert best.cost <= 1.01 * factor * exact.cost
    steady = steady_figures(week, before, plan_of(week_costing(1, costs__ownership_per_week=0)).tables)
    assert steady["cost"] == 1e9 * steady["changes"] > 0


@pytest.mark.parametrize("cost", [1e19, -1e19, np.inf, np.nan])
def test_a_cost_too_large_for_a_whole_number_is_never_wrapped_round(cost):
    with pytest.raises(OverflowError):
        whole_costs(np.array([1.0, cost]), 1)
