import json

import pandas as pd
import pytest

import locoplan
from locoplan._evaluating import measure
from locoplan._evaluating.given import read_given
from locoplan._evaluating.score import score_plan
from locoplan._verifying.audit import audit
from locoplan._week.loading import load_week
from tests.pipelines.test_cli import run
from tests.verifying.publications import claim_bound, edit_table, swallow_the_costs, written
from tests.weeks import LEGS, STOPS, by_engine, by_mip, solution_of, task_of, write_input

SCHEDULE = STOPS + "T,Mon-Tue,1,A,,08:00,2\nT,Mon-Tue,2,B,10:00,11:00,1\nT,Mon-Tue,3,C,12:00,,"
ASSIGNMENTS = "Train ID;Start day;Leg;Deadhead\nT;Mon-Tue;1;\nT;monday;2;1\nT;Tue;2;0"
MOVES = "from_terminal,to_terminal,departure_day,departure_time,units\nC,A,Wed,8:00 AM,3\nB,A,Wed,0900,1"


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return write_input(tmp_path_factory.mktemp("week"), schedule=SCHEDULE)


@pytest.fixture(scope="module")
def week(small):
    return load_week(small)


def score(week, folder, assignments=ASSIGNMENTS, light_moves=MOVES):
    return score_plan(week, read_given(write_input(folder, assignments=assignments, light_moves=light_moves), week))


def test_a_typed_plan_is_scored_as_by_hand(week, tmp_path):
    # Four units leave A before any is back. One rides idle for an hour. Light moves take 180 and 120 minutes.
    cost = {"ownership": 30000, "deadhead": 24, "light_travel": 0.4 * 660 + 3.5 * 300, "work_events": 1000}
    scored = score(week, tmp_path)
    assert (scored.broken, scored.plan.summary) == (
        [],
        {"fleet_size": 4, "cost": {**cost, "running": 0, "total": 32338}},
    )


def test_every_broken_rule_is_listed(week, tmp_path):
    assignments = (
        "train_id,start_day,leg,active,deadhead,to_terminal\nT,Mon,1,1,0,B\nT,Mon,2,1,8,A\nT,Tue,1,2,0,B\nX,Mon,1,1,0,B"
    )
    moves = "from_terminal,to_terminal,departure_minute,arrival_minute,units,trains\nC,A,3000,3100,9,1"
    assert score(week, tmp_path, assignments, moves).broken == [
        "Leg 2 of train T on Tue is not in the plan, and has no power. It is costed with the 1 that it needs.",
        "assignments.csv, line 5: Leg 1 of train X on Mon is not in the schedule.",
        "assignments.csv, line 3: Leg 2 of train T on Mon has to_terminal A, but C in the schedule.",
        "Leg 1 of train T on Mon has 1 units, with 2 needed.",
        "Leg 2 of train T on Mon has 9 units, where a train may have 8.",
        "The light move from C to A on Wed at 02:00 takes 100 minutes, not 180.",
        "The light move from C to A on Wed at 02:00 has 9 units on 1 train(s), and each takes 1 to 8.",
        "Terminal A ends the week +6 units from its start.",
        "Terminal B ends the week -7 units from its start.",
        "Terminal C ends the week +1 units from its start.",
    ]


def test_what_cannot_be_read_comes_all_at_once(week, tmp_path):
    moves = (
        "from_terminal,to_terminal,departure_minute,departure_day,departure_time,units\nC,Z,60,Mon,02:00,3\nC,A,,,,x"
    )
    with pytest.raises(locoplan.InputError) as failure:
        score(week, tmp_path, ASSIGNMENTS + "\nT;Tue;2;1\nT;Someday;1;0", moves)
    assert sorted((p.file[0], p.line, p.column) for p in failure.value.problems) == [
        ("a", 5, "Leg"),
        ("a", 6, "Start day"),
        ("l", 2, "departure_minute"),
        ("l", 2, "to_terminal"),
        ("l", 3, "departure_minute"),
        ("l", 3, "units"),
    ]


@pytest.mark.slow
def test_a_broken_plan_is_not_published_but_can_be_a_baseline_and_a_start(small, tmp_path, capsys):
    given, out = write_input(tmp_path / "today", assignments=ASSIGNMENTS), tmp_path / "out"
    command = ["evaluate", small, "--plan", given, "--out", out]
    status, text = run(capsys, *command, "--write-baseline", tmp_path / "baseline.csv")
    assert (status, "Broken rules: 3" in text, "4 locomotives" in text) == (3, True, True)
    assert [path.name for path in out.iterdir()] == ["broken"]
    assert (tmp_path / "baseline.csv").read_text() == "station_id,day,events\nB,Tue,1\n"
    assert run(capsys, *command, "--write-baseline", tmp_path / "baseline.csv")[0] == 2
    assert run(capsys, *command, "--improve")[0] == 0
    assert next(audit(out / "latest")).startswith("Plan confirmed: 2 locomotives")


