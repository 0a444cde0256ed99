import pytest

import locoplan
from locoplan._evaluating.given import read_given
from locoplan._evaluating.score import score_plan
from tests.mixed_weeks import Needs, mixed_week
from tests.weeks import write_input

TYPES = {
    "diesel": {"horsepower": 3000, "ownership_per_week": 5000, "active_per_minute": 1, "available": 2},
    "electric": {"horsepower": 6000, "ownership_per_week": 8000, "power_classes": "wired"},
}
HEADER = "train_id,start_day,leg,type_id,active,deadhead\n"
CONSISTS = HEADER + "T000,Mon,1,electric,1,\nT000,Mon,2,diesel,2,0"
LIGHT = "from_terminal,to_terminal,departure_minute,type_id,units\nB,A,2000,electric,1\nC,B,2000,diesel,2"


@pytest.fixture(scope="module")
def week():
    run = [("A", "B", 600, 700, Needs(None, 5000, "wired")), ("B", "C", 730, 930, Needs(None, 5000, "plain"))]
    return mixed_week([run], {("A", "B"): 100, ("B", "C"): 200}, TYPES)


def score(week, folder, **tables):
    return score_plan(
        week, read_given(write_input(folder, **{"consists": CONSISTS, "light_consists": LIGHT} | tables), week)
    )


def test_a_swap_where_the_wires_end_is_scored_as_by_hand(week, tmp_path):
    scored = score(week, tmp_path)
    cost = {
        "ownership": 18000,
        "deadhead": 0,
        "light_travel": 0.4 * 500 + 3.5 * 300,
        "work_events": 2000,
        "running": 400,
    }
    assert scored.broken == []
    assert scored.plan.summary == {"fleet_size": 3, "cost": cost | {"total": 21650}}
    assert scored.plan.tables["work_events"][["kind", "units"]].to_numpy().tolist() == [["setout", 1], ["pickup", 2]]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"consists": CONSISTS.replace("diesel,2", "electric,1")}, "electric, which may not pull class plain"),
        ({"consists": CONSISTS.replace("diesel,2,0", "diesel,1,1")}, "has 3,000 horsepower for the 5,000"),
        ({"light_consists": LIGHT.replace("electric", "diesel")}, "ends the week -1 units of electric"),
        ({"light_consists": LIGHT.replace("C,B,2000", "C,B,500")}, "takes 4 of diesel, and 2 are available"),
        ({"assignments": "train_id,start_day,leg,active,deadhead\nT000,Mon,2,2,1"}, "has 3 units, but 2 in consists"),
        ({"light_moves": "from_terminal,to_terminal,departure_minute,units\nB,A,2000,1"}, "0 units in light_moves"),
        ({"consists": HEADER + "T000,Mon,1,electric,1,0"}, "Leg 2 of train T000 on Mon is not in the plan"),
    ],
)
@pytest.mark.slow
def test_each_broken_rule_is_named(week, tmp_path, tables, words):
    assert words in " ".join(score(week, tmp_path, **tables).broken)


def test_unknown_types_and_totals_alone_are_refused(week, tmp_path):
    with pytest.raises(
        locoplan.InputError, match=r"consists\.csv, line 3, column type_id, value 'steam': No such type"
    ):
        score(week, tmp_path / "unknown", consists=CONSISTS.replace("diesel", "steam"))
    totals = write_input(tmp_path / "totals", assignments="train_id,start_day,leg,deadhead\nT000,Mon,1,0")
    with pytest.raises(locoplan.InputError, match="the plan must say which it uses"):
        read_given(totals, week)
