"""Each rule on a week small enough to solve by hand. A locomotive costs 7,500, and a light minute 3.5 + 0.4 a unit."""

from dataclasses import replace

import pytest

import locoplan
from locoplan._planning.build import build_plan
from locoplan._planning.route import plan_week
from locoplan._rotations.rotations import with_rotations
from locoplan._verifying.recompute_bound import proves, recompute_bound
from locoplan._verifying.replay import replay
from locoplan._verifying.replay_measures import measure_faults
from locoplan._week.loading import load_week
from tests.weeks import by_engine, solution_of, task_of, write_input

LEGS = "train_id,days,from_station,to_station,departure_time,arrival_time,locomotives"
SHUTTLE = f"{LEGS}\nOut,Mon,A,B,08:00,09:40,1\nBack,Mon,B,A,14:00,15:40,1"
LINK = "from_station,to_station,minutes\nA,B,100"
# One more unit must get from A to B: it rides for 40, or runs light for 390.
UNEVEN = f"{LEGS},max_units,max_deadhead\nOut,Mon,A,B,08:00,09:40,1,{{}}\nBack,Mon,B,A,14:00,15:40,2,,"
# The second unit rides on from B and back for 80, or is set out and picked up for 20.
THROUGH = f"""{LEGS}
Out,Mon,A,B,08:00,09:40,2
Out,Mon,B,C,10:00,11:40,1
Back,Tue,C,B,08:00,09:40,1
Back,Tue,B,A,10:00,11:40,2"""
CHEAP_EVENTS = "[costs]\nevent_standalone = 10"
TYPES = "type_id,ownership_per_week,power_classes\ndiesel,7500,\nelectric,5000,wired"
WIRED = f"{LEGS},power_class\nOut,Mon,A,B,08:00,09:40,1,wired"
# Early's unit could take Between out and back before Late leaves.
NAMED = f"""{LEGS},power_from
Early,Mon,A,B,00:00,01:40,1,
Between,Mon,B,A,08:00,09:40,1,
Return,Mon,A,B,14:00,15:40,1,
Late,Tue,B,A,08:00,09:40,1,{{}}"""
OUTAGE = "station_id,units,from_time,to_time\n"
CASES = {
    "no rule": (7500, {"schedule": SHUTTLE}),
    "a long preparation": (15000, {"schedule": SHUTTLE, "stations": "station_id,preparation_minutes\nB,201"}),
    "one that just fits": (7500, {"schedule": SHUTTLE, "stations": "station_id,preparation_minutes\nB,200"}),
    "a turn shorter than the setting": (
        7500,
        {
            "schedule": SHUTTLE.replace("14:00", "10:00"),
            "stations": "station_id,preparation_minutes,inspection_minutes\nB,15,5",
        },
    ),
    "no cap": (15040, {"schedule": UNEVEN.format(",")}),
    "max_units": (15390, {"schedule": UNEVEN.format("1,")}),
    "max_deadhead": (15390, {"schedule": UNEVEN.format(",0")}),
    "a start": (15690, {"schedule": UNEVEN.format("1,"), "settings": "[costs]\nlight_train_start = 300"}),
    "km": (15195, {"schedule": UNEVEN.format("1,"), "transit_times": "from_station,to_station,km\nA,B,50"}),
    "in hours": (
        15020,
        {"schedule": THROUGH, "settings": CHEAP_EVENTS, "stations": "station_id,work_hours\nB,09:00-09:40"},
    ),
    "out of hours": (
        15080,
        {"schedule": THROUGH, "settings": CHEAP_EVENTS, "stations": "station_id,work_hours\nB,22:00-09:39"},
    ),
    "no wires stated": (5390, {"schedule": WIRED, "locomotive_types": TYPES}),
    "a ban": (7890, {"schedule": WIRED, "locomotive_types": TYPES, "stations": "station_id,banned_types\nB,Electric"}),
    "a link with no wires": (
        7890,
        {
            "schedule": WIRED,
            "locomotive_types": TYPES,
            "transit_times": "from_station,to_station,minutes,power_class\nB,A,100,plain",
        },
    ),
    "free connections": (7500, {"schedule": NAMED.format("")}),
    "power_from": (15000, {"schedule": NAMED.format("Early")}),
    "an outage in a wait": (7500, {"schedule": SHUTTLE, "outages": OUTAGE + "A,1,Sat 06:00,Mon 05:00"}),
    "an outage a minute longer": (15000, {"schedule": SHUTTLE, "outages": OUTAGE + "A,1,Mon 16:40,Mon 05:01"}),
    "an outage at a depot": (
        7500 + 2 * 39,
        {
            "schedule": SHUTTLE,
            "outages": OUTAGE + "Works,1,Wed 06:00,Wed 18:00",
            "transit_times": LINK + "\nA,Works,10",
        },
    ),
    "the shop": (3 * 7500 + 40, {"schedule": UNEVEN.format(","), "settings": "[operations]\nshop_share = 0.1"}),
    "a depot with room": (
        7500 + 2 * 39,
        {"schedule": SHUTTLE, "transit_times": LINK + "\nA,Yard,10", "settings": "[limits]\nparking = {A = 0}"},
    ),
}


def week_of(folder, engine="highs", **files):
    overrides = {"solve.engine": engine, "solve.gap": 0, "solve.work_limit": 0.1, "solve.threads": 1}
    links = LINK + "\nB,C,100" * (",C," in files["schedule"])
    return load_week(write_input(folder, **{"transit_times": links} | files), overrides=overrides)


