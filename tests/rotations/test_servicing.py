"""Enforced service limits, on cases solved by hand and on random weeks that the verifier judges."""

import json
import signal

import numpy as np
import pytest

import locoplan
from locoplan._base.errors import NoPlanError
from locoplan._evaluating import measure
from locoplan._evaluating.given import read_given
from locoplan._evaluating.score import score_plan
from locoplan._planning.gates import replay_problems
from locoplan._planning.route import checked_plan, finished, plan_week, publish_plan
from locoplan._planning.stages import without_protection
from locoplan._rotations.rotations import with_rotations
from locoplan._rotations.servicing import search
from locoplan._verifying.replay_service import service_faults
from locoplan.pipelines.cli import main
from tests.mixed_weeks import mixed_week, random_mixed_week
from tests.weeks import LEGS, by_mip, make_week, plan_of, random_runs, seeds, solution_of, task_of, write_input

pytestmark = pytest.mark.slow  # The search takes a while to compile.
ENFORCED = {
    "solve__work_limit": 1.0,
    "solve__engine": "highs",
    "operations__preparation_minutes": 60,
    "operations__inspection_minutes": 30,
}
AT_S = {"rotations__service_terminals": ["S"], **ENFORCED}
STAR = {("A", "B"): 100, ("A", "S"): 200}


def serviced(week):
    """It has passed the verifier, which checks the limits."""
    task = task_of(week)
    plan = finished(week, checked_plan(week, task.network, solution_of(by_mip(task))))
    assert plan.summary["rotations"]["breaking_service_limits"] == []
    return plan


def test_re_linking_is_free():
    # Left alone, one unit shuttles to B for ever, and the other to S. They stand at A together, and can take turns.
    runs = [
        [("A", "B", 1000, 1100, 1)],
        [("A", "S", 1010, 1210, 1)],
        [("B", "A", 2000, 2100, 1)],
        [("S", "A", 2000, 2200, 1)],
    ]
    plan = serviced(make_week(runs, STAR, rotations__max_running_minutes=600, **AT_S))
    figures = plan.summary["protection"]
    assert (figures["cost"], figures["service"]["locomotives_overdue_without"]) == (0, 1)
    assert plan.tables["rotation_summary"][["locomotives", "most_minutes_between_services"]].to_numpy().tolist() == [
        [2, 600]
    ]


SHUTTLE = [
    [("A", "B", 1000, 1100, 1)],
    [("B", "A", 5000, 5100, 1)],
]


def test_a_unit_rides_idle_to_a_shop_if_that_is_cheapest():
    riding = [[("A", "S", 6000, 6200, 0)], [("S", "A", 8000, 8200, 0)]]
    plan = serviced(make_week([*SHUTTLE, *riding], STAR, **AT_S))
    assert (plan.fleet_size, plan.summary["protection"]["cost"]) == (1, pytest.approx(2 * 200 * 0.4))


def test_or_else_it_runs_light():
    plan = serviced(make_week([*SHUTTLE, [("S", "C", 100, 200, 0)]], STAR | {("S", "C"): 100}, **AT_S))
    assert (plan.fleet_size, plan.summary["protection"]["cost"]) == (1, pytest.approx(2 * 200 * 3.9))
    assert plan.tables["rotation_summary"]["running_minutes"].tolist() == [600]


TIGHT = [[("S", "A", 60, 5000, 1)], [("A", "S", 5090, 10_000, 1)]]


def test_a_spare_lets_units_stand_long_enough():
    # The unit stands at S for 50 minutes, and at A for none.
    plan = serviced(make_week(TIGHT, {("A", "S"): 4000}, **AT_S))
    assert plan.tables["spares"].to_numpy().tolist() == [["S", "locomotive", 1, "service"]]
    assert plan.tables["rotation_summary"][["locomotives", "services"]].to_numpy().tolist() == [[2, 1]]


@pytest.mark.parametrize("limit", [{"limits__max_fleet": 1}, {"limits__parking": {"S": 1, "A": 0}}])
def test_no_spare_breaks_a_limit(limit):
    with pytest.raises(NoPlanError, match="stay overdue: T000 on Mon, T001 on Thu"):
        serviced(make_week(TIGHT, {("A", "S"): 4000}, **AT_S, **limit))


def test_runs_that_can_never_keep_the_limits_are_named_before_any_solve():
    runs = [*TIGHT, [("X", "Y", 100, 200, 1)]]
    week = make_week(runs, {("A", "S"): 4000, ("X", "Y"): 100}, rotations__max_running_minutes=4920, **AT_S)
    with pytest.raises(NoPlanError, match=r"(?s)longer on one leg than .*: T000 on Mon\. .*get back: T002 on Mon\."):
        task_of(week)


