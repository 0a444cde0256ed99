"""The bound for several types, against the MIP and against the verifier's own sums."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from locoplan._base.budget import Budget
from locoplan._base.threads import Threads
from locoplan._planning.build import build_plan
from locoplan._reading.example import MIXED_EXAMPLE
from locoplan._solving.native.bound import grouping, regions
from locoplan._solving.native.bound.certificate import WholeCosts, linear_bound
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.parameters import SWEEPING
from locoplan._solving.native.search.first_plan import find_first_plan
from locoplan._solving.task import Incumbent
from locoplan._verifying.certificate import InvalidPrices
from locoplan._verifying.recompute_bound import proves, recompute_bound
from locoplan._week.loading import load_week
from tests.mixed_weeks import Needs, mixed_week, random_mixed_week
from tests.verifying.test_mutations import mutated_table
from tests.weeks import by_mip, seeds, solution_of, task_of

PLENTY = {"solve__work_limit": 1000}
LINK = {("A", "B"): 100}


def solved(week, sweeps=150, fleet_price=0.0):
    """The MIP's plan, with the bound of that many sweeps in place of its own. With none, it is the linear bound."""
    task = task_of(week)
    best = by_mip(task)
    unproven = Incumbent(task, lambda _: None)
    worth = np.zeros(task.layer.ground_count)
    if sweeps:
        Prover(unproven, Threads(1), worth, fleet_price).raise_bound(Budget.of(600, 1000), sweeps)
    else:
        unproven.prove(linear_bound(WholeCosts.of(task), worth))
    best.bound = best.priced = unproven.priced
    return best


def confirmed_plan(week, best):
    """The verifier must find the engine's bound in the prices, and nothing above the optimum."""
    plan = build_plan(week, best.task.network, solution_of(best))
    proven = recompute_bound(plan.tables | plan.certificate, plan.summary)
    assert best.bound.value - 1e-9 * abs(best.bound.value) - 1e-6 <= proven <= best.cost * (1 + 1e-12) + 1e-9
    return plan


def with_cheap_leases(week):
    types = week.types.table
    leased = types.assign(available=types["available"].fillna(1), extra_per_week=types["horsepower"] / 2.0)
    return replace(week, types=replace(week.types, table=leased))


@pytest.mark.parametrize("seed", seeds(120, quick=8))
def test_the_bound_is_confirmed_and_under_the_optimum(seed):
    rule = {"work_events__rule": "add-terminal-days", "work_events__budget": seed % 2} if seed % 3 == 0 else {}
    week = random_mixed_week(seed, **PLENTY, **rule)
    if seed % 4 == 1:
        week = with_cheap_leases(week)
    confirmed_plan(week, solved(week, sweeps=0))
    confirmed_plan(week, solved(week))


@pytest.mark.parametrize("seed", seeds(30, quick=2))
def test_unlike_types_may_be_priced_as_one_kind(seed, monkeypatch):
    monkeypatch.setattr(SWEEPING, "most_mixes", 15 if seed % 2 else 1)
    week = random_mixed_week(seed, **PLENTY, operations__max_units_per_train=4)
    best = solved(week)
    assert len(best.bound.certificate.worth) <= 1 + seed % 2
    confirmed_plan(week, best)


def test_a_price_on_the_fleet_limit_is_paid_back():
    week = random_mixed_week(2, **PLENTY, limits__max_fleet=20)
    assert confirmed_plan(week, solved(week, fleet_price=300.0)).summary["fleet_price"] == 300


def two_classes(**electric):
    """One train each way. Only the diesel may pull the second, so an electric would ride back idle."""
    runs = [[("A", "B", 1000, 1100, Needs(1, power_class="wired"))], [("B", "A", 3000, 3100, Needs(1, None, "plain"))]]
    types = {
        "electric": {"ownership_per_week": 1000, "power_classes": "wired", **electric},
        "diesel": {"ownership_per_week": 5000, "active_per_minute": 1},
    }
    return mixed_week(runs, LINK, types, **PLENTY)


