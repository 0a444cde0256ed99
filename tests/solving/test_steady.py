from dataclasses import replace

import pandas as pd
import pytest

import locoplan
from locoplan._planning.route import plan_week
from locoplan._planning.steadiness import keeping_to
from locoplan._solving.mip import highs_engine
from locoplan._solving.mip.model import build_model
from locoplan._solving.task import Incumbent
from tests.weeks import by_engine, by_mip, plan_of, random_week, task_of


def without_a_run(week, train="T000"):
    legs = week.legs[week.legs.train_id != train].reset_index(drop=True)
    return replace(week, schedule=replace(week.schedule, table=legs))


@pytest.mark.parametrize("seed", [2, 3, 4, 5, 7, 9])
@pytest.mark.slow
def test_cost_plus_changes_is_near_the_optimum(seed):
    week = random_week(seed, steady__cost_per_change=1500, solve__work_limit=0.3)
    changed = without_a_run(week)
    task = keeping_to(plan_of(week), task_of(changed), changed)
    exact = Incumbent(task, lambda _: None)
    model = build_model(task.network, task.fleet, task.arcs, task.reference)
    highs_engine.solve(model, exact, proves=False)
    assert exact.score - 1e-6 <= by_engine(task).score <= 1.01 * exact.score


@pytest.mark.slow
def test_the_bound_of_a_steady_plan_is_for_its_cost_alone():
    week = random_week(2, steady__cost_per_change=1500, solve__engine="highs", solve__work_limit=0.3)
    changed = without_a_run(week)
    plan = plan_week(changed, plan_of(week))
    assert plan.lower_bound == pytest.approx(by_mip(task_of(changed)).cost, rel=1e-6)
    assert plan.summary["steady"]["cost"] == 1500 * plan.summary["steady"]["changes"]


@pytest.mark.slow
def test_a_steady_plan_gains_buffers_where_they_are_cheaper_than_spares(example_week):
    def cost(may_buffer):
        late = {"delays.mean_share": 0.5, "delays.max_held_share": 0.05, "solve.work_limit": 3}
        week = example_week.with_settings(example_week.settings.changed(late | {"steady.cost_per_change": 1}))
        with pytest.MonkeyPatch.context() as patch:
            if not may_buffer:
                patch.setattr("locoplan._planning.stages.with_buffers", lambda run, draft, budget: draft)
            plan = plan_week(week, plan_of(example_week))
        assert plan.summary["protection"]["delays"]["held_share"] < 0.06
        return plan.total_cost + plan.summary["steady"]["cost"]

    assert cost(True) < cost(False)


@pytest.mark.slow
def test_an_unchanged_week_keeps_even_a_poor_plan_and_a_cancellation_changes_little(example, tmp_path):
    def solve(start=None, **overrides):
        settings = {"solve.engine": "native", "solve.work_limit": 0.3} | {
            k.replace("__", "."): v for k, v in overrides.items()
        }
        return locoplan.solve(locoplan.read_week(example, overrides=settings), start_from=start)

    poor = solve(solve__gap=1)
    folder = locoplan.publish(poor, tmp_path / "out")
    again = solve(folder, steady__cost_per_change=1, steady__max_extra_share=1)
    for name in ("assignments", "light_moves", "rotations"):
        pd.testing.assert_frame_equal(again.tables[name], poor.tables[name])
    assert (again.summary["steady"]["changes"], again.gap > 0.01) == (0, True)

    lines = (example / "schedule.csv").read_text().splitlines(keepends=True)
    (example / "schedule.csv").write_text("".join(line for line in lines if not line.startswith("Z0006")))
    steady, loose = (solve(folder, steady__cost_per_change=cost, steady__max_extra_share=1) for cost in (50_000, 1))
    assert steady.summary["steady"]["changes"] * 2 < loose.summary["steady"]["changes"]
    assert loose.total_cost < steady.total_cost


@pytest.mark.slow
@pytest.mark.parametrize("is_changed", [False, True])
def test_no_charge_makes_a_plan_dearer_than_its_share_allows(example_week, is_changed):
    poor = plan_of(example_week.with_settings(example_week.settings.changed({"costs.ownership_per_week": 0.0})))
    week = without_a_run(example_week, "Z0006") if is_changed else example_week

    def steady(share):
        settings = {"steady.cost_per_change": 1e6, "steady.max_extra_share": share}
        return plan_week(week.with_settings(week.settings.changed(settings)), poor)

    free, capped = steady(10.0), steady(0.02)
    figures = capped.summary["steady"]
    assert figures["cheapest_cost"] + figures["extra_cost"] == pytest.approx(capped.total_cost)
    assert capped.lower_bound <= figures["cheapest_cost"] <= 1.01 * capped.lower_bound
    assert capped.total_cost <= 1.02 * figures["cheapest_cost"] < free.total_cost
    assert free.summary["steady"]["changes"] < figures["changes"]
    assert free.summary["steady"]["extra_locomotives"] > 0