def test_a_type_does_not_pull_a_run_that_is_too_long_for_it():
    types = {"cheap": {"ownership_per_week": 1000}, "sturdy": {"ownership_per_week": 5000}}
    runs = [[("S", "A", 100, 1100, 1)], [("A", "S", 3000, 4000, 1)]]
    limits = {"cheap": {"max_running_minutes": 900}}
    plan = serviced(mixed_week(runs, {("A", "S"): 1000}, types, rotations__types=limits, **ENFORCED))
    assert plan.tables["fleet"]["units"].tolist() == [0, 1]
    assert plan.summary["protection"]["cost"] == 4000


def test_another_unit_takes_over_on_a_run_that_is_too_long_for_one():
    # Two units go all the way, and each pulls one of the legs.
    runs = [[("S", "A", 100, 1100, 1), ("A", "S", 1110, 2110, 1)]]
    plan = serviced(make_week(runs, {("A", "S"): 1000}, rotations__max_running_minutes=1500, **AT_S))
    assert plan.total_cost == 2 * 7500 + 2000 * 0.4
    assert "take over the pulling on the way: T000 on Mon" in plan.summary["warnings"][0]


def test_consists_stay_whole_where_the_limits_allow():
    runs = [
        [("A", "B", 1000, 1100, 3)],
        [("A", "S", 1010, 1210, 3)],
        [("B", "A", 2000, 2100, 3)],
        [("S", "A", 2000, 2200, 3)],
    ]
    plan = serviced(make_week(runs, STAR, rotations__max_running_minutes=600, **AT_S))
    assert (plan.summary["protection"]["cost"], plan.summary["rotations"]["consist_busting"]) == (0, 0)


@pytest.mark.parametrize("seed", seeds(24, quick=0))
def test_random_weeks_keep_the_limits_and_every_rule(seed):
    random = np.random.default_rng(seed)
    rule = [{}, {"work_events__rule": "baseline"}, {"work_events__terminal_caps": {"A": 1}}][seed % 3]
    if seed % 2:
        week = random_mixed_week(seed, **ENFORCED, **rule)
    else:
        names = list("ABCD")
        links = {(a, b): int(random.integers(50, 600)) for a in names for b in names if a < b}
        week = make_week(random_runs(random, names, 10, 3, 3, 600), links, **ENFORCED, **rule)
    minutes = (week.legs["arrival_minute"] - week.legs["departure_minute"]).groupby(week.legs["train_id"]).sum()
    most = int(minutes.max() + 2 * week.transit_minutes.max())
    limits = {"rotations.service_terminals": week.served[:1], "rotations.max_running_minutes": most}
    week = week.with_settings(week.settings.changed(limits))
    plan = serviced(week)
    assert not (plan.tables["rotation_summary"]["most_minutes_between_services"] > most).any()
    # The verifier and the summary, which share no code, name the same rotations of the plain plan.
    plain = with_rotations(week, plan_of(without_protection(week)))
    named = {int(fault.split()[1]) for fault in service_faults(plain.tables, week.settings.model_dump())}
    assert named == set(plain.summary["rotations"]["breaking_service_limits"])


def test_the_verifier_refuses_a_plan_under_tighter_limits():
    week = make_week(TIGHT, {("A", "S"): 4000}, **AT_S)
    plan = serviced(week)
    for change, complaint in (
        ({"max_running_minutes": 9849}, "runs for 9,850 minutes between services, where 9,849"),
        ({"service_terminals": ["A"]}, "never serviced"),
        ({"types": {"locomotive": {"service_terminals": ["A"]}}}, "never serviced"),
    ):
        settings = plan.summary["settings"] | {"rotations": plan.summary["settings"]["rotations"] | change}
        assert complaint in str(replay_problems(week, plan.adding(settings=settings))[0])


def test_a_serviced_publication_is_verified_and_evaluated_as_it_is(example, tmp_path, capsys):
    limits = {"rotations.service_terminals": "PDX", "rotations.max_running_minutes": 3000, "solve.work_limit": 6}
    unenforced = limits | {"rotations.enforce_service": False}
    plain = locoplan.publish(locoplan.solve(locoplan.read_week(example, overrides=unenforced)), tmp_path / "plain")
    plan = locoplan.solve(locoplan.read_week(example, overrides=limits))
    published = locoplan.publish(plan, tmp_path / "out")
    assert main(["verify", str(published), "--input", str(example)]) == 0
    assert "Servicing confirmed" in capsys.readouterr().out
    options = [part for key, value in limits.items() for part in ("--set", f"{key}={value}")]
    evaluate = ["evaluate", str(example), "--out", str(tmp_path / "scored"), *options, "--plan"]
    assert main([*evaluate, str(published)]) == 0
    assert (tmp_path / "scored/latest/connections.csv").read_text() == (published / "connections.csv").read_text()
    assert main([*evaluate, str(plain)]) == 3
    assert "Let --improve add detours" in capsys.readouterr().err


