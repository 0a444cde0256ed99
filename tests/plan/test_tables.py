from dataclasses import replace

import pytest

import locoplan
from locoplan._planning.build import build_plan
from locoplan._planning.gates import replay_problems
from locoplan._verifying.replay import replay
from tests.weeks import by_engine, make_week, solution_of, task_of


def plan_of(week):
    task = task_of(week)
    return build_plan(week, task.network, solution_of(by_engine(task)))


@pytest.fixture(scope="module")
def week():
    # Two units leave A. One is set out at B just after Sunday midnight, and runs light to A; so does the other, from C.
    run = [("A", "B", 9900, 10100, 2), ("B", "C", 10130, 11130, 1, "pickup")]
    return make_week(
        [run],
        {("A", "B"): 100, ("A", "C"): 200},
        costs__event_mismatched=5,
        costs__light_train_per_minute=1,
        solve__engine="highs",
    )


@pytest.fixture(scope="module")
def by_hand(week):
    return plan_of(week)


def test_tables_of_a_plan_solved_by_hand(by_hand):
    rows = {name: table.to_numpy().tolist() for name, table in by_hand.tables.items()}
    assert rows["work_events"] == [["T000", "Sun", 2, "B", "Mon", "setout", 1, 10100, "00:20", "pickup", 5]]
    assert rows["light_moves"] == [
        ["B", "A", 80, 180, 1, 1, "Mon", "01:20", "Mon", "03:00"],
        ["C", "A", 1110, 1310, 1, 1, "Mon", "18:30", "Mon", "21:50"],
    ]
    assert [row[1:3] for row in rows["terminal_inventory"] if row[0] == "A"] == [[0, 0], [180, 1], [1310, 2], [9720, 0]]
    assert {row[0]: row[1] for row in rows["activity"]} == {
        **{"active": 1400, "deadhead": 0, "pre_departure": 360, "post_arrival": 120, "connection": 30},
        **{"light_travel": 300, "idle": 2 * 10080 - 2210},
    }
    assert by_hand.summary["cost"] == {
        "ownership": 15000,
        "deadhead": 0,
        "light_travel": 420,
        "work_events": 5,
        "running": 0,
        "total": 15425,
    }


def test_units_are_worth_more_where_they_are_scarce():
    runs = [[("SHORT", "SPARE", day * 1440 + 600, day * 1440 + 900, 3)] for day in range(7)]
    prices = plan_of(make_week(runs, {("SHORT", "SPARE"): 500}, solve__engine="native", solve__work_limit=0.1)).tables[
        "terminal_prices"
    ]
    premium = prices.groupby("terminal_id").premium.mean()
    assert len(prices) == 2 * 168
    # Bringing one unit costs 200 to relocate, 372 to own on the way, and up to 1,750 for the crew.
    assert 200 < premium["SHORT"] - premium["SPARE"] < 2400


def tampered(plan, table, column, change):
    tables = {name: frame.copy() for name, frame in plan.tables.items()}
    tables[table].loc[0, column] += change
    return replace(plan, tables=tables)


@pytest.mark.parametrize(
    ("table", "column", "change", "words"),
    [
        ("consists", "deadhead", 1, "ends the week"),
        ("assignments", "deadhead", 1, "differs in consists and in assignments"),
        ("light_consists", "units", 1, "differs in light_consists and in light_moves"),
        ("fleet", "units", 1, "fleet should not have"),
        ("fleet", "ownership_cost", 1, "the ownership cost of locomotive"),
        ("type_inventory", "units", 1, "type_inventory should not have"),
        ("assignments", "deadhead", 9, "has 11 units"),
        ("assignments", "arrival_minute", 100, "does not follow on"),
        ("light_moves", "arrival_minute", -1, "takes 99 minutes, not 100"),
        ("light_moves", "trains", -1, "1 units on 0 train"),
        ("light_moves", "trains", 1, "light_travel cost"),
        ("light_moves", "departure_time", "0", "not that of departure_minute"),
        ("work_events", "units", 1, "work_events lacks"),
        ("terminal_inventory", "units", 1, "terminal_inventory should not have"),
        ("activity", "minutes", 1, "activity table"),
    ],
)
def test_the_replay_catches_a_changed_table(by_hand, table, column, change, words):
    assert list(replay(by_hand.tables, by_hand.summary)) == []
    assert words in " ".join(replay(tampered(by_hand, table, column, change).tables, by_hand.summary))


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("fleet_size", 1, "takes 2 locomotives"),
        ("lower_bound", 2e4, "gap"),
        ("gap", 0.5, "gap"),
    ],
)
def test_the_replay_catches_a_false_summary(week, by_hand, key, value, words):
    assert replay_problems(week, by_hand) == []
    assert words in " ".join(map(str, replay_problems(week, by_hand.adding(**{key: value}))))


def test_a_bad_plan_is_not_published_and_is_traced_to_its_line(example_plan, tmp_path):
    with pytest.raises(locoplan.LocoplanError, match=r"schedule\.csv, line 14: Leg 1 of train G0008 on Mon has fewer"):
        locoplan.publish(tampered(example_plan, "assignments", "deadhead", -9), tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("version", "gap", "status", "is_true"),
    [
        (4, 0, "feasible", True),
        (4, 0.0001, "optimal", True),
        (4, 0.00011, "optimal", False),
        (3, 0.04, "optimal", True),
        (3, 0.04, "feasible", False),
        (3, 0.06, "optimal", False),
    ],
)
def test_optimal_needs_a_narrow_gap_and_once_needed_only_that_of_the_settings(
    week, by_hand, version, gap, status, is_true
):
    settings = by_hand.summary["settings"] | {"solve": {"gap": 0.05}}
    bound = by_hand.total_cost * (1 - gap)
    plan = by_hand.adding(format_version=version, settings=settings, status=status, gap=gap, lower_bound=bound)
    assert [f"status is {status}" in str(one) for one in replay_problems(week, plan)] == ([] if is_true else [True])
