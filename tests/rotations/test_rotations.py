import itertools
from collections import Counter

import numpy as np
import pytest

from locoplan._planning.build import build_plan
from locoplan._rotations.matching import pair_off
from locoplan._rotations.rotations import build_rotations, with_rotations
from locoplan._verifying.replay_rotations import rotation_faults
from tests.mixed_weeks import Needs, mixed_week, random_mixed_week
from tests.weeks import by_mip, make_week, plan_of, random_week, seeds, solution_of, task_of

FAR = {("A", "B"): 5000}


def rotations_of(week):
    return build_rotations(week, plan_of(week))


def rows(table, columns):
    return list(table[columns.split()].itertuples(index=False, name=None))


def test_one_locomotive_out_and_back():
    made = rotations_of(make_week([[("A", "B", 60, 300, 1)], [("B", "A", 1000, 1200, 1)]], FAR))
    assert rows(made.tables["rotations"], "activity start_minute end_minute to_terminal") == [
        ("pre_departure", 820, 1000, "B"),
        ("active", 1000, 1200, "A"),
        ("post_arrival", 1200, 1260, "A"),
        ("idle", 1260, 9960, "A"),
        ("pre_departure", 9960, 10140, "A"),
        ("active", 10140, 10380, "B"),
        ("post_arrival", 10380, 10440, "B"),
        ("idle", 10440, 10900, "B"),
    ]
    assert rows(made.tables["connections"], "inbound_train_id outbound_train_id turn_minutes idle_minutes") == [
        ("T001", "T000", 8940, 8700),
        ("T000", "T001", 700, 460),
    ]
    assert (made.figures["tightest_turn_minutes"], made.figures["consist_busting"]) == (700, 0)


def test_consists_stay_whole_where_first_in_first_out_would_break_them():
    runs = [[("A", "B", 0, 100, 2)], [("A", "B", 10, 200, 3)], [("B", "A", 1000, 1100, 3)], [("B", "A", 2000, 2100, 2)]]
    made = rotations_of(make_week(runs, FAR))
    assert set(made.tables["connections"].consist) == {"whole"}
    assert list(made.tables["rotation_summary"].locomotives) == [1] * 5


def test_a_split_consist_is_counted():
    runs = [[("A", "B", 0, 100, 3)], [("B", "A", 1000, 1100, 1)], [("B", "A", 2000, 2100, 2)]]
    figures = rotations_of(make_week(runs, FAR)).figures
    assert [figures[key] for key in ("inbound_consists", "consists_split", "consists_joined")] == [3, 1, 2]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"max_running_minutes": 240}, ("ok", 240)),
        ({"max_running_minutes": 239}, ("overdue", 240)),
        ({"max_running_minutes": 439, "service_terminals": "B"}, ("overdue", 440)),
        ({"max_running_minutes": 440, "service_minutes": 461}, ("ok", 440)),
        ({"service_terminals": "B", "service_minutes": 461}, ("never", 0)),
    ],
)
def test_service_limits(limits, expected):
    settings = {f"rotations__{key}": value for key, value in (limits | {"enforce_service": False}).items()}
    made = rotations_of(make_week([[("A", "B", 60, 300, 1)], [("B", "A", 1000, 1200, 1)]], FAR, **settings))
    summary = made.tables["rotation_summary"].fillna({"most_minutes_between_services": 0})
    assert rows(summary, "service most_minutes_between_services") == [expected]
    assert made.figures["breaking_service_limits"] == ([] if expected[0] == "ok" else [1])


@pytest.mark.parametrize(("most", "count"), [(239, 1), (240, 0)])
def test_limits_that_are_broken_and_not_enforced_give_one_warning(most, count):
    limits = {"rotations__max_running_minutes": most, "rotations__enforce_service": False}
    week = make_week([[("A", "B", 60, 300, 1)], [("B", "A", 1000, 1200, 1)]], FAR, **limits)
    plan = with_rotations(week, with_rotations(week, plan_of(week).adding(warnings=["First."])))
    first, *added = plan.summary["warnings"]
    assert (first, ["1 rotation(s) break them: 1." in warning for warning in added]) == ("First.", [True] * count)


