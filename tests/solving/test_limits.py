import itertools
import math
from collections import Counter

import numpy as np
import pytest

import locoplan
from locoplan._base.clock import DAY_NAMES
from locoplan._network.balance import balancing_pairs
from locoplan._network.limits import limits_of
from locoplan._planning.build import build_plan
from locoplan._reading.example import EXAMPLE
from locoplan._reading.settings_file import read_settings
from locoplan._verifying.recompute_bound import recompute_bound
from locoplan._verifying.replay import replay
from locoplan._verifying.replay_limits import Rule, limit_faults
from tests.solving.test_mip import needs_xpress
from tests.solving.test_native import busy_week
from tests.weeks import SMALL_OPTIMUM, by_engine, by_mip, make_week, random_runs, seeds, solution_of, task_of

RULES = [
    "baseline",
    "baseline-doubled",
    "add-terminals",
    "add-terminal-days",
    "redesign-terminals",
    "redesign-terminal-days",
]
NATIVE = {"solve__engine": "native", "solve__work_limit": 0.15}


def ruled_week(seed, **settings):
    """Power changes at most stops and events are cheap, so a rule has something to bite on."""
    random, names = np.random.default_rng(seed), list("ABCD")
    runs = [
        [
            (a, b, leaves % 2000 + 700 * i, leaves % 2000 + 700 * i + 500, *rest)
            for i, (a, b, _, _, *rest) in enumerate(run)
        ]
        for run in random_runs(random, names, 7, 4, 4, 600)
        for leaves in [run[0][2]]
    ]
    links = {pair: int(random.integers(200, 400)) for pair in itertools.permutations(names, 2)}
    baseline = [(terminal, DAY_NAMES[day], 1) for terminal in "AB" for day in range(3) if random.random() < 0.5]
    cheap = {f"costs__event_{kind}": 30 for kind in ("aligned", "mismatched", "standalone")}
    return make_week(runs, links, baseline, **cheap | {"work_events__max_per_terminal_day": 2} | settings)


def checked_plan(week, best, optimum):
    """The verifier must find the engine's own bound in the prices: no less, no more, and not above the optimum."""
    plan = build_plan(week, best.task.network, solution_of(best))
    assert list(replay(plan.tables, plan.summary)) == []
    recomputed = recompute_bound(plan.tables | plan.certificate, plan.summary)
    assert best.priced.value <= recomputed <= optimum + 1e-6
    assert recomputed == pytest.approx(best.priced.value, rel=1e-9)
    assert best.bound.value <= optimum + 1e-3
    return plan


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(5, quick=2))
@pytest.mark.parametrize("rule", RULES)
def test_native_against_the_mip_under_each_rule(rule, seed):
    week = ruled_week(
        seed, work_events__rule=rule, work_events__budget=1 + seed % 2, work_events__extra_events=seed % 2, **NATIVE
    )
    best, optimum = by_engine(task_of(week)), by_mip(task_of(week)).cost
    assert optimum * 0.96 < best.bound.value <= optimum + 1e-6
    assert optimum - 1e-3 <= best.cost < optimum * 1.02
    checked_plan(week, best, optimum)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.slow