def test_limits_that_are_set_bind_plan_and_evaluate_unless_they_are_not_enforced(tmp_path, capsys):
    # The unit that shuttles to B runs for 200 minutes a week, and only a ride on the trains to S takes it to a shop.
    trains = "1,Mon,A,B,08:00,09:40,1\n2,Tue,B,A,08:00,09:40,1\n3,Thu,A,S,08:00,10:00,0\n4,Fri,S,A,08:00,10:00,0"
    settings = '[rotations]\nservice_terminals = ["S"]\n[solve]\nengine = "highs"\nwork_limit = 1'
    folder = write_input(tmp_path / "week", schedule=f"{LEGS.strip()},locomotives\n{trains}", settings=settings)

    def run(command, out, *options):
        status = main([command, str(folder), "--out", str(tmp_path / out), *map(str, options)])
        summary = tmp_path / out / "latest/summary.json"
        return status, json.loads(summary.read_text()) if summary.exists() else None, capsys.readouterr().out

    status, summary, _ = run("plan", "kept")
    assert (status, summary["cost"]["total"], summary["rotations"]["breaking_service_limits"]) == (0, 7500 + 96, [])
    status, summary, text = run("plan", "listed", "--set", "rotations.enforce_service=false")
    assert (status, summary["cost"]["total"], summary["rotations"]["breaking_service_limits"]) == (0, 7500, [1])
    assert f"Warning: {summary['warnings'][-1]}" in text
    assert "service limits" in summary["warnings"][-1]
    assert run("evaluate", "scored", "--plan", tmp_path / "listed")[:2] == (3, None)
    status, summary, _ = run("evaluate", "scored", "--plan", tmp_path / "listed", "--improve")
    assert (status, summary["cost"]["total"], summary["rotations"]["breaking_service_limits"]) == (0, 7500 + 96, [])


def test_improving_keeps_a_serviced_publication_that_the_search_cannot_match(tmp_path, monkeypatch):
    week = make_week([*SHUTTLE, [("A", "S", 6000, 6200, 0)], [("S", "A", 8000, 8200, 0)]], STAR, **AT_S)
    plan = serviced(week)
    folder = publish_plan(week, plan, tmp_path)
    given = read_given(folder, week)
    dearer = plan.adding(cost=plan.summary["cost"] | {"total": plan.total_cost + 1})
    monkeypatch.setattr(measure, "staged_plan", lambda *_: dearer)
    kept = measure.improved(week, given, score_plan(week, given), folder)
    assert (kept.summary["engine"], kept.total_cost, replay_problems(week, kept)) == ("given", 7500 + 160, [])


def test_an_interrupt_ends_the_search_and_keeps_its_rotations(monkeypatch):
    rounds = []
    usual = search._Search._round

    def interrupting(self, *arguments):
        usual(self, *arguments)
        rounds.append(self._best.overdue_minutes)
        if rounds.count(0) == 1:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(search._Search, "_round", interrupting)
    plan = serviced(make_week(TIGHT, {("A", "S"): 4000}, **AT_S))
    assert (plan.fleet_size, plan.summary["stop_reason"]) == (2, "interrupted")
    assert rounds.count(0) < 10


@pytest.mark.parametrize("seed", range(3))
def test_delays_and_servicing_work_together_with_types_under_a_rule(seed):
    both = {"delays__mean_share": 0.5, "delays__max_held_share": 0.02, "delays__replays": 200}
    week = random_mixed_week(seed, work_events__rule="redesign-terminals", work_events__budget=1, **both, **ENFORCED)
    week = week.with_types(week.locomotive_types.assign(available=None))
    plan = serviced(week.with_settings(week.settings.changed({"rotations.service_terminals": week.served[:1]})))
    assert plan.summary["protection"]["delays"]["held_share"] < 0.025


def test_a_steady_plan_keeps_its_visit_to_a_shop_where_another_is_nearer():
    runs = [*SHUTTLE, [("S", "C", 100, 200, 0)], [("R", "C", 100, 200, 0)]]
    links = STAR | {("A", "R"): 600, ("S", "C"): 900, ("R", "C"): 900}
    before = serviced(make_week(runs, links, **ENFORCED, rotations__service_terminals=["R"]))

    def shops_visited(cost_per_change):
        both = {"rotations__service_terminals": ["R", "S"], "steady__cost_per_change": cost_per_change}
        plan = plan_week(make_week(runs, links, **ENFORCED, **both), before)
        return set(plan.tables["light_moves"]["to_terminal"]) & {"R", "S"}

    assert (shops_visited(0), shops_visited(5000)) == ({"S"}, {"R"})
