"""Which trains may move how far, and the search for shifts, against trying them all."""

import itertools

import numpy as np
import pytest

import locoplan
from locoplan._base.clock import DAY, WEEK
from locoplan._network.flow import arc_flows, fleet_on_the_ground
from locoplan._planning.layout import task_on
from locoplan._publishing.input_folder import written_as_input
from locoplan._study.retiming.fitting import NO_LOANS, Terms, anneal_shifts
from locoplan._study.retiming.moves import Moves
from locoplan._study.retiming.search import searched
from locoplan._study.retiming.windows import Windows
from locoplan._verifying.against_week import week_faults
from locoplan._week.loading import load_week
from tests.rules.ruled_weeks import random_ruled_week
from tests.test_cases import CASES, NAMED, read_case
from tests.weeks import LEGS, by_mip, write_input

LIMITED = LEGS.strip() + ",earliest_shift,latest_shift\n"


def test_a_trains_own_limits_replace_the_window(read):
    rows = [
        "Fixed,Mon,A,B,08:00,09:00,0,0",
        "Free,Mon,B,A,12:00,13:00,,",
        "Late,Tue,A,B,08:00,09:00,,+90",
        "Long,Wed,A,B,08:00,09:00,\N{MINUS SIGN}0:45,1h",
        "Long,Wed,B,A,10:00,11:00,-20 min,-",
    ]
    windows = Windows.of(read(schedule=LIMITED + "\n".join(rows))._data, 30, False)
    assert (list(windows.earliest), list(windows.latest)) == ([0, -30, -30, -20], [0, 30, 90, 60])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limits", "column"),
    [("30,30", "earliest"), ("soon,", "earliest"), (",-5", "latest"), (",2.5", "latest"), (",1.000", "latest")],
)
def test_limits_that_leave_out_the_trains_own_time_or_are_no_minutes_are_refused(refusal, limits, column):
    assert f"line 2, column {column}_shift" in refusal(schedule=f"{LIMITED}T,daily,A,B,08:00,09:00,{limits}")


@pytest.mark.slow
def test_a_service_has_the_narrowest_limits_of_its_trains_and_two_runs_keep_their_own_days(read):
    rows = [
        "1,Mon,A,B,08:00,09:00,-10,",
        "2,Tue,A,B,08:00,09:00,,5",
        "3,Wed,B,A,23:50,01:00,,",
        "3,Thu,B,A,12:00,13:00,,",
    ]
    windows = Windows.of(read(schedule=LIMITED + "\n".join(rows))._data, 30, True)
    assert list(windows.trains_in_group) == [2, 1]
    assert [(np.flatnonzero(shifts)[[0, -1]] - 30).tolist() for shifts in windows.allowed] == [[-10, 5], [-30, 9]]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if name not in NAMED])