def test_the_bound_knows_which_type_may_pull():
    # One diesel pulls both trains. As one flow, the unit would cost 1,000.
    week = two_classes()
    best = solved(week, sweeps=400)
    assert best.cost == 5000 + 200
    assert best.bound.value > 0.995 * best.cost
    prices = confirmed_plan(week, best).tables["terminal_prices"]
    # The most useful type is the diesel, so a unit's value falls by a diesel's ownership over the week.
    assert (prices["value"] - prices["premium"]).max() == pytest.approx(5000, abs=0.02)


@pytest.mark.parametrize(("lease", "optimum"), [(None, 5000 + 2 * 6000), (5500, 5000 + 2 * 5500)])
def test_a_scarce_type_gets_a_price(lease, optimum):
    # Three units are needed at once, and there is one of the cheap type.
    runs = [[("A", "B", 1000, 1100, 3)], [("B", "A", 3000, 3100, 3)]]
    types = {
        "cheap": {"ownership_per_week": 5000, "available": 1, "extra_per_week": lease},
        "dear": {"ownership_per_week": 6000},
    }
    week = mixed_week(runs, LINK, types, **PLENTY)
    best = solved(week, sweeps=400)
    assert best.cost == optimum
    assert best.bound.value > 0.995 * optimum
    confirmed_plan(week, best)


def test_a_unit_that_is_swapped_out_may_work_during_the_stop():
    # The electric leaves the train at B and pulls another home. A diesel takes the train on. Light moves are too dear.
    wired = Needs(1, power_class="wired")
    plain = Needs(1, power_class="plain")
    runs = [
        [("A", "B", 1000, 1100, wired), ("B", "A", 5000, 5100, plain)],
        [("B", "A", 2000, 2100, wired)],
        [("A", "B", 7000, 7100, plain)],
    ]
    types = {"electric": {"power_classes": "wired"}, "diesel": {"power_classes": "plain"}}
    week = mixed_week(runs, LINK, types, costs__light_train_per_minute=20, **PLENTY)
    for sweeps in (0, 400):
        best = solved(week, sweeps)
        confirmed_plan(week, best)
    assert best.cost == 2 * 7500 + 2 * 1000
    assert best.bound.value > 0.99 * best.cost


def test_types_that_differ_only_in_name_and_number_are_one_kind():
    types = {"red": {"available": 2}, "small": {"active_per_minute": 0.1}, "green": {"available": 5}}
    week = mixed_week([[("A", "B", 1000, 1100, 2)]], LINK, types)
    assert grouping.choose_kinds(task_of(week), 1000).of_type.tolist() == [0, 1, 0]


def test_eight_types_are_priced_as_fewer_kinds():
    types = {f"type{n}": {"horsepower": 2000 + 400 * n, "ownership_per_week": 4000 + 500 * n} for n in range(8)}
    runs = [[("A", "B", 1000, 1100, Needs(None, 7000))], [("B", "A", 3000, 3100, Needs(None, 4000))]]
    week = mixed_week(runs, LINK, types, solve__work_limit=0.5)
    best = solved(week, sweeps=60)
    assert 1 < len(best.bound.certificate.worth) < 8
    confirmed_plan(week, best)


@pytest.fixture(scope="module")
def plan():
    week = two_classes(available=1, extra_per_week=1200)
    return confirmed_plan(week, solved(week))


