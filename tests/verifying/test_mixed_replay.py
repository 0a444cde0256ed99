"""The replay of a plan with several types. Its week is the one in which the wires end half way."""

from dataclasses import replace

import pytest

from locoplan._plan.changes import changes_between
from locoplan._plan.describe import change_tables
from locoplan._planning.build import build_plan
from locoplan._planning.gates import replay_problems
from locoplan._planning.previous import starting_from
from locoplan._planning.steadiness import keeping_to
from locoplan._solving.task import Incumbent
from tests.mixed_weeks import Needs, mixed_week
from tests.weeks import by_mip, solution_of, task_of

RUN = [("A", "B", 600, 700, Needs(None, 5000, "wired")), ("B", "C", 730, 930, Needs(None, 5000, "plain"))]
DIESEL = {"horsepower": 3000, "axles": 6, "ownership_per_week": 500, "available": 1, "extra_per_week": 700}
ELECTRIC = {"horsepower": 6000, "ownership_per_week": 800, "power_classes": "wired"}


def week_with(diesel_per_minute, **settings):
    types = {"diesel": DIESEL | {"active_per_minute": diesel_per_minute}, "electric": ELECTRIC}
    links = {("A", "B"): 100, ("B", "C"): 200}
    return mixed_week([RUN], links, types, costs__event_standalone=10, operations__max_active_axles=12, **settings)


def optimal_plan(week):
    task = task_of(week)
    return build_plan(week, task.network, solution_of(by_mip(task)))


@pytest.fixture(scope="module")
def week():
    return week_with(20)


@pytest.fixture(scope="module")
def plan(week):
    return optimal_plan(week)


def test_the_electric_is_swapped_for_two_diesels_of_which_one_is_leased(week, plan):
    rows = {name: table.astype(object).fillna("").to_numpy().tolist() for name, table in plan.tables.items()}
    assert [row[2:] for row in rows["consists"]] == [[1, "electric", 1, 0], [2, "diesel", 2, 0]]
    assert [row[5:7] for row in rows["work_events"]] == [["setout", 1], ["pickup", 2]]
    assert rows["fleet"] == [["diesel", 2, 1, 1, 1200], ["electric", 1, "", 0, 800]]
    light = 3.5 * 300 + 0.4 * 500
    assert plan.summary["cost"] == {
        **{"ownership": 2000, "deadhead": 0, "light_travel": light, "work_events": 20, "running": 8000},
        "total": 10020 + light,
    }
    assert replay_problems(week, plan) == []


@pytest.mark.parametrize(
    ("table", "row", "changes", "words"),
    [
        ("locomotive_types", 0, {"power_classes": "wired"}, "may not pull class plain"),
        ("locomotive_types", 0, {"horsepower": 2000}, "has 4,000 horsepower for the 5,000"),
        ("locomotive_types", 0, {"horsepower": 5000}, "an active unit could be spared"),
        ("locomotive_types", 0, {"axles": 7}, "has 14 active axles, over the limit of 12"),
        ("locomotive_types", 0, {"extra_per_week": None}, "takes 2 of diesel, and 1 are available"),
        ("locomotive_types", 0, {"extra_per_week": 600}, "The ownership cost is 1,900.00"),
        ("locomotive_types", 0, {"active_per_minute": 1}, "The running cost is 400.00"),
        ("locomotive_types", 1, {"axles": 1}, "locomotive_types should not have"),
        ("assignments", 0, {"horsepower": 4000}, "assignments should not have"),
        ("assignments", 1, {"power_class": None}, "assignments should not have"),
        ("consists", 0, {"type_id": "diesel"}, "ends the week"),
        ("light_consists", 0, {"type_id": "diesel"}, "ends the week"),
        ("work_events", 0, {"kind": "pickup"}, "work_events lacks"),
        ("fleet", 0, {"leased": 0}, "fleet should not have"),
    ],
)
def test_a_changed_table_is_caught(week, plan, table, row, changes, words):
    changed = plan.tables[table].copy()
    for column, value in changes.items():
        changed.loc[row, column] = value
    problems = replay_problems(week, replace(plan, tables=plan.tables | {table: changed}))
    assert words in " ".join(map(str, problems))


def test_changes_are_by_type_and_the_solver_counts_the_same(week, plan):
    all_diesel = optimal_plan(week_with(0))
    changes = changes_between(all_diesel.tables, plan.tables)
    runs, events, _ = (rows for _, _, rows in change_tables(changes, "A", "B"))
    assert runs == [["T000", "Mon", "power", "2 diesel; 2 diesel", "1 electric; 2 diesel"]]
    assert events == [["T000", "Mon", "B", "2", "-", "set out 1 electric, pick up 2 diesel"]]
    assert changes.counts() == {"origins": 1, "work_events": 1, "light_moves": 3}

    steady = week_with(20, steady__cost_per_change=1)
    task = keeping_to(all_diesel, task_of(steady), steady)
    assert task.reference.changes(task.network, task.start) == 0
    assert task.reference.changes(task.network, by_mip(task_of(week)).flow) == 5


def test_a_warm_start_is_the_earlier_plan_whatever_the_order_of_the_types(week, plan):
    reordered = week.with_types(week.locomotive_types[::-1])
    task = starting_from(plan, task_of(reordered), reordered)
    assert Incumbent(task, lambda _: None).offer(task.start) == pytest.approx(plan.total_cost)


def test_units_of_a_type_that_has_gone_start_as_the_most_useful_type(week, plan):
    diesels = week.with_types(week.locomotive_types[:1])
    task = starting_from(plan, task_of(diesels), diesels)
    assert task.start.units.tolist() == [[2, 2]]
