"""Planning to a share of held runs."""

from dataclasses import replace

import numpy as np
import pytest

from locoplan._base.errors import NoPlanError
from locoplan._delays.sources import drawn_source
from locoplan._delays.stress_test import stress_test
from locoplan._plan.schema import TABLES
from locoplan._planning.gates import replay_problems
from locoplan._planning.route import checked_plan, finished
from tests.delays.test_replay import ROUND_TRIP, TURNS
from tests.mixed_weeks import mixed_week
from tests.weeks import by_mip, make_week, solution_of, task_of

# With no spare, the second of two trains waits with a chance of exp(-70.5 / 40): 8.6% of runs.
DELAYS = {"delays__mean_share": 0.2, "delays__replays": 400, "solve__engine": "highs", **TURNS}
LINK = {("A", "B"): 200}


def protected(week, buffers=False):
    """Unless it is to try `buffers`, the plain solve is taken to have used up the time."""
    task = task_of(week)
    solution = solution_of(by_mip(task))
    if not buffers:
        solution = replace(solution, seconds=week.settings.solve.time_limit_seconds)
    return finished(week, checked_plan(week, task.network, solution))


def test_a_plan_that_is_within_the_share_pays_nothing():
    plan = protected(make_week(ROUND_TRIP, LINK, delays__max_held_share=0.12, **DELAYS))
    figures = plan.summary["protection"]
    assert (plan.total_cost, figures["cost"], len(plan.tables["spares"])) == (7500, 0, 0)
    # That is four standard errors of 1,600 weeks.
    assert figures["delays"]["held_share"] == pytest.approx(np.exp(-70.5 / 40) / 2, abs=0.019)


@pytest.mark.slow
def test_a_spare_goes_where_the_turn_is_tight_and_counts_everywhere():
    week = make_week(ROUND_TRIP, LINK, delays__max_held_share=0.05, **DELAYS)
    plan = protected(week)
    tables = plan.tables
    assert tables["spares"].to_numpy().tolist() == [["B", "locomotive", 1, "delays"]]
    assert (plan.fleet_size, plan.summary["cost"]["ownership"], plan.lower_bound) == (2, 15_000, pytest.approx(7500))
    assert tables["terminal_inventory"].groupby("terminal_id")["units"].min().to_dict() == {"A": 0, "B": 1}
    assert tables["rotation_summary"]["locomotives"].tolist() == [1, 1]
    assert plan.summary["protection"]["delays"]["held_share"] == 0
    assert plan.summary["protection"]["cost"] == 7500
    for forged in (tables["spares"].assign(terminal_id="A"), tables["spares"].assign(units=2), tables["spares"][:0]):
        assert "The lowest stock at" in str(replay_problems(week, plan.adding({"spares": forged}))[0])


@pytest.mark.parametrize("limit", [{"limits__max_fleet": 1}, {"limits__parking": {"B": 1}}])
def test_spares_keep_the_limits(limit):
    with pytest.raises(NoPlanError, match=r"holds at most 5.00% of runs. With the 0 spare.* 8.\d\d% are held"):
        protected(make_week(ROUND_TRIP, LINK, delays__max_held_share=0.05, **DELAYS, **limit))


def test_a_spare_beyond_those_available_is_leased():
    types = {"only": {"ownership_per_week": 5000, "available": 1, "extra_per_week": 6000}}
    plan = protected(mixed_week(ROUND_TRIP, LINK, types, delays__max_held_share=0.05, **DELAYS))
    assert plan.tables["fleet"][["units", "leased", "ownership_cost"]].to_numpy().tolist() == [[2, 1, 11_000]]


@pytest.mark.slow
def test_a_buffer_finds_the_deadhead_that_is_cheaper_than_a_spare():
    # Two units are needed for the pair of trains later on. On time, the second stays at A meanwhile. Riding to B on
    # an earlier train would protect the tight turn; so would a third unit, for far more.
    runs = [
        [("A", "B", 100, 300, 0)],
        [("A", "B", 1000, 1200, 1)],
        [("B", "A", 1330, 1530, 1)],
        [("B", "A", 3000, 3200, 0)],
        [("A", "B", 5000, 5200, 2)],
        [("B", "A", 8000, 8200, 2)],
    ]
    week = make_week(runs, LINK, delays__max_held_share=0.01, **DELAYS | {"delays__mean_share": 0.3})
    assert protected(week).total_cost == 3 * 7500
    plan = protected(week, buffers=True)
    assert plan.total_cost == 2 * 7500 + 2 * 200 * 0.4
    # With those buffers no plan is cheaper, though on time one is.
    buffered = plan.summary["protection"]["buffered"]
    assert (buffered["cost"], buffered["lower_bound"]) == pytest.approx((plan.total_cost, plan.total_cost), rel=1e-4)
    assert buffered["gap"] < 1e-4 < plan.gap


@pytest.mark.slow
def test_replays_end_with_the_time_and_the_figures_say_how_many_were_made():
    def planned(replays):
        week = make_week(ROUND_TRIP, LINK, delays__max_held_share=0.12, **DELAYS | {"delays__replays": replays})
        plan = protected(week)
        source = drawn_source(week.legs, week.settings.delays, week.past_delays)
        return plan.summary, stress_test(plan, week.settings, source, TABLES["spares"].empty())

    # With no time left, a week of two runs gets the usual 2,000.
    (cut, cut_test), (whole, whole_test) = planned(10**6), planned(2000)
    assert cut["protection"] == whole["protection"]
    assert (cut_test.figures["replays"], cut_test.figures["runs"]) == (2000, 2000 * 4 * 2)
    assert cut_test.figures == whole_test.figures
    assert cut_test.waits.weeks.equals(whole_test.waits.weeks)
    assert (whole["warnings"], "on 2,000 of the 1,000,000 replays" in cut["warnings"][0]) == ([], True)
