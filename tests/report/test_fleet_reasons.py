"""Why a plan has this many locomotives, on weeks that are counted by hand."""

import pytest

import locoplan
from locoplan._plan.names import TerminalNames
from locoplan._planning.fleet_floor import fleet_floor
from locoplan._report.fleet_reasons import fleet_reasons
from locoplan._rotations.rotations import with_rotations
from tests.weeks import by_engine, make_week, plan_of, random_week, task_of

TURNS = {"operations__preparation_minutes": 60, "operations__inspection_minutes": 30}
# Two units pull until 1,000. A third is called at 990, and a fourth is needed at 2,000 in a part of its own.
RUNS = [
    [("A", "B", 100, 1000, 2)],
    [("B", "A", 1050, 1900, 1)],
    [("B", "A", 3000, 3900, 1)],
    [("X", "Y", 2000, 2015, 1)],
]
LINKS = {("A", "B"): 900, ("X", "Y"): 15}


def test_the_fleet_is_the_peak_and_the_turns_and_the_imbalance():
    week = make_week(RUNS, LINKS, **TURNS)
    floor = fleet_floor(week, task_of(week).network)
    assert floor == {
        "pulling": 2,
        "pulling_at": "Mon 01:40",
        "busy": 3,
        "busy_at": "Mon 16:30",
        "working": 4,
        "fewest": 4,
    }
    plan = with_rotations(week, plan_of(week)).adding(fleet_floor=floor)
    steps, small = fleet_reasons(plan, TerminalNames({})).tables
    assert [row[1:] for row in steps.rows] == [["", "2"], ["+1", "3"], ["+1", "4"]]
    assert [row[1:] for row in small.rows] == [["0 h 15 min", "T003 from X to Y"]]


def test_a_fleet_under_the_floor_is_refused_with_the_reason():
    reason = "That is 2 that pull at once on Mon 01:40; 1 more for turn times, stops and outages; 1 more for getting"
    with pytest.raises(locoplan.NoPlanError, match=f"at least 4 locomotives.* 1 over. {reason}"):
        by_engine(task_of(make_week(RUNS, LINKS, **TURNS, limits__max_fleet=3)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_the_floor_is_the_mips_fewest(seed):
    free = dict.fromkeys(["relocation_per_minute", "light_train_per_minute"], 0)
    free |= dict.fromkeys(["event_aligned", "event_mismatched", "event_standalone"], 0)
    week = random_week(
        seed, **{f"costs__{name}": 0 for name in free}, costs__ownership_per_week=1, solve__engine="highs"
    )
    task = task_of(week)
    floor = fleet_floor(week, task.network)
    assert floor["pulling"] <= floor["busy"] <= floor["working"] == round(by_engine(task).cost)
