import numpy as np
import pytest

from locoplan._plan.describe import regularity_rows
from locoplan._plan.moves import list_moves
from locoplan._planning.route import plan_week
from locoplan._rotations.matching import match_units
from locoplan._solving.regularity import Regularity
from locoplan._week.services import services
from tests.rules.test_local_rules import LEGS, week_of
from tests.weeks import make_week, plan_of, task_of

# Monday's second unit gets to B on one Out for 40, or light for 390, or on each Out and home on Back for 120 + 80.
SCHEDULE = f"{LEGS}\nOut,Mon Tue Wed,A,B,00:00,01:40,1\nBack,Tue Wed,B,A,14:00,15:40,1\nHeavy,Mon,B,A,14:30,16:10,2"


def test_a_service_is_known_by_its_places_times_and_class(read):
    rows = ["7,Mon,08:00,a", "8,Tue,08:00,A", "9,Wed,08:01,a", "10,Thu,08:00,b", "11,Fri,08:00,a", "99,Mon,08:00,a"]
    header = "train_id,days,departure_time,power_class,from_station,to_station,arrival_time,locomotives"
    week = read(schedule="\n".join([header, *(f"{row},A,B,10:00,1" for row in rows[:-1]), f"{rows[-1]},A,B,10:00,2"]))
    assert services(week._data.legs) == {"7": "11", "8": "11", "11": "11", "9": "9", "10": "10", "99": "99"}


def test_irregular_runs_are_those_beyond_the_commonest():
    runs = [
        [("A", "B", day * 1440, day * 1440 + 60, 1), ("B", "A", day * 1440 + 90, day * 1440 + 150, 1)]
        for day in range(5)
    ]
    week = make_week(runs, {("A", "B"): 60})
    regularity = Regularity.of(week, task_of(week).layer)
    assert regularity.irregular_runs(np.array([[1, 1] * 5])) == 0
    assert regularity.irregular_runs(np.array([[1, 2, 2, 1, 1, 2, 1, 1, 1, 2]])) == 2
    assert regularity.irregular_runs(np.array([[1, 1] * 4 + [0, 0], [0, 0] * 4 + [1, 1]])) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("charge", "cost", "irregular"), [(100, 15040, 1), (1000, 15200, 0)])
def test_regularity_is_bought_where_it_costs_less_than_its_charge(tmp_path, charge, cost, irregular):
    week = week_of(tmp_path, schedule=SCHEDULE, settings=f"[steady]\ncost_per_irregular_run = {charge}")
    plan = plan_week(week.with_settings(week.settings.changed({"solve.work_limit": 2})))
    figures = plan.summary["regularity"]
    assert (plan.total_cost, figures["cost"], figures["irregular_runs"]) == (cost, cost - 15040, irregular)
    assert f"{cost - 15040:,.1f} a week" in dict(regularity_rows(plan.summary))["Regularity costs"]
    assert plan.lower_bound <= 15040


def test_among_equal_choices_a_train_keeps_its_source():
    # Two units wait at B for two trains. On the third day, a different two arrive in the other order.
    def day(number, leaves):
        start = number * 1440
        there = [[("A", "B", start, start + 60, 1)], [("C", "B", start + 10, start + 70, 1)]]
        return [*there, *([("B", end, start + minute, start + minute + 60, 1)] for end, minute in leaves)]

    runs = [run for number in range(3) for run in day(number, [("A", 600), ("C", 500 if number == 2 else 700)])]
    week = make_week(runs, {("A", "B"): 60, ("B", "C"): 60})
    week.legs.loc[week.legs["to_terminal"] == "C", "train_id"] = "ToC"
    moves = list_moves(plan_of(week).tables, week.settings.operations)

    def pairs_at_b(regularly):
        links = match_units(moves, regularly)
        origin, end = moves.table["from_terminal"][links["inbound"]], moves.table["to_terminal"][links["outbound"]]
        return {pair for pair in zip(origin, end, strict=True) if "B" not in pair}, links["idle_minutes"].sum()

    (plain, waited), (regular, waited_regularly) = pairs_at_b(False), pairs_at_b(True)
    assert (len(plain), regular, waited_regularly) == (4, {("A", "A"), ("C", "C")}, waited)