@pytest.mark.slow
def test_a_feasible_plan_is_published_as_it_is_with_a_true_bound(small, tmp_path, capsys):
    given = write_input(tmp_path / "today", assignments=ASSIGNMENTS, light_moves=MOVES)
    status, text = run(capsys, "evaluate", small, "--plan", given, "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out/latest/summary.json").read_text())
    assert (status, summary["engine"], summary["cost"]["total"], "--improve" in text) == (0, "given", 32338, True)
    # Two units that run light from C after each train, one of them riding idle from B.
    assert summary["lower_bound"] == pytest.approx(15000 + 2 * (24 + 180 * (3.5 + 0.8)), rel=1e-4)
    assert list(pd.read_csv(tmp_path / "out/latest/light_moves.csv").departure_time) == ["08:00", "09:00"]


@pytest.mark.parametrize("part", ["", "plan.xlsx"])
@pytest.mark.slow
def test_our_own_publication_gives_its_figures_back_exactly(example, example_plan, tmp_path, capsys, part):
    first = locoplan.publish(example_plan, tmp_path / "out")
    assert run(capsys, "evaluate", example, "--plan", first / part, "--out", tmp_path / "out")[0] == 0
    second = (tmp_path / "out/latest").resolve()
    summary = json.loads((second / "summary.json").read_text())
    assert all(
        summary[key] == example_plan.summary[key] for key in ("fleet_size", "cost", "lower_bound", "gap", "rotations")
    )
    assert all(
        (second / name).read_text() == (first / name).read_text() for name in ("assignments.csv", "light_moves.csv")
    )
    assert len(list(audit(second))) == 3


# Today's plans below are dear, so that a false bound has room between the optimum and their cost.
UNDER_A_RULE = {
    "schedule": SCHEDULE,
    "assignments": ASSIGNMENTS,
    "light_moves": MOVES,
    "settings": "work_events = {rule = 'redesign-terminal-days', budget = 1}\ncosts.event_standalone = 1\n"
    "costs.relocation_per_minute = 30",
}
UNDER_A_FLEET_LIMIT = {
    "schedule": LEGS.strip() + ",locomotives\nT,Mon,A,B,16:40,18:20,2\nU,Mon,B,A,15:50,17:30,1",
    "assignments": "train_id,start_day,leg,deadhead\nT,Mon,1,0\nU,Mon,1,0",
    "light_moves": "from_terminal,to_terminal,departure_minute,units,trains\nB,A,2000,1,3",
    "settings": "limits.max_fleet = 3\ncosts.ownership_per_week = 100",
}


def solve_in_this_process(task):
    return solution_of(by_engine(task))


@pytest.mark.parametrize("files", [UNDER_A_RULE, UNDER_A_FLEET_LIMIT], ids=["rule", "fleet limit"])
@pytest.mark.slow
def test_a_stated_bound_is_not_taken_on_trust(files, tmp_path, monkeypatch):
    monkeypatch.setattr(measure, "supervise", solve_in_this_process)
    folder = write_input(tmp_path / "week", **files)
    week = load_week(folder, overrides={"solve.engine": "native", "solve.work_limit": 0.05, "solve.gap": 0})
    given = read_given(folder, week)
    scored = score_plan(week, given)
    honest = measure.with_a_bound(week, given, scored, folder)
    optimum = by_mip(task_of(week)).cost
    assert honest.lower_bound <= optimum < 0.99 * honest.total_cost
    assert honest.summary["fleet_price"] > 0 or honest.certificate["node_prices"].permit.any()

    def measured_after(name, bound, *edits):
        source = written(honest, tmp_path / name)
        claim_bound(source, bound)
        for edit in edits:
            edit(source)
        return measure.with_a_bound(week, given, scored, source)

    def with_forged_worths(source):
        edit_table(source, "terminal_prices", lambda table: table.assign(value=1.0))

    again = measured_after("honest", honest.lower_bound, with_forged_worths)
    assert (again.lower_bound, again.summary["seconds"]) == (honest.lower_bound, 0)
    assert again.tables["terminal_prices"].equals(honest.tables["terminal_prices"])
    assert measured_after("modest", 0.0).lower_bound == pytest.approx(honest.lower_bound)
    for name, bound, *edits in [("near", optimum + 0.01), ("far", honest.total_cost, swallow_the_costs)]:
        assert measured_after(name, bound, *edits).lower_bound == pytest.approx(honest.lower_bound, abs=1e-3), name
