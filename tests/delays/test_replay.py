"""The replay with late trains, against cases worked by hand and against a slow second one."""

import numpy as np
import pandas as pd
import pytest

from locoplan._base.budget import Budget
from locoplan._base.threads import Threads
from locoplan._delays.replay import replay
from locoplan._delays.sources import ExponentialDelays, GivenDelays, PastDelays, Purpose, running_minutes
from locoplan._delays.timetable import Timetable
from locoplan._delays.trials import Draws, Trial
from locoplan._delays.waits import by_inbound, by_terminal, find_waits
from tests.delays import slow_replay
from tests.mixed_weeks import Needs, mixed_week, random_mixed_week
from tests.weeks import make_week, plan_of, random_week, seeds

TURNS = {"operations__preparation_minutes": 60, "operations__inspection_minutes": 30}
# One unit is free at B at 1,230 and is called at 1,300. It is free at A at 1,590, with days to spare.
ROUND_TRIP = [[("A", "B", 1000, 1200, 1)], [("B", "A", 1360, 1560, 1)]]


def timetable_of(week):
    return Timetable.of(plan_of(week).tables, week.settings.operations)


def waits(week, lost, **spares):
    timetable = timetable_of(week)
    given = GivenDelays(np.array(lost, np.int32), "")
    rows = pd.DataFrame({"terminal_id": list(spares), "type_id": "locomotive", "units": list(spares.values())})
    trial = Trial(timetable, Draws(given, 0, Purpose.MEASURING, len(lost), 1), Threads(1))
    return find_waits(trial, timetable.by_pool(rows))


def figures(found):
    holds = found.holds
    return holds.runs, int(holds.held[0]), int(holds.minutes[0])


@pytest.mark.parametrize(("late", "held"), [(0, 0), (70, 0), (71, 1), (500, 430)])
def test_a_turn_absorbs_its_slack_and_no_more(late, held):
    week = make_week(ROUND_TRIP, {("A", "B"): 200}, **TURNS)
    assert figures(waits(week, [[late, 0]])) == (2, int(held > 0), held)


def test_a_spare_helps_only_where_it_stands():
    week = make_week(ROUND_TRIP, {("A", "B"): 200}, **TURNS)
    assert figures(waits(week, [[500, 0]], B=1)) == (2, 0, 0)
    assert figures(waits(week, [[500, 0]], A=1)) == (2, 1, 430)


def test_a_wait_is_never_made_up_and_reaches_the_next_week():
    # The second train leaves 9,930 late, so its unit is free at A at 11,520, where the first calls at 11,020.
    # That leaves 500 late in its turn, and holds the second for 430.
    found = waits(make_week(ROUND_TRIP, {("A", "B"): 200}, **TURNS), [[10_000, 0], [0, 0], [0, 0]])
    assert figures(found) == (6, 3, 9930 + 500 + 430)
    assert found.weeks["held_share"].tolist() == [0.5, 1, 0]
    assert found.trend == "dies_out"
    assert by_terminal(found.moves).to_numpy().tolist() == [
        ["B", pytest.approx(2 / 3), pytest.approx(10_360 / 3)],
        ["A", pytest.approx(1 / 3), pytest.approx(500 / 3)],
    ]
    causes = by_inbound(found.moves)
    assert dict(zip(causes["train_id"], 3 * causes["minutes_caused"], strict=True)) == pytest.approx(
        {"T000": 10_360, "T001": 500}
    )


def test_a_loop_with_too_little_slack_grows_later_every_week():
    week = make_week([[("A", "B", 0, 4900, 1)], [("B", "A", 5040, 9940, 1)]], {("A", "B"): 4900}, **TURNS)
    # Each turn has 50 minutes to spare, and each train loses 80.
    found = waits(week, [[80, 80]] * 4)
    assert figures(found) == (8, 7, 30 * sum(range(8)))
    assert found.trend == "grows"


def test_a_train_that_asks_first_blocks_one_that_needs_less():
    # Of three units due at B, one comes on time. The train that needs two asks first, so the other waits too.
    runs = [
        [("A", "B", 100, 300, 1)],
        [("A", "B", 110, 310, 2)],
        [("B", "A", 500, 700, 2)],
        [("B", "A", 520, 720, 1)],
    ]
    found = waits(make_week(runs, {("A", "B"): 200}, **TURNS), [[0, 200, 0, 0]])
    assert figures(found) == (4, 2, (540 - 440) + (540 - 460))
    assert by_inbound(found.moves)["train_id"].tolist() == ["T001"]


def test_types_are_pooled_apart():
    wired = Needs(1, power_class="wired")
    plain = Needs(1, power_class="plain")
    runs = [
        [("A", "B", 100, 300, wired)],
        [("A", "B", 100, 300, plain)],
        [("B", "A", 500, 700, wired)],
        [("B", "A", 520, 720, plain)],
    ]
    types = {"electric": {"power_classes": "wired"}, "diesel": {"power_classes": "plain"}}
    # The diesel at B neither stands in for the late electric, nor waits behind the train that needs it.
    found = waits(mixed_week(runs, {("A", "B"): 200}, types, **TURNS), [[300, 0, 0, 0]])
    assert figures(found) == (4, 1, 630 - 440)