@pytest.mark.parametrize(
    ("name", "change", "complaint"),
    [
        ("type_prices", lambda table: table.assign(price=[1201.0, 5000.0]), "A type's price is out of range"),
        ("type_prices", lambda table: table.assign(price=[1000.0, 5001.0]), "A type's price is out of range"),
        ("type_prices", lambda table: table.assign(price=np.nan), "A type's price is out of range"),
        ("type_prices", lambda table: table.assign(kind=[0, 2]), "number the kinds"),
        ("type_prices", lambda table: table.assign(type_id="diesel"), "one row for each of this plan's types"),
        ("group_prices", lambda table: table.assign(hold=table["hold"] + 1), "pay more for a unit to stand"),
        ("group_prices", lambda table: table.assign(light_2=table["light_2"] + 50_000), "costs less than its prices"),
        ("group_prices", lambda table: table.assign(group=table["group"] + 1), "group is 4.0: out of range"),
        ("group_prices", lambda table: table[1:], "group_prices does not have one row"),
        ("group_prices", lambda table: table[table["group"] != 3], "a group that group_prices lacks"),
    ],
)
def test_prices_that_break_a_condition_are_refused(plan, name, change, complaint):
    tables = plan.tables | plan.certificate
    with pytest.raises(InvalidPrices, match=complaint):
        recompute_bound(tables | {name: change(tables[name])}, plan.summary)


@pytest.mark.parametrize("seed", seeds(12, quick=1))
@pytest.mark.slow
def test_no_changed_certificate_proves_more_than_the_optimum(seed):
    random = np.random.default_rng(seed)
    week = random_mixed_week(seed, **PLENTY)
    best = solved(week)
    plan = confirmed_plan(week, best)
    bounds = []
    for name in itertools.islice(itertools.cycle(plan.certificate), 15 * len(plan.certificate)):
        changed = mutated_table(random, plan.certificate[name], 1 / plan.summary["price_scale"])
        try:
            bounds.append(recompute_bound(plan.tables | plan.certificate | {name: changed}, plan.summary))
        except InvalidPrices:
            continue
        assert proves(best.cost, bounds[-1])
    assert len(set(bounds)) > 1, "the changes must get past the checks of form"


@pytest.mark.slow
def test_lists_that_must_be_cut_short_still_prove_nearly_as_much(monkeypatch):
    task = task_of(load_week(MIXED_EXAMPLE))

    def proven():
        best = Incumbent(task, lambda _: None)
        estimate = find_first_plan(best)
        prover = Prover(best, Threads(2), estimate.worth, 0.0)
        prover.raise_bound(Budget.of(600, 1000), 600)
        return best.bound.value

    whole = proven()
    monkeypatch.setattr(SWEEPING, "items_for_a_node", 60)
    monkeypatch.setattr(SWEEPING, "more_items", 0)
    assert whole != proven() == pytest.approx(whole, rel=0.03)


def wired_bound(threads, sweeps, work):
    """Of a small week with four types, for which a plan of 312,810 is known."""
    week = load_week(Path(__file__).parents[2] / "benchmarks/weeks/small-wired")
    task = task_of(week)
    best = Incumbent(task, lambda _: None, Budget.of(600, work))
    estimate = find_first_plan(best)
    prover = Prover(best, Threads(threads), estimate.worth, 0.0)
    for count in (300, sweeps):
        prover.raise_bound(Budget.of(600, 1000), count)
    assert confirmed_plan(week, best).lower_bound < 312_810
    return best.bound


@pytest.mark.slow
def test_more_time_buys_more_groups_and_a_higher_bound():
    # Sweeps that overlook several light trains at one node stop near 305,500.
    hurried = wired_bound(threads=1, sweeps=1500, work=5)
    patient = wired_bound(threads=1, sweeps=3000, work=1000)
    assert [len(bound.certificate.members) for bound in (hurried, patient)] == [5, 9]
    assert 306_500 < hurried.value < patient.value - 300


@pytest.mark.slow
def test_two_regions_prove_as_much_as_one_though_they_share_most_trains(monkeypatch):
    monkeypatch.setattr(regions, "_FEWEST_TERMINALS", 2)
    one, two = (wired_bound(threads, sweeps=1500, work=5).value for threads in (1, 2))
    assert one != two == pytest.approx(one, rel=0.002)