def test_a_rotation_s_last_steps_are_in_its_first_week():
    """Each train takes six days, and Monday's is called for on Sunday. So two units take turns."""
    made = rotations_of(make_week([[("A", "B", 60, 8700, 1)], [("B", "A", 9000, 17640, 1)]], {("A", "B"): 50000}))
    moving = made.tables["rotations"].query("activity == 'active'")
    assert rows(moving, "train_id start_minute week") == [("T001", 9000, 1), ("T000", 20220, 1)]
    assert list(made.tables["rotation_summary"].locomotives) == [2]


def test_consistency_counts_the_patterns_of_each_train(example_plan):
    legs = example_plan.tables["assignments"].assign(units=lambda legs: legs.active + legs.deadhead)
    for train, runs, consists, share in rows(
        example_plan.tables["train_consistency"], "train_id runs consists same_consist_share"
    ):
        patterns = Counter(tuple(run.units) for _, run in legs[legs.train_id == train].groupby("start_day"))
        assert (runs, consists, share) == (patterns.total(), len(patterns), max(patterns.values()) / runs)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_idle_steps_are_the_stock_and_connections_are_the_units_that_move(seed):
    week = random_week(seed)
    plan = plan_of(week)
    tables = build_rotations(week, plan).tables
    assert tables["rotation_summary"].locomotives.sum() == plan.fleet_size
    idle = tables["rotations"].query("activity == 'idle'")
    for terminal, minute, units in rows(plan.tables["terminal_inventory"], "terminal_id minute units"):
        here = idle[idle.to_terminal == terminal]
        assert ((minute - here.start_minute) % 10080 < here.end_minute - here.start_minute).sum() == units
    legs = plan.tables["assignments"]
    boarding = (legs.active + legs.deadhead)[legs.leg == 1].sum() + plan.tables["work_events"].query(
        "kind == 'pickup'"
    ).units.sum()
    assert tables["connections"].units.sum() == boarding + plan.tables["light_moves"].units.sum()


def holding(handovers, shape):
    """The units of each type that wait after each event of the ring."""
    held = np.zeros(shape, int)
    for arrival, departure, units in handovers:
        held[np.arange(arrival, arrival + (departure - arrival) % len(held)) % len(held)] += units
    return held


@pytest.mark.parametrize("types", [1, 2, 3])
def test_units_are_passed_on_within_the_least_stock_and_whole_if_that_can_be(types):
    random = np.random.default_rng(types)
    all_whole = 0
    for _ in range(300):
        consists = random.multinomial(random.integers(1, 4, 4), np.ones(types) / types)
        changes = random.permutation(np.vstack([consists, -consists]))
        stock = changes.cumsum(axis=0) - changes.cumsum(axis=0).min(axis=0)
        handovers = pair_off(changes)
        moved = np.zeros_like(changes)
        for arrival, departure, units in handovers:
            moved[arrival] += units
            moved[departure] -= units
        assert (moved == changes).all()
        assert (holding(handovers, changes.shape) == stock).all()
        arrivals, departures = (np.flatnonzero(sign * changes.sum(axis=1) > 0) for sign in (1, -1))
        possible = any(
            (holding(zip(arrivals, order, changes[arrivals], strict=True), changes.shape) == stock).all()
            for order in map(list, itertools.permutations(departures))
            if (changes[arrivals] == -changes[order]).all()
        )
        assert (len(handovers) == 4) == possible
        all_whole += possible
    assert 30 < all_whole < 270


def mixed_plan(week):
    task = task_of(week)
    return build_plan(week, task.network, solution_of(by_mip(task)))


