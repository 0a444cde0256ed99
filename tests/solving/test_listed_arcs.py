"""Listed arcs and narrow sweeps: what they add to the bound, and that the verifier finds the same."""

import numpy as np
import pandas as pd
import pytest

from locoplan._base.arrays import UNLIMITED
from locoplan._planning.build import build_plan
from locoplan._solving.native.bound.stock.chains import Chains
from locoplan._solving.native.bound.stock.course import EVENT, LIGHT, LISTED, SETTLED, Course
from locoplan._solving.native.bound.stock.stocks import Stocks
from locoplan._solving.native.parameters import SWEEPING
from locoplan._verifying.certificate import InvalidPrices
from locoplan._verifying.recompute_bound import recompute_bound
from tests.solving.test_limits import ruled_week
from tests.solving.test_mixed_bound import PLENTY, confirmed_plan, solved
from tests.solving.test_native import busy_week
from tests.weeks import by_engine, seeds, solution_of, task_of


@pytest.mark.slow
def test_listing_closes_part_of_the_gap_that_node_prices_leave(monkeypatch):
    week = busy_week(solve__work_limit=2)
    best = by_engine(task_of(week))
    confirmed_plan(week, best)
    monkeypatch.setattr(SWEEPING, "most_listed_for_a_node", 0)
    unlisted = by_engine(task_of(week)).bound
    assert len(unlisted.certificate.listed.node) == 0
    assert best.cost - best.bound.value < 0.9 * (best.cost - unlisted.value)


@pytest.fixture(scope="module")
def listed_plan():
    """An optimal plan, with a certificate that lists arcs."""
    week = ruled_week(2, **PLENTY)
    best = solved(week)
    assert len(best.bound.certificate.listed.node) > 4
    return build_plan(week, best.task.network, solution_of(best))


def proven_with(plan, arc_prices):
    return recompute_bound(plan.tables | plan.certificate | {"arc_prices": arc_prices}, plan.summary)


@pytest.mark.parametrize("seed", seeds(40, quick=8))
def test_no_prices_on_the_listed_arcs_prove_more_than_the_optimum(listed_plan, seed):
    random = np.random.default_rng(seed)
    prices = listed_plan.certificate["arc_prices"].copy()
    columns = [column for column in prices if column.startswith("price_")]
    shape = prices[columns].shape
    prices[columns] += random.integers(-(seed % 2) * 900, 900, shape) * (random.random(shape) < random.random())
    assert proven_with(listed_plan, prices) <= listed_plan.total_cost


def test_dearer_listed_trains_are_taken_off_the_bound(listed_plan):
    # The terminals would pay far more, and the arcs must be found to gain as much.
    prices = listed_plan.certificate["arc_prices"]
    dearer = prices.assign(**{column: prices[column] + 5000 for column in prices if column.startswith("price_")})
    assert proven_with(listed_plan, dearer) < listed_plan.lower_bound - 5000


def test_without_its_list_a_certificate_is_refused(listed_plan):
    with pytest.raises(InvalidPrices, match="costs less than its prices"):
        proven_with(listed_plan, listed_plan.certificate["arc_prices"].head(0))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows[1:], "one row for each end"),
        (lambda rows: rows.assign(side="arrival"), "one row for each end"),
        (lambda rows: rows.assign(arc=0), "one row for each end"),
        (lambda rows: pd.concat([rows, rows[:2].assign(arc=10**6)]), "each of its arcs once"),
        (lambda rows: rows.assign(train_id="none"), "a leg that this plan lacks"),
        (lambda rows: rows.assign(price_1=np.inf), "out of range"),
        (lambda rows: rows.assign(arc="first"), "does not hold numbers"),
    ],
)
def test_a_list_that_is_not_well_formed_is_refused(listed_plan, change, words):
    with pytest.raises(InvalidPrices, match=words):
        proven_with(listed_plan, change(listed_plan.certificate["arc_prices"]))


def test_a_course_takes_units_in_before_any_leave_and_keeps_its_waits_when_narrowed():
    # One terminal: its initial node, an arrival of two or three units, and a stop where one may be picked up.
    chains = Chains(
        first=np.array([0, 3]),
        sign=np.array([0, 1, -1]),
        low=np.array([0, 2, 0]),
        choices=np.array([1, 2, 2]),
        has_arcs=np.array([False, True, True]),
        hold=np.array([1, 20, 300], np.float32),
        room=np.array([9, UNLIMITED, 4]),
    )
    whole = Course.whole(chains, 1, listed_nodes=np.array([1, 2]))
    assert whole.action.tolist() == [SETTLED, EVENT, LIGHT, LISTED, LIGHT, LISTED, EVENT]
    assert whole.sign.tolist() == [0, 1, -1, -1, 1, 1, -1]
    assert whole.hold.tolist() == [1, 0, 0, 20, 0, 0, 300]

    narrow = whole.narrowed(np.arange(7) == 5, likeliest=np.array([0, 3, 0, 0, 0, 0, 0]))
    assert (narrow.action.tolist(), narrow.item.tolist()) == ([SETTLED, SETTLED, LISTED], [0, 3, 1])
    assert (narrow.hold.tolist(), narrow.room.tolist()) == ([1, 20, 300], [9, UNLIMITED, 4])


def test_new_ranges_keep_what_the_old_ones_reached_and_their_closing_prices():
    old = Stocks.empty(np.array([2]), steps=np.array([1]))
    old.reached[:] = 1
    old.messages[:4] = 0, 5, 0, -7
    new = Stocks.empty(np.array([4]), steps=np.array([3]))
    new.take_over(old, bulk=np.array([10.0]))
    assert new.reached.tolist() == [1]
    assert new.messages[:8].tolist() == [0, 5, 15, 25, 0, -7, -17, -27]