@pytest.mark.parametrize("seed", seeds(60, quick=6))
def test_the_kernel_agrees_with_the_slow_replay(seed):
    random = np.random.default_rng(seed)
    week = random_mixed_week(seed) if seed % 2 else random_week(seed)
    tables = plan_of(week).tables
    operations = week.settings.operations
    timetable = Timetable.of(tables, operations)
    journeys = slow_replay.journeys_of(tables, operations)
    stock = slow_replay.least_stock(journeys)
    opening = timetable.as_table(timetable.opening_stock).set_index(["terminal_id", "type_id"])["units"]
    assert opening.to_dict() == +stock
    for scale in (0, 60, 720, 2880):
        lost = (scale * random.geometric(0.5, (3, len(week.legs))) - scale).astype(np.int32)
        held = replay(timetable.journeys, timetable.opening_stock, lost).held[:, : timetable.run_count]
        expected = slow_replay.minutes_held(journeys, lost, stock)
        assert {place: held[place] for place in zip(*np.nonzero(held), strict=True)} == expected
        assert scale or not expected


def test_the_interval_holds_the_share_that_follows_from_the_distribution():
    # The second train waits if the first loses more than 70.5 minutes, where it loses 40 on average.
    week = make_week(ROUND_TRIP, {("A", "B"): 200}, **TURNS)
    timetable = timetable_of(week)
    source = ExponentialDelays(running_minutes(week.legs), 0.2)
    truth = np.exp(-70.5 / 40) / 2
    none = np.zeros(timetable.pool_count, np.int64)

    def holds(seed, threads=1):
        return Trial(timetable, Draws(source, seed, Purpose.MEASURING, 4, 100), Threads(threads)).holds(none)

    intervals = np.array([holds(seed).interval for seed in range(60)])
    assert 0.85 < ((intervals[:, 0] < truth) & (truth < intervals[:, 1])).mean() < 1
    assert intervals.mean() == pytest.approx(truth, rel=0.05)
    assert holds(7).held.tolist() == holds(7, threads=3).held.tolist() != holds(8).held.tolist()


@pytest.mark.parametrize(("seconds", "replays"), [(0, 30), (3600, 100)])
def test_replays_in_batches_are_the_first_of_those_made_at_once(seconds, replays):
    week = make_week(ROUND_TRIP, {("A", "B"): 200}, **TURNS)
    timetable = timetable_of(week)
    draws = (ExponentialDelays(running_minutes(week.legs), 0.2), 0, Purpose.MEASURING, 4, 100)
    none = np.zeros(timetable.pool_count, np.int64)
    at_once = Trial(timetable, Draws(*draws), Threads(1)).holds(none)
    batched = Trial(timetable, Draws(*draws, batch=30), Threads(2), Budget.of(seconds, None)).holds(none)
    assert batched.minutes.tolist() == at_once.minutes[:replays].tolist()


def past(*rows):
    table = pd.DataFrame(rows, columns=["train_id", "terminal_id", "minutes_late"])
    return table.assign(date=None).astype({"train_id": "str", "terminal_id": "str", "date": "str"})


THREE_LEGS = [[("A", "B", 0, 100, 1), ("B", "C", 110, 410, 1), ("C", "A", 420, 820, 1)], [("A", "B", 900, 1000, 1)]]


def test_past_arrivals_keep_their_tail_and_their_early_runs():
    legs = make_week(THREE_LEGS, {("A", "B"): 100}).legs
    history = past(*[("other", None, minutes) for minutes in [-24] * 60 + [8] * 39 + [800]])
    lost = PastDelays(legs, history).lost(20_000, np.random.default_rng(0))
    patterns, counts = np.unique(lost[:, :3], axis=0, return_counts=True)
    assert patterns.tolist() == [[-3, -9, -12], [1, 3, 4], [100, 300, 400]]
    assert counts / 20_000 == pytest.approx([0.6, 0.39, 0.01], rel=0.2)


def test_a_train_draws_mostly_on_its_own_arrivals_stop_by_stop():
    legs = make_week(THREE_LEGS, {("A", "B"): 100}).legs
    history = past(*[("T000", "C", 40)] * 90, *[("T000", None, 10)] * 90, *[("gone", "B", -500)] * 180)
    lost = PastDelays(legs, history).lost(5000, np.random.default_rng(0))
    assert (lost[:, :3] == [10, 30, -30]).all(axis=1).mean() == pytest.approx(0.9, abs=0.02)
    # The other train has no history, and no leg takes less than half of its time.
    assert np.unique(lost[:, 3]).tolist() == [-50, 10, 40]


def test_dated_arrivals_are_drawn_a_day_at_a_time():
    """One day in ten is an hour late for all, and the others are on time. No replayed day is a mixture."""
    legs = make_week([[("A", "B", 600 + run, 900, 1)] for run in range(20)], {("A", "B"): 100}).legs
    days = [(f"2026-03-{day:02}", 60 if day % 10 == 0 else 0) for day in range(1, 31) for _ in range(12)]
    history = past(*[("other", None, minutes) for _, minutes in days])
    lost = PastDelays(legs, history.assign(date=[day for day, _ in days])).lost(4000, np.random.default_rng(0))
    assert set(lost.sum(axis=1)) == {0, 20 * 60}
    assert lost.mean() == pytest.approx(6, rel=0.15)
    undated = PastDelays(legs, history).lost(4000, np.random.default_rng(0))
    assert (undated.sum(axis=1).max() < 20 * 60, undated.mean()) == (True, pytest.approx(6, rel=0.15))