def planned(week):
    best = by_engine(task_of(week))
    return with_rotations(week, build_plan(week, best.task.network, solution_of(best)))


QUICK = ("max_units", "power_from", "a link with no wires", "an outage at a depot")


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in CASES])
def test_each_engine_finds_the_cost_that_was_worked_out_by_hand(tmp_path, name):
    cost, files = CASES[name]
    week = week_of(tmp_path, **files)
    for engine in ("highs", "xpress", "native"):
        best = by_engine(task_of(week.with_settings(week.settings.changed({"solve.engine": engine}))))
        assert best.cost == pytest.approx(cost), engine
        assert best.bound.value <= cost + 1e-6
    plan = with_rotations(week, build_plan(week, best.task.network, solution_of(best)))
    assert plan.total_cost == pytest.approx(cost)
    assert not [*replay(plan.tables, plan.summary), *measure_faults(plan.tables, plan.summary)]
    assert proves(recompute_bound(plan.tables | plan.certificate, plan.summary), best.priced.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("free", "ruled", "fault"),
    [
        ("no cap", "max_units", "has 2 units, where max_units allows 1: 1 over"),
        ("no cap", "max_deadhead", "has 1 deadheading units, where max_deadhead allows 0: 1 over"),
        ("in hours", "out of hours", "at B, which it reaches at 09:40, outside work_hours 22:00-09:39"),
        ("no wires stated", "a ban", "2 unit(s) of electric come or go at B, where banned_types allows none"),
        ("no wires stated", "a link with no wires", "1 train(s) with no unit that may pull power_class plain"),
        ("free connections", "power_from", "lacks units that wait there under power_from"),
        ("no rule", "a long preparation", "terminal_inventory lacks"),
        ("no rule", "an outage a minute longer", "terminal_inventory lacks"),
        ("no cap", "the shop", "The shop_share of locomotive takes 1 spare(s), not 0"),
        ("max_units", "a start", "The light_travel cost is 690.00, not 390.00"),
    ],
)
def test_the_replay_finds_each_rule_broken_by_the_plan_that_was_made_without_it(tmp_path, free, ruled, fault):
    plan, other = (planned(week_of(tmp_path / name, **CASES[name][1])) for name in (free, ruled))
    rules = {name: other.tables[name] for name in ("terminals", "transit_times", "outages")}
    rules["assignments"] = other.tables["assignments"].assign(**plan.tables["assignments"][["active", "deadhead"]])
    assert fault in " ".join(replay(plan.tables | rules, plan.summary | {"settings": other.summary["settings"]}))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"schedule": UNEVEN.format(",").replace("2,,", "2,1,")},
            "Train Back from B to A needs 2 units, where max_units allows 1: 1 over",
        ),
        (
            {"schedule": NAMED.format("Between")},
            "Train Late has power_from Between, but no run of that train ends at B",
        ),
        (
            {"schedule": WIRED, "locomotive_types": TYPES, "stations": "station_id,banned_types\nB,electric|diesel"},
            "Train Out from A to B needs 1 unit(s) of diesel or electric, which banned_types keeps",
        ),
    ],
)
@pytest.mark.slow
def test_a_rule_that_cannot_be_met_is_named(tmp_path, files, words):
    with pytest.raises(locoplan.NoPlanError) as failure:
        task_of(week_of(tmp_path, **files))
    assert words in str(failure.value)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"stations": "station_id,work_hours\nA,early"}, "work_hours"),
        ({"stations": "station_id,preparation_minutes\nA,soon"}, "Not a number of minutes"),
        ({"stations": "station_id,banned_types\nA,steam"}, "No such type"),
        ({"outages": OUTAGE + "Nowhere,1,Tue 06:00,Tue 08:00"}, "Nowhere"),
        ({"outages": OUTAGE + "A,-1,Tue 06:00,Tue 08:00"}, "units"),
    ],
)
@pytest.mark.slow
def test_a_rule_that_cannot_be_read_is_refused_with_its_line(refusal, files, words):
    problem = refusal(schedule=SHUTTLE, **files)
    assert words in problem
    assert "line 2" in problem


@pytest.mark.slow
def test_a_unit_is_serviced_at_a_depot(tmp_path):
    shop = '[rotations]\nservice_terminals = ["Works"]'
    plan = plan_week(week_of(tmp_path, schedule=SHUTTLE, transit_times=LINK + "\nA,Works,10", settings=shop))
    assert plan.total_cost == pytest.approx(7500 + 2 * 39)
    assert plan.tables["rotation_summary"]["service"].tolist() == ["ok"]


@pytest.mark.slow
def test_no_spare_can_stand_in_for_the_power_of_a_named_train(tmp_path):
    delays = "[delays]\nmax_held_share = 0.01\nmean_share = 2.0"
    tight = f"{LEGS},power_from\nOut,Mon,A,B,08:00,09:40,1,\nBack,Mon,B,A,14:00,15:40,1,"
    week = week_of(tmp_path, schedule=tight, settings=delays)
    assert plan_week(week).fleet_size == 2
    named = replace(week, schedule=replace(week.schedule, table=week.legs.assign(power_from=["Out", None])))
    with pytest.raises(locoplan.NoPlanError, match="are held"):
        plan_week(named)


def test_a_cap_on_a_last_stop_alone_is_a_doubt(refusal):
    stops = "train_id,days,station_id,arrival_time,departure_time,max_units\n1,Mon,A,,08:00,\n1,Mon,B,09:00,,1"
    assert "last-stop-cap" in refusal(schedule=stops)