def test_the_mip_equals_the_best_choice_of_stops_that_the_rule_allows(rule):
    week = ruled_week(3, work_events__rule=rule, work_events__budget=1, work_events__max_per_terminal_day=1)
    free = task_of(ruled_week(3))
    reading = Rule(
        {"baseline_work_events": week.baseline.table, "terminals": week.terminals}, week.settings.model_dump()
    )
    legs = week.legs
    stops = {
        i: (legs.from_terminal[i], DAY_NAMES[legs.arrival_minute[i - 1] // 1440 % 7]) for i in legs.index[legs.leg > 1]
    }
    usable = [i for i, place in stops.items() if reading.cap(*place)]

    def fits(chosen):
        counts = Counter(stops[i] for i in chosen)
        return (
            all(n <= reading.cap(*place) for place, n in counts.items())
            and len({reading.site(*place) for place in counts} - {None}) <= 1
        )

    fitting = [
        set(chosen)
        for size in range(len(usable) + 1)
        for chosen in itertools.combinations(usable, size)
        if fits(chosen)
    ]
    best, network = math.inf, free.network
    for chosen in [chosen for chosen in fitting if not any(chosen < other for other in fitting)]:
        for arcs in network.stops:
            network.upper[arcs] = [8 * (i in chosen) for i in stops]
        best = min(best, by_mip(free).cost)
    assert by_mip(task_of(ruled_week(3))).cost < by_mip(task_of(week)).cost == pytest.approx(best)


@pytest.mark.parametrize("rule", ["add-terminals", "add-terminal-days"])
def test_adding_nothing_is_the_doubled_baseline(rule):
    doubled, none, some = (
        by_mip(task_of(ruled_week(0, work_events__rule=name, work_events__budget=budget))).cost
        for name, budget in (("baseline-doubled", 0), (rule, 0), (rule, 2))
    )
    assert some < none == pytest.approx(doubled)


@needs_xpress
def test_xpress_agrees_with_highs_under_a_rule_and_limits():
    limits = {
        "work_events__rule": "redesign-terminals",
        "work_events__budget": 2,
        "limits__parking": {"A": 3},
        "limits__max_fleet": 30,
    }
    xpress, highs = (
        by_engine(task_of(ruled_week(1, solve__engine=engine, **limits))) for engine in ("xpress", "highs")
    )
    assert xpress.cost == pytest.approx(highs.cost)


@pytest.mark.slow
def test_which_limits_are_within_which():
    def limits(rule, budget=0):
        week = make_week(
            [[(a, b, 0, 60, 1)] for a, b in ("AB", "BC")],
            {},
            [("A", "Mon", 1), ("A", "Tue", 4)],
            work_events__rule=rule,
            work_events__budget=budget,
        )
        return limits_of(week)

    chains = [
        [
            ("baseline",),
            ("baseline-doubled",),
            ("add-terminals", 1),
            ("redesign-terminals", 2),
            ("redesign-terminal-days", 14),
            ("unrestricted",),
        ],
        [("baseline-doubled",), ("add-terminal-days", 2), ("add-terminal-days", 3), ("redesign-terminal-days", 5)],
    ]
    for tight, loose in [pair for chain in chains for pair in itertools.combinations(chain, 2)]:
        assert (limits(*tight).within(limits(*loose)), limits(*loose).within(limits(*tight))) == (True, False), (
            tight,
            loose,
        )
    assert not limits("add-terminal-days", 3).within(limits("redesign-terminal-days", 4))
    assert not limits("add-terminals", 1).within(limits("redesign-terminals", 1))


def test_a_missing_baseline_and_unknown_terminals_are_refused_by_name(example):
    (example / "baseline_work_events.csv").unlink()
    with pytest.raises(locoplan.InputError) as failure:
        locoplan.read_week(example, overrides={"work_events.rule": "add-terminals", "limits.parking.PDY": 3})
    assert "The rule add-terminals needs today's work events" in str(failure.value)
    assert "Did you mean PDX?" in str(failure.value)


@pytest.mark.parametrize("engine", ["native", "highs"])
@pytest.mark.slow
def test_all_limits_together_on_the_example(engine):
    limits = {"work_events.closed_terminals": ["HNK-Y1"], "work_events.terminal_caps.PDX": 2, "limits.parking.PDX": 5}
    limits |= {"limits.banned_light_pairs": [["SEA", "PDX"]], "limits.max_light_minutes": 700, "limits.max_fleet": 46}
    week = locoplan.read_week(
        EXAMPLE, overrides={**limits, "solve.engine": engine, "solve.work_limit": 1, "solve.gap": 0.01}
    )
    plan = locoplan.solve(week)
    events, moves = plan.tables["work_events"], plan.tables["light_moves"]
    assert set(events.terminal_id) <= {"PDX"}
    assert (events.day.value_counts() <= 2).all()
    assert plan.tables["terminal_inventory"].query("terminal_id == 'PDX'").units.max() <= 5
    assert all({a, b} != {"SEA", "PDX"} for a, b in zip(moves.from_terminal, moves.to_terminal, strict=True))
    assert plan.lower_bound <= plan.total_cost > SMALL_OPTIMUM


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"work_events.closed_terminals": ["HNK-Y1"]}, "HNK has"),
        ({"work_events.rule": "baseline"}, "over its cap"),
        ({"work_events.rule": "redesign-terminal-days", "work_events.budget": 1}, "over the budget of 1"),
        ({"limits.parking.SEA": 1}, "SEA parks"),
        ({"limits.max_fleet": 39}, "over its limit of 39"),
        ({"limits.max_light_minutes": 1}, "is banned"),
    ],
)
def test_the_replay_catches_each_broken_limit(example_plan, limits, words):
    summary = example_plan.summary | {"settings": read_settings(None, None, limits).model_dump()}
    assert words in " ".join(limit_faults(example_plan.tables, summary))


