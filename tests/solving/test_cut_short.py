"""A crash or Ctrl-C, in any solve of a run, leaves the best plan, and the summary says what happened."""

import signal

import pytest

from locoplan._evaluating.given import GivenPlan
from locoplan._evaluating.measure import improved, with_a_bound
from locoplan._evaluating.score import score_plan
from locoplan._planning.decisions import decisions_of
from locoplan._planning.delay_judge import DelayJudge
from locoplan._planning.route import checked_plan, plan_week
from tests.mixed_weeks import mixed_week
from tests.solving.faulty_solver import CRASH, CTRL_C, misbehave
from tests.weeks import by_mip, make_week, solution_of, task_of

pytestmark = pytest.mark.slow
ROUND_TRIP = [[("A", "B", 1000, 1200, 1)], [("B", "A", 1450, 1650, 1)]]
LINK = {("A", "B"): 200}
TURNS = {"operations__preparation_minutes": 150, "operations__inspection_minutes": 30, "solve__engine": "highs"}
# One unit runs both trains on time. It has 70 minutes to spare at B, and holding few runs takes a second unit.
LATE = {"delays__mean_share": 0.2, "delays__max_held_share": 0.05, "delays__replays": 400, **TURNS}


def outcome(plan):
    return plan.fleet_size, plan.summary["stop_reason"]


def assert_says_it_crashed(plan):
    assert plan.summary["warnings"][0].startswith("The solver failed")
    assert plan.summary["warnings"][0].endswith("Its process ended with status 7.")


@pytest.mark.parametrize(("solve", "after_a_plan"), [(1, True), (2, True), (2, False)])
def test_a_crash_in_the_plain_solve_or_a_buffered_one(monkeypatch, tmp_path, solve, after_a_plan):
    misbehave(monkeypatch, tmp_path, CRASH, solve, after_a_plan)
    monkeypatch.setattr("locoplan._planning.buffering._MOST_TRIALS", 1)
    plan = plan_week(make_week(ROUND_TRIP, LINK, **LATE))
    assert outcome(plan) == (2, "solver_failed")
    assert plan.summary["protection"]["delays"]["held_share"] <= 0.05
    assert_says_it_crashed(plan)


def test_a_crash_in_the_solve_for_types_that_can_be_serviced(monkeypatch, tmp_path):
    misbehave(monkeypatch, tmp_path, CRASH, solve=2)
    types = {"cheap": {"ownership_per_week": 1000}, "sturdy": {"ownership_per_week": 5000}}
    limits = {"cheap": {"max_running_minutes": 199}}
    plan = plan_week(mixed_week(ROUND_TRIP, LINK, types, rotations__types=limits, solve__work_limit=1, **TURNS))
    assert (plan.total_cost, plan.summary["stop_reason"]) == (5000, "solver_failed")
    assert_says_it_crashed(plan)


def test_of_an_error_in_the_solver_the_warning_has_the_last_line(monkeypatch, tmp_path):
    misbehave(monkeypatch, tmp_path, "raise MemoryError('no room')")
    (warning,) = plan_week(make_week(ROUND_TRIP, LINK, **TURNS)).summary["warnings"]
    assert warning.endswith(". MemoryError: no room")
    assert "Traceback" not in warning


@pytest.mark.parametrize("improve", [False, True])
def test_a_given_plan_outlasts_a_crash_that_leaves_no_other(monkeypatch, tmp_path, improve):
    week = make_week(ROUND_TRIP, LINK, **TURNS)
    task = task_of(week)
    given = GivenPlan(decisions_of(week, week.fleet, task.network, by_mip(task).flow), [], [], {})
    score = score_plan(week, given)
    misbehave(monkeypatch, tmp_path, CRASH, after_a_plan=False)
    # As if the network could not hold the given plan, which is so with some relays.
    monkeypatch.setattr("locoplan._solving.task.cost_flow", lambda *_: None)
    plan = (improved if improve else with_a_bound)(week, given, score, tmp_path)
    assert (*outcome(plan), plan.summary["engine"], plan.lower_bound) == (1, "solver_failed", "given", 0)
    assert_says_it_crashed(plan)


@pytest.mark.parametrize("after_a_plan", [True, False])
def test_ctrl_c_in_a_buffered_solve_begins_no_other(monkeypatch, tmp_path, after_a_plan):
    solves = misbehave(monkeypatch, tmp_path, CTRL_C, solve=2, after_a_plan=after_a_plan)
    plan = plan_week(make_week(ROUND_TRIP, LINK, **LATE))
    assert (*outcome(plan), solves()) == (2, "interrupted", 2)


def interrupted_between_solves(monkeypatch, times):
    usual = DelayJudge.spares_for

    def interrupting(judge, tables):
        for _ in range(times):
            signal.raise_signal(signal.SIGINT)
        return usual(judge, tables)

    monkeypatch.setattr(DelayJudge, "spares_for", interrupting)
    monkeypatch.setattr("locoplan._solving.supervisor.WORKER", ["no further solve may begin"])
    week = make_week(ROUND_TRIP, LINK, **LATE | {"delays__replays": 10**6})
    task = task_of(week)
    return checked_plan(week, task.network, solution_of(by_mip(task)))


def test_ctrl_c_between_solves_keeps_a_plan_and_ends_the_replays(monkeypatch):
    plan = interrupted_between_solves(monkeypatch, times=1)
    assert (*outcome(plan), plan.summary["protection"]["delays"]["replays"]) == (2, "interrupted", 2000)


def test_a_second_ctrl_c_gives_up(monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        interrupted_between_solves(monkeypatch, times=2)
