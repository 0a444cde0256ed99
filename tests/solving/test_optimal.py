"""A plan is optimal only within 0.01% of the bound, and only if no cheaper one is known."""

from dataclasses import replace
from pathlib import Path

import pytest

from locoplan._evaluating.given import read_given
from locoplan._evaluating.measure import improved, with_a_bound
from locoplan._evaluating.score import score_plan
from locoplan._plan.stored import read_stored
from locoplan._planning.build import build_plan
from locoplan._planning.gates import checked
from locoplan._planning.rivals import beside_earlier
from locoplan._planning.route import checked_plan, publish_plan
from locoplan._solving.task import Bound
from locoplan._week.loading import load_week
from tests.weeks import LEGS, by_mip, make_week, solution_of, task_of, write_input

RELAY = Path(__file__).parents[1] / "verifying/relay"
# Three units. Two run light for 1,060 minutes each, and share a crew for 1,000 of them if they are relayed.
DIRECT = 3 * 7500 + 2 * 1060 * (0.4 + 3.5)
RELAYED = DIRECT - 1000 * 3.5
HIGHS = {"solve.engine": "highs"}
# A unit costs so much that a second one's ride there and back, at 0.4 a minute, is well within 0.01%.
DEAR = HIGHS | {"costs.ownership_per_week": 1e7}
RIDE = 2 * 120 * 0.4
TWO_TRIPS = f"""{LEGS.strip()},locomotives
    out,Mon,A,B,08:00,10:00,1
    back,Tue,B,A,08:00,10:00,1
    heavy out,Thu,A,B,08:00,10:00,2
    heavy back,Fri,B,A,08:00,10:00,2"""
RIDING = "train_id,start_day,leg,deadhead\nout,Mon,1,1\nback,Tue,1,1\nheavy out,Thu,1,0\nheavy back,Fri,1,0"


def claims(plan):
    return plan.summary["status"], plan.total_cost, plan.summary.get("cheaper_plan_cost")


@pytest.mark.parametrize(("bound", "status"), [(7499.26, "optimal"), (7499.24, "feasible"), (4000, "feasible")])
def test_a_loose_solve_gap_makes_no_plan_optimal(bound, status):
    week = make_week([[("A", "A", 0, 60, 1)]], {}, solve__gap=0.5)
    task = task_of(week)
    solution = replace(solution_of(by_mip(task)), bound=Bound(bound, "highs"))
    plan = build_plan(week, task.network, solution)
    assert (plan.summary["status"], plan.lower_bound) == (status, bound)


@pytest.mark.slow
def test_an_evaluated_plan_and_a_steady_one_are_not_optimal_beside_the_solvers_best(tmp_path):
    folder = write_input(tmp_path / "week", schedule=TWO_TRIPS)
    week = load_week(folder, overrides=DEAR)
    given = read_given(write_input(tmp_path / "given", assignments=RIDING), week)
    score = score_plan(week, given)
    steady = load_week(folder, overrides=DEAR | {"steady.cost_per_change": 5000})
    for plan in (with_a_bound(week, given, score, tmp_path / "given"), improved(steady, given, score)):
        assert plan.gap < 1e-4
        assert claims(plan) == ("feasible", 2e7 + RIDE, 2e7)
    assert claims(improved(week, given, score)) == ("optimal", 2e7, None)


@pytest.mark.slow
def test_a_protected_plan_is_not_optimal_beside_the_plain_one():
    runs = [[("A", "B", 1000, 1100, 1)], [("B", "A", 5000, 5100, 1)]]
    runs += [[("A", "S", 6000, 6200, 0)], [("S", "A", 8000, 8200, 0)]]
    settings = {"costs__ownership_per_week": 1e7, "solve__gap": 1e-4, "solve__work_limit": 1}
    week = make_week(runs, {("A", "B"): 100, ("A", "S"): 200}, rotations__service_terminals=["S"], **settings)
    task = task_of(week)
    plan = checked_plan(week, task.network, solution_of(by_mip(task)))
    assert plan.gap < 1e-4
    assert (plan.summary["status"], plan.summary["cheaper_plan_cost"]) == ("feasible", 1e7)


@pytest.mark.slow
def test_an_earlier_publication_with_a_cheaper_relay_is_never_forgotten(tmp_path):
    week = load_week(RELAY / "week", overrides=HIGHS)
    given = read_given(RELAY / "given", week)
    plan = improved(week, given, score_plan(week, given))
    assert claims(plan) == ("feasible", RELAYED, None)
    task = task_of(week)
    solution = solution_of(by_mip(task))
    assert claims(build_plan(week, task.network, solution)) == ("optimal", DIRECT, None)
    for _ in range(2):  # The second time, the earlier plan is itself the dearer one.
        earlier = read_stored(publish_plan(week, checked(week, plan), tmp_path))
        plan = build_plan(week, task.network, beside_earlier(solution, earlier, week))
        assert claims(plan) == ("feasible", DIRECT, RELAYED)
        assert "costs 3,500.0 less, so this one is not called optimal" in plan.summary["warnings"][0]
    again = read_given(earlier.folder, week)
    assert claims(with_a_bound(week, again, score_plan(week, again), earlier.folder)) == ("feasible", DIRECT, RELAYED)
    dearer = week.with_settings(week.settings.changed({"costs.ownership_per_week": 9000}))
    assert beside_earlier(solution, earlier, dearer).rival_cost is None