@pytest.mark.parametrize("engine", ["native", "highs"])
@pytest.mark.parametrize(("full", "leaves"), [("B", 760), ("A", 10080 + 420 - 100)])
def test_light_units_wait_where_there_is_room(engine, full, leaves):
    # The unit is free at B at 760, and is wanted at A at 420 of the next week.
    week = make_week(
        [[("A", "B", 600, 700, 1)]],
        {("A", "B"): 100},
        limits__parking={full: 0},
        solve__engine=engine,
        solve__work_limit=0.1,
    )
    plan = checked_plan(week, by_engine(task_of(week)), optimum=7890)
    assert (list(plan.tables["light_moves"].departure_minute), plan.total_cost) == ([leaves % 10080], 7890)


@pytest.mark.parametrize("seed", seeds(25, quick=6))
@pytest.mark.slow
def test_parking_caps_hold_on_the_ground_and_the_bound_stays_below_the_optimum(seed):
    random = np.random.default_rng(seed)
    parking = {
        terminal: int(random.integers(0, 5))
        for terminal in random.choice(list("ABCD"), 1 + seed % 3, replace=False).tolist()
    }
    week = ruled_week(seed, limits__parking=parking, **NATIVE)
    best, optimum = by_engine(task_of(week)), by_mip(task_of(week)).cost
    assert optimum - 1e-3 <= best.cost < 1.1 * optimum
    checked_plan(week, best, optimum)


def test_native_finds_a_plan_when_every_terminal_is_tight():
    week = busy_week(limits__parking={f"N{i:02}": 4 for i in range(36)}, solve__work_limit=0.3)
    best = by_engine(task_of(week))
    plan = checked_plan(week, best, best.cost)  # The optimum is out of reach, but is no more than that.
    assert plan.tables["terminal_inventory"].units.max() == 4


@pytest.mark.parametrize("engine", ["native", "highs"])
def test_a_fleet_limit_buys_light_travel(engine):
    # Deadheading home takes two units and costs 40. Running light takes one, and costs 390.
    runs = [[("A", "B", 1000, 1100, 2)], [("B", "A", 950, 1050, 1)]]
    settings = {"costs__ownership_per_week": 100, "solve__engine": engine, "solve__work_limit": 0.1}
    free = by_engine(task_of(make_week(runs, {("A", "B"): 100}, **settings)))
    week = make_week(runs, {("A", "B"): 100}, limits__max_fleet=3, **settings)
    plan = checked_plan(week, by_engine(task_of(week)), optimum=690)
    assert engine == "highs" or plan.summary["fleet_price"] > 0
    assert (free.cost, plan.fleet_size, plan.total_cost) == (440, 3, 690)
    assert 383.75 < plan.lower_bound <= 690  # The first is the linear relaxation.


@pytest.mark.parametrize("engine", ["native", "highs"])
@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"limits__max_fleet": 1}, "at least 3 locomotives, where limits.max_fleet allows 1: 2 over"),
        ({"limits__parking": {"A": 1, "B": 0}}, "3 units parked at A, where limits.parking allows 1: 2 over"),
    ],
)
@pytest.mark.slow
def test_when_no_plan_keeps_a_limit_it_is_named(engine, limits, words):
    week = make_week(
        [[("A", "B", 600, 700, 3)]], {("A", "B"): 100}, solve__engine=engine, solve__work_limit=0.1, **limits
    )
    with pytest.raises(locoplan.NoPlanError, match=words):
        locoplan.solve(locoplan.Week(week))


def test_a_closed_terminal_that_leaves_no_plan_is_named():
    # B has no light travel, and sends out a unit that only a set-out can bring.
    runs = [[("A", "B", 0, 60, 1), ("B", "A", 90, 150, 1)], [("B", "A", 900, 960, 1)]]
    for engine in ("highs", "native"):
        week = make_week(runs, {}, work_events__closed_terminals=["B"], solve__engine=engine, solve__work_limit=0.1)
        with pytest.raises(locoplan.NoPlanError, match="1 work events at B on Mon, where work_events allows 0: 1 over"):
            locoplan.solve(locoplan.Week(week))


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"limits__max_light_minutes": 70}, r"from B to A \(30 minutes over limits.max_light_minutes\)"),
        ({"limits__banned_light_pairs": [["A", "B"]]}, r"from B to A \(in limits.banned_light_pairs\)"),
    ],
)
def test_a_ban_that_strands_units_is_named(limits, words):
    with pytest.raises(locoplan.NoPlanError, match=words):
        balancing_pairs(task_of(make_week([[("A", "B", 600, 700, 3)]], {("A", "B"): 100}, **limits)).layer)
