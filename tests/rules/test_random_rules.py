"""Random weeks with random rules, against the MIP's optimum and the verifier."""

from dataclasses import replace

import pytest

from locoplan import NoPlanError
from locoplan._planning.build import build_plan
from locoplan._planning.route import plan_week
from locoplan._verifying.recompute_bound import proves, recompute_bound
from locoplan._verifying.replay import replay
from locoplan._verifying.replay_measures import measure_faults
from tests.rules.ruled_weeks import random_ruled_week
from tests.weeks import by_engine, by_mip, seeds, solution_of, task_of


def with_a_plan(seed, folder, **settings):
    """The first of that seed's weeks whose rules can be kept, its task, and the MIP's optimum."""
    for attempt in range(1000 * seed, 1000 * seed + 20):
        week = random_ruled_week(attempt, folder / str(attempt), solve__engine="native", **settings)
        try:
            task = task_of(week)
        except NoPlanError:
            continue
        if (optimum := by_mip(task)).flow:
            return week, task, optimum.cost
    raise AssertionError("No week has a plan.")


@pytest.mark.parametrize("seed", seeds(8, quick=0))
def test_the_bound_is_true_and_near_and_the_plan_keeps_the_rules(tmp_path, seed):
    week, task, optimum = with_a_plan(seed, tmp_path)
    best = by_engine(task)
    plan = build_plan(week, task.network, solution_of(best))
    assert not list(replay(plan.tables, plan.summary))
    assert proves(recompute_bound(plan.tables | plan.certificate, plan.summary), best.priced.value)
    assert best.bound.value <= optimum * (1 + 1e-9)
    assert optimum * (1 - 1e-9) <= best.cost <= optimum * 1.1
    # The bound counts parts of a unit in the shop, where a plan must own a whole one for each type.
    owning = week.fleet.owning
    rounding = owning.per_week[owning.shop_share > 0].sum()
    assert best.bound.value >= 0.8 * (optimum - rounding)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_rules_hold_with_delays_servicing_and_regularity(tmp_path, seed):
    aims = {
        "delays__max_held_share": 0.4,
        "delays__mean_share": 0.2,
        "rotations__max_running_minutes": 2500,
        "rotations__service_minutes": 300,
        "steady__cost_per_irregular_run": 500,
        "solve__work_limit": 2,
    }
    week, _, optimum = with_a_plan(seed, tmp_path, **aims)
    plan = plan_week(week)
    assert not list(measure_faults(plan.tables, plan.summary))
    assert set(plan.tables["rotation_summary"]["service"]) == {"ok"}
    assert plan.summary["relays"] or plan.total_cost >= optimum * (1 - 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_steady_plan_keeps_the_rules_that_the_earlier_one_breaks(tmp_path, seed):
    week, _, optimum = with_a_plan(seed, tmp_path, steady__cost_per_change=1000)
    stations = week.stations.table
    free = stations.assign(preparation_minutes=0, **stations[["work_hours", "banned_types"]][:0])
    earlier = plan_week(replace(week, stations=replace(week.stations, table=free)))
    plan = plan_week(week, earlier)
    assert "steady" in plan.summary
    assert plan.total_cost >= optimum * (1 - 1e-9)