@pytest.fixture(scope="module")
def two_types():
    """Two trains go out and back at the same times. Each takes one type, and they cross at B."""
    types = {"diesel": {"power_classes": "d"}, "electric": {"power_classes": "e"}}
    ends = [("A", "B", 0, 100, "d"), ("A", "B", 10, 110, "e"), ("B", "A", 1000, 1100, "e"), ("B", "A", 1010, 1110, "d")]
    week = mixed_week([[(*leg[:4], Needs(1, power_class=leg[4]))] for leg in ends], FAR, types)
    plan = mixed_plan(week)
    return plan.adding(build_rotations(week, plan).tables)


def test_a_unit_keeps_its_type_where_first_in_first_out_would_change_it(two_types):
    tables = two_types.tables
    pulled = tables["rotations"].query("activity == 'active'").groupby(["rotation_id", "type_id"]).train_id.agg(set)
    assert pulled.droplevel(0).to_dict() == {"diesel": {"T000", "T003"}, "electric": {"T001", "T002"}}
    assert sorted(rows(tables["rotation_summary"], "type_id locomotives")) == [("diesel", 1), ("electric", 1)]


def test_a_split_consist_says_which_type_goes_where():
    """One train takes a unit of each type to B. Each type can pull only one of the trains back."""
    types = {"diesel": {"power_classes": "any|d"}, "electric": {"power_classes": "any|e"}}
    ends = [("A", "B", 0, 100, 2, "any"), ("B", "A", 1000, 1100, 1, "e"), ("B", "A", 2000, 2100, 1, "d")]
    week = mixed_week([[(*leg[:4], Needs(leg[4], power_class=leg[5]))] for leg in ends], FAR, types)
    tables = build_rotations(week, mixed_plan(week)).tables
    at_b = tables["connection_consists"].query("terminal_id == 'B'")
    assert rows(at_b, "outbound_train_id departure_minute type_id units") == [
        ("T001", 1000, "electric", 1),
        ("T002", 2000, "diesel", 1),
    ]
    assert rows(tables["connections"].query("terminal_id == 'B'"), "units consist") == [(1, "split")] * 2


@pytest.mark.parametrize(
    ("relabel", "words"),
    [
        (lambda steps: steps.type_id.mask(steps.step == 1, "diesel"), "changes its type"),
        (lambda steps: steps.type_id.map({"diesel": "electric", "electric": "diesel"}), "not the units of consists"),
        (lambda steps: "diesel", "units of each type in fleet"),
    ],
)
def test_the_verifier_finds_a_wrong_type(two_types, relabel, words):
    steps = two_types.tables["rotations"].assign(type_id=relabel)
    assert words in " ".join(rotation_faults(two_types.tables | {"rotations": steps}, 2))


@pytest.mark.parametrize("seed", seeds(40, 4))
@pytest.mark.slow
def test_each_types_idle_steps_are_its_stock(seed):
    week = random_mixed_week(seed, solve__gap=0.2)
    plan = mixed_plan(week)
    tables = build_rotations(week, plan).tables
    idle = tables["rotations"].query("activity == 'idle'")
    for terminal, type_id, minute, units in rows(plan.tables["type_inventory"], "terminal_id type_id minute units"):
        here = idle[(idle.to_terminal == terminal) & (idle.type_id == type_id)]
        assert ((minute - here.start_minute) % 10080 < here.end_minute - here.start_minute).sum() == units
    boarding = plan.tables["assignments"].query("leg == 1").eval("active + deadhead").sum()
    boarding += plan.tables["work_events"].query("kind == 'pickup'").units.sum()
    assert tables["connections"].units.sum() == boarding + plan.tables["light_moves"].units.sum()


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("end_minute", 10**6, "do not abut"),
        ("to_terminal", "X", "another terminal"),
        ("train_id", "X", "not the units"),
    ],
)
@pytest.mark.slow
def test_the_verifier_finds_an_edited_step(example_plan, column, value, words):
    steps = example_plan.tables["rotations"].copy()
    steps.loc[(steps.activity == "active").idxmax(), column] = value
    assert words in " ".join(rotation_faults(example_plan.tables | {"rotations": steps}, example_plan.fleet_size))
