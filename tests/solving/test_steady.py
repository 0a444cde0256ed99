from dataclasses import replace

import pandas as pd
import pytest

import locoplan
from locoplan._planning.build import build_plan
from locoplan._planning.previous import starting_from
from locoplan._solving.mip import highs_engine
from locoplan._solving.mip.model import build_model
from locoplan._solving.task import Incumbent
from tests.solving.change_rows import with_changes
from tests.weeks import by_engine, by_mip, plan_of, random_week, solution_of, task_of


def without_a_run(week):
    legs = week.legs[week.legs.train_id != "T000"].reset_index(drop=True)
    return replace(week, schedule=replace(week.schedule, table=legs))


@pytest.mark.parametrize("seed", [2, 3, 4, 5, 7, 9])
def test_cost_plus_changes_is_near_the_optimum_and_the_bound_is_for_the_cost_alone(seed):
    week = random_week(seed, steady__cost_per_change=1500, solve__engine="highs", solve__work_limit=0.3)
    before, changed = plan_of(week), without_a_run(week)
    task = starting_from(before, task_of(changed), changed, hold=False)
    best, exact = by_engine(task), Incumbent(task, lambda _: None, 60)
    highs_engine.solve(
        with_changes(build_model(task.network, task.fleet, task.arcs), task.reference), exact, proves=False
    )
    assert exact.score - 1e-6 <= best.score <= 1.01 * exact.score
    assert best.bound.value == pytest.approx(by_mip(task_of(changed)).cost, rel=1e-6)
    plan = build_plan(changed, task.network, solution_of(best), before)
    assert plan.summary["steady"]["cost"] == 1500 * plan.summary["steady"]["changes"]
    assert plan.total_cost <= best.cost + 1e-6


@pytest.mark.slow
def test_an_unchanged_week_keeps_even_a_poor_plan_and_a_cancellation_changes_little(example, tmp_path):
    def solve(start=None, **overrides):
        settings = {"solve.engine": "native", "solve.work_limit": 0.3} | {
            k.replace("__", "."): v for k, v in overrides.items()
        }
        return locoplan.solve(locoplan.read_week(example, overrides=settings), start_from=start)

    poor = solve(solve__gap=1)
    folder = locoplan.publish(poor, tmp_path / "out")
    again = solve(folder, steady__cost_per_change=1)
    for name in ("assignments", "light_moves", "rotations"):
        pd.testing.assert_frame_equal(again.tables[name], poor.tables[name])
    assert (again.summary["steady"]["changes"], again.gap > 0.01) == (0, True)

    lines = (example / "schedule.csv").read_text().splitlines(keepends=True)
    (example / "schedule.csv").write_text("".join(line for line in lines if not line.startswith("Z0006")))
    steady, loose = (solve(folder, steady__cost_per_change=cost) for cost in (50_000, 1))
    assert steady.summary["steady"]["changes"] * 2 < loose.summary["steady"]["changes"]
    assert loose.total_cost < steady.total_cost
