"""Small situations whose orders can be worked out by hand. A light train costs 3.9 a minute, and turns take no time."""

import pandas as pd
import pytest

from tests.mixed_weeks import Needs, mixed_week
from tests.orders.ordering import UNPRICED, orders_of, planned
from tests.weeks import make_week

pytestmark = pytest.mark.slow
LINKS = {("A", "B"): 100, ("B", "C"): 100}
NO_TURNS = {"operations__preparation_minutes": 0, "operations__inspection_minutes": 0}
SHUTTLE = [[("A", "B", 1000, 1100, 1)], [("B", "A", 2000, 2100, 1)]]
THROUGH = [[("A", "B", 1000, 1100, 1), ("B", "C", 1200, 1300, 1)], [("C", "A", 3000, 3200, 1)]]
ENGINES = ["native", "highs", "xpress"]


def at(*terminals, free=None, type_id="locomotive"):
    ids = [f"U{number}" for number in range(len(terminals))]
    return pd.DataFrame({"unit_id": ids, "type_id": type_id, "terminal_id": terminals, "free_minute": free})


def rows(orders, table="orders", columns="unit_id activity from_terminal to_terminal start_minute"):
    return [tuple(row) for row in orders.tables[table][columns.split()].to_numpy().tolist()]


def figures(orders):
    summary = orders.summary
    return summary["missing_units"], summary["cost"]["total"], summary["changes"], summary["out_of_place"]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_unit_in_the_wrong_place_runs_light_from_now_on(engine):
    week = make_week(SHUTTLE, LINKS, **NO_TURNS)
    orders = orders_of(week, planned(week), 900, at("B"), {"solve.engine": engine})
    assert rows(orders) == [
        ("U0", "light_travel", "B", "A", 900),
        ("U0", "active", "A", "B", 1000),
        ("U0", "active", "B", "A", 2000),
    ]
    assert figures(orders) == (0, 390, 1, 0)
    assert orders.summary["lower_bound"] == (None if engine == "native" else pytest.approx(390 + 1000))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_minute_later_it_cannot_reach_the_train_and_one_is_missing(engine):
    week = make_week(SHUTTLE, LINKS, **NO_TURNS)
    orders = orders_of(week, planned(week), 901, at("B"), UNPRICED | {"solve.engine": engine})
    assert rows(orders, "missing", "type_id terminal_id minute train_id") == [("locomotive", "A", 1000, "T000")]
    assert (orders.summary["fewest_missing"], orders.total_cost) == (1, 0)


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_no_cost_is_too_high_to_save_a_missing_unit(engine):
    week = make_week(SHUTTLE, LINKS, costs__light_train_per_minute=1e6, **NO_TURNS)
    assert figures(orders_of(week, planned(week), 0, at("C"), {"solve.engine": engine}))[:2] == (0, 200 * 1_000_000.4)


@pytest.mark.parametrize(("free", "missing"), [(None, 0), (990, 1)])
def test_only_a_unit_with_no_free_time_needs_no_preparation(free, missing):
    week = make_week(SHUTTLE, LINKS)
    assert orders_of(week, planned(week), 990, at("A", free=free)).summary["missing_units"] == missing


@pytest.mark.parametrize(("price", "expected"), [(779, (0, 1)), (781, (780, 0))])
def test_a_unit_is_led_back_only_if_its_place_is_worth_the_move(price, expected):
    week = make_week([[("A", "B", 1000, 1100, 1), ("B", "C", 1100, 1200, 1)]], LINKS, **NO_TURNS)
    # The plan brings its unit back light. Without that move, which costs 780, it ends at C.
    orders = orders_of(week, planned(week), 0, at("A"), UNPRICED | {"replan.cost_per_unit_out_of_place": price})
    assert (orders.total_cost, orders.summary["out_of_place"]) == expected


def test_a_run_under_way_keeps_its_unit_and_the_past_has_no_orders():
    week = make_week(THROUGH, LINKS, **NO_TURNS)
    orders = orders_of(week, planned(week), 1050)
    assert rows(orders, columns="train_id leg start_minute") == [
        ("T000", 2, 1200),
        ("T001", 1, 3000),
        ("T000", 1, 11080),
        ("T000", 2, 11280),
    ]
    assert rows(orders, "positions", "train_id station_id") == [("T000", "B")]
    assert figures(orders) == (0, 0, 0, 0)


@pytest.mark.parametrize("engine", ENGINES[:2])
@pytest.mark.parametrize("closed", [[], ["B"]])
def test_a_run_whose_unit_has_failed_picks_one_up_even_where_it_may_not(engine, closed):
    week = make_week(THROUGH, LINKS, work_events__closed_terminals=closed, **NO_TURNS)
    orders = orders_of(week, planned(week), 1050, at("C"), {"solve.engine": engine})
    assert rows(orders)[:2] == [("U0", "light_travel", "C", "B", 1050), ("U0", "active", "B", "C", 1200)]
    assert orders.total_cost == 390 + 1000
    assert any("without a work event" in warning for warning in orders.summary["warnings"]) == bool(closed)


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_the_missing_unit_is_of_a_type_that_may_pull_the_train(engine):
    runs = [
        [("A", "B", 1000, 1100, Needs(1, power_class="plain"))],
        [("B", "A", 2000, 2100, Needs(1, power_class="wired"))],
    ]
    week = mixed_week(runs, {("A", "B"): 100}, {"electric": {"power_classes": "wired"}, "diesel": {}}, **NO_TURNS)
    orders = orders_of(week, planned(week), 0, at("A", type_id="electric"), {"solve.engine": engine})
    assert rows(orders, "missing", "type_id terminal_id train_id") == [("diesel", "A", "T000")]
    assert orders.summary["fewest_missing"] == 1


def test_a_unit_that_can_go_nowhere_is_listed():
    week = make_week(SHUTTLE, LINKS)
    orders = orders_of(week, planned(week), 0, at("A", "Island"))
    assert rows(orders, "positions", "unit_id unusable")[1] == (
        "U1",
        "no train leaves from there, and no light move can",
    )
    assert "U1 at Island" in orders.summary["warnings"][0]


def test_units_exchange_their_work_to_keep_a_service_limit_and_the_rest_are_listed():
    limits = {
        "rotations__max_running_minutes": 250,
        "rotations__service_terminals": ["C"],
        "rotations__enforce_service": False,
    }
    week = make_week([*SHUTTLE, [("C", "B", 5000, 5100, 0)]], LINKS, **NO_TURNS, **limits)
    plan = planned(week)
    tired = at("A", "A").assign(running_minutes=[200, 0])
    assert {*orders_of(week, plan, 0, tired).tables["orders"]["unit_id"]} == {"U1"}
    alone = orders_of(week, plan, 0, tired.head(1))
    assert rows(alone, "overdue", "unit_id minute running_minutes") == [("U0", 1000, 400)]