def test_a_shifted_schedule_reads_back_as_the_same_trains_later(name, tmp_path):
    week = read_case(name)._data
    trains = week.legs.train_id.drop_duplicates()
    shifts = dict(zip(trains, itertools.cycle([-700, 0, 725])))
    shifted = written_as_input(week, trains.map(shifts).set_axis(trains), tmp_path / "shifted")

    def timetable(week, later):
        legs = week.legs.assign(
            units=week.fleet.fewest_units, minutes=lambda legs: legs.arrival_minute - legs.departure_minute
        )
        legs = legs.assign(minute=(legs.departure_minute + later) % WEEK)
        kept = ["train_id", "leg", "from_terminal", "to_terminal", "minute", "minutes", "units", "railcar_work"]
        return sorted(legs[kept].to_numpy().tolist())

    assert timetable(shifted, 0) == timetable(week, week.legs.train_id.map(shifts))
    assert shifted.transit_table.equals(week.transit_table)
    assert sorted(shifted.past_delays.minutes_late) == sorted(week.past_delays.minutes_late)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_railways_own_rules_are_written_with_its_schedule(seed, tmp_path):
    week = random_ruled_week(seed, tmp_path / "week", **{"limits.parking": {"A": 9}})
    same = written_as_input(week, week.legs.leg.head(0), tmp_path / "same")
    tables = {
        "assignments": same.legs.assign(active=same.fleet.fewest_units),
        "locomotive_types": same.locomotive_types,
        "outages": same.outages.table.drop(columns="line", errors="ignore"),
        "transit_times": same.transit_table,
        "terminals": same.terminals,
        "baseline_work_events": same.baseline.table,
    }
    assert list(week_faults(tables, week, 4)) == []
    assert same.settings.limits == week.settings.limits


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_pools_count_the_fleet_that_the_tables_would(seed, tmp_path):
    try:
        week = random_ruled_week(seed, tmp_path)
        task = task_on(week)
    except locoplan.NoPlanError:
        pytest.skip("Its rules leave no plan.")
    if (flow := by_mip(task).flow) is None:
        pytest.skip("Its rules leave no plan.")
    windows = Windows.of(week, 30, False)
    moves = Moves.of(task, flow, np.zeros(len(windows.allowed), int))
    pools, movers, fit = moves._laid_out(windows)
    anneal_shifts(pools, movers, fit, Terms(NO_LOANS, 0.0, 0.0, 0), np.zeros(0))
    working = fleet_on_the_ground(task.network, flow, arc_flows(task.network, flow), moves.light.minute)
    assert fit.cost.sum() == pytest.approx(working @ moves.ownership)


def tight_week(seed, folder):
    """Three daily trains whose turns are near what they need. All is in tens of minutes, so the best shifts are too."""
    random = np.random.default_rng(seed)
    rows = []
    minute = int(random.choice([0, 1100, 1300]))
    here = "A"
    for train in "PQR":
        there = str(random.choice([name for name in "ABC" if name != here]))
        arrives = minute + 10 * int(random.integers(25, 45))
        clocks = [f"{time % DAY // 60:02}:{time % 60:02}" for time in (minute, arrives)]
        days = random.choice(["daily", "Sat Sun Mon", "Sun Mon"])
        rows.append(",".join([train, days, here, there, *clocks, str(random.integers(1, 3))]))
        here = there if random.random() < 0.7 else here
        minute = arrives + 10 * int(random.integers(4, 11))
    links = "from_station,to_station,minutes\nA,B,30\nB,C,40\nA,C,60"
    folder = write_input(folder, schedule=LEGS.strip() + ",locomotives\n" + "\n".join(rows), transit_times=links)
    turns = {"operations.preparation_minutes": 60, "operations.inspection_minutes": 30}
    return load_week(folder, overrides=turns | {"solve.threads": 1, "solve.gap": 0, "input.accept": ["transit-times"]})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3, 9))
def test_the_search_finds_the_best_of_all_shifts(seed, tmp_path):
    windows = Windows.of(tight_week(seed, tmp_path), 20, False)

    def score(shifts):
        cost = by_mip(task_on(windows.shifted_week(np.array(shifts)))).cost
        return round(cost + np.count_nonzero(shifts), 3), np.abs(shifts).sum()

    task = task_on(windows.week)
    start = Moves.of(task, by_mip(task).flow, np.zeros(3, int))
    best = min(map(score, itertools.product(range(-20, 21, 10), repeat=3)))
    assert score(searched(windows, start, most=3, price=1.0, share=1.0).moves.shifts) == best


@pytest.mark.slow
def test_moves_under_a_parking_cap_are_a_plan_again_where_two_trains_free_units_in_one_minute(tmp_path):
    windows = Windows.of(random_ruled_week(8, tmp_path, **{"limits.parking": {"A": 2}}), 240, False)
    shifts = np.array([240, -240, 0])
    task = task_on(windows.shifted_week(shifts))
    best = by_mip(task)
    assert best.offer(Moves.of(task, best.flow, shifts).as_start_of(task).start) == pytest.approx(best.cost)
